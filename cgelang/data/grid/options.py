"""The options that say where in a file the data stands and how it is spelled."""

import codecs
import re
from dataclasses import dataclass
from typing import Any

from cgelang.data.grid.labels import clean
from cgelang.errors import ModelError, did_you_mean, listing

FORMAT_OPTIONS = frozenset({"decimal", "encoding", "separator"})

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})?(?::([A-Z]{1,3})([1-9]\d{0,8})?)?")


@dataclass(frozen=True)
class Options:
    sheet: str | None = None
    window: tuple[slice, slice] | None = None
    symbol: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    expected: tuple[str, ...] = ()  # labels that the file should hold: they tell encodings apart


def bad_option(name: str, value: object, remedy: str) -> ModelError:
    return ModelError("E0203", f"`{name}` cannot be `{value}`", help=remedy)


def make_options(
    sheet: object, cell_range: object, symbol: object, formats: dict[str, Any], expected: tuple[str, ...] = ()
) -> Options:
    for name in sorted(formats.keys() - FORMAT_OPTIONS):
        known = f"the format options are {listing(sorted(FORMAT_OPTIONS))}"
        raise ModelError("E0203", f"`{name}` is not an option here", help=did_you_mean(name, FORMAT_OPTIONS, known))
    decimal, encoding, separator = (formats.get(name) for name in ("decimal", "encoding", "separator"))
    if decimal not in (None, ".", ","):
        raise bad_option("decimal", decimal, 'write decimal="." or decimal=","')
    if separator in ("tab", "\\t"):
        separator = "\t"
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'):
        raise bad_option("separator", separator, 'give one character, such as ";", or "tab"')
    if encoding is not None:
        try:
            "a".encode(codecs.lookup(encoding).name)
        except (LookupError, TypeError, ValueError):
            raise bad_option("encoding", encoding, 'name an encoding such as "utf-8" or "cp1254"') from None
    return Options(
        None if sheet is None else clean(sheet),
        None if cell_range is None else _window(cell_range),
        None if symbol is None else clean(symbol),
        decimal,
        encoding,
        separator,
        expected,
    )


def column_number(letters: str) -> int:
    """0 for A, 26 for AA."""
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters))) - 1


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _window(cell_range: object) -> tuple[slice, slice]:
    match = _RANGE.fullmatch(str(cell_range).upper().replace("$", "").replace(" ", ""))
    if match and (match[2] or match[3]):
        top, left = int(match[2] or 1) - 1, column_number(match[1])
        bottom = int(match[4]) if match[4] else None
        right = column_number(match[3]) + 1 if match[3] else None
        if (bottom is None or bottom > top) and (right is None or right > left):
            return slice(top, bottom), slice(left, right)
    raise bad_option("range", cell_range, 'give the top left and bottom right cells, labels included: range="A3:M15"')
