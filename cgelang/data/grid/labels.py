"""Labels as files spell them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cgelang.support.arrays import Ints, Texts
from cgelang.support.workbooks import FORMULA_STARTS

# Terminal colour codes, control characters, soft hyphens and marks of zero width.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN = re.compile(r"[A-Za-z0-9_-]*")
_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")
# Spacing, accents, and hyphens that are neither a minus nor part of a range of numbers.
_FILLER = re.compile(r"[\s_,\u0300-\u036f]|(?<=[^\W\d])[-–]|(?<=\w)[-–](?=[^\W\d])")
# From here on a float no longer holds every whole number, so its last digits are not the file's.
_LARGEST_WHOLE = 1e16
# A longer label is a sentence, and is cut to keep a message readable.
_LONGEST_QUOTED = 60

# These patterns are for folded labels.
_TOTAL = (
    "total|totals|tot|totaal|totale|totales|totali|totais|totaux|totalt|sum|sums|suma|summe|somme|soma|gesamt|"
    "insgesamt|toplam|toplami|jumlah|razem|ogołem|celkem|итого|всего|合计|合計|总计|합계"
)
_SIDE = "grand|row|col|column|genel|general|geral|satir|sutun"
_PLAIN_TOTAL = re.compile(rf"(?:{_SIDE})?(?:{_TOTAL})(?:{_SIDE})?[.:]?")
_TOTAL_WORD = re.compile(rf"(?:sub)?(?:{_TOTAL})|aratoplam")
_ALSO_ACCOUNT_CODES = ("tot", "sum", "suma", "soma")
_CHECK = re.compile(r"(?:balance)?(?:diff?|differences?|diferencia|check|chk|control|kontrol|fark|gap|ecart)\W*")


class CodedLabels(NamedTuple):
    """The distinct labels of some cells in order of first appearance, and each cell's place among them."""

    labels: list[str]
    codes: Ints


class Repeat(NamedTuple):
    """Two places that hold the same key."""

    first: int
    second: int


def clean(cell: object) -> str:
    """A cell as a label: composed Unicode, single spaces, and whole numbers without a point."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < _LARGEST_WHOLE:
            return str(int(cell))
        return repr(float(cell))
    text = str(cell)
    if text.isascii() and text.isalnum():
        return text
    visible = _INVISIBLE.sub("", text)
    text = " ".join(unicodedata.normalize("NFC", visible).split())
    if text.startswith("'") and text[1:].startswith(FORMULA_STARTS):
        return text[1:]  # the mark that keeps a spreadsheet from running a label as a formula
    whole = _WHOLE_NUMBER.fullmatch(text)
    if whole:
        return whole[1]
    return text


def clean_all(cells: Iterable[object]) -> list[str]:
    """Each cell as a label."""
    listed: list[Any] = list(cells)
    if are_plain(listed):
        return listed
    return [clean(cell) for cell in listed]


def are_plain(cells: list[Any]) -> bool:
    """Whether all cells are text that needs no cleaning. For the codes of a survey, this is far quicker than that."""
    return set(map(type, cells)) <= {str} and _PLAIN.fullmatch("".join(cells)) is not None


def fold(label: str) -> str:
    """What is left of a label without case, accents and spacing."""
    if label.isascii() and label.isalnum():
        return label.lower()
    lower = unicodedata.normalize("NFKD", label).casefold().replace("ı", "i")
    return _FILLER.sub("", lower)


def is_total(label: str) -> bool:
    """Whether the label says "total" and no more."""
    return bool(_PLAIN_TOTAL.fullmatch(fold(label)))


def is_surely_total(label: str) -> bool:
    """Whether the label can only mean a total. Short words such as SUM and TOT are also the codes of real accounts."""
    return is_total(label) and fold(label) not in _ALSO_ACCOUNT_CODES


def mentions_total(label: str) -> bool:
    """Whether any word of the label means a total or a subtotal."""
    if is_total(label):
        return True
    return any(_TOTAL_WORD.fullmatch(fold(word)) for word in re.split(r"[\W_]+", label))


def is_check(label: str) -> bool:
    """Whether the label names a check, such as the difference between two totals."""
    return bool(_CHECK.fullmatch(fold(label)))


def factorize(cells: Texts) -> CodedLabels:
    """A line of cells as labels and codes. Each distinct cell is cleaned only once."""
    raw = cells.tolist()
    distinct = list(dict.fromkeys(raw))
    if len(distinct) == len(raw) and are_plain(raw):
        return CodedLabels(raw, np.arange(len(raw)))
    code_of_label: dict[str, int] = {}
    code_of_cell = {}
    for cell in distinct:
        code_of_cell[cell] = code_of_label.setdefault(clean(cell), len(code_of_label))
    codes = np.fromiter(map(code_of_cell.__getitem__, raw), np.int64, len(raw))
    return CodedLabels(list(code_of_label), codes)


def number_distinct(labels: Iterable[str]) -> dict[str, int]:
    """A running number for each distinct label, in order of first appearance."""
    return {label: place for place, label in enumerate(dict.fromkeys(labels))}


def quote(label: str) -> str:
    """A label in backticks, for a message."""
    if len(label) > _LONGEST_QUOTED:
        label = label[: _LONGEST_QUOTED - len("...")] + "..."
    return f"`{label}`"


def quoted(labels: Iterable[str]) -> list[str]:
    """Each label in backticks."""
    return [quote(label) for label in labels]


def first_repeat(keys: Ints) -> Repeat | None:
    """The places of the first key that comes twice."""
    _, first_places, inverse = np.unique(keys, return_index=True, return_inverse=True)
    if len(first_places) == len(keys):
        return None
    seen_at = first_places[inverse]
    second = int(np.argmax(seen_at != np.arange(len(keys))))
    return Repeat(int(seen_at[second]), second)
