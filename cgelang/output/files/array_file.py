"""Results for GEMPACK and GAMS: an array for each name, by scenario, its own sets, and time."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data import Array, Axis, write_arrays
from cgelang.data.grid.labels import factorize
from cgelang.errors import UsageError
from cgelang.results import provenance, sams
from cgelang.results.changes import Chosen
from cgelang.results.series import Series
from cgelang.runtime.state.run import Run
from cgelang.support.limits import CELLS

_NO_PERIOD, _NO_LABEL = "steady", "none"
_RECORD = "cgelang_run"
_LINE = 60
"""GAMS keeps 255 bytes of a text, and a character may take four."""


class _Block(NamedTuple):
    """One run's part of an array: for each axis the place of every cell, and `values` by period and cell."""

    run: Run
    axes: list[Axis]
    places: list[np.ndarray]
    values: np.ndarray


def _block(series: Series, values: np.ndarray) -> _Block:
    if len(series.parts) == 1 and not series.parts[0].tags:
        family_cells = series.run.layout.cells_of(series.parts[0].name)
        return _Block(
            series.run, [Axis(one.name, one.texts) for one in family_cells.sets], family_cells.positions, values
        )
    found = [factorize(column) for column in series.labels()]
    axes = [
        Axis(name, [text or _NO_LABEL for text in texts]) for name, (texts, _) in zip(series.axes, found, strict=True)
    ]
    return _Block(series.run, axes, [places for _, places in found], values)


def _sam_block(run: Run, name: str) -> _Block:
    accounts, (cells, values) = run.layout.sets[name].texts, run.flows[name]
    return _Block(run, [Axis(f"{name}_accounts", accounts)] * 2, list(np.divmod(cells, len(accounts))), values)


def _array(name: str, description: str, blocks: Sequence[_Block], scenarios: list[str], timed: bool) -> Array:
    """Variants may give a name other cells or periods, so each axis has the labels of all runs."""
    names = [axis.name for axis in max((block.axes for block in blocks), key=len)]
    known: list[dict[str, int]] = [{} for _ in range(len(names) + 1)]
    spots = []
    for block in blocks:
        missing = len(names) - len(block.axes)
        periods = sams.periods_of(block.run) or [_NO_PERIOD]
        labels = [*(axis.labels for axis in block.axes), *[[_NO_LABEL]] * missing, periods]
        places = [*block.places, *[np.zeros(block.values.shape[1], int)] * missing, np.arange(len(periods))[:, None]]
        numbers = [
            [seen.setdefault(text, len(seen)) for text in texts] for seen, texts in zip(known, labels, strict=True)
        ]
        spots.append([np.array(new, int)[old] for new, old in zip(numbers, places, strict=True)])
    shape = len(scenarios), *map(len, known)
    if math.prod(shape) > CELLS.value:
        headline = f"`{name}` has {math.prod(shape):,} combinations of labels, too many for this format"
        raise UsageError("E0950", headline, help="choose other names with --only, fewer scenarios with -s, or .csv")
    values = np.full(shape, np.nan)
    for block, spot in zip(blocks, spots, strict=True):
        if block.values.size:
            values[scenarios.index(block.run.name)][tuple(spot)] = block.values
    axes = [Axis(title, list(seen)) for title, seen in zip([*names, "time"], known, strict=True)]
    return Array(name, [Axis("scenario", scenarios), *axes[: len(names) + timed]], values, description)


def _arrays(chosen: Chosen) -> list[Array]:
    runs = [run for run, _ in chosen]
    scenarios, timed = [run.name for run in runs], any(run.period is None for run in runs)
    by_name: dict[str, list[Series]] = {}
    for series in (series for _, some in chosen for series in some):
        by_name.setdefault(series.name, []).append(series)
    own = [(name, some[0].description, [_block(one, one.values) for one in some]) for name, some in by_name.items()]
    for name in dict.fromkeys(name for run in runs for name in run.flows):
        own.append((name, "The new SAM", [_sam_block(run, name) for run in runs if name in run.flows]))
    references = [
        (f"{name}.ref", "In each scenario's reference", [_block(one, one.reference) for one in some])
        for name, some in by_name.items()
    ]
    return [_array(*entry, scenarios, timed) for entry in own + references]


def _record(chosen: Chosen) -> list[str]:
    return [f"{label}: {text}" for label, text in provenance.lines(provenance.record([run for run, _ in chosen]))]


def write_har(path: Path, chosen: Chosen) -> None:
    lines = [f"{number} {' '.join(line.split())}" for number, line in enumerate(_record(chosen), 1)]
    record = Array(_RECORD, [Axis("record", lines)], np.arange(1.0, len(lines) + 1), "What produced these results")
    write_arrays(path, [*_arrays(chosen), record])


def write_gdx(path: Path, chosen: Chosen) -> None:
    write_arrays(path, _arrays(chosen))
    import gamspy_base
    from gams.transfer import Container

    container = Container(str(path), system_directory=gamspy_base.directory)
    texts = [line.replace('"', "'") for line in _record(chosen)]
    lines = [part for text in texts for part in textwrap.wrap(text, 4 * _LINE if text.isascii() else _LINE)]
    name = _RECORD + "_" * (_RECORD in container)
    records = [(f"line{number}", line) for number, line in enumerate(lines, 1)]
    container.addSet(name, records=records, description="What produced these results")
    container.write(str(path), eps_to_zero=False)
