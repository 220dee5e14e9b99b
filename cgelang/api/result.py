"""A solved run, for Python and notebooks."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.errors import Diagnostic, UsageError, listing
from cgelang.output import terminal
from cgelang.output.formats import write_results
from cgelang.results.names import names_meant
from cgelang.results.record import record_of
from cgelang.results.series import Series
from cgelang.results.solution import Solution, with_references
from cgelang.results.viewing import viewed

if TYPE_CHECKING:
    import pandas as pd


class UnknownName(UsageError, KeyError):
    """A result has no such name."""


class Result:
    """A solved run. `result["Z"]` is a float, or a pandas Series labelled by the symbol's sets and by time.

    A result pickles with all its values and those of its references, and without its model.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    @property
    def name(self) -> str:
        """The name of the scenario."""
        return self._solution.name

    @property
    def reference(self) -> Result:
        """The run that this one is compared with: what `against` names, its first parent, or the baseline."""
        return Result(self._solution.reference or self._solution)

    @property
    def residual(self) -> float:
        """The largest residual, relative to the terms of its equation."""
        return self._solution.checks.residual

    @property
    def horizon_gap(self) -> float | None:
        """For a forward-looking path: how far its last period is from the end point, as a share."""
        return self._solution.checks.horizon_gap

    @property
    def warnings(self) -> list[Diagnostic]:
        """The warnings about this run, after those about the model and the runs that it builds on."""
        found: list[Diagnostic] = []
        for solution in with_references([self._solution]):
            found += solution.checks.warnings
        return list(dict.fromkeys(found))

    @property
    def notes(self) -> list[str]:
        """What was guessed in reading the data, and the notes about this run."""
        return [*self._solution.data_notes, *self._solution.checks.notes]

    @property
    def provenance(self) -> dict[str, Any]:
        """What produced this result, as the output files record it."""
        return dict(record_of([self._solution]))

    @property
    def sams(self) -> dict[str, pd.DataFrame]:
        """Each SAM that the model's flows rebuild, by its name."""
        from cgelang.output.frames import sam_frame

        return {name: sam_frame(self._solution.run, sam) for name, sam in self._solution.sams.items()}

    @property
    def sam(self) -> pd.DataFrame:
        """The new SAM: each row receives from each column. For a path, `result.sam.loc[period]` is one period's."""
        names = list(self._solution.sams)
        if not names:
            help = "declare a `sam`, and say with `flow` statements which value each of its cells records"
            raise UsageError("E0952", "this model has no flows from which to rebuild a SAM", help=help)
        if len(names) > 1:
            headline = f"this model rebuilds several SAMs: {listing(f'`{name}`' for name in names)}"
            raise UsageError("E0952", headline, help=f'choose one, as in result.sams["{names[0]}"]')
        return self.sams[names[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._solution.series)

    def __contains__(self, name: str) -> bool:
        return name in self._solution.series

    def __getitem__(self, name: str) -> Any:
        series = self._one_series(name)
        if _has_labels(series):
            from cgelang.output.frames import labelled

            return labelled(series)
        if series.size == 0:
            return math.nan
        return float(series.values[0, 0])

    def to_frame(self, *names: str) -> pd.DataFrame:
        """The rows and columns of the CSV file, for these names or all."""
        from cgelang.output.frames import long_frame

        return long_frame(self._solution.named(self._meant(names) or self._solution.series))

    def table(self, *names: str) -> pd.DataFrame:
        """Reference, value, change and % change: of one name by its sets, or of several, or of the reports."""
        from cgelang.output.frames import changes_by_label, changes_by_name

        chosen = self._solution.named(self._meant(names) or self._solution.headline)
        if len(names) == len(chosen) == 1 and _has_labels(chosen[0]):
            return changes_by_label(chosen[0])
        return changes_by_name(chosen)

    def plot(self, name: str, *, change: bool | None = None, ax: Any = None) -> Any:
        """Draw bars, paths or a heat map with matplotlib, and return the axes.

        `change` chooses between changes from the reference and levels; by default only an indexed name shows changes.
        """
        from cgelang.output.plots import plot

        return plot(self._one_series(name), change, ax)

    def save(
        self, path: str | os.PathLike[str], *names: str, period: int | None = None, measure: str | None = None
    ) -> None:
        """Write these names, or all, in the format of the file's extension. The options are those of the command."""
        with viewed([self._solution], period, measure):
            write_results([Path(path)], [self._solution.only(self._meant(names) or None)])

    def __repr__(self) -> str:
        return terminal.render(self._solution)

    def _repr_html_(self) -> str:
        from cgelang.output import notebook

        return notebook.render(self._solution)

    def _meant(self, names: Sequence[str]) -> list[str]:
        """The names, with the symbols of a block for its name. An unknown one raises what is also a `KeyError`."""
        try:
            return names_meant(self._solution.series, names)
        except UsageError as error:
            raise UnknownName.of(error.diagnostics) from None

    def _one_series(self, name: str) -> Series:
        meant = self._meant([name])
        if meant != [name]:
            raise UnknownName("E0906", f"`{name}` is a block", help=f"name one of its symbols, such as `{meant[0]}`")
        return self._solution.series[name]


def _has_labels(series: Series) -> bool:
    return bool(series.cells.axes or series.run.periods)
