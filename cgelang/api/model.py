"""A loaded model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.api.analyses import Analyses
from cgelang.api.result import Result
from cgelang.api.results import Results
from cgelang.diagnose import explained
from cgelang.diagnose.emptiness import require_content
from cgelang.errors import CgeWarning, UsageError
from cgelang.results.attempts import solve_each
from cgelang.results.from_runs import solution_of, solutions_of
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.shocks import apply_values
from cgelang.runtime.state.data_files import DATA_FOLDER
from cgelang.runtime.state.run import ADHOC, BASELINE, Run
from cgelang.semantics.sources import Request, find_model, source_with
from cgelang.syntax.words import KEYWORDS

if TYPE_CHECKING:
    from cgelang.api.equations import GeneratedEquations

Shock = Mapping[str, Any] | Iterable[str] | str
"""New values by name, or statements as text."""
_GIVEN_TEXT = Path("model text")
"""What messages call a model that is in no file. Its paths start from the working folder."""


def load(
    path: str | os.PathLike[str],
    variants: Iterable[str] = (),
    set: Mapping[str, Any] | None = None,
    data: Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> Model:
    """Compile and calibrate a file, a folder with `model.cge`, a bundled model, or the text of a model.

    `set` replaces formulas before calibration, by numbers, expressions as text, or pandas objects for some cells.
    `data` puts pandas objects or other paths in the place of a `read`, by the name of its declaration or its file.
    Or it is a folder, which takes the place of the model's `data`.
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
    held = []
    if _is_model_text(path):
        held.append(source_with(str(path), _GIVEN_TEXT))
    request = Request(_GIVEN_TEXT if held else find_model(path), _texts(variants), tuple(settings))
    if isinstance(data, str | os.PathLike):
        data = {DATA_FOLDER: os.fspath(data)}
    loaded = LoadedModel(request, tables, data, held=held)
    with explained():
        loaded.calibrated()
    return Model(loaded)


def _is_model_text(path: str | os.PathLike[str]) -> bool:
    """Whether what was given is a model's text: no file, and with a line break or a keyword before a space."""
    if not isinstance(path, str) or os.path.exists(path) or os.path.exists(f"{path}.cge"):
        return False
    first_word, _, rest = path.strip().partition(" ")
    return "\n" in path or (first_word in KEYWORDS and not rest.endswith(".cge") and bool(rest))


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


def _check_name(loaded: LoadedModel, name: str, shock: Shock | None) -> None:
    if shock is None:
        raise UsageError("E0905", "`name` is for the run that `shock` makes", help="give `shock`, or leave it out")
    if not isinstance(name, str) or not name.strip() or name == BASELINE or name in loaded.model.scenario:
        raise UsageError("E0905", f"a run cannot be called `{name}`", help="give a name that no scenario has")


def _compute_reports(loaded: LoadedModel, run: Run) -> None:
    """A report is computed on first use, and may warn."""
    require_content(loaded.request.path, [run.layout.model])
    for report in run.layout.model.reports:
        run.get(report)


def _warn_about(runs: Iterable[Run]) -> None:
    """As on the command line, what is amiss in a run that these build on is told too."""
    for diagnostic in dict.fromkeys(warning for run in runs for warning in run.warnings_with_ancestors()):
        warnings.warn(diagnostic.render(), CgeWarning, stacklevel=3)


class Model(Analyses):
    """A compiled and calibrated model. It keeps what it has read, and several threads may use it at once."""

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded
        self._steady = loaded.derived(steady=True)
        self._with_text_shocks = loaded
        """Only the latest is kept, so that a loop over shocks does not fill the memory."""

    @property
    def scenarios(self) -> dict[str, str]:
        """Each scenario's description, by its name. A family is listed by its members."""
        descriptions = {}
        with self._using(steady=False) as loaded:
            for scenario in loaded.model.scenarios:
                if not scenario.is_family or not loaded.conflict(scenario.name):
                    descriptions.update(loaded.descriptions(scenario.name))
        return descriptions

    @property
    def variants(self) -> dict[str, str]:
        """Each variant's description, by its name."""
        return {variant.name: variant.description for variant in self._loaded.model.variants}

    @contextmanager
    def _using(self, steady: bool) -> Iterator[LoadedModel]:
        with self._loaded.lock, explained():
            yield self._steady if steady else self._loaded

    def solve(
        self, scenario: str = BASELINE, *, shock: Shock | None = None, steady: bool = False, name: str | None = None
    ) -> Result:
        """Solve and verify a scenario.

        `shock` makes a child of it, called `name` or else `adhoc`. It holds statements as text, as in `"tm[BRD] = 0"`
        and `"fix GDP = 110"`, or new values by name, as numbers or pandas objects.
        """
        if not isinstance(scenario, str):
            raise UsageError("E0905", "`solve` takes the name of one scenario", help="for several, call `solve_many`")
        with self._using(steady) as loaded:
            if name is not None:
                _check_name(loaded, name, shock)
            run = self._run(loaded, scenario, shock)
            _compute_reports(loaded, run)
            solution = solution_of(run)
        solution.run.name = name or run.name
        _warn_about([run])
        return Result(solution)

    def solve_many(
        self, scenarios: Iterable[str] | None = None, *, steady: bool = False, keep_going: bool = False
    ) -> Results:
        """Solve some scenarios or families; by default the baseline and all that can run under the model's variants.

        With `keep_going`, one that fails gives a warning, and its error is kept in `failures`.
        """
        with self._using(steady) as loaded:
            if scenarios is None:
                scenarios = [BASELINE, *(name for name in loaded.model.scenario if not loaded.conflict(name))]
            runs, failures = solve_each(loaded, loaded.each_run(_texts(scenarios)), keep_going)
            for run in runs:
                _compute_reports(loaded, run)
            results = Results(map(Result, solutions_of(runs)), failures)
        _warn_about(runs)
        for name, error in failures.items():
            warnings.warn(f"`{name}` is not solved: {error.diagnostics[0].headline}", CgeWarning, stacklevel=2)
        return results

    def _run(self, loaded: LoadedModel, scenario: str, shock: Shock | None) -> Run:
        if shock is None:
            return loaded.solve(scenario)
        if isinstance(shock, Mapping):
            values = {name: _number_or_pandas(value) for name, value in shock.items()}
            calibrated = loaded.calibrated_for(scenario)
            return calibrated.evaluate(scenario, shocks=partial(apply_values, values), child=ADHOC)
        statements = _texts(shock)
        parents = () if scenario in (BASELINE, ADHOC) else (scenario,)
        latest = self._with_text_shocks
        if (latest.steady, latest.request.shocks, latest.request.parents) != (loaded.steady, statements, parents):
            self._with_text_shocks = loaded.derived(steady=loaded.steady, shocks=statements, parents=parents)
        return self._with_text_shocks.solve(ADHOC)

    def update(self, folder: str | os.PathLike[str], scenario: str = BASELINE, *, shock: Shock | None = None) -> None:
        """Write the model's data, as a run leaves them, to a new folder. That can be the `data` of the next `load`."""
        from cgelang.projects.data_bases.updating import write_updated_data

        with self._using(steady=False) as loaded:
            run = self._run(loaded, scenario, shock)
            write_updated_data(run, Path(folder))
        _warn_about([run])

    def equations(self, scenario: str = BASELINE, *, steady: bool = False) -> GeneratedEquations:
        """The generated `residual(x)` and `jacobian(x)` of a scenario, with `x0` and `names`. A path is stacked."""
        from cgelang.api.equations import GeneratedEquations

        with self._using(steady) as loaded:
            return GeneratedEquations(loaded.export(scenario))

    def __repr__(self) -> str:
        names = ", ".join([BASELINE, *self._loaded.model.scenario])
        return f"<cgelang model {self._loaded.request.path}: scenarios {names}>"
