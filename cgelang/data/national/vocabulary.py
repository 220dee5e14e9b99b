"""What the rows and columns of a national table mean, by Eurostat's and the OECD's codes or by English names."""

import re
from enum import Enum, auto
from functools import lru_cache

from cgelang.data.grid.labels import is_surely_total


class Item(Enum):
    """What a row or a column holds, if it is not a product or an industry."""

    IGNORED = auto()
    TOTAL = auto()
    OUTPUT = auto()
    GDP = auto()
    IMPORTS = auto()
    IMPORTED_INPUTS = auto()
    MARGINS = auto()
    TARIFFS = auto()
    PRODUCT_TAXES = auto()
    TAXES_ON_IMPORTED = auto()  # the OECD's row, of taxes that may have been paid abroad
    PRODUCTION_TAXES = auto()
    VALUE_ADDED = auto()
    LABOUR = auto()
    WAGES = auto()  # and employers' contributions: the parts of LABOUR
    GROSS_SURPLUS = auto()
    NET_SURPLUS = auto()
    DEPRECIATION = auto()
    MIXED_INCOME = auto()
    FINAL_USE = auto()
    CONSUMPTION = auto()
    HOUSEHOLDS = auto()
    GOVERNMENT = auto()
    CAPITAL_FORMATION = auto()
    FIXED_INVESTMENT = auto()
    STOCKS = auto()
    EXPORTS = auto()


INCOMES = frozenset({Item.VALUE_ADDED, Item.LABOUR, Item.WAGES, Item.GROSS_SURPLUS})
"""A table of uses has at least one of these rows."""
CONSUMERS = frozenset({Item.HOUSEHOLDS, Item.CONSUMPTION, Item.FINAL_USE})
"""And at least one of these columns."""

# Words that change no meaning. Patterns are written without them, and must match all that is left.
_FILLERS = re.compile(
    r"\b(?:at (?:basic|purchasers?|producers?|market|current)(?: s)? prices?|at factor cost|goods and services|"
    r"the|of|by|on|in|and|to|from|less|other|expenditures?|cif|fob|bp|pp|s)\b"
)
_BRACKETS = re.compile(r"\([^()]*\)")
_CODE_AND_NAME = re.compile(r"(\w+)\s*(?::| - )\s*(.+)")
_LEADING_CODE = re.compile(r"^\[?[BDKP]\.?\d\S* (?=[A-Za-z])")
_NUMBERING = re.compile(r"^\d+ (?=[a-z])")
_TAXES = r"(?:net )?(?:tax(?:es)?(?: net| minus)?(?: subsidies)?|subsidies)"
_FINAL = r"(?:final )?(?:consumption|demand)"
_HOUSEHOLDS = r"(?:households?|private|personal|npishs?|non ?profit.*)(?: npishs?)?"
_GOVERNMENT = r"(?:(?:general|central|local|federal|state) )?(?:government|govt?)(?: individual| collective)?"

_ON_BOTH_SIDES = {
    Item.IGNORED: r"ignored?|which .*|op n?res|adj p[67]|c?if ?fob.*|adjustments?(?: exports| imports)?",
    Item.OUTPUT: r"p1|(?:total )?(?:gross |domestic |industry )?output|(?:total |gross |domestic )+production",
    Item.IMPORTS: r"p7(?: \w+)?|impo|(?:total )?(?:(?:intra|extra) eu )?imports?(?: (?:intra|extra|non|eu|emu|euro|"
    r"members?|goods|services|cross border)\b.*)?",
    Item.TARIFFS: r"d212\d?|tariffs?|(?:import|customs?) (?:duties|tariffs?|taxes)|(?:taxes )?(?:duties|taxes) imports",
    Item.PRODUCT_TAXES: rf"d21(?:x| m | )d?31|txs int fnl|{_TAXES} (?:(?:intermediate final )?(?:domestic )?products?)"
    r"(?: paid domestic.*)?|(?:net )?product taxes|vat|value added tax(?:es)?",
}
_ROWS = {
    **_ON_BOTH_SIDES,
    Item.GDP: r"b1gq|gdp|gross domestic product",
    Item.IMPORTED_INPUTS: r"imp|(?:use )?imported (?:products|inputs|intermediates?(?: inputs)?)",
    Item.TAXES_ON_IMPORTED: rf"txs imp fnl|{_TAXES} intermediate final (?:imported products|products paid foreign.*)",
    Item.PRODUCTION_TAXES: rf"d29(?:x| m | )d?39|otxs|{_TAXES}(?: production(?: imports)?)?|"
    r"(?:net )?(?:production|indirect) taxes(?: subsidies)?",
    Item.VALUE_ADDED: r"b1g|valu|g?va|(?:total )?(?:gross )?value added(?: gross)?",
    Item.LABOUR: r"d1|labr|compensation(?: employees)?|employees? compensation|"
    r"(?:(?:un)?skilled )?labou?r(?: income| costs?| compensation)?",
    Item.WAGES: r"d1[12]|(?:gross )?(?:wages|salaries|wages salaries)|"
    r"(?:employers )?social (?:security )?contributions",
    Item.GROSS_SURPLUS: r"b2a3g|b2g(?: b3g)?|gops|gos|(?:gross )?operating surplus(?: mixed income)?(?: gross)?|"
    r"capital(?: income| compensation)?|profits?",
    Item.NET_SURPLUS: r"b2a3n|b2n(?: b3n)?|nops|net operating surplus.*|operating surplus(?: mixed income)? net",
    Item.DEPRECIATION: r"k1|p51c|cfc|consumption fixed capital|depreciation",
    Item.MIXED_INCOME: r"b3[gn]|(?:gross |net )?mixed income(?: gross| net)?",
}
_COLUMNS = {
    **_ON_BOTH_SIDES,
    Item.MARGINS: r"ottm|p118|(?:total )?(?:(?:trade|transport|transportation|distribution) )*margins?",
    Item.FINAL_USE: r"tfu|finubp|(?:total )?final (?:uses?|demand)",
    Item.CONSUMPTION: r"p3|(?:total )?(?:final )?consumption",
    Item.HOUSEHOLDS: rf"p3 ?s1[45]|hfce|dpabr|cons abr|direct purchases abroad.*|(?:{_FINAL} )?{_HOUSEHOLDS}|"
    rf"(?:final )?{_HOUSEHOLDS} {_FINAL}",
    Item.GOVERNMENT: rf"p3 ?s13|ggfc|(?:{_FINAL} )?{_GOVERNMENT}|(?:final )?(?:{_GOVERNMENT}|public) {_FINAL}",
    Item.CAPITAL_FORMATION: r"p5|gcf|(?:total )?(?:gross )?(?:capital formation|investments?)",
    Item.FIXED_INVESTMENT: r"p51g?|gfcf|(?:gross )?fixed (?:capital formation|investments?)",
    Item.STOCKS: r"p5m|p5[23]|p52 p53|invnt|(?:changes? )?(?:inventory|inventories|stocks?)(?: changes?)?"
    r"(?: acquisitions? disposals?)?(?: valuables)?|(?:changes? |acquisitions? disposals? )?valuables",
    Item.EXPORTS: r"p6(?: \w+)?|expo|cons nonres|direct purchases non residents.*|"
    r"(?:total )?(?:(?:intra|extra) eu )?exports?(?: (?:intra|extra|non|eu|emu|euro|members?|goods|services|"
    r"cross border)\b.*)?",
}
_TOTALS = re.compile(
    r"(?:sub ?|grand )?totals?(?: .*)?|.* total|sum|tu|tubp|tupp|ts(?: \w+)?|supbp|"
    r"p2(?:pp| adj)?|tot ca|ttl int fnl|supply|"
    r"intermediate (?:consumption|uses?|demand|inputs?)(?: final use)?"
)


def row_item(label: str) -> Item | None:
    """What a row with this label holds; None for a product, or for a label that is not known."""
    return _item(label, is_row=True)


def column_item(label: str) -> Item | None:
    """What a column with this label holds; None for an industry, or for a label that is not known."""
    return _item(label, is_row=False)


def is_factor(label: str) -> bool:
    """Whether the label names a factor of production. The codes of wages are also those of industries."""
    return row_item(label) in INCOMES - {Item.WAGES}


def is_subsidy(label: str) -> bool:
    """Whether a line holds subsidies alone, which tables print with either sign."""
    return plain_words(label).startswith("subsidies")


def plain_words(label: str) -> str:
    """The label in lower case, without punctuation, remarks in brackets, a running number and small words."""
    words = " ".join(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", label).casefold()))
    words = re.sub(r"^([bdp]) (?=\d)", r"\1", words)  # the accounts' manuals write D.1 for D1
    return " ".join(_FILLERS.sub(" ", _NUMBERING.sub("", words)).split())


@lru_cache(maxsize=4096)
def _item(label: str, is_row: bool) -> Item | None:
    patterns = _ROWS if is_row else _COLUMNS
    spellings = [label]
    coded = _CODE_AND_NAME.fullmatch(label)
    if coded:
        spellings += coded.groups()
    spellings.append(_LEADING_CODE.sub("", label))
    for words in map(plain_words, spellings):
        for item, pattern in patterns.items():
            if re.fullmatch(pattern, words):
                return item
        if _TOTALS.fullmatch(words) or is_surely_total(words):
            return Item.TOTAL
    return None
