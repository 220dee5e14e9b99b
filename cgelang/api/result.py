"""A solved run, for Python and notebooks."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cgelang.errors import Diagnostic, UsageError, listing
from cgelang.output import terminal
from cgelang.output.files.csv_file import COLUMNS
from cgelang.output.formats import write_results
from cgelang.results import provenance, sams
from cgelang.results.series import Series, catalogue, chosen_names, headline_names, series_of
from cgelang.runtime.state.run import Run

if TYPE_CHECKING:
    import pandas as pd


class UnknownName(UsageError, KeyError):
    """A result has no such name."""


class Result:
    """`result["Z"]` is a float, or a pandas Series labelled by the symbol's sets and by time."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def name(self) -> str:
        return self._run.name

    @property
    def reference(self) -> Result:
        """The run that this one is compared with: its parent or the baseline."""
        return Result(self._run.reference)

    @property
    def residual(self) -> float:
        """The largest residual, relative to the terms of its equation."""
        return self._run.checks.residual

    @property
    def horizon_gap(self) -> float | None:
        """For a forward-looking path: how far its last period is from the end point, as a share."""
        return self._run.checks.horizon_gap

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._run.checks.warnings)

    @property
    def notes(self) -> list[str]:
        return [*self._run.layout.inputs.notes, *self._run.checks.notes]

    @property
    def provenance(self) -> dict[str, Any]:
        """What produced this result, as the output files record it."""
        return provenance.record([self._run])

    @property
    def sams(self) -> dict[str, pd.DataFrame]:
        """Each SAM that the model's flows rebuild, by its name."""
        return {name: sams.frame(self._run, name) for name in self._run.flows}

    @property
    def sam(self) -> pd.DataFrame:
        """The new SAM: each row receives from each column. For a path, `result.sam.loc[period]` is one period's."""
        names = list(self._run.flows)
        if not names:
            help = "declare a `sam`, and say with `flow` statements which value each of its cells records"
            raise UsageError("E0952", "this model has no flows from which to rebuild a SAM", help=help)
        if len(names) > 1:
            headline = f"this model rebuilds several SAMs: {listing(f'`{name}`' for name in names)}"
            raise UsageError("E0952", headline, help=f'choose one, as in result.sams["{names[0]}"]')
        return sams.frame(self._run, names[0])

    def __iter__(self) -> Iterator[str]:
        return iter(catalogue(self._run.layout.model))

    def __contains__(self, name: str) -> bool:
        return name in catalogue(self._run.layout.model)

    def _names(self, names: Sequence[str]) -> list[str]:
        try:
            return chosen_names([self._run.layout.model], names)
        except UsageError as error:
            raise UnknownName.of(error.diagnostics) from None

    def _series(self, name: str) -> Series:
        if (names := self._names([name])) != [name]:
            raise UnknownName("E0906", f"`{name}` is a block", help=f"name one of its symbols, such as `{names[0]}`")
        return series_of(self._run, names)[0]

    def __getitem__(self, name: str) -> Any:
        series = self._series(name)
        return labelled(series, series.values)

    def to_frame(self, *names: str) -> pd.DataFrame:
        """The rows and columns of the CSV file, for these names or all."""
        import pandas as pd

        frames = []
        for series in series_of(self._run, self._names(names) if names else None):
            times: list[int | None] = [*map(int, series.periods)] if series.periods else [None]
            index = np.array(series.index(), object)
            columns = (self.name, series.name, index.repeat(len(times)), pd.array(times * len(index), "Int64"))
            data = (*columns, series.values.T.ravel(), series.reference.T.ravel())
            frames.append(pd.DataFrame(dict(zip(COLUMNS, data, strict=True))))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(COLUMNS))

    def table(self, *names: str) -> pd.DataFrame:
        """Reference, value, change and % change: of one name by its sets, or of several, or of the reports."""
        import pandas as pd

        from cgelang.results.changes import cleaned

        chosen = series_of(self._run, self._names(names) if names else headline_names(self._run.layout.model))
        columns = ["reference", "value", "change", "% change"]
        numbers = [np.column_stack([part.T.ravel() for part in cleaned(series)]) for series in chosen]
        if len(names) == len(chosen) == 1 and (chosen[0].axes or chosen[0].periods):
            return pd.DataFrame(numbers[0], labelled(chosen[0], chosen[0].values).index, columns)
        if not chosen:
            return pd.DataFrame(columns=columns)
        keys = self.to_frame(*(series.name for series in chosen))[
            ["name", "index", *["time"] * bool(chosen[0].periods)]
        ]
        return pd.DataFrame(np.vstack(numbers), pd.MultiIndex.from_frame(keys), columns)

    def plot(self, name: str, *, change: bool | None = None, ax: Any = None) -> Any:
        """Draw bars, paths or a heat map with matplotlib, and return the axes.

        `change` chooses between changes from the reference and levels; by default only an indexed name shows changes.
        """
        from cgelang.output.plots import plot

        return plot(self._series(name), change, ax)

    def save(self, path: str | os.PathLike[str], *names: str) -> None:
        """Write these names, or all, in the format of the file's extension."""
        write_results([Path(path)], [self._run], self._names(names) if names else None)

    def __repr__(self) -> str:
        return terminal.render(self._run, series_of(self._run, headline_names(self._run.layout.model)))

    def _repr_html_(self) -> str:
        from cgelang.output import notebook

        return notebook.render(self._run, series_of(self._run, headline_names(self._run.layout.model)))


def labelled(series: Series, values: np.ndarray) -> Any:
    """Values in the shape of a series, as a float or a pandas Series. Labels of an integer set are integers."""
    if not series.axes and not series.periods:
        return float(values[0, 0]) if values.size else float("nan")
    import pandas as pd

    layout, count = series.run.layout, max(1, len(series.periods))
    numeric = [members.numeric for members in layout.cells_of(series.parts[0].name).sets]
    levels = [column.repeat(count) for column in series.labels()]
    if len(series.parts) == 1 and not series.parts[0].tags:
        levels = [level.astype(np.int64) if whole else level for level, whole in zip(levels, numeric, strict=True)]
    names = series.axes
    names = [
        name if names[: k + 1].count(name) == 1 else f"{name}_{names[: k + 1].count(name)}"
        for k, name in enumerate(names)
    ]
    if series.periods and layout.periods:
        levels.append(np.tile(layout.periods.codes, values.shape[1]))
        names.append(layout.periods.name if layout.periods.name not in names else "time")
    index = pd.MultiIndex.from_arrays(levels, names=names) if len(levels) > 1 else pd.Index(levels[0], name=names[0])
    return pd.Series(np.array(values.T).ravel(), index, name=series.name)
