"""Labels as files spell them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_WHOLE = re.compile(r"(-?\d+)\.0+")
_FILLER = re.compile(r"[\s_,\u0300-\u036f]|(?<=[^\W\d])[-–]|(?<=\w)[-–](?=[^\W\d])")
_TOTAL = (
    "total|totals|tot|totaal|totale|totales|totali|totais|totaux|totalt|sum|sums|suma|summe|somme|soma|gesamt|"
    "insgesamt|toplam|toplami|jumlah|razem|ogołem|celkem|итого|всего|合计|合計|总计|합계"
)
_SIDE = "grand|row|col|column|genel|general|geral|satir|sutun"
_PLAIN_TOTAL = re.compile(rf"(?:{_SIDE})?(?:{_TOTAL})(?:{_SIDE})?[.:]?")
_TOTAL_WORD = re.compile(rf"(?:sub)?(?:{_TOTAL})|aratoplam")
_CHECK = re.compile(r"(?:balance)?(?:diff?|differences?|diferencia|check|chk|control|kontrol|fark|gap|ecart)\W*")
FORMULA_STARTS = ("=", "+", "-", "@")


def clean(cell: object) -> str:
    """A cell as a label: composed Unicode, single spaces, and whole numbers without a point."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    text = str(cell)
    if text.isascii() and text.isalnum():
        return text
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    if text.startswith("'") and text[1:].startswith(FORMULA_STARTS):
        return text[1:]  # the mark that keeps a spreadsheet from running a label as a formula
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def fold(label: str) -> str:
    """What is left of a label without case, accents and spacing."""
    if label.isascii() and label.isalnum():
        return label.lower()
    return _FILLER.sub("", unicodedata.normalize("NFKD", label).casefold().replace("ı", "i"))


def is_total(label: str) -> bool:
    """Whether the label says "total" and no more."""
    return bool(_PLAIN_TOTAL.fullmatch(fold(label)))


def is_surely_total(label: str) -> bool:
    """Short words such as SUM and TOT are also the codes of real accounts."""
    return is_total(label) and fold(label) not in ("tot", "sum", "suma", "soma")


def mentions_total(label: str) -> bool:
    return is_total(label) or any(_TOTAL_WORD.fullmatch(fold(word)) for word in re.split(r"[\W_]+", label))


def is_check(label: str) -> bool:
    return bool(_CHECK.fullmatch(fold(label)))


def factorize(cells: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct labels of a column in order of first appearance, and each cell's place among them."""
    raw = cells.tolist()
    places: dict[str, int] = {}
    codes = {cell: places.setdefault(clean(cell), len(places)) for cell in dict.fromkeys(raw)}
    return list(places), np.fromiter(map(codes.__getitem__, raw), np.int64, len(raw))


def quoted(labels: Iterable[str]) -> list[str]:
    return [f"`{label if len(label) <= 60 else label[:57] + '...'}`" for label in labels]


def first_repeat(keys: np.ndarray) -> tuple[int, int] | None:
    """The places of the first key that comes twice."""
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) == len(keys):
        return None
    second = int(np.argmax(firsts[inverse] != np.arange(len(keys))))
    return int(firsts[inverse[second]]), second
