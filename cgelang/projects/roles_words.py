"""What the name of an account says about its role, in English, Turkish, Spanish, French and Portuguese."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from cgelang.projects.kinds import AccountKind, AccountRole, Hint

Meaning = TypeVar("Meaning")

# Where a word ends without a space: at a capital, or between a letter and a digit.
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])")
# The letters that mark activities and commodities: `a-rice` and `c-rice`, or PEP's `J.AGR` and `I.AGR`.
_FAMILY_MARKS = (("a", "c"), ("j", "i"))


def words(label: str) -> str:
    """The label as lower-case words without accents, one space apart."""
    decomposed = unicodedata.normalize("NFKD", label.replace("ı", "i"))
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    spaced = _WORD_BREAK.sub(" ", unaccented).casefold()
    return " ".join(re.findall(r"[^\W_]+", spaced))


def _any(alternatives: str) -> re.Pattern[str]:
    """A pattern for whole words, in which `*` stands for the rest of a word."""
    return re.compile(r"(?<!\w)(?:" + alternatives.replace("*", r"\w*") + r")(?!\w)")


_TARIFF = (
    "tariff*|tarif*|dut(?:y|ies)|customs|gumruk*|arancel*|douane*|m ?tax|tax ?m|imptax|imptar|mtar|tar|t ?m|trf|dd"
)
_VAT = "[a-z]?vat|excise|kdv|otv|iva|tva"
_PAYROLL = "payroll|social (?:security|contrib*)|ssc|ssi|sgk|sosyal guvenlik|prim(?:ler)?i?|cotiza*|cotisation*|css"
_LABOUR = (
    "f? ?lab|[fu]?labou?r*|flab*|lab[a-z]{1,2}|wages?|salar*|employees|compensation|(?:un|semi)?skill*|workers?|"
    "is ?gucu*|emek*|ucret*|trabaj*|remunera*|mano de obra|travail*|trabalho"
)
_LAND = "f?land|f?lnd|toprak|arazi|tierra|terres?|terra|natural res*|nat ?res|fnat|livestock|fliv"
_CAPITAL = "f?cap|fcap*|capitale?|kap|sermaye*|surplus|gos|excedente|ebe|profits?"

# The first that matches counts, so that "Activity tax" is a tax and "Activities - Government" an activity.
_KIND_WORDS = {
    AccountKind.TAX: _any(
        f"[a-z]{{0,4}}tax|taxe?s|taxe|tax[a-hj-z]{{1,3}}|subsid*|subv*|{_VAT}|vergi*|impuesto*|impot*|"
        f"imposto*|tribut*|idt|^t[deiqxy]$|(?<=ag )t[deix]|{_TARIFF}|{_PAYROLL}"
    ),
    AccountKind.ACTIVITY: _any(
        "act|activit*|actividad*|atividade*|faaliyet*|aktivite*|branches?|prod|production|uretim"
    ),
    AccountKind.COMMODITY: _any(
        "com|commodit*|products?|productos?|produits?|produtos?|goods|bienes|mal|mallar*|urun*"
    ),
    AccountKind.STOCKS: _any("[dv]?stk|dstock|stocks?|inventor*|stok*|existencias|inventario*|estoque*"),
    AccountKind.MARGIN: _any("trc*|trns*|trncst*|marg|margins?|margen*|marges?|marj*|transaction*"),
    AccountKind.SAVING: _any(
        "s ?i|i s|^a i$|cap (?:hh*|gov*|ent*|row)|sav|savings?|sav ?inv|inv|invest*|accum*|"
        "acumul*|capital acc*|cap ?acc*|kap ?acc*|gfcf|fbcf|fbkf|cpl|"
        "tasarruf*|yatirim*|sermaye hesabi|birikim|ahorro*|inversion*|cuenta (?:de )?capital|epargne|"
        "poupanca|banks|bankalar"
    ),
    AccountKind.WORLD: _any(
        "ro ?w|world|foreign|abroad|overseas|extl?|external|exterior|exterieur|rdm|rm|mundo|monde|dunya*|dis alem*|"
        "yurt ?disi|eu"
    ),
    AccountKind.GOVERNMENT: _any(
        "govt?|govern*|gvn?t|state|devlet*|kamu|hukumet*|gob|gobierno*|estado|etat|gouv*|apu|aapp|sector publico"
    ),
    AccountKind.HOUSEHOLD: _any(
        "hh*|hoh|house ?holds?|hous?|people|consumers?|npish|hane*|hog|hogar*|familia*|menages?|rural|urban"
    ),
    AccountKind.ENTERPRISE: _any(
        "ent|entr|enterpri*|firms?|corp*|compan*|business*|firma*|sirket*|girisim*|isletme*|empresa*|sociedad*|"
        "entreprise*|societe*"
    ),
    AccountKind.FACTOR: _any(
        f"factor*|faktor*|facteur*|fator*|va|vab|gva|value added|katma deger|{_LABOUR}|{_LAND}|{_CAPITAL}"
    ),
}
FACTOR_WORDS = {
    AccountRole.LABOUR: _any(_LABOUR),
    AccountRole.LAND: _any(_LAND),
    AccountRole.CAPITAL: _any(f"{_CAPITAL}|^k*"),
}
"""The words for each kind of factor."""
TAX_WORDS = {
    AccountRole.TARIFF: _any(f"{_TARIFF}|import*|ithal*"),
    AccountRole.EXPORT_TAX: _any("export*|ihra*|e ?tax|tax ?e|exptax|t ?[ex]|tix|retenciones"),
    AccountRole.FACTOR_TAX: _any(
        f"{_PAYROLL}|{_LABOUR}|{_LAND}|{_CAPITAL}|factor*|(?:[flk]|fact?|lab|cap) ?tax|tax ?(?:[flk]|fac*)"
    ),
}
"""The words for each special kind of tax."""
BROAD_TAX = _any("(?:produc*|sales|uretim|urun*) (?:and|ve|y|et|e|ile)|(?:and|ve|y|et|e) (?:produc*|sales)")
"""The sign of a tax that is on more than imports, as in "Taxes on production and imports"."""
PRODUCT_TAX = _any(f"{_VAT}|value added|sales|s ?tax|indirect*|consum*|products?")
"""The sign of a tax on what is bought, and not on income."""
OUTPUT_TAX = _any("act*|prod*|output|uretim|[ap] ?tax|pro ?tax")
"""The sign of a tax on producers."""
EXPORT_MARGIN = _any("export*|ihra*|(?:trns|trnsc|trncst|trc|trcst|marg) ?e(?:xp)?|e$")
"""The words for a margin on exports."""
FUEL = _any(
    "c?(?:coal|coil|ngas|petr|elec)|fuels?|coke|crude|petrol*|gas|electri*|energ*|refin*|ely|komur*|elektrik*|enerji*|"
    "dogal ?gaz*|carbon|combustib*|charbon|gaz|carvao|eletri*"
)
"""The words for a good that gives energy. Plain `oil` may be food."""
RURAL = _any("rur*|farm*|agr*|village*|kir|kirsal*|koy*|campo|r(?= \\d)")
"""The words for the countryside."""


def speaks_of(pattern: re.Pattern[str], label: str, description: str) -> bool:
    """Whether an account's label or description has one of these words."""
    return bool(pattern.search(words(label)) or pattern.search(words(description)))


def named(vocabulary: Mapping[Meaning, re.Pattern[str]], label: str, description: str = "") -> Meaning | None:
    """The first entry of a vocabulary that the label speaks of, or else the description."""
    for text in (words(label), words(description)):
        for meaning, pattern in vocabulary.items():
            if pattern.search(text):
                return meaning
    return None


def abbreviated_factor(label: str) -> AccountRole | None:
    """The kind of factor whose name gives a word of the label by dropping letters, as in `Captl` or `L`."""
    for word in words(label).split():
        pattern = re.compile(r"\w*".join(map(re.escape, word)))
        for role in FACTOR_WORDS:
            if pattern.match(role.value):
                return role
    return None


def name_hints(labels: list[str], descriptions: list[str]) -> list[Hint]:
    """The kind that each name suggests. Families of labels, such as `a-rice` and `c-rice`, count before words."""
    hints = [named(_KIND_WORDS, label, text) for label, text in zip(labels, descriptions, strict=True)]
    _mark_families(labels, hints)
    _mark_twins(labels, hints)
    _mark_layouts(labels, hints)
    return hints


def _mark_families(labels: list[str], hints: list[Hint]) -> None:
    """Hint at activities and commodities where several labels of each have their letter as the first or last word."""
    split_labels = [words(label).split() for label in labels]

    def family(mark: str, end: int) -> list[int]:
        return [account for account, parts in enumerate(split_labels) if len(parts) > 1 and parts[end] == mark]

    for activity_mark, commodity_mark in _FAMILY_MARKS:
        for end in (0, -1):
            activities = family(activity_mark, end)
            commodities = family(commodity_mark, end)
            if len(activities) > 1 and len(commodities) > 1:
                for account in activities:
                    hints[account] = AccountKind.ACTIVITY
                for account in commodities:
                    hints[account] = AccountKind.COMMODITY


def _mark_layouts(labels: list[str], hints: list[Hint]) -> None:
    """Hint at what the headings of PEP's and GTAP's layouts say."""
    spelled = [words(label) for label in labels]
    headings = {text.partition(" ")[0] for text in spelled}
    pep_factors = {text.partition(" ")[2] for text in spelled if text.startswith(("l ", "k "))}
    for account, text in enumerate(spelled):
        heading, _, rest = text.partition(" ")
        if text.startswith("production factor "):
            hints[account] = AccountKind.FACTOR
        elif "regional household" in text:  # it buys nothing, and passes all it gets on
            hints[account] = AccountKind.ENTERPRISE
        elif not {"j", "i", "ag"} <= headings:
            continue
        elif heading in ("l", "k"):
            hints[account] = AccountKind.FACTOR
        elif heading == "x":
            hints[account] = AccountKind.COMMODITY
        elif heading == "ag" and rest in pep_factors:
            hints[account] = AccountKind.TAX
        elif heading == "ag" and rest.startswith("h"):
            hints[account] = AccountKind.HOUSEHOLD


def _mark_twins(labels: list[str], hints: list[Hint]) -> None:
    """Hint at an activity and a commodity where two labels differ only as `arice` and `crice` do."""
    account_of = {label.casefold(): account for account, label in enumerate(labels)}
    for label, account in account_of.items():
        if not label.startswith("a") or hints[account] is AccountKind.TAX:
            continue
        twin = account_of.get("c" + label[1:])
        if twin is not None:
            hints[account] = AccountKind.ACTIVITY
            hints[twin] = AccountKind.COMMODITY
