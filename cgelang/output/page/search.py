"""The data behind the page's search: as many cells of all symbols as a page of modest size can carry.

`templates/search.js` reads it.
"""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgelang.errors import plural
from cgelang.output.periods import chosen_periods
from cgelang.results.changes import noise_of, without_noise
from cgelang.results.rates import points_per_unit
from cgelang.results.run_info import RunInfo
from cgelang.results.series import Series
from cgelang.results.solution import Solution, all_series
from cgelang.support.arrays import Floats

_MOST_NUMBERS = 200_000  # about two megabytes
_VALUE_DIGITS = 6
_CHANGE_DIGITS = 4


class SearchData(NamedTuple):
    """What the section with the search needs."""

    invitation: str
    content: dict[str, Any]
    """The JSON for the script."""
    remark: str
    """What was left out, if anything."""


class _SharedLists:
    """Lists of labels and of numbers. One that many runs share is stored once, and known by its place."""

    def __init__(self) -> None:
        self.places: dict[Hashable, int] = {}

    def labels(self, labels: Sequence[str]) -> int:
        return self.places.setdefault(tuple(labels), len(self.places))

    def numbers(self, values: Floats, digits: int) -> int:
        by_cell = (values.T + 0.0).ravel().tolist()
        text = " ".join([f"{value:.{digits}g}" for value in by_cell])
        return self.places.setdefault(text, len(self.places))


def search_data(solutions: Sequence[Solution]) -> SearchData:
    """The symbols of all runs, each cut to the same number of cells if there are too many."""
    everything = all_series(solutions)
    most = _most_cells(everything)
    lists = _SharedLists()
    symbols: dict[str, dict[str, Any]] = {}
    for number, solution in enumerate(solutions):
        for name, series in solution.series.items():
            if name not in symbols:
                kind = series.kind_in_words
                symbols[name] = {"name": name, "kind": kind, "description": series.description, "runs": {}}
            symbols[name]["runs"][number] = _entry(series, most, lists)
    content = {
        "runs": [_run_entry(solution.run) for solution in solutions],
        "symbols": list(symbols.values()),
        "pool": list(lists.places),
    }
    invitation = f"Find any of {plural(len(symbols), 'symbol')} by its name, its description or a label."
    return SearchData(invitation, content, _what_is_left_out(everything, most))


def _rows(run: RunInfo) -> list[int]:
    return chosen_periods(len(run.periods)) or [0]


def _most_cells(everything: Sequence[Series]) -> int:
    """The largest number of cells of each symbol with which the page stays within its limit."""
    sizes = np.array([series.size for series in everything], np.int64)
    costs = np.array([_numbers_per_cell(series) for series in everything], np.int64)

    def total(most: int) -> int:
        return int(np.minimum(sizes, most) @ costs)

    candidates = range(1, int(sizes.max(initial=0)) + 1)
    return max(1, bisect_right(candidates, _MOST_NUMBERS, key=total))


def _numbers_per_cell(series: Series) -> int:
    """About how many numbers each cell adds, with its label counted as one."""
    numbers = 1
    if len(series.stored_values) > 1:
        numbers = len(_rows(series.run))
    if not series.is_parameter:
        numbers *= 2  # a parameter mostly shares its list with the reference
    return 1 + numbers


def _entry(series: Series, most: int, lists: _SharedLists) -> list[int]:
    """How many cells there are, and the places of the labels, values, reference and changes of the first `most`.

    The last number is the percentage points in one unit of a rate, and otherwise zero.
    """
    rows = _rows(series.run)
    values = series.values[rows, :most]
    reference = series.before[rows, :most]
    noise = noise_of(series)
    with np.errstate(all="ignore"):
        change = without_noise(values - reference, noise)
    values = without_noise(values, noise)
    reference = without_noise(reference, noise)
    is_constant = (values == values[0]).all() and (change == change[0]).all()
    kept = slice(1) if is_constant else slice(None)
    return [
        series.size,
        lists.labels(_searchable_labels(series, most)),
        lists.numbers(values[kept], _VALUE_DIGITS),
        lists.numbers(reference[kept], _VALUE_DIGITS),
        lists.numbers(change[kept], _CHANGE_DIGITS),
        points_per_unit(series) or 0,
    ]


def _searchable_labels(series: Series, most: int) -> list[str]:
    """The labels of the first cells, after their descriptions, so that either finds a cell."""
    codes = series.cells.joined(slice(most), ", ")
    words = series.cells.in_words(slice(most))
    return [code if text == code else f"{text} ({code})" for text, code in zip(words, codes, strict=True)]


def _run_entry(run: RunInfo) -> dict[str, Any]:
    return {
        "name": run.name,
        "reference": run.reference and run.reference.name,
        "periods": [run.periods[row] for row in chosen_periods(len(run.periods))],
    }


def _what_is_left_out(everything: Sequence[Series], most: int) -> str:
    held = []
    cut_names = {series.name for series in everything if series.size > most}
    if cut_names:
        held.append(f"the first {most:,} cells of the {plural(len(cut_names), 'symbol')} with more")
    runs = {series.run for series in everything}
    if any(len(_rows(run)) < len(run.periods) for run in runs):
        held.append("a few periods of each path")
    if not held:
        return ""
    return f"To stay small, this page holds only {', and '.join(held)}. `-o results.csv` writes everything."
