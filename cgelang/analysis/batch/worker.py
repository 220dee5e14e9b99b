"""Solves a chunk of a job's runs. Each chunk starts afresh, so no result depends on what its worker solved before."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from cgelang.analysis import cells, shocks
from cgelang.analysis.batch.jobs import Case, Job, PackedInputs
from cgelang.analysis.varying import Knob
from cgelang.diagnose import explained
from cgelang.errors import CgeError, ModelError
from cgelang.ir.model import Symbol
from cgelang.runtime.faults import Fault
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.calibrated import BASELINE, Economy, Layer, numerics
from cgelang.runtime.state.inputs import by_period_and_cell
from cgelang.runtime.state.run import Run, Space

_ONE_AT_A_TIME = threading.Lock()  # Dask may run tasks in threads, and the runtime is not made for that
_KEPT: dict[str, Worker] = {}


class Finding(NamedTuple):
    """What came of one run: its results and their reference, or else why it failed."""

    sheets: list[cells.Sheet]
    values: np.ndarray
    reference: np.ndarray
    warnings: list[str]
    failure: str = ""

    @classmethod
    def failed(cls, cause: str) -> Finding:
        return cls([], np.zeros(0), np.zeros(0), [], cause)


def solve_chunk(key: str, packed: bytes, chunk: Sequence[Case]) -> list[Finding]:
    """The task that a worker is sent. `packed` is the pickled job, and `key` its fingerprint."""
    with _ONE_AT_A_TIME:
        if key not in _KEPT:
            _KEPT.clear()
            _KEPT[key] = Worker(pickle.loads(packed))
        return _KEPT[key].solve(chunk)


@dataclass
class Turned:
    """A parameter's values with some knobs turned, on top of what `--set` gave it."""

    earlier: Any
    turns: list[tuple[Knob, float]]

    def __call__(self, space: Space, symbol: Symbol, values: np.ndarray) -> np.ndarray:
        values = values.astype(float)
        if self.earlier is not None:
            periods = space.periods if symbol.varies else None
            given = by_period_and_cell(symbol.name, self.earlier, space.layout(symbol.name), periods)
            values = np.where(np.isnan(given), values, given)
        for knob, value in self.turns:
            chosen = knob.cells(space, symbol)
            values[:, chosen] = values[:, chosen] * value if knob.relative else value
        return values


class Worker:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._folder = tempfile.TemporaryDirectory(prefix="cgelang-")
        self._threads = ThreadpoolController()
        self._economies: dict[int, Economy] = {}
        self._sheets: list[cells.Sheet] = []

    def solve(self, chunk: Sequence[Case]) -> list[Finding]:
        # The sums of a threaded BLAS depend on the number of threads.
        with self._threads.limit(limits=1), numerics():
            for number in dict.fromkeys(case.model for case in chunk):
                self._economy(number).engine.forget_factors()
            starts: dict[str, Run] = {}
            return [self._finding(case, starts if self.job.warm else {}) for case in chunk]

    def _economy(self, number: int) -> Economy:
        if number not in self._economies:
            model, inputs = self.job.models[number], PackedInputs(self.job, Path(self._folder.name))
            with explained():
                self._economies[number] = Economy(model.build(), inputs, model.overrides, steady=model.steady)
        return self._economies[number]

    def _finding(self, case: Case, starts: dict[str, Run]) -> Finding:
        turns = [(knob, value) for knob, value in zip(self.job.knobs, case.values, strict=True) if value is not None]
        turns.sort(key=lambda turn: len(turn[0].labels))  # a single cell overrules its whole parameter
        try:
            with explained():
                economy = self._calibrated(self._economy(case.model), turns)
                run = self._solved(economy, case.scenario, turns, starts)
                sheets = cells.sheets_of(run, self.job.names)
                values, reference = (cells.vector(each, self.job.names) for each in (run, cells.starting_point(run)))
        except CgeError as error:
            starts.clear()
            return Finding.failed(f"{error.diagnostics[0].headline} [{error.code}]")
        self._sheets = self._sheets if sheets == self._sheets else sheets
        warnings = [*run.reference.verdicts.warnings, *run.verdicts.warnings]
        return Finding(
            self._sheets, values, reference, list(dict.fromkeys(f"{w.headline} [{w.code}]" for w in warnings))
        )

    def _calibrated(self, economy: Economy, turns: list[tuple[Knob, float]]) -> Economy:
        overrides: dict[str, Turned] = {}
        for knob, _ in turns:
            for symbol in knob.parts(economy.space) if knob.kind == "param" else ():
                own = [turn for turn in turns if (turn[0].kind, turn[0].name) == ("param", knob.name)]
                overrides[symbol.name] = Turned(economy.overrides.get(symbol.name), own)
        return economy.recalibrated(overrides)

    def _solved(self, economy: Economy, scenario: str, turns: list[tuple[Knob, float]], starts: dict[str, Run]) -> Run:
        def solve(name: str, layers: list[Layer], reference: Run | None) -> Run:
            if (start := starts.get(name)) and start.space is economy.space and reference:
                # A neighbour is usually nearer than the reference. If it leads nowhere, the reference decides.
                with suppress(Fault, CgeError):
                    starts[name] = economy.run(name, layers, reference, start)
                    return starts[name]
            starts[name] = economy.run(name, layers, reference)
            return starts[name]

        line = [scenario] if scenario != BASELINE else []
        while line and (parent := economy.model.scenario[line[0]].parent):
            line.insert(0, parent)
        run, layers = solve(BASELINE, [], None), list[Layer]()
        shocked = [turn for turn in turns if turn[0].kind in ("shock", "size")]
        for name in line or ["adhoc"] * bool(shocked):
            layers = [*layers, economy.layer(name, run, layers) if line else Layer((), run)]
            if shocked and name == (line or [name])[-1]:
                layers[-1] = _adjusted(economy, layers, shocked)
            run = solve(name, layers, run)
        return run


def _adjusted(economy: Economy, layers: list[Layer], turns: list[tuple[Knob, float]]) -> Layer:
    """The scenario's own layer, with its shocks scaled and the varied shocks on top."""
    own, space = layers[-1], economy.space
    sizes = [value for knob, value in turns if knob.kind == "size"]
    steps = shocks.statement_moves(economy, layers) if sizes else []
    whole = shocks.total({change.cell.name: step} for change, step in steps)
    slots = slice(own.date if space.periods else 0, None)

    def adjust(run: Run) -> None:
        for size in sizes:
            run.values.update(shocks.moved(run, whole, size - 1).values)
        for knob, value in turns:
            for symbol in knob.parts(space) if knob.kind == "shock" else ():
                chosen = knob.cells(space, symbol)
                if not shocks.exogenous_slots(run, symbol.name)[slots, chosen].all():
                    help = "`fix` it in the scenario, and `free` a parameter that is to adjust in its place"
                    raise ModelError("E0308", f"`{knob.name}` cannot be shocked: it is endogenous", help=help)
                array = closure.editable(run, symbol.name)
                array[slots, chosen] = array[slots, chosen] * value if knob.relative else value

    return own._replace(adjust=adjust)
