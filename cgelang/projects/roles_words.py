"""What the name of an account says about its role, in English, Turkish, Spanish, French and Portuguese."""

import re
import unicodedata

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])")


def words(label: str) -> str:
    """The label as lower-case words without accents, one space apart."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label.replace("ı", "i")) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", _CAMEL.sub(" ", plain).casefold()))


def _any(alternatives: str) -> re.Pattern[str]:
    """A pattern for whole words, in which `*` stands for the rest of a word."""
    return re.compile(r"(?<!\w)(?:" + alternatives.replace("*", r"\w*") + r")(?!\w)")


_TARIFF = (
    "tariff*|tarif*|dut(?:y|ies)|customs|gumruk*|arancel*|douane*|m ?tax|tax ?m|imptax|imptar|mtar|tar|t ?m|trf|dd"
)
_PAYROLL = "payroll|social (?:security|contrib*)|ssc|ssi|sgk|sosyal guvenlik|prim(?:ler)?i?|cotiza*|cotisation*|css"
_LABOUR = (
    "f? ?lab|[fu]?labou?r*|flab*|lab[a-z]{1,2}|wages?|salar*|employees|compensation|(?:un|semi)?skill*|workers?|"
    "is ?gucu*|emek*|ucret*|trabaj*|remunera*|mano de obra|travail*|trabalho"
)
_LAND = "f?land|f?lnd|toprak|arazi|tierra|terres?|terra|natural res*|nat ?res|fnat|livestock|fliv"
_CAPITAL = "f?cap|fcap*|capitale?|kap|sermaye*|surplus|gos|excedente|ebe|profits?"

# The first that matches counts, so that "Activity tax" is a tax and "Activities - Government" an activity.
ROLE_WORDS = {
    "tax": _any(
        f"[a-z]{{0,4}}tax|taxe?s|taxe|tax[a-hj-z]{{1,3}}|subsid*|subv*|vat|excise|vergi*|kdv|otv|impuesto*|impot*|"
        f"imposto*|tribut*|iva|tva|idt|^t[deiqxy]$|(?<=ag )t[deix]|{_TARIFF}|{_PAYROLL}"
    ),
    "activity": _any("act|activit*|actividad*|atividade*|faaliyet*|aktivite*|branches?|prod|production|uretim"),
    "commodity": _any("com|commodit*|products?|productos?|produits?|produtos?|goods|bienes|mal|mallar*|urun*"),
    "stocks": _any("[dv]?stk|dstock|stocks?|inventor*|stok*|existencias|inventario*|estoque*"),
    "margin": _any("trc*|trns*|trncst*|marg|margins?|margen*|marges?|marj*|transaction*"),
    "saving": _any(
        "s ?i|i s|^a i$|cap (?:hh*|gov*|ent*|row)|sav|savings?|sav ?inv|inv|invest*|accum*|"
        "acumul*|capital acc*|cap ?acc*|kap ?acc*|gfcf|fbcf|fbkf|cpl|"
        "tasarruf*|yatirim*|sermaye hesabi|birikim|ahorro*|inversion*|cuenta (?:de )?capital|epargne|"
        "poupanca|banks|bankalar"
    ),
    "world": _any(
        "ro ?w|world|foreign|abroad|overseas|extl?|external|exterior|exterieur|rdm|rm|mundo|monde|dunya*|dis alem*|"
        "yurt ?disi|eu"
    ),
    "government": _any(
        "govt?|govern*|gvn?t|state|devlet*|kamu|hukumet*|gob|gobierno*|estado|etat|gouv*|apu|aapp|sector publico"
    ),
    "household": _any(
        "hh*|hoh|house ?holds?|hous?|people|consumers?|npish|hane*|hog|hogar*|familia*|menages?|rural|urban"
    ),
    "enterprise": _any(
        "ent|entr|enterpri*|firms?|corp*|compan*|business*|firma*|sirket*|girisim*|isletme*|empresa*|sociedad*|"
        "entreprise*|societe*"
    ),
    "factor": _any(f"factor*|faktor*|facteur*|fator*|va|vab|gva|value added|katma deger|{_LABOUR}|{_LAND}|{_CAPITAL}"),
}
FACTOR_WORDS = {
    "labour": _any(_LABOUR),
    "land": _any(_LAND),
    "capital": _any(f"{_CAPITAL}|^k*"),
}
TAX_WORDS = {
    "tariff": _any(f"{_TARIFF}|import*|ithal*"),
    "export_tax": _any("export*|ihra*|e ?tax|tax ?e|exptax|t ?[ex]|tix|retenciones"),
    "factor_tax": _any(
        f"{_PAYROLL}|{_LABOUR}|{_LAND}|{_CAPITAL}|factor*|(?:[flk]|fact?|lab|cap) ?tax|tax ?(?:[flk]|fac*)"
    ),
}
BROAD_TAX = _any("(?:produc*|sales|uretim|urun*) (?:and|ve|y|et|e|ile)|(?:and|ve|y|et|e) (?:produc*|sales)")
EXPORT_MARGIN = _any("export*|ihra*|(?:trns|trnsc|trncst|trc|trcst|marg) ?e(?:xp)?|e$")


def named(vocabulary: dict[str, re.Pattern[str]], label: str, description: str = "") -> str | None:
    """The first entry that the label speaks of, or else the description."""
    for text in (words(label), words(description)):
        for name, pattern in vocabulary.items():
            if pattern.search(text):
                return name
    return None


def name_hints(labels: list[str], descriptions: list[str]) -> list[str | None]:
    """The role that each name suggests. Families of labels, such as `a-rice` and `c-rice`, count before words."""
    hints = [named(ROLE_WORDS, *names) for names in zip(labels, descriptions, strict=True)]
    parts = [words(label).split() or [""] for label in labels]
    for marks in ("ac", "ji"):
        for end in (0, -1):
            families = [[k for k, p in enumerate(parts) if len(p) > 1 and p[end] == mark] for mark in marks]
            if min(map(len, families)) >= 2:
                for role, family in zip(("activity", "commodity"), families, strict=True):
                    for k in family:
                        hints[k] = role
    places = {label.casefold(): k for k, label in enumerate(labels)}
    for label, k in places.items():
        twin = places.get("c" + label[1:]) if label.startswith("a") else None
        if twin is not None and hints[k] != "tax":
            hints[k], hints[twin] = "activity", "commodity"
    return hints
