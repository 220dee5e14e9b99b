"""What the outcome of an analysis holds: tables of data, and the text and charts that sum them up."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from cgelang.errors import Diagnostic
from cgelang.results.record import RecordLine, record_lines, record_of
from cgelang.results.solution import Solution
from cgelang.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

_BENCHMARK = "benchmark"


class AnalysisKind(StrEnum):
    """Which analysis an outcome comes from. The value names the format of its JSON file."""

    DECOMPOSITION = "decomposition"
    EXPLANATION = "explanation"
    SWEEP = "sweep"
    SENSITIVITY = "sensitivity"
    ELASTICITIES = "elasticities"
    REPLICATION = "replication"


class Display(NamedTuple):
    """A table for reading. Its columns are set right, but for those in `left`. A row with one entry is a remark."""

    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)
    caption: str = ""
    indented: Collection[int] = ()
    """The numbers of the rows that belong under the row before."""
    headings: Collection[int] = ()
    """The numbers of the rows that head those below."""


class Bars(NamedTuple):
    """A chart with a bar for each label."""

    title: str
    labels: Sequence[str]
    values: Floats
    caption: str = ""


class Intervals(NamedTuple):
    """A chart with a point within an interval for each label."""

    title: str
    labels: Sequence[str]
    means: Floats
    lows: Floats
    highs: Floats
    caption: str = ""


class Lines(NamedTuple):
    """A chart with a line for each name, over the values `x` of what `axis` names. `band` is from low to high."""

    title: str
    axis: str
    x: Floats
    lines: dict[str, Floats]
    caption: str = ""
    band: tuple[Floats, Floats] | None = None


class Shades(NamedTuple):
    """A heat map of `values`, with a row for each label of what `axis` names and a column for each period."""

    title: str
    axis: str
    labels: Sequence[str]
    periods: Sequence[str]
    values: Floats
    caption: str = ""


PERIOD_AXIS = "period"
"""The `axis` of lines over time."""
AnalysisChart = Bars | Intervals | Lines | Shades


class OutcomeContents:
    """The parts of an outcome, which an analysis fills in. The first of `tables` is the main one."""

    def __init__(self, kind: AnalysisKind, title: str, source: Solution) -> None:
        """`source` is the run whose record says what the outcome was made from."""
        self.kind = kind
        self.title = title
        self.source = source
        self.record = record_of([source])
        self.inputs = source.data_paths
        self.tables: dict[str, pd.DataFrame] = {}
        self.preface: list[str] = []
        self.displays: list[Display] = []
        self.details: list[Display] = []
        """Long tables, which a page folds away under its charts."""
        self.charts: list[AnalysisChart] = []
        self.charts_in_workbook = False
        self.notes: list[str] = []
        self.warnings: list[Diagnostic] = []
        self.facts: dict[str, float | int | str] = {}

    @property
    def main_table(self) -> pd.DataFrame:
        """The table that a CSV file holds."""
        return next(iter(self.tables.values()))

    def origin(self) -> list[RecordLine]:
        """The options, the model and the data that gave these numbers, as labelled lines."""
        lines = [RecordLine(name.capitalize(), str(value)) for name, value in self.facts.items()]
        # An analysis of many runs records its benchmark only for the sake of the model and the data.
        return lines + [line for line in record_lines(self.record) if line.run != _BENCHMARK]
