"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.spelling import is_number
from cgelang.errors import ModelError
from cgelang.support.arrays import Ints, Texts
from cgelang.support.encodings import Decoded, UndecodableText, decode_text
from cgelang.support.limits import DATA_CELLS

_OTHER_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars"}
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)  # the first line that Excel obeys
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_MARKUP = re.compile(r"\s*<(!doctype|html|\?xml|table)", re.IGNORECASE)

# A file is not text if its start has more control characters than a few strays and a small share.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_CHARACTERS_INSPECTED = 4000
_STRAY_CONTROLS = 2
_CONTROL_SHARE = 0.04  # random bytes have about twice as many

# The separator is judged on the top of the file: enough lines to get past any titles, each cut short.
_SAMPLE_CHARACTERS = 500_000
_SAMPLE_LINES = 80
_SAMPLE_LINE_LENGTH = 2000
# Commas in titles and notes also cut out some numbers, so a rival need only find nearly as many.
_NEARLY_AS_MANY = 0.8


class _SplitText(NamedTuple):
    """The fields of each record, and the line on which it starts."""

    rows: list[list[str]]
    lines: Ints


class _SeparatorFit(NamedTuple):
    """How many lines a separator explains. The counts are in order of their weight, so fits can be compared."""

    with_numbers: int
    of_same_width: int
    split: int


def read_delimited(data: bytes, name: str, options: Options) -> Grid:
    """The grid of a text file."""
    decoded = _decode(data, name, options)
    text = _table_text(decoded.text, name)
    guesses = []
    if decoded.guessed:
        guesses.append(f"encoding {decoded.guessed}")
    del decoded  # it may hold a second copy of the text

    separator = options.separator
    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        text = text[declared.end() :]
        separator = separator or declared[1]
    if not separator:
        separator = _guess_separator(text)
        if separator in _OTHER_SEPARATORS:
            guesses.append(f"separated by {_OTHER_SEPARATORS[separator]}")

    DATA_CELLS.enforce(text.count(separator) + text.count("\n"), name)
    rows, lines = _split(text, separator, name)
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    cells = _padded_cells(rows, widths, name)
    return Grid(cells, name, GridKind.TEXT, lines, np.arange(cells.shape[1]), widths, separator, notes=guesses)


def _decode(data: bytes, name: str, options: Options) -> Decoded:
    try:
        return decode_text(data, options.encoding, options.expected)
    except UndecodableText as problem:
        line = data.count(b"\n", 0, problem.position) + 1
        raise ModelError(
            "E0202",
            f"{name}, line {line} is not valid {problem.encoding} text",
            help='save the file as "CSV UTF-8", or name its encoding, as in encoding="cp1254"',
        ) from None


def _table_text(text: str, name: str) -> str:
    """The text with plain line ends, and without what other programs leave around it. Refuses what is no table."""
    start = text[:_CHARACTERS_INSPECTED]
    if len(_CONTROL.findall(start)) > _STRAY_CONTROLS + _CONTROL_SHARE * len(start):
        raise ModelError(
            "E0202", f"{name} is neither text nor a workbook", help="the file may be damaged: save it again as CSV"
        )
    text = text.replace("\0", "").rstrip("\x1a")  # the latter ends a file in DOS
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    if _MARKUP.match(text):
        raise ModelError(
            "E0202", f"{name} is a web page or XML, not a table", help="open it and save it as .xlsx or CSV"
        )
    return text


def _split(text: str, separator: str, name: str, strict: bool = True) -> _SplitText:
    """The records of a text. One may span several lines, within quotes."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    if '"' not in text:
        with suppress(csv.Error):  # read again below, to find the line at fault
            records = list(csv.reader(io.StringIO(text), reader.dialect))
            return _SplitText(records, np.arange(1, len(records) + 1))
    rows = []
    starts = []
    next_line = 1
    try:
        for row in reader:
            rows.append(row)
            starts.append(next_line)
            next_line = reader.line_num + 1
    except csv.Error as problem:
        quotes_are_closed = reader.line_num == next_line and text.count('"') % 2 == 0
        if "expected after" in str(problem) and quotes_are_closed:
            return _split(text, separator, name, strict=False)  # only a space or a word after a closing quote
        raise ModelError(
            "E0207",
            f"{name}, line {next_line} has a quote that is not closed, or a field that does not end",
            help='close the quote; inside quotes, write a quote as ""',
        ) from None
    return _SplitText(rows, np.array(starts, np.int64))


def _padded_cells(rows: list[list[str]], widths: Ints, name: str) -> Texts:
    """The stripped fields as a rectangle. Short rows are filled out in place."""
    width = int(widths.max(initial=0))
    DATA_CELLS.enforce(len(rows) * width, name)
    for short in np.flatnonzero(widths < width).tolist():
        rows[short] += [""] * (width - len(rows[short]))
    cells = np.fromiter(map(str.strip, chain.from_iterable(rows)), object, len(rows) * width)
    return cells.reshape(len(rows), width)


def _guess_separator(text: str) -> str:
    """The separator of a text. Commas also stand inside numbers, so another wins if it explains the lines as well."""
    top = islice(io.StringIO(text[:_SAMPLE_CHARACTERS]), _SAMPLE_LINES)
    lines = [line[:_SAMPLE_LINE_LENGTH] for line in top if line.strip()]
    sample = "".join(lines)
    fits = {separator: _fit(separator, lines) for separator in _OTHER_SEPARATORS if separator in sample}
    if not fits:
        return ","
    best = max(fits, key=fits.__getitem__)
    if _beats_commas(fits[best], _fit(",", lines), len(lines)):
        return best
    return ","


def _fit(separator: str, lines: list[str]) -> _SeparatorFit:
    with_numbers = 0
    widths: Counter[int] = Counter()
    for line in lines:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if len(fields) > 1:
            widths[len(fields)] += 1
            if any(is_number(field.strip()) for field in fields if field):
                with_numbers += 1
    return _SeparatorFit(with_numbers, max(widths.values(), default=0), widths.total())


def _beats_commas(rival: _SeparatorFit, commas: _SeparatorFit, line_count: int) -> bool:
    if not rival.split:
        return False
    is_rare = rival.split < line_count / 2
    if is_rare and commas.split and rival.with_numbers <= commas.with_numbers:
        return False
    if commas.with_numbers:
        return rival.with_numbers >= _NEARLY_AS_MANY * commas.with_numbers
    return rival.with_numbers > 0 or rival.of_same_width >= commas.of_same_width
