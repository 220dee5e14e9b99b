"""Results as one JSON object: the provenance record, then each run's symbols and SAMs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.results import provenance
from cgelang.results.changes import Chosen
from cgelang.results.sams import periods_of
from cgelang.results.series import Series
from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state.run import Run


def _dumps(content: Any) -> str:
    return json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _by_cell(values: np.ndarray, path: bool) -> list[Any]:
    cells = (values.T if path else values[0]) + 0.0
    if (missing := ~np.isfinite(cells)).any():
        cells = cells.astype(object)
        cells[missing] = None
    return cells.tolist()


def _symbol(series: Series) -> dict[str, Any]:
    columns = [column.tolist() for column in series.labels()]
    return {
        "kind": series.kind,
        "description": series.description,
        "comparable": series.comparable,
        "sets": series.axes,
        "index": list(zip(*columns, strict=True)) if columns else [()] * series.values.shape[1],
        "value": _by_cell(series.values, bool(series.periods)),
        "reference": _by_cell(series.reference, bool(series.periods)),
    }


def _sam(run: Run, name: str) -> dict[str, Any]:
    accounts, (cells, values) = run.layout.sets[name].texts, run.flows[name]

    def pairs(places: np.ndarray) -> list[tuple[str, str]]:
        return [(accounts[place // len(accounts)], accounts[place % len(accounts)]) for place in places.tolist()]

    value = _by_cell(values, bool(periods_of(run)))
    return {"accounts": accounts, "index": pairs(cells), "value": value, "unmapped": pairs(unmapped(run, name, cells))}


def _pieces(chosen: Chosen) -> Iterator[str]:
    """One symbol at a time, so that a large model is never held as text."""
    yield json.dumps(provenance.record([run for run, _ in chosen]), ensure_ascii=False, indent=1).removesuffix("\n}")
    yield ',\n "results": {'
    for number, (run, series) in enumerate(chosen):
        periods = [int(period) for period in periods_of(run)] or None
        yield f'{"," * bool(number)}\n  {_dumps(run.name)}: {{"periods": {_dumps(periods)}, "symbols": {{'
        for k, one in enumerate(series):
            yield f"{',' * bool(k)}\n   {_dumps(one.name)}: {_dumps(_symbol(one))}"
        yield f'}},\n   "sams": {_dumps({name: _sam(run, name) for name in run.flows})}}}'
    yield "\n }\n}\n"


def write_json(path: Path, chosen: Chosen) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(_pieces(chosen))
