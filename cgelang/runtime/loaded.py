"""A model as the user asked for it: with variants, settings and data."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cgelang.codegen.module import Build
from cgelang.errors import ModelError, Source, UsageError, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import walk
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.engine import Progress
from cgelang.runtime.settings import BuildWithNumbers, build_with_numbers
from cgelang.runtime.state.data_files import DATA_FOLDER, in_data_folder
from cgelang.runtime.state.inputs import DataStore, Inputs
from cgelang.runtime.state.run import BASELINE, Run
from cgelang.semantics.sources import Request, SourceFiles

if TYPE_CHECKING:
    from cgelang.runtime.systems.export import ExportedSystem

_MOST_SCENARIOS_LISTED = 30


class LoadedModel:
    """Holds the text of a model's files and the data that it has read, and never goes back to either.

    A scenario may need further variants, so there is a calibrated model for each choice of those.
    `tables` gives cells of parameters as pandas objects, and `data` takes the place of files. `held` are sources
    that are on no disk.
    """

    def __init__(
        self,
        request: Request,
        tables: Mapping[str, Any] | None = None,
        data: Mapping[str, Any] | None = None,
        *,
        steady: bool = False,
        progress: Progress | None = None,
        held: Iterable[Source] = (),
    ) -> None:
        self.request = request
        self.steady = steady
        self.progress = progress
        self.tables = copy.deepcopy(dict(tables or {}))
        self.lock = threading.RLock()
        """Held by whoever is using the model, or any that was derived from it."""
        self._files = SourceFiles(held)
        self._data = DataStore(data)
        self._builds: dict[tuple[str, ...], BuildWithNumbers] = {}
        self._calibrated: dict[tuple[str, ...], CalibratedModel] = {}
        self._refuse_unknown_tables()
        self._refuse_unknown_data()

    @property
    def build(self) -> Build:
        """The model compiled under the chosen variants."""
        return self.build_with()

    @property
    def model(self) -> FlatModel:
        """The flat model under the chosen variants."""
        return self.build.model

    def _refuse_unknown_tables(self) -> None:
        settable = [symbol.name for symbol in self.model.symbols if symbol.kind in (Kind.PARAM, Kind.VAR, Kind.STOCK)]
        for name in self.tables:
            if name not in settable:
                raise UsageError("E0904", f"there is no parameter `{name}` to set", help=did_you_mean(name, settable))

    def _refuse_unknown_data(self) -> None:
        if not self._data.substitutes:
            return
        known: dict[str, None] = {}
        for node in walk(*self.model.symbols, *self.model.changes):
            if isinstance(node, ir.Read):
                known.update(dict.fromkeys([node.owner, node.file]))
        folder = self._data.files.folder
        if folder and not any(map(in_data_folder, known)):
            headline = f"this model reads nothing from a folder `data`, so {folder.spelled} cannot take its place"
            raise UsageError("E0904", headline, help=f"replace one file with `--data NAME=FILE`: {listing(known)}")
        if folder and not folder.full.is_dir():
            help = "give a folder, or replace one file with `--data NAME=FILE`"
            raise UsageError("E0904", f"there is no folder {folder.spelled}", help=help)
        for name in self._data.substitutes:
            if name not in known and name != DATA_FOLDER:
                help = did_you_mean(name, known, f"name a declaration or a file: {listing(known)}")
                raise UsageError("E0904", f"nothing called `{name}` is read from a file", help=help)

    def derived(
        self, *, steady: bool, shocks: tuple[str, ...] | None = None, parents: tuple[str, ...] = ()
    ) -> LoadedModel:
        """The same sources and data, to be solved for steady states or not, and perhaps with another `adhoc`."""
        other = copy.copy(self)
        other.steady = steady
        other._calibrated = {}
        if shocks is not None and (shocks, parents) != (self.request.shocks, self.request.parents):
            other.request = replace(self.request, shocks=shocks, parents=parents)
            other._builds = {}
        return other

    def _variants(self, more: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.request.variants, *more)))

    def build_with(self, more: Iterable[str] = ()) -> Build:
        """The model compiled under the chosen variants and `more`."""
        variants = self._variants(more)
        with self.lock:
            if variants not in self._builds:
                self._builds[variants] = build_with_numbers(replace(self.request, variants=variants), self._files)
            return self._builds[variants].build

    def fresh_inputs(self) -> Inputs:
        """Its data, for a calibration that has used none yet."""
        return Inputs(self._data)

    def calibrated(self, more: Iterable[str] = ()) -> CalibratedModel:
        """The model calibrated under the chosen variants and `more`."""
        variants = self._variants(more)
        with self.lock:
            if variants not in self._calibrated:
                self._calibrated[variants] = CalibratedModel(
                    self.build_with(variants),
                    self.fresh_inputs(),
                    {**self._builds[variants].numbers, **self.tables},
                    steady=self.steady,
                    progress=self.progress,
                    lock=self.lock,
                )
            return self._calibrated[variants]

    def variants_of(self, scenario: str) -> tuple[str, ...]:
        """The variants that a scenario needs beyond the chosen ones."""
        model = self.model
        if scenario == BASELINE:
            return ()
        if scenario not in model.scenario:
            known = [BASELINE, *model.scenario]
            help = did_you_mean(scenario, known, f"the scenarios are {listing(known, _MOST_SCENARIOS_LISTED)}")
            raise UsageError("E0905", f"there is no scenario `{scenario}`", help=help)
        return tuple(name for name in model.scenario[scenario].variants if name not in model.chosen)

    def calibrated_for(self, scenario: str) -> CalibratedModel:
        """The model calibrated under the variants that a scenario needs."""
        return self.calibrated(self.variants_of(scenario))

    def descriptions(self, scenario: str) -> dict[str, str]:
        """The runs that a name stands for, each with its description: the members of a family, or else one."""
        variants = self.variants_of(scenario)
        if scenario == BASELINE:
            return {BASELINE: ""}
        declared = self.model.scenario[scenario]
        if declared.is_family:
            return self.calibrated(variants).members(declared.name)
        return {declared.name: declared.description}

    def each_run(self, scenarios: Iterable[str]) -> list[str]:
        """The names of some scenarios, each once, with the members of each family in its place."""
        names: list[str] = []
        for scenario in scenarios:
            members = self.descriptions(scenario)
            if not members:
                help = "check its set and its condition"
                span = self.model.scenario[scenario].span
                raise ModelError("E0172", f"the family of scenarios `{scenario}` has no members", span, help=help)
            names += members
        return list(dict.fromkeys(names))

    def conflict(self, scenario: str) -> str | None:
        """Why a scenario cannot run under the chosen variants, if its own conflict with them."""
        try:
            self.build_with(self.variants_of(scenario))
        except ModelError as error:
            if error.code == "E0121" and self.request.variants:
                return error.diagnostics[0].headline
            raise
        return None

    def solve(self, scenario: str = BASELINE) -> Run:
        """The solved and verified run of a scenario."""
        return self.calibrated_for(scenario).solve(scenario)

    def export(self, scenario: str = BASELINE) -> ExportedSystem:
        """The generated residual and Jacobian of a scenario, with their data. A path is stacked."""
        from cgelang.runtime.systems.export import exported

        calibrated = self.calibrated_for(scenario)
        with calibrated.working():
            system, x0 = calibrated.unsolved_system(scenario)
            return exported(system, x0, scenario)
