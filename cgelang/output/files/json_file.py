"""Results as one JSON object: the record, then each run's symbols and SAMs.

This is the saved form of solutions. Files of earlier releases must stay readable, so a key may be added but never
removed or given another meaning without a new `FORMAT_VERSION`.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.results.record import record_of
from cgelang.results.run_info import RunInfo
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.results.solution import Solution
from cgelang.support.arrays import Floats


def write_json(path: Path, solutions: Sequence[Solution]) -> None:
    """Write the record and all results, one symbol at a time, so that a large model is never held as text."""
    record = json.dumps(record_of(solutions), ensure_ascii=False, indent=1)
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.write(record.removesuffix("\n}"))  # the object stays open for one more key
        file.write(',\n "results": {')
        for number, solution in enumerate(solutions):
            if number > 0:
                file.write(",")
            file.writelines(_run_pieces(solution))
        file.write("\n }\n}\n")


def _compact(content: Any) -> str:
    return json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _run_pieces(solution: Solution) -> Iterator[str]:
    periods = [int(period) for period in solution.run.periods] or None
    yield f'\n  {_compact(solution.name)}: {{"periods": {_compact(periods)}, "symbols": {{'
    for number, series in enumerate(solution.series.values()):
        if number > 0:
            yield ","
        yield f"\n   {_compact(series.name)}: {_compact(_symbol(series))}"
    sams = {name: _sam(solution.run, sam) for name, sam in solution.sams.items()}
    yield f'}},\n   "sams": {_compact(sams)},\n   "display": {_compact(_display(solution))}}}'


def _display(solution: Solution) -> dict[str, Any]:
    """What it takes to show the run again as it is shown now."""
    accounts: dict[str, str] = {}
    for series in islice(solution.series.values(), 1):  # all have the same
        accounts.update(series.cells.account_descriptions)
    return {
        "headline": solution.headline,
        "searched": [name for name in solution.searched if name in solution.series],
        "is_narrowed": solution.is_narrowed,
        "time_name": solution.run.time_name,
        "foresight": solution.run.foresight,
        "flat_end": solution.run.flat_end,
        "user_checks": solution.checks.user_checks,
        "accounts": accounts,
    }


def _symbol(series: Series) -> dict[str, Any]:
    symbol = {
        "kind": series.kind.value,
        "description": series.description,
        "comparable": series.comparable,
        "sets": series.cells.axes,
        "index": series.cells.tuples(),
        "value": _by_cell(series.run, series.values),
        "reference": _by_cell(series.run, series.reference),
    }
    if series.cells.axes:
        block = series.cells.only_block
        symbol["integer_sets"] = (
            [labels.numeric for labels in block.sets] if block else [False] * len(series.cells.axes)
        )
    descriptions = series.cells.descriptions
    if any(descriptions):
        symbol["label_descriptions"] = descriptions
    return symbol


def _sam(run: RunInfo, sam: NewSam) -> dict[str, Any]:
    return {
        "accounts": sam.accounts,
        "index": sam.labels(sam.cells),
        "value": _by_cell(run, sam.values),
        "unmapped": sam.labels(sam.unmapped),
    }


def _by_cell(run: RunInfo, values: Floats) -> list[Any]:
    """A number for each cell, or on a path a list by period. What is missing is None."""
    cells = values.T if run.is_path else values[0]
    cells = cells + 0.0  # no negative zeros
    missing = ~np.isfinite(cells)
    if missing.any():
        cells = cells.astype(object)
        cells[missing] = None
    return list(cells.tolist())
