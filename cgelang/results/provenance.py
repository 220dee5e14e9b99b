"""Finds out what produced a run: its files with their hashes, its settings and its statements."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.errors import plural
from cgelang.ir.kinds import CLOSURE_KINDS, Kind
from cgelang.ir.model import Change, Scenario, Symbol
from cgelang.results.record import sha256_of
from cgelang.results.solution import HashedFile, Provenance
from cgelang.runtime.state.run import CalibratedLayout, Run
from cgelang.semantics.sources import bundled
from cgelang.support.arrays import Mask, distinct
from cgelang.version import __version__

_SHOCKED_KINDS = (Kind.PARAM, Kind.VAR, Kind.LET)


def provenance_of(run: Run) -> Provenance:
    """The files, settings and statements behind a run."""
    layout = run.layout
    main_source = layout.build.module.sources[0]
    path = Path(os.path.abspath(main_source.path))  # as it was read, whatever the working folder is now
    scenario = layout.model.scenario.get(run.name)
    return Provenance(
        version=__version__,
        model=_model_name(path),
        sources=_sources(layout, path.parent),
        data=_data(layout, path.parent),
        data_notes=list(layout.inputs.notes.values()),
        overrides=_overrides(layout),
        closure=_as_written(change for change in layout.model.closure if change.kind in CLOSURE_KINDS),
        statements=_own_statements(run, scenario),
        announced=_announcement(scenario),
        title=layout.model.title,
    )


def _model_name(path: Path) -> str:
    if path.name == "model.cge" and path.parent.name:
        return path.parent.name
    return path.stem


def _name_within(path: Path, folder: Path) -> str:
    """Records travel, so they name no folder above the model's."""
    whole = Path(os.path.abspath(path))
    if whole.is_relative_to(folder):
        return whole.relative_to(folder).as_posix()
    if whole.is_relative_to(bundled("models")):
        return whole.relative_to(bundled("models").parent).as_posix()
    return whole.name


def _sources(layout: CalibratedLayout, folder: Path) -> list[HashedFile]:
    module = layout.build.module
    files = []
    for source in module.sources[: module.file_count]:
        name = source.name
        if not source.library:
            name = _name_within(Path(source.path), folder)
        files.append(HashedFile(name, sha256_of(source.text)))
    return files


def _data(layout: CalibratedLayout, folder: Path) -> list[HashedFile]:
    files = [HashedFile(_name_within(path, folder), digest) for path, digest in layout.inputs.files.items()]
    for name, table in layout.inputs.substitutes.items():
        if not isinstance(table, str | Path):
            files.append(HashedFile(f"{name} (a table from Python)", _table_hash(table)))
    return files


def _table_hash(table: Any) -> str:
    if hasattr(table, "to_csv"):
        return sha256_of(table.to_csv())
    return sha256_of(repr(table))


def _overrides(layout: CalibratedLayout) -> list[str]:
    """The settings that were compiled into the model, then those that were applied at calibration."""
    texts = list(layout.build.request.settings)
    for name, value in layout.overrides.items():
        if isinstance(value, int | float):
            texts.append(f"{name} = {float(value)!r}".removesuffix(".0"))
        else:
            texts.append(f"{name} = a table from Python, sha256 {_table_hash(value)}")
    return texts


def _as_written(changes: Iterable[Change]) -> list[str]:
    """The text of each statement, with its keyword."""
    texts = []
    for change in changes:
        text = change.cell.name
        if change.span:
            text = change.span.text
        if not text.startswith(change.kind):
            text = f"{change.kind} {text}"
        texts.append(text)
    return texts


def _announcement(scenario: Scenario | None) -> str | None:
    if scenario and scenario.announced and scenario.announced.span:
        return scenario.announced.span.text
    return None


def _own_statements(run: Run, scenario: Scenario | None) -> list[str]:
    if scenario is not None:
        goals = [goal for goal in (scenario.objective, *scenario.requirements) if goal]
        return _as_written(scenario.changes or ()) + [goal.span.text for goal in goals if goal.span]
    if run.reference is run:
        return []
    return _shocks_from_python(run)


def _shocks_from_python(run: Run) -> list[str]:
    """Shocks given as values leave no text, so they are read off the exogenous cells that moved."""
    texts = []
    for symbol in run.layout.model.symbols:
        if symbol.kind not in _SHOCKED_KINDS or symbol.name not in run.values:
            continue
        values = run.by_period(symbol.name)
        differs = values != run.reference.by_period(symbol.name)
        moved = differs & ~_endogenous(run, symbol, len(values)) & ~np.isnan(values)
        if not moved.any():
            continue
        new_values = distinct(values[moved])
        if len(new_values) == 1:
            what = repr(float(new_values[0]))
        else:
            what = f"values with sha256 {hashlib.sha256(values.tobytes()).hexdigest()}"
        texts.append(f"shock {symbol.title} = {what} (from Python; changes {plural(int(moved.sum()), 'value')})")
    return texts


def _endogenous(run: Run, symbol: Symbol, rows: int) -> Mask:
    """Which of a symbol's values are solved for, in a shape that fits its `rows` of results."""
    mask = run.endogenous.get(symbol.name)
    if mask is None:
        return np.array(symbol.kind is not Kind.PARAM)
    if len(mask) == 1:
        return mask
    by_period = mask[1 : run.layout.horizon + 1]
    return by_period[-rows:]  # a steady state has the closure of the last period
