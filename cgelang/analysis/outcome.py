"""What every analysis gives back: tables, the text that sums them up, and charts."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, UsageError, did_you_mean, listing
from cgelang.output import terminal
from cgelang.results import provenance
from cgelang.runtime.state.run import Run

if TYPE_CHECKING:
    import pandas as pd


class Display(NamedTuple):
    """A table for reading: its columns are set right, but for those in `left`."""

    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)
    caption: str = ""


class Bars(NamedTuple):
    """A bar for each label; with `ranges`, a point within an interval."""

    title: str
    labels: Sequence[str]
    values: np.ndarray
    caption: str = ""
    ranges: tuple[np.ndarray, np.ndarray] | None = None


class Lines(NamedTuple):
    title: str
    axis: str
    x: np.ndarray
    lines: dict[str, np.ndarray]
    caption: str = ""
    band: tuple[np.ndarray, np.ndarray] | None = None


@dataclass(eq=False, repr=False)
class Outcome:
    """The first of `tables` is the main one, which a CSV file holds. `runs` tell what it was made from."""

    kind: str
    title: str
    tables: dict[str, pd.DataFrame]
    runs: InitVar[Sequence[Run]]
    displays: list[Display] = field(default_factory=list)
    charts: list[Bars | Lines] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    facts: dict[str, float | int | str] = field(default_factory=dict)

    def __post_init__(self, runs: Sequence[Run]) -> None:
        self.record = provenance.record(runs)
        self.inputs = [file for run in runs for file in run.layout.inputs.files]

    def origin(self) -> list[tuple[str, str]]:
        """The options, the model and the data that gave these numbers, as labelled lines."""
        options = [(name.capitalize(), str(value)) for name, value in self.facts.items()]
        return options + [line for line in provenance.lines(self.record) if line[0] != "Run benchmark"]

    def _repr_html_(self) -> str:
        from cgelang.analysis.page import tables_of
        from cgelang.output.page.markup import tag

        return tag("div", tag("h4", self.title), tables_of(self))

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The main table, or another by its name."""
        if table is not None and table not in self.tables:
            help = did_you_mean(table, self.tables, f"the tables are {listing(self.tables)}")
            raise UsageError("E0906", f"there is no table `{table}`", help=help)
        return self.tables[table or next(iter(self.tables))].copy()

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write .csv, .xlsx, .json or .html files: all of them, or none."""
        from cgelang.analysis.files import write_outcome

        write_outcome([Path(path) for path in paths], self)

    def __repr__(self) -> str:
        parts = [self.title]
        for shown in self.displays:
            parts += [shown.caption] * bool(shown.caption) + [terminal.table(shown.header, shown.rows, shown.left)]
        notes = "\n".join(textwrap.fill(note, 110, subsequent_indent="  ") for note in self.notes)
        text = "\n\n".join([*parts, notes] if notes else parts)
        return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
