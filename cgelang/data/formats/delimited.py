"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import chain, islice

import numpy as np

from cgelang.data.formats.encodings import decode
from cgelang.data.grid.numbers import is_number
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import ModelError
from cgelang.support.limits import DATA_CELLS

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def read_delimited(data: bytes, name: str, options: Options) -> Grid:
    text, encoding = decode(data, name, options)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = _FENCE.sub("", text)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise ModelError(
            "E0202", f"{name} is a web page or XML, not a table", help="open it and save it as .xlsx or CSV"
        )
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    separator = options.separator or (declared[1] if declared else _separator(text))
    DATA_CELLS.enforce(text.count(separator) + text.count("\n"), name)
    rows, lines = _split(text, separator, name)
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(widths.max(initial=0))
    DATA_CELLS.enforce(len(rows) * width, name)
    for short in np.flatnonzero(widths < width).tolist():
        rows[short] += [""] * (width - len(rows[short]))
    cells = np.fromiter(map(str.strip, chain.from_iterable(rows)), object, len(rows) * width)
    grid = Grid(cells.reshape(len(rows), width), name, "text", lines, np.arange(width), widths, separator)
    if encoding:
        grid.guess(f"encoding {encoding}")
    if separator != "," and not options.separator and not declared:
        grid.guess(f"separated by {_SEPARATORS[separator]}")
    return grid


def _split(text: str, separator: str, name: str, strict: bool = True) -> tuple[list[list[str]], np.ndarray]:
    """The fields of each record, and the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    rows, ends = [], [0]
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error as problem:
        if "expected after" in str(problem) and reader.line_num == ends[-1] + 1 and text.count('"') % 2 == 0:
            return _split(text, separator, name, strict=False)  # only a space or a word after a closing quote
        raise ModelError(
            "E0207",
            f"{name}, line {ends[-1] + 1} has a quote that is not closed, or a field that does not end",
            help='close the quote; inside quotes, write a quote as ""',
        ) from None
    return rows, np.array(ends[:-1], np.int64) + 1


def _separator(text: str) -> str:
    """Commas also stand inside numbers, so another separator wins if it explains the lines as well."""
    lines = [line[:2000] for line in islice(io.StringIO(text[:500_000]), 80) if line.strip()]

    def evidence(separator: str) -> tuple[int, int, int]:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        split = [row for row in rows if len(row) > 1]
        numeric = sum(any(is_number(field.strip()) for field in row if field) for row in split)
        return numeric, max(Counter(map(len, split)).values(), default=0), len(split)

    others = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    if not others:
        return ","
    best = max(others, key=evidence)
    (numeric, regular, split), commas = evidence(best), evidence(",")
    if split and (split >= len(lines) / 2 or numeric > commas[0] or not commas[2]):
        return best if numeric >= max(1, 0.8 * commas[0]) or (not commas[0] and regular >= commas[1]) else ","
    return ","
