"""The methods of a model that ask why a result is what it is, and how sure it is.

Each imports its analysis only when it is called, so that a plain solve loads none of them.
"""

from __future__ import annotations

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.errors import CgeWarning
from cgelang.runtime.loaded import LoadedModel

if TYPE_CHECKING:
    from cgelang.analysis.batch.pools import Pool
    from cgelang.analysis.outcome import Outcome

Names = str | Iterable[str]
Variations = str | Sequence[str] | Mapping[str, Any]
File = str | os.PathLike[str]


class Analyses(ABC):
    """The analyses of a `Model`, with the options of the commands of the same names.

    Each outcome prints as tables, and has `to_frame()` and `save(path)`.
    """

    @abstractmethod
    def _using(self, steady: bool) -> AbstractContextManager[LoadedModel]:
        """The loaded model, set to solve steady states or not. Other threads wait until the block ends."""

    def decompose(
        self, scenario: str, *, by: str = "statement", only: Names = (), period: int | None = None, steady: bool = False
    ) -> Outcome:
        """How much of each result is due to each shock, grouped by `statement`, `name`, `label`, a set or an index."""
        from cgelang.analysis.attribution.decomposition import decompose

        with self._using(steady) as loaded:
            outcome = decompose(loaded, scenario, only=_listed(only), by=by, period=period)
        return _with_warnings(outcome)

    def explain(
        self,
        name: str,
        scenario: str,
        *,
        equation: str | None = None,
        by: str | None = None,
        period: int | None = None,
        steady: bool = False,
    ) -> Outcome:
        """The change in a variable such as `"Q[BRD]"`, split by the `term`s or the `input`s of its equation."""
        from cgelang.analysis.attribution.explanation import explain

        with self._using(steady) as loaded:
            outcome = explain(loaded, name, scenario, equation=equation, by=by, period=period)
        return _with_warnings(outcome)

    def sweep(
        self,
        vary: Variations,
        scenario: Names = (),
        *,
        only: Names = (),
        measure: str | None = None,
        period: int | None = None,
        steady: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        resume: File | None = None,
    ) -> Outcome:
        """Solve over a grid, given as `"sigma=0.5..4:8"` or as `{"sigma": [1, 2], "variant": ["none", "a"]}`."""
        from cgelang.analysis.uncertainty.sweeps import sweep
        from cgelang.analysis.varying import as_options

        pool = _pool(workers, scheduler, resume)
        with self._using(steady) as loaded:
            outcome = sweep(
                loaded,
                as_options(vary, "="),
                _listed(scenario),
                only=_listed(only),
                measure=measure,
                period=period,
                pool=pool,
            )
        return _with_warnings(outcome)

    def sensitivity(
        self,
        scenario: str,
        vary: Variations = (),
        *,
        method: str | None = None,
        draws: int | None = None,
        seed: int = 0,
        level: float = 0.95,
        only: Names = (),
        measure: str | None = None,
        period: int | None = None,
        steady: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        resume: File | None = None,
    ) -> Outcome:
        """Means and intervals under `"sigma ~ uniform(1, 4)"` and the like; without `vary`, ranked elasticities."""
        from cgelang.analysis.uncertainty.sampling import Design
        from cgelang.analysis.uncertainty.sensitivity import sensitivity
        from cgelang.analysis.varying import as_options

        design = Design(method, draws, seed, level)
        pool = _pool(workers, scheduler, resume)
        with self._using(steady) as loaded:
            outcome = sensitivity(
                loaded,
                scenario,
                as_options(vary, " ~ "),
                only=_listed(only),
                design=design,
                measure=measure,
                period=period,
                pool=pool,
            )
        return _with_warnings(outcome)

    def doc(self, *paths: File) -> str:
        """Write the model as a paper's appendix to .tex, .html or .md files, and give it as Markdown."""
        from cgelang.appendix.formats import document

        with self._using(steady=False) as loaded:
            return document(loaded, [Path(path) for path in paths])


def _listed(names: Names) -> list[str]:
    if isinstance(names, str):
        return [names]
    return list(names)


def _pool(workers: int | None, scheduler: str | None, resume: File | None) -> Pool:
    from cgelang.analysis.batch.pools import Pool

    if resume is None:
        return Pool(workers, scheduler)
    return Pool(workers, scheduler, Path(resume))


def _with_warnings(outcome: Outcome) -> Outcome:
    """Pass the outcome's warnings on to Python, as from the line that called the model's method."""
    for warning in outcome.distinct_warnings():
        warnings.warn(warning.render(), CgeWarning, stacklevel=3)
    return outcome
