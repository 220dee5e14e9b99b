"""Several solved runs, for Python and notebooks."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.api.result import Result, UnknownName
from cgelang.errors import CgeError, UsageError, did_you_mean, listing
from cgelang.output.formats import write_results
from cgelang.results.names import names_meant
from cgelang.results.solution import Solution, all_series
from cgelang.results.viewing import viewed

if TYPE_CHECKING:
    import pandas as pd


class Results(Mapping[str, Result]):
    """Results by the names of their runs, to be written together. `failures` has the errors of any that failed."""

    def __init__(self, results: Iterable[Result], failures: Mapping[str, CgeError] | None = None) -> None:
        self.failures = dict(failures or {})
        self._results: dict[str, Result] = {}
        for result in results:
            if not isinstance(result, Result):
                help = "give a list of what `solve` returns; from other `Results`, take `.values()`"
                raise UsageError("E0905", f"`Results` cannot hold a `{type(result).__name__}`", help=help)
            if result.name in self._results:
                help = 'give each its own name, as in `model.solve(shock=..., name="high")`'
                raise UsageError("E0905", f"two of these runs are called `{result.name}`", help=help)
            self._results[result.name] = result

    def __getitem__(self, name: str) -> Result:
        if name in self.failures:
            raise UnknownName.of(self.failures[name].diagnostics)
        if name not in self._results:
            help = did_you_mean(str(name), self._results, f"the runs are {listing(self._results)}")
            raise UnknownName("E0905", f"there is no run `{name}`", help=help)
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self, *names: str) -> pd.DataFrame:
        """The rows and columns of the CSV file, for these names or all."""
        from cgelang.output.frames import long_frame

        return long_frame(all_series(self._solutions(names)))

    def save(
        self, path: str | os.PathLike[str], *names: str, period: int | None = None, measure: str | None = None
    ) -> None:
        """Write these names, or all, of every run to one file, in the format of its extension."""
        if not self._results:
            raise UsageError("E0902", f"there is no run to write to {path}", help="`failures` says what went wrong")
        solutions = self._solutions(names)
        with viewed(solutions, period, measure):
            write_results([Path(path)], solutions)

    def __repr__(self) -> str:
        text = f"<cgelang results: {listing(self._results) or 'none'}"
        if self.failures:
            text += f"; not solved: {listing(self.failures)}"
        return text + ">"

    def _solutions(self, names: Sequence[str]) -> list[Solution]:
        solutions = [result._solution for result in self._results.values()]
        known = dict.fromkeys(name for solution in solutions for name in solution.series)
        meant = names_meant(known, names) or None
        return [solution.only(meant) for solution in solutions]


def read_results(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Results:
    """The runs that were saved in JSON files. One whose name is in several files is called `NAME in FILE`."""
    from cgelang.output.files.json_reader import read_side_by_side

    return Results(map(Result, read_side_by_side([Path(each) for each in (path, *more)])))
