"""The results of all the runs of a job, lined up by cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from cgelang.analysis.batch.cases import CaseResult, RunMessage, distinct_layouts
from cgelang.analysis.cells import ResultLayout, largest_by_name
from cgelang.errors import UsageError
from cgelang.results.changes import percent_above_noise
from cgelang.support.arrays import Floats, Ints, Mask

_NOISE = 1e-10  # what a solve leaves, as a share of a result's size; a result smaller than this itself is zero
_SHARE_OF_LARGEST = 1e-2  # a cell near zero carries the rounding error of the larger cells of its name
_NOISE_IN_PERCENT = 1e-8


class RunMeasure(StrEnum):
    """How the results of many runs are shown. The values are those of `--measure`."""

    VALUE = "value"
    CHANGE = "change"
    PERCENT = "percent"

    @property
    def caption(self) -> str:
        """The measure in words."""
        return _CAPTIONS[self]


_CAPTIONS = {
    RunMeasure.VALUE: "Value",
    RunMeasure.CHANGE: "Change from the reference",
    RunMeasure.PERCENT: "Change from the reference, in percent",
}


def measure_named(name: str | None) -> RunMeasure | None:
    """The measure that the user asked for, if any."""
    if name is None:
        return None
    if name not in list(RunMeasure):
        raise UsageError("E0720", f"there is no measure `{name}`", help="choose `value`, `change` or `percent`")
    return RunMeasure(name)


def usual_measure(has_shocks: bool) -> RunMeasure:
    """The measure for a user who asked for none."""
    if has_shocks:
        return RunMeasure.CHANGE
    return RunMeasure.VALUE


@dataclass
class Batch:
    """Many runs. `values` and `reference` have a row for each run and a column for each place. A gap is NaN."""

    layouts: list[ResultLayout]
    values: Floats
    reference: Floats
    failures: list[RunMessage | None]
    warnings: list[list[RunMessage]]
    resumed: Mask
    """Whether each run was finished before this job began."""

    @property
    def solved(self) -> Mask:
        """Whether each run has results."""
        return np.array([failure is None for failure in self.failures])

    @property
    def noise(self) -> Floats:
        """For each place, the size of mere rounding error."""
        largest = np.nan_to_num(np.fmax(np.abs(self.values), np.abs(self.reference))).max(axis=0)
        size = np.maximum(largest, _SHARE_OF_LARGEST * largest_by_name(self.layouts, largest))
        return np.where(size > _NOISE, _NOISE * size, _NOISE)

    def noise_in(self, measure: RunMeasure) -> Floats:
        """For each place, the size of mere rounding error in this measure."""
        if measure is RunMeasure.PERCENT:
            return np.full(self.values.shape[1], _NOISE_IN_PERCENT)
        return self.noise

    def measured(self, measure: RunMeasure) -> Floats:
        """The results in this measure, by run and place."""
        if measure is RunMeasure.VALUE:
            return self.values
        if measure is RunMeasure.CHANGE:
            return self.values - self.reference
        return percent_above_noise(self.values, self.reference, self.noise)

    def only(self, runs: list[int]) -> Batch:
        """Some of the runs, in this order."""
        return Batch(
            layouts=self.layouts,
            values=self.values[runs],
            reference=self.reference[runs],
            failures=[self.failures[run] for run in runs],
            warnings=[self.warnings[run] for run in runs],
            resumed=self.resumed[runs],
        )


def lined_up(results: Sequence[CaseResult], names: Sequence[str], resumed: Mask) -> Batch:
    """The results of runs as a batch that has every cell of any of them."""
    variants = distinct_layouts(results)
    joint = _joint_layouts(variants, names)
    targets = [_places_in(joint, layouts) for layouts in variants]
    shape = (len(results), sum(layout.size for layout in joint))
    values = np.full(shape, np.nan)
    reference = np.full(shape, np.nan)
    for run, result in enumerate(results):
        places = targets[variants.index(result.layouts)]
        values[run, places] = result.values
        reference[run, places] = result.reference
    failures = [result.failure for result in results]
    warnings = [result.warnings for result in results]
    return Batch(joint, values, reference, failures, warnings, resumed)


def _joint_layouts(variants: Sequence[list[ResultLayout]], names: Sequence[str]) -> list[ResultLayout]:
    """For each name that any run has, a layout with the labels and periods of all."""
    labels: dict[str, dict[str, None]] = {}
    periods: dict[str, set[int]] = {}
    for layouts in variants:
        for layout in layouts:
            labels.setdefault(layout.name, {}).update(dict.fromkeys(layout.labels))
            periods.setdefault(layout.name, set()).update(layout.periods)
    return [ResultLayout(name, list(labels[name]), sorted(periods[name])) for name in names if name in labels]


def _places_in(joint: Sequence[ResultLayout], layouts: Sequence[ResultLayout]) -> Ints:
    """Where each place of one run's vector lies in the joint vector."""
    own = {layout.name: layout for layout in layouts}
    places = [np.zeros(0, int)]
    start = 0
    for whole in joint:
        if whole.name in own:
            places.append(start + _places_of_name(whole, own[whole.name]))
        start += whole.size
    return np.concatenate(places)


def _places_of_name(whole: ResultLayout, part: ResultLayout) -> Ints:
    cell_of_label = {label: cell for cell, label in enumerate(whole.labels)}
    cells = np.array([cell_of_label[label] for label in part.labels], int)
    periods = np.array([whole.places_per_cell - 1])  # a static run among paths stands in their last period
    if part.periods:
        periods = np.searchsorted(whole.periods, part.periods)
    return np.ravel(cells[:, None] * whole.places_per_cell + periods)
