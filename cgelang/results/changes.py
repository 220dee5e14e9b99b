"""One name across several runs, and the fairest way to state how it changed."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from cgelang.output.terminal import noise_of
from cgelang.results.series import Series, catalogue, headline_names, percent_change, series_of
from cgelang.runtime.state.run import Run

Chosen = Sequence[tuple[Run, Sequence[Series]]]
Measure = Literal["level", "percent", "points", "difference"]
_IN_PERCENT = re.compile(r"(?:^|[,(]|\bin|\bas|\bas a)\s*(?:%(?!\s*\d)|per ?cent\b)")
_SAMPLE = 1000
_CAPTIONS = {"level": "", "percent": "% change", "points": "change in percentage points", "difference": "change"}


def scenarios_of(chosen: Chosen) -> Chosen:
    """The runs to show. The baseline appears as their reference, and by itself only if it is alone."""
    return [(run, series) for run, series in chosen if run.reference is not run] or chosen


def featured(run: Run, chosen: Sequence[Series]) -> list[Series]:
    """The names that the user picked, or else the reports."""
    model = run.layout.model
    return list(chosen) if len(chosen) < len(catalogue(model)) else series_of(run, headline_names(model))


def focus(run: Run) -> int:
    """The row that stands for a path: its last, or its middle where `terminal flat` bends the end."""
    time, horizon = run.layout.model.time, run.layout.horizon
    if run.period is not None or time is None:
        return 0
    return (horizon - 1) // 2 if time.forward and time.flat else horizon - 1


def cleaned(series: Series) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Reference, value, change and % change, with rounding error set to zero."""
    noise = noise_of(series)
    reference, values = (np.where(np.abs(a) <= noise, 0.0, a) for a in (series.before, series.values))
    with np.errstate(all="ignore"):
        change = np.where(np.abs(values - reference) <= noise, 0.0, values - reference)
        return reference, values, change, percent_change(reference + change, reference)


def spoken_labels(series: Series, cells: np.ndarray | slice) -> list[str]:
    """Labels for readers: the SAM's descriptions of accounts stand for their codes, if that keeps them distinct."""
    codes = series.index(cells, ", ")
    described = {
        code: text for sam in series.run.layout.inputs.sams.values() for code, text in sam.descriptions.items()
    }
    if not described or not series.axes:
        return codes
    columns = []
    for column, whole in zip(series.labels(cells), series.labels(slice(_SAMPLE)), strict=True):
        prefix = _shared_prefix([described.get(label) or label for label in set(whole)])
        columns.append([described.get(label, "").removeprefix(prefix) or label for label in column])
    texts = [", ".join(filter(None, cell)) for cell in zip(*columns, strict=True)]
    return texts if len(set(texts)) == len(texts) else codes


def _shared_prefix(texts: list[str]) -> str:
    """A heading that all descriptions start with, as in "Activities - Maize"."""
    match = re.match(r".*( [-–]|:) ", os.path.commonprefix(texts)) if len(texts) > 1 else None
    return match[0] if match else ""


class SeriesGroup:
    """The series of one name, one for each run that has it."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = list(series)
        self.name = series[0].name
        self.title = series[0].description or self.name
        self.size = max(one.values.shape[1] for one in series)
        self.indexed = any(one.axes for one in series)

    @cached_property
    def parts(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        return [cleaned(one) for one in self.series]

    @cached_property
    def measure(self) -> Measure:
        """What is zero in the reference, such as a welfare gain, is a change already. A rate moves by points."""
        if all(one.run.reference is one.run for one in self.series) or not all(one.comparable for one in self.series):
            return "level"
        if not any(np.nan_to_num(reference).any() for reference, *_ in self.parts):
            return "level"
        if _IN_PERCENT.search(self.series[0].description):
            return "points"
        undefined = any((np.isnan(share) & (np.nan_to_num(change) != 0)).any() for *_, change, share in self.parts)
        return "difference" if undefined else "percent"

    @property
    def unit(self) -> str:
        return "%" * (self.measure == "percent")

    @cached_property
    def shown(self) -> list[np.ndarray]:
        """For each run, the topic in its measure, by period and cell."""
        return [parts[{"level": 1, "percent": 3}.get(self.measure, 2)] for parts in self.parts]

    @property
    def moves(self) -> bool:
        return any(np.nan_to_num(values).any() for values in self.shown)

    def caption(self, *more: str, first: str = "") -> str:
        references = {one.run.reference.name for one in self.series}
        against = references.pop() if len(references) == 1 else "each scenario's reference"
        what = f"{_CAPTIONS[self.measure]} from {against}" if self.measure != "level" else ""
        text = "; ".join(filter(None, (first, what, *more)))
        return text[:1].upper() + text[1:] if what and not first else text

    def selection(self, count: int) -> str:
        """What to say of a chart that has only the `count` largest cells."""
        which = "largest" if self.measure == "level" else "that change most,"
        return f"the {count} {which} of {self.size:,}" if count < self.size else ""

    def aligned(self, rows: Sequence[np.ndarray], most: int | None = None) -> tuple[list[str], np.ndarray]:
        """Given a row of cells for each run: the labels of the `most` largest, in their order, and their values."""
        first = self.series[0]
        if all(one.run.layout is first.run.layout for one in self.series):
            cells = largest(np.array(rows), most)
            return spoken_labels(first, cells), np.array(rows)[:, cells]
        # Variants may have other cells, so these are matched by label.
        places: dict[str, int] = {}
        labels = {
            layout: spoken_labels(one, slice(None)) for layout, one in {s.run.layout: s for s in self.series}.items()
        }
        columns = {layout: [places.setdefault(text, len(places)) for text in texts] for layout, texts in labels.items()}
        matrix = np.full((len(rows), len(places)), np.nan)
        for k, one in enumerate(self.series):
            matrix[k, columns[one.run.layout]] = rows[k]
        cells, names = largest(matrix, most), list(places)
        return [names[cell] for cell in cells], matrix[:, cells]


def largest(values: np.ndarray, most: int | None) -> np.ndarray:
    """The columns that reach furthest from zero, in their own order."""
    sizes = np.abs(np.nan_to_num(values)).max(axis=0, initial=0.0)
    return np.sort(np.argsort(-sizes, kind="stable")[:most])


def topics_of(chosen: Chosen) -> list[SeriesGroup]:
    by_name: dict[str, list[Series]] = {}
    for _, series in chosen:
        for one in series:
            by_name.setdefault(one.name, []).append(one)
    return [topic for topic in map(SeriesGroup, by_name.values()) if topic.size]


def counted_axis(series: Series) -> int | None:
    """The longest axis of consecutive integers, such as ages, if it is long enough for a heat map."""
    if len(series.parts) > 1 or series.parts[0].tags:
        return None
    sets = series.run.layout.cells_of(series.parts[0].name).sets
    axes = [k for k, members in enumerate(sets) if members.numeric and members.consecutive and len(members) >= 5]
    return max(axes, key=lambda k: len(sets[k]), default=None)


def slices(series: Series, values: np.ndarray, axis: int, most: int) -> tuple[list[tuple[str, np.ndarray]], int]:
    """For the first choices of the other labels: those labels, and `values` by `axis` and period. Also their count."""
    family_cells = series.run.layout.cells_of(series.parts[0].name)
    positions, keys = family_cells.positions, np.zeros(family_cells.size, np.int64)
    others = [k for k in range(len(positions)) if k != axis]
    for k in others:
        keys = keys * family_cells.shape[k] + positions[k]
    found, distinct = [], np.unique(keys)
    for key in distinct[:most]:
        cells = np.flatnonzero(keys == key)
        grid = np.full((family_cells.shape[axis], len(values)), np.nan)
        grid[positions[axis][cells]] = values[:, cells].T
        found.append((", ".join(family_cells.sets[k].texts[positions[k][cells[0]]] for k in others), grid))
    return found, len(distinct)
