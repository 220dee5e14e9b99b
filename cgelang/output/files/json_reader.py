"""Solutions from the JSON file that `json_file` writes, or that an earlier release wrote."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from cgelang.errors import Diagnostic
from cgelang.ir.kinds import Kind
from cgelang.output.files.json_labels import LabelReader
from cgelang.output.files.json_schema import Numbers, SavedFile, SavedRun, SavedSam, SavedSymbol, damaged, decode
from cgelang.results.deferred import Deferred
from cgelang.results.record import RunRecord
from cgelang.results.run_info import RunInfo, SolvedAs
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.results.solution import HashedFile, Provenance, Solution, Verification, with_references
from cgelang.support.arrays import Floats, Ints


def read_side_by_side(paths: Sequence[Path]) -> list[Solution]:
    """The runs of some files. One whose name is in several is called after its file too, as `reform in old`."""
    paths = list({path.resolve(): path for path in paths}.values())
    by_file = [read_json(path) for path in paths]
    labels = [path.stem for path in paths]
    if len(set(labels)) < len(labels):
        labels = [path.as_posix() for path in paths]
    runs_by_file = [[solution.run for solution in with_references(solutions)] for solutions in by_file]
    files_with = Counter(name for runs in runs_by_file for name in {run.name for run in runs})
    for label, runs in zip(labels, runs_by_file, strict=True):
        for run in runs:
            run.stands_alone = len(runs) == 1  # a file with nothing but its baseline
            if files_with[run.name] > 1:
                run.name += f" in {label}"
    return [solution for solutions in by_file for solution in solutions]


def read_json(path: Path) -> list[Solution]:
    """The runs whose results a file holds, each with its references and its record."""
    with _without_garbage_collection():
        file = decode(path)
        try:
            return _FileReader(path, file).solutions()
        except (ValueError, msgspec.MsgspecError) as problem:
            raise damaged(path, str(problem)) from None


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A file makes many lists and no garbage, and searching them for cycles would take longer than reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _FileReader:
    """Joins the results of a file to its record, which also has the runs that they build on, oldest first."""

    def __init__(self, path: Path, file: SavedFile) -> None:
        self.path = path
        self.file = file
        self.labels = LabelReader()
        self.made: list[Solution] = []
        """A solution for each run of the record so far. Those without results have no series."""

    def solutions(self) -> list[Solution]:
        """The runs with results, in their order."""
        if not self.file.results:
            raise ValueError("it holds no run")
        places = {self._place_of(name): saved for name, saved in self.file.results.items()}
        for place, record in enumerate(self.file.runs):
            solution = self._without_results(record)
            if place in places:
                solution = self._with_results(solution, places[place])
            self.made.append(solution)
        return [self.made[place] for place in places]

    def _place_of(self, name: str) -> int:
        """A run may be recorded again as the reference of a scenario that adds variants. Its own record has fewest."""
        places = [place for place, record in enumerate(self.file.runs) if record["name"] == name]
        if not places:
            raise ValueError(f"its record lacks the run `{name}`")
        return min(places, key=lambda place: len(self.file.runs[place]["variants"]))

    def _earlier(self, name: str, child: RunRecord) -> Solution:
        """The latest run of this name that was solved under the child's settings."""
        for record, solution in reversed(list(zip(self.file.runs, self.made, strict=False))):
            same_settings = (
                set(record["variants"]) == set(child["variants"]) and record["overrides"] == child["overrides"]
            )
            if record["name"] == name and same_settings and record["solved_as"] == child["solved_as"]:
                return solution
        for solution in reversed(self.made):
            if solution.name == name:
                return solution
        raise ValueError(f"its record lacks the run `{name}`")

    def _without_results(self, record: RunRecord) -> Solution:
        reference = None
        if record["reference"] != record["name"]:
            reference = self._earlier(record["reference"], record)
        run = RunInfo(
            name=record["name"],
            reference=reference.run if reference else None,
            description=record["description"],
            variants=tuple(record["variants"]),
            solved_as=SolvedAs(record["solved_as"]),
            foresight=record["horizon_gap"] is not None,
            is_forecast=record.get("forecast", False),
        )
        provenance = self._provenance(record)
        return Solution(
            run=run,
            series={},
            sams={},
            checks=_verification(record),
            provenance=Deferred(lambda: provenance),
            reference=reference,
            data_notes=self.file.data_notes,
            data_paths=[self.path],
            parents=tuple(self._earlier(name, record) for name in record.get("parents", [])),
        )

    def _provenance(self, record: RunRecord) -> Provenance:
        file = self.file
        return Provenance(
            version=file.version,
            model=file.model,
            sources=[HashedFile(each["file"], each["sha256"]) for each in file.sources],
            data=[HashedFile(each["file"], each["sha256"]) for each in file.data],
            data_notes=file.data_notes,
            overrides=record["overrides"],
            closure=record["closure"],
            statements=record["statements"],
            announced=record["announced"],
            title=file.title,
        )

    def _with_results(self, solution: Solution, saved: SavedRun) -> Solution:
        run = solution.run
        run.periods = [str(period) for period in saved.periods or []]
        if run.is_path != bool(run.periods):
            raise ValueError(f"the periods of `{run.name}` do not fit its record")
        series = {name: self._series(run, name, symbol, saved) for name, symbol in saved.symbols.items()}
        sams = {name: _sam(run, name, sam) for name, sam in saved.sams.items()}
        solution = replace(solution, series=series, sams=sams, word_sets=self.labels.word_sets)
        display = saved.display
        if display is None:
            solution = replace(solution, headline=_usual_headline(series))
        else:
            run.time_name = display.time_name
            run.foresight = display.foresight
            run.flat_end = display.flat_end
            solution.checks.user_checks.extend(display.user_checks)
            solution = replace(
                solution, headline=display.headline, searched=display.searched, is_narrowed=display.is_narrowed
            )
        _fill_reference(solution)
        return solution

    def _series(self, run: RunInfo, name: str, symbol: SavedSymbol, saved: SavedRun) -> Series:
        cells = self.labels.cells_of(name, symbol, saved.display.accounts if saved.display else {})
        values = _by_period(run, name, symbol.value, cells.size)
        reference = values
        if symbol.reference != symbol.value:  # most parameters do not move, and comparing is faster than converting
            reference = _by_period(run, name, symbol.reference, cells.size)
        return Series(run, name, symbol.kind, symbol.description, cells, values, reference, symbol.comparable)


def _verification(record: RunRecord) -> Verification:
    warnings = [
        Diagnostic(each["code"], each["text"], notes=tuple(each["notes"]), help=each["help"])
        for each in record["warnings"]
    ]
    return Verification(
        record["unknowns"], record["residual"], record["horizon_gap"], record["passed"], record["notes"], warnings
    )


def _usual_headline(series: dict[str, Series]) -> list[str]:
    """For a file that does not say: the reports, or else the model's own variables, or else all that it has."""
    public = [each for name, each in series.items() if not name.rpartition(".")[2].startswith("_")]
    reports = [each.name for each in public if each.kind is Kind.REPORT]
    return reports or [each.name for each in public if not each.is_parameter and "." not in each.name] or list(series)


def _fill_reference(solution: Solution) -> None:
    """A reference that was not saved as a run of its own has its values beside those of the scenario."""
    reference = solution.reference
    if reference is None or reference.series:
        return
    run = reference.run
    run.periods = solution.run.periods
    run.time_name = solution.run.time_name
    run.foresight = solution.run.foresight
    run.flat_end = solution.run.flat_end
    assert isinstance(reference.series, dict)
    for name, series in solution.series.items():
        values = series.stored_reference
        before = np.full_like(values, np.nan) if run.is_compared else values
        reference.series[name] = replace(series, run=run, stored_values=values, stored_reference=before)
    reference.headline.extend(name for name in solution.headline if name not in solution.searched)


def _by_period(run: RunInfo, name: str, numbers: Numbers, size: int) -> Floats:
    """A row for each period and a column for each cell, with NaN for what is missing."""
    shape = (size, len(run.periods)) if run.periods else (size,)
    misfit = ValueError(f"the values of `{name}` in `{run.name}` do not fit its cells and periods")
    try:
        by_cell = np.array(numbers, float)
    except ValueError:
        raise misfit from None
    if len(by_cell) != size or (size and by_cell.shape != shape):
        raise misfit
    return by_cell.reshape(size, max(1, len(run.periods))).T


def _sam(run: RunInfo, name: str, saved: SavedSam) -> NewSam:
    place = {account: number for number, account in enumerate(saved.accounts)}

    def numbered(cells: Sequence[tuple[str, str]]) -> Ints:
        if not all(receiver in place and payer in place for receiver, payer in cells):
            raise ValueError(f"a cell of the SAM `{name}` is not among its accounts")
        return np.array([place[receiver] * len(saved.accounts) + place[payer] for receiver, payer in cells], np.int64)

    values = _by_period(run, name, saved.value, len(saved.index))
    return NewSam(name, saved.accounts, numbered(saved.index), values, numbered(saved.unmapped))
