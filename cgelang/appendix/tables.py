"""The tables of sets, parameters and variables, which show what the calibrated model holds."""

import numpy as np

from cgelang.appendix.contents import Rich, Table
from cgelang.appendix.notation import Math
from cgelang.errors import listing, plural
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_MOST_MEMBERS = 24  # about three lines of a cell
_LONGEST_LISTED_RANGE = 3  # "1 to 3" is no shorter than "1, 2 and 3"
_NOISE = 1e-12  # of a symbol's largest value: anything smaller is rounding, and is shown as 0
# Between these a value is shown in full. Below, five digits are all of it; above, no float has more.
_SMALLEST_WHOLE = 1e4
_LARGEST_WHOLE = 1e15


def set_table(rows: list[list[Rich]]) -> Table:
    """The table of sets, maps and SAMs."""
    return Table(["Name", "Description", "Members"], [0.25, 0.33, 0.42], rows)


def value_table(rows: list[list[Rich]]) -> Table:
    """The table of parameters, or that of variables."""
    return Table(["Symbol", "Description", "Benchmark value"], [0.32, 0.44, 0.24], rows)


def set_row(calibrated: CalibratedModel, statement: tree.Definition, symbol: Math) -> list[Rich]:
    """The row of a set, a map, a SAM or time."""
    members = calibrated.layout.sets[statement.name]
    description = statement.description
    if isinstance(statement, tree.TimeDefinition) and not description:
        description = "Periods"
    if isinstance(statement, tree.SamDefinition):
        holds = f"A SAM of {plural(len(members), 'account')}"
    elif isinstance(statement, tree.MapDefinition):
        holds = f"A map to {plural(len(members), 'label')}"
    elif statement.name in calibrated.layout.descriptions:
        described = calibrated.layout.descriptions[statement.name]
        texts = [f"{label} ({described[label]})" if label in described else label for label in members.texts]
        holds = listing(texts, _MOST_MEMBERS) or "none"
    elif members.numeric and len(members) > _LONGEST_LISTED_RANGE and members.consecutive:
        holds = f"{members.texts[0]} to {members.texts[-1]}"
    else:
        holds = listing(members.texts, _MOST_MEMBERS) or "none"
    return [[symbol], [description], [holds]]


def value_row(calibrated: CalibratedModel, statement: tree.ValueDefinition, title: str, symbol: Math) -> list[Rich]:
    """The row of a parameter or a variable, whose full name is `title`."""
    description = statement.description
    if statement.keyword is Keyword.STOCK:
        description += " (known at the start of a period)"
    return [[symbol], [description.strip()], [_benchmark_values(calibrated, title)]]


def _benchmark_values(calibrated: CalibratedModel, title: str) -> str:
    """The one value of a symbol's cells, or their range."""
    branches = [symbol for symbol in calibrated.model.symbols if symbol.title == title]
    arrays = [calibrated.base.get(branch.name)[0] for branch in branches]
    values = np.concatenate([np.zeros(0), *arrays])
    if not values.size:
        return "no cells"
    noise = _NOISE * np.abs(values).max()
    text = _figure(values.min(), noise)
    highest = _figure(values.max(), noise)
    if highest != text:
        text += f" to {highest}"
    if any(branch.follows_time for branch in branches):
        text += " at first"
    return text


def _figure(value: float, noise: float) -> str:
    size = abs(value)
    if size <= noise:
        return "0"
    digits = f"{size:.5g}"
    if _SMALLEST_WHOLE <= size < _LARGEST_WHOLE:
        digits = f"{size:,.0f}"
    if value < 0:
        return f"−{digits}"
    return digits
