"""The options that say where in a file the data stands and how it is spelled."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any, NamedTuple

from cgelang.data.grid.labels import clean
from cgelang.errors import ModelError, did_you_mean, listing

FORMAT_OPTIONS = frozenset({"decimal", "encoding", "separator"})
"""The options that say how a file is spelled."""

_RANGE = re.compile(
    r"(?P<left>[A-Z]{1,3})(?P<top>[1-9]\d{0,8})?(?::(?P<right>[A-Z]{1,3})(?P<bottom>[1-9]\d{0,8})?)?",
)


class Window(NamedTuple):
    """The part of a sheet that `range=` takes in."""

    rows: slice
    columns: slice


@dataclass(frozen=True)
class Options:
    """The checked options of one reading. None stands for an option that was not given."""

    sheet: str | None = None
    window: Window | None = None
    symbol: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    expected: tuple[str, ...] = ()  # labels that the file should hold: they tell encodings apart


def bad_option(name: str, value: object, remedy: str) -> ModelError:
    """The error for an option with a value that it cannot take."""
    return ModelError("E0203", f"`{name}` cannot be `{value}`", help=remedy)


def make_options(
    sheet: object, cell_range: object, symbol: object, formats: Mapping[str, Any], expected: tuple[str, ...] = ()
) -> Options:
    """Check the options as the user gave them.

    `formats` holds any of FORMAT_OPTIONS, and perhaps more labels that are `expected`.
    """
    unknown = formats.keys() - FORMAT_OPTIONS - {"expected"}
    if unknown:
        name = min(unknown)
        known = f"the format options are {listing(sorted(FORMAT_OPTIONS))}"
        raise ModelError("E0203", f"`{name}` is not an option here", help=did_you_mean(name, FORMAT_OPTIONS, known))
    return Options(
        decimal=_checked_decimal(formats.get("decimal")),
        separator=_checked_separator(formats.get("separator")),
        encoding=_checked_encoding(formats.get("encoding")),
        sheet=optional_label(sheet),
        window=_window(cell_range),
        symbol=optional_label(symbol),
        expected=(*expected, *formats.get("expected", ())),
    )


def optional_label(value: object) -> str | None:
    """An option as a label, or None if it was not given."""
    if value is None:
        return None
    return clean(value)


def column_number(letters: str) -> int:
    """The place of a spreadsheet's column: 0 for A, 26 for AA."""
    count = 0
    for letter in letters:
        count = count * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return count - 1


def column_letters(column: int) -> str:
    """The name of a spreadsheet's column: A for 0, AA for 26."""
    before, last = divmod(column, len(ascii_uppercase))
    if not before:
        return ascii_uppercase[last]
    return column_letters(before - 1) + ascii_uppercase[last]


def _checked_decimal(decimal: str | None) -> str | None:
    if decimal not in (None, ".", ","):
        raise bad_option("decimal", decimal, 'write decimal="." or decimal=","')
    return decimal


def _checked_separator(separator: object) -> str | None:
    if separator is None:
        return None
    if separator in ("tab", "\\t"):
        return "\t"
    if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
        raise bad_option("separator", separator, 'give one character, such as ";", or "tab"')
    return separator


def _checked_encoding(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(codecs.lookup(encoding).name)  # some codecs, such as hex, are not for text
    except (LookupError, TypeError, ValueError):
        raise bad_option("encoding", encoding, 'name an encoding such as "utf-8" or "cp1254"') from None
    return encoding


def _window(cell_range: object) -> Window | None:
    """The window of a range such as A3:M15. One such as A3 or B:M is open at the sides that it does not name."""
    if cell_range is None:
        return None
    remedy = 'give the top left and bottom right cells, labels included: range="A3:M15"'
    corners = _RANGE.fullmatch(str(cell_range).upper().replace("$", "").replace(" ", ""))
    if not corners or not (corners["top"] or corners["right"]):
        raise bad_option("range", cell_range, remedy)
    rows = slice(int(corners["top"] or 1) - 1, None)
    columns = slice(column_number(corners["left"]), None)
    if corners["bottom"]:
        rows = slice(rows.start, int(corners["bottom"]))
    if corners["right"]:
        columns = slice(columns.start, column_number(corners["right"]) + 1)
    for side in (rows, columns):
        if side.stop is not None and side.stop <= side.start:
            raise bad_option("range", cell_range, remedy)
    return Window(rows, columns)
