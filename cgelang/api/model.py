"""A loaded model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from cgelang.api.analyses import Analyses
from cgelang.api.result import Result
from cgelang.diagnose import explained
from cgelang.errors import CgeWarning, UsageError
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.calibrated import BASELINE, ScenarioStep, numerics
from cgelang.runtime.runs.shocks import given_values
from cgelang.runtime.state.run import Run
from cgelang.semantics.sources import Request, find_model

ADHOC = "adhoc"


def load(
    path: str | os.PathLike[str],
    variants: Iterable[str] = (),
    set: Mapping[str, Any] | None = None,
    data: Mapping[str, Any] | None = None,
) -> Model:
    """Compile and calibrate a file, a folder with `model.cge`, or a bundled model.

    `set` replaces formulas before calibration, by numbers, expressions as text, or pandas objects for some cells.
    `data` puts pandas objects or other paths in the place of a `read`, by the name of its declaration or its file.
    """
    texts, tables = [], {}
    for name, value in (set or {}).items():
        if isinstance(value, str | Real):
            texts.append(f"{name} = {value if isinstance(value, str) else repr(float(value))}")
        else:
            tables[name] = _pandas(value)
    chosen = (variants,) if isinstance(variants, str) else tuple(variants)
    loaded = LoadedModel(Request(find_model(path), chosen, tuple(texts)), tables, data)
    with explained():
        loaded.calibrated()
    return Model(loaded)


def _pandas(value: Any) -> Any:
    import pandas as pd

    return pd.Series(value) if isinstance(value, Mapping) else value


class Model(Analyses):
    def __init__(self, loaded: LoadedModel) -> None:
        self._program = loaded
        self._others: dict[tuple[bool, tuple[str, ...]], LoadedModel] = {(False, ()): loaded}

    @property
    def scenarios(self) -> dict[str, str]:
        """Each scenario's description, by its name."""
        return {scenario.name: scenario.description for scenario in self._program.model.scenarios}

    @property
    def variants(self) -> dict[str, str]:
        """Each variant's description, by its name."""
        return {variant.name: variant.description for variant in self._program.model.variants}

    def _program_for(self, steady: bool, shocks: tuple[str, ...] = ()) -> LoadedModel:
        if (steady, shocks) not in self._others:
            own = self._program
            self._others = {key: loaded for key, loaded in self._others.items() if not key[1]}
            self._others[steady, shocks] = LoadedModel(
                replace(own.request, shocks=shocks), own.tables, own.data, steady=steady
            )
        return self._others[steady, shocks]

    def solve(
        self,
        scenario: str = BASELINE,
        *,
        shock: Mapping[str, Any] | Iterable[str] | str | None = None,
        steady: bool = False,
    ) -> Result:
        """Solve and verify a scenario.

        `shock` makes a scenario `adhoc`: statements as text, as in `'tm["BRD"] = 0'`, or new values by name, as numbers
        or pandas objects. Values apply on top of `scenario`, which is then the reference.
        """
        if not isinstance(scenario, str):
            raise UsageError("E0905", "`solve` takes the name of one scenario", help="call it once for each")
        with explained():
            if shock is None:
                run = self._program_for(steady).solve(scenario)
            elif isinstance(shock, Mapping):
                run = self._with_values(self._program_for(steady), scenario, shock)
            elif scenario in (BASELINE, ADHOC):
                run = self._program_for(steady, (shock,) if isinstance(shock, str) else tuple(shock)).solve(ADHOC)
            else:
                help = "give the shocks as values, such as `shock={'tm': 0}`, or declare a scenario `from` it"
                raise UsageError(
                    "E0904", f"shocks given as text start from the baseline, not from `{scenario}`", help=help
                )
            with numerics():  # reports are computed on first use, and one may warn
                for name in run.layout.model.reports:
                    run.get(name)
        for diagnostic in run.checks.warnings:
            warnings.warn(diagnostic.render(), CgeWarning, stacklevel=2)
        return Result(run)

    def _with_values(self, loaded: LoadedModel, scenario: str, shock: Mapping[str, Any]) -> Run:
        calibrated = loaded.calibrated(loaded.variants_of(scenario))
        reference, earlier = calibrated.solve(scenario), calibrated.steps[scenario]
        values = {name: float(value) if isinstance(value, Real) else _pandas(value) for name, value in shock.items()}
        date = earlier[-1].date if earlier else 1
        step = ScenarioStep((), reference, date, lambda run: given_values(run, values, date))
        return calibrated.run(ADHOC, [*earlier, step], reference)

    def __repr__(self) -> str:
        return f"<cgelang model {self._program.request.path}: scenarios {', '.join([BASELINE, *self.scenarios])}>"
