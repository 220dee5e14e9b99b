"""The methods of a model that ask why a result is what it is, and how sure it is."""

from __future__ import annotations

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.errors import CgeWarning
from cgelang.runtime.loaded import LoadedModel

if TYPE_CHECKING:
    from cgelang.analysis.outcome import Outcome

Names = str | Iterable[str]
Variations = str | Sequence[str] | Mapping[str, Any]
File = str | os.PathLike[str]


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _told(outcome: Outcome) -> Outcome:
    for text in dict.fromkeys(diagnostic.render() for diagnostic in outcome.warnings):
        warnings.warn(text, CgeWarning, stacklevel=3)
    return outcome


class Analyses(ABC):
    """Each outcome prints as tables, and has `to_frame()` and `save(path)`. The options are those of the commands."""

    @abstractmethod
    def _program_for(self, steady: bool) -> LoadedModel: ...

    def decompose(
        self, scenario: str, *, by: str = "statement", only: Names = (), period: int | None = None, steady: bool = False
    ) -> Outcome:
        """How much of each result is due to each shock, grouped by `statement`, `name`, `label` or a set."""
        from cgelang.analysis.attribution.decomposition import decompose

        return _told(decompose(self._program_for(steady), scenario, _listed(only), by, period))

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

        return _told(explain(self._program_for(steady), name, scenario, equation, by, period))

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
        from cgelang.analysis.batch.pools import Pool
        from cgelang.analysis.uncertainty.sweeps import sweep
        from cgelang.analysis.varying import variations

        pool = Pool(workers, scheduler, None if resume is None else Path(resume))
        options = variations(vary, "="), _listed(scenario), _listed(only), measure, period, pool
        return _told(sweep(self._program_for(steady), *options))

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
        from cgelang.analysis.batch.pools import Pool
        from cgelang.analysis.uncertainty.sampling import Design
        from cgelang.analysis.uncertainty.sensitivity import sensitivity
        from cgelang.analysis.varying import variations

        design, pool = (
            Design(method, draws, seed, level),
            Pool(workers, scheduler, None if resume is None else Path(resume)),
        )
        options = variations(vary, " ~ "), _listed(only), design, measure, period, pool
        return _told(sensitivity(self._program_for(steady), scenario, *options))

    def doc(self, *paths: File) -> str:
        """Write the model as a paper's appendix to .tex, .html or .md files, and give it as Markdown."""
        from cgelang.appendix.formats import document

        return document(self._program_for(False), [Path(path) for path in paths])
