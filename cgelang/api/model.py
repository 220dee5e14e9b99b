"""A loaded model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from cgelang.api.analyses import Analyses
from cgelang.api.result import Result
from cgelang.diagnose import explained
from cgelang.diagnose.emptiness import require_content
from cgelang.errors import CgeWarning, UsageError
from cgelang.results.from_runs import solution_of
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.shocks import apply_values
from cgelang.runtime.state.run import ADHOC, BASELINE, Run
from cgelang.semantics.sources import Request, find_model

if TYPE_CHECKING:
    from cgelang.api.equations import GeneratedEquations

Shock = Mapping[str, Any] | Iterable[str] | str
"""New values by name, or statements as text."""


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
    settings = []
    tables = {}
    for name, value in (set or {}).items():
        if isinstance(value, str):
            settings.append(f"{name} = {value}")
        elif isinstance(value, Real):
            settings.append(f"{name} = {float(value)!r}")
        else:
            tables[name] = _number_or_pandas(value)
    request = Request(find_model(path), _texts(variants), tuple(settings))
    loaded = LoadedModel(request, tables, data)
    with explained():
        loaded.calibrated()
    return Model(loaded)


def _texts(given: Iterable[str]) -> tuple[str, ...]:
    """One text, or several."""
    if isinstance(given, str):
        return (given,)
    return tuple(given)


def _number_or_pandas(value: Any) -> Any:
    """A value as the runtime takes it. A dict is a Series."""
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Mapping):
        import pandas as pd

        return pd.Series(value)
    return value


class Model(Analyses):
    """A compiled and calibrated model. It keeps what it has read, and several threads may use it at once."""

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded
        self._steady = loaded.derived(steady=True)
        self._with_text_shocks = loaded
        """Only the latest is kept, so that a loop over shocks does not fill the memory."""

    @property
    def scenarios(self) -> dict[str, str]:
        """Each scenario's description, by its name."""
        return {scenario.name: scenario.description for scenario in self._loaded.model.scenarios}

    @property
    def variants(self) -> dict[str, str]:
        """Each variant's description, by its name."""
        return {variant.name: variant.description for variant in self._loaded.model.variants}

    @contextmanager
    def _using(self, steady: bool) -> Iterator[LoadedModel]:
        with self._loaded.lock, explained():
            yield self._steady if steady else self._loaded

    def solve(self, scenario: str = BASELINE, *, shock: Shock | None = None, steady: bool = False) -> Result:
        """Solve and verify a scenario.

        `shock` makes a scenario `adhoc`: statements as text, as in `'tm["BRD"] = 0'`, or new values by name, as numbers
        or pandas objects. Values apply on top of `scenario`, which is then the reference.
        """
        if not isinstance(scenario, str):
            raise UsageError("E0905", "`solve` takes the name of one scenario", help="call it once for each")
        with self._using(steady) as loaded:
            run = self._run(loaded, scenario, shock)
            require_content(loaded.request.path, [run.layout.model])
            for name in run.layout.model.reports:
                run.get(name)  # a report is computed on first use, and may warn
            result = Result(solution_of(run))
        # As on the command line, what is amiss in a run that this one builds on is told too.
        for diagnostic in run.warnings_with_ancestors():
            warnings.warn(diagnostic.render(), CgeWarning, stacklevel=2)
        return result

    def _run(self, loaded: LoadedModel, scenario: str, shock: Shock | None) -> Run:
        if shock is None:
            return loaded.solve(scenario)
        if isinstance(shock, Mapping):
            values = {name: _number_or_pandas(value) for name, value in shock.items()}
            calibrated = loaded.calibrated_for(scenario)
            return calibrated.evaluate(scenario, shocks=partial(apply_values, values), child=ADHOC)
        if scenario not in (BASELINE, ADHOC):
            help = "give the shocks as values, such as `shock={'tm': 0}`, or declare a scenario `from` it"
            raise UsageError("E0904", f"shocks given as text start from the baseline, not from `{scenario}`", help=help)
        statements = _texts(shock)
        latest = self._with_text_shocks
        if latest.steady != loaded.steady or latest.request.shocks != statements:
            self._with_text_shocks = loaded.derived(steady=loaded.steady, shocks=statements)
        return self._with_text_shocks.solve(ADHOC)

    def equations(self, scenario: str = BASELINE, *, steady: bool = False) -> GeneratedEquations:
        """The generated `residual(x)` and `jacobian(x)` of a scenario, with `x0` and `names`. A path is stacked."""
        from cgelang.api.equations import GeneratedEquations

        with self._using(steady) as loaded:
            return GeneratedEquations(loaded.export(scenario))

    def __repr__(self) -> str:
        return f"<cgelang model {self._loaded.request.path}: scenarios {', '.join([BASELINE, *self.scenarios])}>"
