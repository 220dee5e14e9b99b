"""Results in long form: one row for each scenario, cell and period."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from cgelang.results.series import Series
from cgelang.results.solution import Solution, all_series
from cgelang.support.arrays import Floats
from cgelang.support.workbooks import FORMULA_STARTS

COLUMNS = ("scenario", "name", "index", "time", "value", "reference")
_ROWS_AT_ONCE = 100_000  # some megabytes of text
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_NEGATIVE_LABELS = re.compile(r"-[0-9]+(\|-?[0-9]+)*")


def as_field(text: str) -> str:
    """A text as a field of CSV that a spreadsheet will not take for a formula."""
    if text.startswith(FORMULA_STARTS) and not _NEGATIVE_LABELS.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def encoding_for(text: str) -> str:
    """The encoding of a file with this text. Without the byte-order mark, Excel misreads what is not ASCII."""
    if text.isascii():
        return "utf-8"
    return "utf-8-sig"


def write_csv(path: Path, solutions: Sequence[Solution]) -> None:
    """Write every cell of every series. CSV has no room for the record."""
    with path.open("w", newline="", encoding=encoding_for(_words(solutions))) as file:
        file.write(",".join(COLUMNS) + "\n")
        for series in all_series(solutions):
            file.writelines(_chunks(series))


def _words(solutions: Sequence[Solution]) -> str:
    """All the names and labels that the file may hold."""
    words = []
    for solution in solutions:
        words += [solution.name, *solution.series]
        for labels in solution.word_sets.values():
            words += labels
    return "".join(words)


def _chunks(series: Series) -> Iterator[str]:
    """The lines of a series, many at a time."""
    start = f"{as_field(series.run.name)},{as_field(series.name)},"
    times = [f",{period}," for period in series.run.periods or [""]]
    cells_at_once = max(1, _ROWS_AT_ONCE // len(times))
    for first in range(0, series.size, cells_at_once):
        cells = slice(first, first + cells_at_once)
        index = series.cells.joined(cells)
        if _any_needs_care(index):
            index = [as_field(text) for text in index]
        heads = [f"{start}{cell}{time}" for cell in index for time in times]
        values = series.values[:, cells].T.ravel()
        reference = series.reference[:, cells].T.ravel()
        value_texts = _spelled(values)
        reference_texts = value_texts
        if not np.array_equal(values, reference):  # spelling numbers is most of the work
            reference_texts = _spelled(reference)
        lines = zip(heads, value_texts, reference_texts, strict=True)
        yield "".join([f"{head}{new},{old}\n" for head, new, old in lines])


def _any_needs_care(texts: list[str]) -> bool:
    """Whether `as_field` might change any of the texts. One search of them all is far faster than one of each."""
    lines = "\n" + "\n".join(texts)
    if lines.count("\n") > len(texts):
        return True
    if any(character in lines for character in '",\r'):
        return True
    return any(f"\n{character}" in lines for character in FORMULA_STARTS)


def _spelled(values: Floats) -> list[str]:
    """Numbers in full precision, with nothing for a missing one and no negative zero."""
    texts = list(map(repr, (values + 0.0).tolist()))
    for missing in np.flatnonzero(np.isnan(values)).tolist():
        texts[missing] = ""
    return texts
