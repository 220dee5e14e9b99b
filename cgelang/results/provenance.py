"""What produced a result, as every output file records it.

`record(runs)` is plain data for JSON, `markup.page` and `write_tables`; `lines(record)` is the same for reading.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.errors import Diagnostic, plural
from cgelang.ir.model import Change
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Run
from cgelang.version import __version__

FORMAT = 1
_CLOSING = ("numeraire", "fix", "free", "redundant", "drop")


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()


def _table_hash(table: Any) -> str:
    return _hash(table.to_csv() if hasattr(table, "to_csv") else repr(table))


def _described(name: str, value: Any) -> str:
    if isinstance(value, int | float):
        return f"{name} = {float(value)!r}".removesuffix(".0")
    return f"{name} = a table from Python, sha256 {_table_hash(value)}"


def _within(path: Path, folder: Path) -> str:
    """Records travel, so they name no folder above the model's."""
    whole = Path(os.path.abspath(path))
    return whole.relative_to(folder).as_posix() if whole.is_relative_to(folder) else whole.name


def _files(spaces: Iterable[ModelLayout], folder: Path) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    sources: list[tuple[str, str | None]] = []
    data: list[tuple[str, str | None]] = []
    for layout in spaces:
        module = layout.build.module
        for source in module.sources[: module.file_count]:
            sources.append((source.name if source.library else _within(Path(source.name), folder), _hash(source.text)))
        data += [(_within(path, folder), digest) for path, digest in layout.inputs.files.items()]
        given = {name: table for name, table in layout.inputs.substitutes.items() if not isinstance(table, str | Path)}
        data += [(f"{name} (a table from Python)", _table_hash(table)) for name, table in given.items()]
    first, second = ([{"file": name, "sha256": digest} for name, digest in dict.fromkeys(of)] for of in (sources, data))
    return first, second


def _statements(changes: Iterable[Change]) -> list[str]:
    texts = [(change.kind, change.span.text if change.span else change.cell.name) for change in changes]
    return [text if text.startswith(kind) else f"{kind} {text}" for kind, text in texts]


def _given_shocks(run: Run) -> list[str]:
    """Shocks given from Python leave no text, so they are read off the exogenous cells that moved."""
    found = []
    for symbol in run.layout.model.symbols:
        if symbol.kind not in ("param", "var", "let") or symbol.name not in run.values:
            continue
        values, mask = run.by_period(symbol.name), run.endogenous.get(symbol.name)
        if mask is None:
            mask = np.array(symbol.kind != "param")
        elif len(mask) > 1:
            mask = mask[1 : run.layout.horizon + 1][-len(values) :]
        moved = (values != run.reference.by_period(symbol.name)) & ~mask & ~np.isnan(values)
        if moved.any():
            new = np.unique(values[moved])
            digest = hashlib.sha256(values.tobytes()).hexdigest()
            what = repr(float(new[0])) if len(new) == 1 else f"values with sha256 {digest}"
            found.append(f"shock {symbol.title} = {what} (from Python; changes {plural(int(moved.sum()), 'value')})")
    return found


def _warning(diagnostic: Diagnostic) -> dict[str, Any]:
    return {"code": diagnostic.code, "text": diagnostic.headline, "notes": [*diagnostic.notes], "help": diagnostic.help}


def of_run(run: Run) -> dict[str, Any]:
    """A run's settings and verdicts. `statements` are its own; those of its reference come before them."""
    layout, checks = run.layout, run.checks
    scenario = layout.model.scenario.get(run.name)
    settings = [
        *layout.build.request.settings,
        *(_described(*pair) for pair in getattr(layout, "overrides", {}).items()),
    ]
    statements = _statements(scenario.changes or ()) if scenario else []
    if scenario is None and run.reference is not run:
        statements = _given_shocks(run)
    return {
        "name": run.name,
        "description": scenario.description if scenario else "",
        "reference": run.reference.name,
        "variants": list(layout.model.chosen),
        "overrides": settings,
        "closure": _statements(change for change in layout.model.closure if change.kind in _CLOSING),
        "statements": statements,
        "announced": scenario.announced.span.text
        if scenario and scenario.announced and scenario.announced.span
        else None,
        "solved_as": "path" if run.period is None else "steady state" if layout.periods else "static",
        "unknowns": int(checks.unknowns),
        "residual": float(checks.residual),
        "horizon_gap": None if checks.horizon_gap is None else float(checks.horizon_gap),
        "passed": list(dict.fromkeys(fact.text for fact in checks.passed)),
        "warnings": [_warning(diagnostic) for diagnostic in checks.warnings],
        "notes": list(checks.notes),
    }


def with_references(runs: Iterable[Run]) -> list[Run]:
    """The runs, each after those that it is compared with."""
    found: dict[Run, None] = {}
    for run in runs:
        found.update(dict.fromkeys([*(with_references([run.reference]) if run.reference is not run else ()), run]))
    return list(found)


def record(runs: Sequence[Run]) -> dict[str, Any]:
    """The record of these runs and their references. It holds no date, so the same inputs give the same record."""
    path = Path(os.path.abspath(runs[0].layout.build.request.path))
    sources, data = _files(dict.fromkeys(run.layout for run in runs), path.parent)
    return {
        "format": "cgelang-results",
        "format_version": FORMAT,
        "version": __version__,
        "model": path.parent.name if path.name == "model.cge" and path.parent.name else path.stem,
        "model_sha256": _hash("".join(sorted(source["sha256"] for source in sources))),
        "sources": sources,
        "data": data,
        "data_notes": list(dict.fromkeys(_local(note, runs[0]) for run in runs for note in run.layout.inputs.notes)),
        "runs": [of_run(run) for run in with_references(runs)],
    }


def _local(note: str, run: Run) -> str:
    for path in run.layout.inputs.files:
        note = note.replace(str(path), path.name)
    return note


def lines(made: Mapping[str, Any], checks: bool = True) -> list[tuple[str, str]]:
    """A record as labelled lines, with what all runs share said once. `verdicts` adds checks, warnings and notes."""
    found = [("Program", f"cgelang {made['version']}"), ("Format", f"{made['format']} {made['format_version']}")]
    found.append(("Model", f"{made['model']}, sha256 {made['model_sha256']}"))
    for label, key in (("Source", "sources"), ("Data", "data")):
        found += [(label, f"{file['file']}, sha256 {file['sha256'] or 'unknown'}") for file in made[key]]
    found += [("Reading", note) for note in made["data_notes"]]
    runs, shared = made["runs"], {}
    for key in ("variants", "overrides", "closure"):
        shared[key] = [text for text in runs[0][key] if all(text in run[key] for run in runs)]
        nothing = "see each run" if any(run[key] for run in runs) else "none"
        found += [(key.capitalize(), text) for text in shared[key] or [nothing]]
    for run in runs:
        against = f", against {run['reference']}" * (run["reference"] != run["name"])
        texts = [f"{run['solved_as']}{against}; {plural(run['unknowns'], 'unknown')}, residual {run['residual']:.1e}"]
        for key, common in shared.items():
            own = [text for text in run[key] if text not in common]
            texts += [f"{key}: {'; '.join(own)}"] * bool(own)
        texts += [f"announced {run['announced']}"] * bool(run["announced"]) + run["statements"]
        if checks:
            texts += [f"verified: {fact}" for fact in run["passed"]] + [f"note: {note}" for note in run["notes"]]
            texts += [f"warning {warning['code']}: {warning['text']}" for warning in run["warnings"]]
        found += [(f"Run {run['name']}", text) for text in texts]
    return found
