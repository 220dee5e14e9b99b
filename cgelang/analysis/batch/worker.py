"""Solves a chunk of a job's runs. Each chunk starts afresh, so no result depends on what its worker solved before."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from cgelang.analysis import cells, shocks
from cgelang.analysis.batch.jobs import Case, Job, packed_inputs
from cgelang.analysis.varying import Variation
from cgelang.diagnose import explained
from cgelang.errors import CgeError, ModelError
from cgelang.ir.model import Symbol
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.slopes import moved, total
from cgelang.runtime.state.given import by_period_and_cell
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Adjustment, Run
from cgelang.support.numerics import numerics

_ONE_AT_A_TIME = threading.Lock()  # Dask may run tasks in threads, and the runtime is not made for that
_KEPT: dict[str, Worker] = {}


class CaseResult(NamedTuple):
    """What came of one run: its results and their reference, or else why it failed."""

    sheets: list[cells.ResultLayout]
    values: np.ndarray
    reference: np.ndarray
    warnings: list[str]
    failure: str = ""

    @classmethod
    def failed(cls, cause: str) -> CaseResult:
        return cls([], np.zeros(0), np.zeros(0), [], cause)


def solve_chunk(key: str, packed: bytes, chunk: Sequence[Case]) -> list[CaseResult]:
    """The task that a worker is sent. `packed` is the pickled job, and `key` its fingerprint."""
    with _ONE_AT_A_TIME:
        if key not in _KEPT:
            _KEPT.clear()
            _KEPT[key] = Worker(pickle.loads(packed))
        return _KEPT[key].solve(chunk)


@dataclass
class VariedParameter:
    """A parameter's values with some knobs turned, on top of what `--set` gave it."""

    earlier: Any
    turns: list[tuple[Variation, float]]

    def __call__(self, layout: ModelLayout, symbol: Symbol, values: np.ndarray) -> np.ndarray:
        values = values.astype(float)
        if self.earlier is not None:
            periods = layout.periods if symbol.follows_time else None
            given = by_period_and_cell(symbol.name, self.earlier, layout.cells_of(symbol.name), periods)
            values = np.where(np.isnan(given), values, given)
        for knob, value in self.turns:
            chosen = knob.cells(layout, symbol)
            values[:, chosen] = values[:, chosen] * value if knob.relative else value
        return values


class Worker:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._folder = tempfile.TemporaryDirectory(prefix="cgelang-")
        self._threads = ThreadpoolController()
        self._economies: dict[int, CalibratedModel] = {}
        self._sheets: list[cells.ResultLayout] = []

    def solve(self, chunk: Sequence[Case]) -> list[CaseResult]:
        # The sums of a threaded BLAS depend on the number of threads.
        with self._threads.limit(limits=1), numerics():
            for number in dict.fromkeys(case.model for case in chunk):
                self._economy(number).engine.forget_factors()
            starts: dict[str, Run] = {}
            return [self._finding(case, starts if self.job.warm else {}) for case in chunk]

    def _economy(self, number: int) -> CalibratedModel:
        if number not in self._economies:
            model, inputs = self.job.models[number], packed_inputs(self.job, Path(self._folder.name))
            with explained():
                self._economies[number] = CalibratedModel(model.build(), inputs, model.overrides, steady=model.steady)
        return self._economies[number]

    def _finding(self, case: Case, starts: dict[str, Run]) -> CaseResult:
        turns = [(knob, value) for knob, value in zip(self.job.knobs, case.values, strict=True) if value is not None]
        turns.sort(key=lambda turn: len(turn[0].labels))  # a single cell overrules its whole parameter
        try:
            with explained():
                calibrated = self._economy(case.model)
                parameters = _overrides(calibrated, turns)
                adjustment = _adjustment(turns)
                run = calibrated.evaluate(case.scenario, parameters, adjustment, starts.get(case.scenario))
                starts[case.scenario] = run
                sheets = cells.sheets_of(run, self.job.names)
                values, reference = (cells.vector(each, self.job.names) for each in (run, cells.starting_point(run)))
        except CgeError as error:
            starts.clear()
            return CaseResult.failed(f"{error.diagnostics[0].headline} [{error.code}]")
        self._sheets = self._sheets if sheets == self._sheets else sheets
        warnings = [*run.reference.checks.warnings, *run.checks.warnings]
        return CaseResult(
            self._sheets, values, reference, list(dict.fromkeys(f"{w.headline} [{w.code}]" for w in warnings))
        )


def _overrides(calibrated: CalibratedModel, turns: list[tuple[Variation, float]]) -> dict[str, VariedParameter]:
    overrides: dict[str, VariedParameter] = {}
    for knob, _ in turns:
        for symbol in knob.parts(calibrated.layout) if knob.kind == "param" else ():
            own = [turn for turn in turns if (turn[0].kind, turn[0].name) == ("param", knob.name)]
            overrides[symbol.name] = VariedParameter(calibrated.overrides.get(symbol.name), own)
    return overrides


def _adjustment(turns: list[tuple[Variation, float]]) -> Adjustment | None:
    """Scales the scenario's own shocks, and puts the varied shocks on top."""
    if not any(knob.kind in ("shock", "size") for knob, _ in turns):
        return None
    sizes = [value for knob, value in turns if knob.kind == "size"]

    def adjust(run: Run) -> None:
        layout = run.layout
        moves = shocks.statement_moves(run) if sizes else []
        whole = total({change.cell.name: step} for change, step in moves)
        slots = slice(run.date if layout.periods else 0, None)
        for size in sizes:
            run.values.update(moved(run, whole, size - 1).values)
        for knob, value in turns:
            for symbol in knob.parts(layout) if knob.kind == "shock" else ():
                chosen = knob.cells(layout, symbol)
                if not shocks.exogenous_slots(run, symbol.name)[slots, chosen].all():
                    help = "`fix` it in the scenario, and `free` a parameter that is to adjust in its place"
                    raise ModelError("E0308", f"`{knob.name}` cannot be shocked: it is endogenous", help=help)
                array = closure.editable(run, symbol.name)
                array[slots, chosen] = array[slots, chosen] * value if knob.relative else value

    return adjust
