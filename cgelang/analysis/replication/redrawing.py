"""A source's numbered figures, from `figures.csv`, drawn again with the model's results."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.analysis.contents import PERIOD_AXIS, AnalysisChart, Lines, Shades
from cgelang.analysis.replication.comparison import OutOfReach, Replication
from cgelang.analysis.replication.rows import FileColumns, Quantity, read_rows
from cgelang.support.arrays import Floats

_COLUMNS = FileColumns(
    known=("figure", "title", "caption", "line", "scenario", "item", "index", "unit", "from", "to"),
    required=("figure", "item"),
    numeric=("from", "to"),
)
_ALONG = "*"
"""In an index, the place of the whole numbers, such as ages, along which a figure is drawn."""


class FigureLine(NamedTuple):
    """One line of a figure."""

    name: str
    quantity: Quantity


@dataclass(frozen=True)
class SourceFigure:
    """A figure of the source, over the periods from `first` to `last`. If it has no lines, the caption says why."""

    name: str
    title: str
    caption: str
    first: float
    last: float
    lines: list[FigureLine] = field(default_factory=list)

    @property
    def heading(self) -> str:
        """Its number and title."""
        return ": ".join(filter(None, (f"Figure {self.name}", self.title)))


class Redrawn(NamedTuple):
    """The charts, and a remark on each figure that has none."""

    charts: list[AnalysisChart]
    remarks: list[str]


def read_figures(path: Path) -> list[SourceFigure]:
    """The figures in a file, if there is one. A row with no number of its own adds a line to the figure above it."""
    if not path.exists():
        return []
    figures: list[SourceFigure] = []
    for row in read_rows(path, _COLUMNS):
        name = row.texts["figure"]
        if not name and not figures:
            raise row.lacks("figure", "the first row of a figure gives its number")
        if name and (not figures or name != figures[-1].name):
            first = row.numbers.get("from", -np.inf)
            last = row.numbers.get("to", np.inf)
            figures.append(SourceFigure(name, row.texts["title"], row.texts["caption"], first, last))
        quantity = row.quantity
        if quantity.item:
            line = row.texts["line"] or " ".join(filter(None, (quantity.scenario, quantity.item, quantity.index)))
            figures[-1].lines.append(FigureLine(line, quantity))
    return figures


def redrawn(figures: Sequence[SourceFigure], replication: Replication) -> Redrawn:
    """Draw each figure that the model can give."""
    result = Redrawn([], [])
    for figure in figures:
        try:
            result.charts.append(_chart(figure, replication))
        except OutOfReach as reason:
            result.remarks.append(f"{figure.heading}. Not redrawn: {reason}")
    return result


def _chart(figure: SourceFigure, replication: Replication) -> AnalysisChart:
    """Lines over periods; lines along a `*` in one period; or, with a `*` and several periods, a heat map."""
    if not figure.lines:
        raise OutOfReach(figure.caption or "it names no item")
    leading = figure.lines[0].quantity
    periods = [period for period in replication.periods(leading) if figure.first <= int(period) <= figure.last]
    if _ALONG not in leading.index:
        if not periods:
            raise OutOfReach(f"it has no periods; to draw along ages, put `{_ALONG}` in their place in the index")
        lines = {line.name: _values(replication, line.quantity, [""], periods)[0] for line in figure.lines}
        return Lines(figure.heading, PERIOD_AXIS, np.array(periods, int), lines, figure.caption)

    axis, labels = replication.counted_labels(leading)
    names_periods = np.isfinite([figure.first, figure.last]).any()
    if names_periods and not periods:
        raise OutOfReach("the run has none of its periods")
    if names_periods and len(periods) > 1:
        if len(figure.lines) > 1:
            raise OutOfReach("a heat map shows one item, so give each its own figure")
        values = _values(replication, leading, labels, periods)
        return Shades(figure.heading, axis, labels, periods, values, figure.caption)
    period = periods[:1] or [""]
    lines = {line.name: _values(replication, line.quantity, labels, period)[:, 0] for line in figure.lines}
    return Lines(figure.heading, axis, np.array(labels, float), lines, figure.caption)


def _values(replication: Replication, quantity: Quantity, labels: Sequence[str], periods: Sequence[str]) -> Floats:
    """A quantity by label and period. Cells that the model lacks are gaps, unless it lacks them all."""
    values = np.full((len(labels), len(periods)), np.nan)
    reasons = []
    for row, label in enumerate(labels):
        for column, period in enumerate(periods):
            index = ".".join(filter(None, (quantity.index.replace(_ALONG, label), period)))
            try:
                values[row, column] = replication.value(replace(quantity, index=index))
            except OutOfReach as reason:
                reasons.append(reason)
    if len(reasons) == values.size:
        raise reasons[0]
    return values
