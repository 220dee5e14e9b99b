"""Results for GEMPACK and GAMS: an array for each name, by scenario, its own sets, and time."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data import Array, Axis, write_arrays
from cgelang.data.formats.gdx import require_support
from cgelang.data.formats.gdx_writer import save_container
from cgelang.data.grid.labels import factorize
from cgelang.errors import UsageError
from cgelang.results.groups import by_name
from cgelang.results.record import record_lines, record_of
from cgelang.results.run_info import RunInfo
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.results.solution import Solution, all_series
from cgelang.support.arrays import Floats, Ints
from cgelang.support.limits import CELLS

_NO_PERIOD = "steady"
_NO_LABEL = "none"
_RECORD_NAME = "cgelang_run"
_RECORD_DESCRIPTION = "What produced these results"
# GAMS keeps 255 bytes of a text, and a character that is not ASCII may take four.
_LONGEST_ASCII_LINE = 240
_LONGEST_OTHER_LINE = 60


def write_har(path: Path, solutions: Sequence[Solution]) -> None:
    """Write a header array file. It has no place for text but labels, so the record is the labels of one more array."""
    lines = []
    for number, text in enumerate(_record_texts(solutions), 1):
        lines.append(f"{number} {' '.join(text.split())}")
    record = Array(_RECORD_NAME, [Axis("record", lines)], np.arange(1.0, len(lines) + 1), _RECORD_DESCRIPTION)
    write_arrays(path, [*_arrays(solutions), record])


def require_gdx(path: Path) -> None:
    """Refuse a GDX file unless the packages of GAMS are installed."""
    require_support(str(path), UsageError)


def write_gdx(path: Path, solutions: Sequence[Solution]) -> None:
    """Write a GDX file, with the record as the texts of the members of a set."""
    write_arrays(path, _arrays(solutions))
    import gamspy_base
    from gams.transfer import Container

    lines = []
    for text in _record_texts(solutions):
        width = _LONGEST_ASCII_LINE if text.isascii() else _LONGEST_OTHER_LINE
        lines += textwrap.wrap(text.replace('"', "'"), width)
    container = Container(str(path), system_directory=gamspy_base.directory)
    name = _RECORD_NAME
    if name in container:
        name += "_"
    members = [(f"line{number}", line) for number, line in enumerate(lines, 1)]
    container.addSet(name, records=members, description=_RECORD_DESCRIPTION)
    save_container(container, path)


def _record_texts(solutions: Sequence[Solution]) -> list[str]:
    return [f"{line.label}: {line.text}" for line in record_lines(record_of(solutions))]


class _RunCells(NamedTuple):
    """One run's part of an array: for each axis the place of every cell, and `values` by period and cell."""

    run: RunInfo
    axes: list[Axis]
    places: list[Ints]
    values: Floats


def _arrays(solutions: Sequence[Solution]) -> list[Array]:
    """An array for each name, then one for each SAM, then one for each name's reference."""
    runs = [solution.run for solution in solutions]
    series_by_name = by_name(all_series(solutions))
    arrays = []
    for name, group in series_by_name.items():
        parts = [_series_cells(series, series.values) for series in group]
        arrays.append(_array(name, group[0].description, parts, runs))
    for name, parts in _sam_cells_by_name(solutions).items():
        arrays.append(_array(name, "The new SAM", parts, runs))
    for name, group in series_by_name.items():
        parts = [_series_cells(series, series.reference) for series in group]
        arrays.append(_array(f"{name}.ref", "In each scenario's reference", parts, runs))
    return arrays


def _series_cells(series: Series, values: Floats) -> _RunCells:
    block = series.cells.only_block
    if block is not None:
        return _RunCells(series.run, [Axis(each.name, each.texts) for each in block.sets], block.positions, values)
    # The pieces of a list have different sets, so each axis gets the labels that occur on it.
    axes = []
    places = []
    for name, column in zip(series.cells.axes, series.cells.columns(), strict=True):
        texts, positions = factorize(column)
        axes.append(Axis(name, [text or _NO_LABEL for text in texts]))
        places.append(positions)
    return _RunCells(series.run, axes, places, values)


def _sam_cells_by_name(solutions: Sequence[Solution]) -> dict[str, list[_RunCells]]:
    found: dict[str, list[_RunCells]] = {}
    for solution in solutions:
        for name, sam in solution.sams.items():
            found.setdefault(name, []).append(_sam_cells(solution.run, sam))
    return found


def _sam_cells(run: RunInfo, sam: NewSam) -> _RunCells:
    accounts = Axis(f"{sam.name}_accounts", sam.accounts)
    receivers, payers = np.divmod(sam.cells, len(sam.accounts))
    return _RunCells(run, [accounts, accounts], [receivers, payers], sam.values)


class _JointAxis:
    """An axis with the labels of all runs, as variants may give a name other cells or periods."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.labels: dict[str, int] = {}

    def places_of(self, labels: Sequence[str]) -> Ints:
        """Where these labels stand. New ones are added at the end."""
        return np.array([self.labels.setdefault(label, len(self.labels)) for label in labels], int)


def _array(name: str, description: str, parts: Sequence[_RunCells], runs: Sequence[RunInfo]) -> Array:
    widest = max(parts, key=lambda part: len(part.axes))
    own_axes = [_JointAxis(axis.name) for axis in widest.axes]
    time = _JointAxis("time")
    targets = [_target(part, own_axes, time) for part in parts]

    scenarios = [run.name for run in runs]
    shape = (len(scenarios), *(len(axis.labels) for axis in own_axes), len(time.labels))
    if math.prod(shape) > CELLS.value:
        headline = f"`{name}` has {math.prod(shape):,} combinations of labels, too many for this format"
        raise UsageError("E0950", headline, help="choose other names with --only, fewer scenarios with -s, or .csv")
    values = np.full(shape, np.nan)
    for part, target in zip(parts, targets, strict=True):
        if part.values.size:
            values[scenarios.index(part.run.name)][target] = part.values

    axes = [Axis("scenario", scenarios), *(Axis(axis.name, list(axis.labels)) for axis in own_axes)]
    if any(run.is_path for run in runs):
        axes.append(Axis(time.name, list(time.labels)))
    return Array(name, axes, values, description)


def _target(part: _RunCells, own_axes: Sequence[_JointAxis], time: _JointAxis) -> tuple[Ints, ...]:
    """Where a run's values go: an index for each axis, which together have the shape of periods by cells."""
    indices = []
    for number, joint in enumerate(own_axes):
        if number < len(part.axes):
            indices.append(joint.places_of(part.axes[number].labels)[part.places[number]])
        else:
            indices.append(joint.places_of([_NO_LABEL]).repeat(part.values.shape[1]))
    periods = time.places_of(part.run.periods or [_NO_PERIOD])
    return (*indices, periods[:, None])
