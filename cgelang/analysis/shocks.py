"""A scenario's own shocks as moves of the exogenous values, from where its reference has them."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from cgelang.errors import UsageError, did_you_mean, listing, name_listing
from cgelang.ir.model import Change
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.scenarios import prepare_run
from cgelang.runtime.runs.slopes import Move, total
from cgelang.runtime.state import naming
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats, Ints, Mask

_MOST_GROUPS = 300  # each costs some evaluations of the model at every point of the integration


class Grouping(StrEnum):
    """The ways to group shocks that every model has. The name of a set or of an index is one more."""

    STATEMENT = "statement"
    NAME = "name"
    LABEL = "label"


class StatementMove(NamedTuple):
    """A statement of a scenario, and how far it moves each slot and cell of its symbol."""

    statement: Change
    distance: Floats

    @property
    def name(self) -> str:
        """The name of the symbol."""
        return self.statement.cell.name


def exogenous_slots(run: Run, name: str) -> Mask:
    """Which values of a symbol, by slot and cell, the run takes as given."""
    layout = run.layout
    endogenous = closure.endogenous_mask(run, name)
    if layout.periods is None:
        return ~endogenous
    # What a period decides of a stock is its value in the next.
    first = 1 + int(layout.is_stock(name))
    beyond = first + layout.horizon
    given = np.ones_like(endogenous)
    given[first:beyond] = ~endogenous[1 : layout.horizon + 1]
    given[beyond:] = ~endogenous[layout.horizon]
    return given


def statement_moves(scenario: Run) -> list[StatementMove]:
    """What each of a run's own statements moves. A `fix` moves a variable from its value in the reference."""
    *earlier, own = scenario.steps
    run = prepare_run(scenario.base, "shocks", earlier, steady=scenario.period is not None)
    run.reference = own.reference
    latest: Move = {}
    moves = []
    for change in own.changes:
        name = change.cell.name
        closure.apply(run, change, own.date)
        before = latest.get(name, own.reference.get(name))
        latest[name] = np.where(exogenous_slots(run, name), run.get(name), before)
        moves.append(StatementMove(change, latest[name] - before))
    # A later statement may free what an earlier one moved.
    return [move._replace(distance=move.distance * exogenous_slots(run, move.name)) for move in moves]


def grouped(run: Run, by: str) -> dict[str, Move]:
    """A run's own moves by title. `by` is a `Grouping`, a set, or names of indices with commas between."""
    layout = run.layout
    moves = [move for move in statement_moves(run) if move.distance.any()]
    axes = _grouping_axes(layout, [move.name for move in moves], by)
    groups: dict[str, Move] = {}
    for move in moves:
        cells = np.flatnonzero(move.distance.any(axis=0))
        titles = _titles(layout, move, cells, by, axes.get(move.name))
        if len({*groups, *titles}) > _MOST_GROUPS:
            headline = f"grouping by `{by}` makes more than {_MOST_GROUPS} parts"
            raise UsageError("E0710", headline, help="group by `statement`, or by a smaller set")
        for title in dict.fromkeys(titles):
            in_group = np.zeros(layout.cells_of(move.name).size, bool)
            in_group[cells[np.array(titles, object) == title]] = True
            groups[title] = total([groups.get(title, {}), {move.name: move.distance * in_group}])
    return groups


def _sets_by_index(layout: ModelLayout, name: str) -> dict[str, str]:
    """The name of the set of each index of a symbol, by the name that its declaration gives the index."""
    family = layout.cells_of(name)
    return {index: members.name for index, members in zip(family.table.indices, family.sets, strict=True)}


def _grouping_axes(layout: ModelLayout, names: Sequence[str], by: str) -> dict[str, int]:
    """The axis whose members group the cells of each shocked symbol that has one."""
    if by in list(Grouping):
        return {}
    indices = {name: _sets_by_index(layout, name) for name in names}
    words = [word.strip() for word in str(by).split(",")]
    sets = _sets_meant(indices.values(), words)
    axes = {}
    for name, set_of in indices.items():
        candidates = [index for index in set_of if index in words]
        if not candidates:
            candidates = [index for index in set_of if set_of[index] in sets]
        if len(candidates) > 1:
            raise _ambiguous(layout, name, candidates, by)
        if candidates:
            axes[name] = list(set_of).index(candidates[0])
    return axes


def _sets_meant(symbols: Iterable[dict[str, str]], words: Sequence[str]) -> set[str]:
    """The sets that some words name, themselves or by an index of a shocked symbol."""
    sets_of: dict[str, set[str]] = {}
    for set_of in symbols:
        for index, members in set_of.items():
            sets_of.setdefault(members, set()).add(members)
            sets_of.setdefault(index, set()).add(members)
    meant = set()
    for word in words:
        if word not in sets_of:
            choices = [*Grouping, *sets_of]
            help = did_you_mean(word, choices, f"choose among {listing(choices, 20)}")
            raise UsageError("E0710", f"these shocks cannot be grouped by `{word}`", help=help)
        meant |= sets_of[word]
    return meant


def _ambiguous(layout: ModelLayout, name: str, indices: Sequence[str], by: str) -> UsageError:
    symbol = layout.model.symbol[name]
    headline = f"grouping by `{by}` could mean more than one index of `{symbol.title}`: {name_listing(indices)}"
    options = " or ".join(f"`--by {index}`" for index in indices)
    help = f'name the index: {options} (in Python, `by="{indices[0]}"`); for several symbols, put commas between'
    return UsageError("E0713", headline, symbol.span, help=help)


def _titles(layout: ModelLayout, move: StatementMove, cells: Ints, by: str, axis: int | None) -> list[str]:
    """The title of the group of each cell that a statement moves."""
    if by == Grouping.LABEL:
        enough_to_refuse = cells[: _MOST_GROUPS + 1]
        return [naming.cell_name(layout, move.name, cell) for cell in enough_to_refuse]
    if by == Grouping.NAME:
        return [layout.model.symbol[move.name].title] * len(cells)
    if axis is not None:
        family = layout.cells_of(move.name)
        return [family.sets[axis].texts[position] for position in family.positions[axis][cells]]
    # A statement whose symbol does not have the set stays whole.
    written = move.name
    if move.statement.span:
        written = move.statement.span.text.removeprefix("shock ")
    return [written] * len(cells)
