"""The values of many cells at once: quickly where they are plain, and one spelling at a time where they are not."""

import math
import re
from typing import Any

import numpy as np

from cgelang.data.grid.decimal_mark import decimal_mark, other_mark
from cgelang.data.grid.labels import quote
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import COMMA, DASHES, POINT, possible_marks, value_of
from cgelang.data.grid.types import Locator
from cgelang.errors import ModelError
from cgelang.support.arrays import Floats, Texts

# A point that cannot be grouping thousands: by the number of digits after it or before it, or by a leading zero.
_CLEAR_POINT = re.compile(r"\.(?:\d{1,2}(?!\d)|\d{4})|(?<!\d)0\.|\d{4}\.")


def parse_numbers(cells: Texts, grid: Grid, where: Locator) -> Floats:
    """The values of a flat array of cells: 0 where blank, and NaN where a cell is not a finite number."""
    filled = np.flatnonzero(cells != "")
    items = cells[filled].tolist()
    parsed = _parse_plain(items, grid)
    if parsed is None:
        parsed = _parse_spelled(items, grid, lambda item: where(int(filled[item])))
    values = np.zeros(len(cells))
    values[filled] = np.where(np.isfinite(parsed), parsed, np.nan)
    return values


def require_numbers(values: Floats, cells: Texts, where: Locator) -> None:
    """Refuse the first cell for which `parse_numbers` gave NaN."""
    faults = np.flatnonzero(np.isnan(values))
    if not len(faults):
        return
    text = str(cells[faults[0]])
    notes = []
    if len(faults) > 1:
        notes.append(f"{len(faults) - 1:,} more like it, the next at {where(int(faults[1]))}")
    headline = f"{where(int(faults[0]))}: {quote(text)} is not a number"
    raise ModelError("E0210", headline, notes=notes, help=_remedy_for(text))


def _remedy_for(text: str) -> str:
    if text.startswith("#"):
        return "this is a spreadsheet error: repair the formula and save again"
    if text.startswith("="):
        return "the formula has no stored result: open the file in a spreadsheet program and save it"
    if len(possible_marks(text)) == 1:
        return "check `decimal=` against the file"
    return "correct the cell, or leave it blank if it has no value"


def _parse_plain(items: list[Any], grid: Grid) -> Floats | None:
    """The values, if one pass of `float` reads them all beyond doubt."""
    try:
        joined = "\n".join(items)
    except TypeError:  # a workbook has numbers among its texts
        joined = "\n".join([item for item in items if item.__class__ is str])
    if "_" in joined:  # Python would read 1_0 as ten
        return None
    if POINT in joined and (COMMA in joined or not _is_surely_decimal(POINT, joined, grid)):
        return None
    has_commas = COMMA in joined
    if has_commas:
        if not _is_surely_decimal(COMMA, joined, grid):
            return None
        items = [item.replace(COMMA, POINT) if item.__class__ is str else item for item in items]
    try:
        values = np.fromiter(map(float, items), float, len(items))
    except (ValueError, OverflowError):
        return None
    if has_commas and not grid.decimal:
        grid.guess("decimal commas")
    return values


def _is_surely_decimal(mark: str, joined: str, grid: Grid) -> bool:
    """Whether the only mark in these numbers was given as the decimal mark, or shows itself to be."""
    if grid.decimal:
        return grid.decimal == mark
    return _CLEAR_POINT.search(joined.replace(mark, POINT)) is not None


def _parse_spelled(items: list[Any], grid: Grid, where: Locator) -> Floats:
    """The values, with each distinct text read once, and NaN for those that are no numbers."""
    texts = [item for item in dict.fromkeys(items) if isinstance(item, str)]
    mark = decimal_mark(texts, grid, lambda text: where(items.index(text)))
    value_of_text = {text: value_of(text, mark) for text in texts}
    _note_spelling([text for text, value in value_of_text.items() if not math.isnan(value)], mark, grid)
    # An item that is not among the texts is a number already, and stands for itself.
    return np.fromiter(map(value_of_text.get, items, items), float, len(items))


def _note_spelling(texts: list[str], mark: str, grid: Grid) -> None:
    """Show one example of each spelling that changes what the digits seem to say."""
    joined = "".join(texts)
    signs = ["%", "("]
    if not grid.decimal:
        signs.append(other_mark(mark))
        if mark == COMMA and COMMA in joined:
            grid.guess("decimal commas")
    for sign in signs:
        if sign in joined:
            example = next(text for text in texts if sign in text)
            grid.guess(f"`{example}` is {value_of(example, mark):.15g}")
    if not DASHES.isdisjoint(texts):
        grid.guess("dashes are zeros")
