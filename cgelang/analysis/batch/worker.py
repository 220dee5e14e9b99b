"""Solves a chunk of a job's runs. Each chunk starts afresh, so no result depends on what its worker solved before."""

import pickle
import tempfile
import threading
from pathlib import Path

from threadpoolctl import ThreadpoolController

from cgelang.analysis import cells
from cgelang.analysis.batch.cases import Case, CaseResult, Chunk, RunMessage
from cgelang.analysis.batch.jobs import Job, packed_inputs
from cgelang.analysis.batch.settings import parameter_overrides, settings_of, shock_adjustment
from cgelang.diagnose import explained
from cgelang.errors import CgeError
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.support.numerics import numerics


class Worker:
    """Solves chunks of one job. It calibrates each of the job's models once, when a case first needs it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._folder = tempfile.TemporaryDirectory(prefix="cgelang-")
        self._threads = ThreadpoolController()
        self._models: dict[int, CalibratedModel] = {}
        self._layouts: list[cells.ResultLayout] = []

    def solve(self, chunk: Chunk) -> list[CaseResult]:
        """The result of each case."""
        # One thread, as the sums of a threaded BLAS depend on the number of threads.
        with self._threads.limit(limits=1), numerics():
            for number in dict.fromkeys(case.model for case in chunk):
                self._model(number).engine.forget_factors()
            return [self._result(case) for case in chunk]

    def _model(self, number: int) -> CalibratedModel:
        if number not in self._models:
            inputs = packed_inputs(self.job, Path(self._folder.name))
            with explained():
                self._models[number] = self.job.models[number].calibrate(inputs)
        return self._models[number]

    def _result(self, case: Case) -> CaseResult:
        settings = settings_of(self.job.variations, case.values)
        names = self.job.names
        try:
            with explained():
                calibrated = self._model(case.model)
                parameters = parameter_overrides(calibrated, settings)
                # Each run starts from its reference. From the run before, it could end on another branch.
                run = calibrated.evaluate(case.scenario, parameters, shock_adjustment(settings))
                layouts = cells.layouts_of(run, names)
                values = cells.vector(run, names)
                reference = cells.vector(cells.starting_point(run), names)
        except CgeError as error:
            return CaseResult.failed(RunMessage(error.diagnostics[0].headline, error.code))
        if layouts != self._layouts:  # runs with the same cells share one list, in memory and in a pickle
            self._layouts = layouts
        warnings = run.warnings_with_ancestors()
        messages = dict.fromkeys(RunMessage(warning.headline, warning.code) for warning in warnings)
        return CaseResult(self._layouts, values, reference, list(messages))


_ONE_AT_A_TIME = threading.Lock()  # Dask may run tasks in threads, and a worker is not made for that
_LATEST_WORKER: dict[str, Worker] = {}
"""The worker of this process, by the fingerprint of its job."""


def solve_chunk(fingerprint: str, packed_job: bytes, chunk: Chunk) -> list[CaseResult]:
    """The task that another process is sent. It unpickles a job only when it is a new one."""
    with _ONE_AT_A_TIME:
        if fingerprint not in _LATEST_WORKER:
            _LATEST_WORKER.clear()
            _LATEST_WORKER[fingerprint] = Worker(pickle.loads(packed_job))
        return _LATEST_WORKER[fingerprint].solve(chunk)
