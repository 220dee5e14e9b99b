"""All that sets a scenario apart from its reference, as moves of the exogenous values."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from cgelang.errors import UsageError, did_you_mean, listing, name_listing
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.forecasts import swap_back
from cgelang.runtime.runs.scenarios import apply_step, prepare_run
from cgelang.runtime.runs.slopes import Move, total
from cgelang.runtime.state import naming
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Run, ScenarioStep
from cgelang.support.arrays import Floats, Ints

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
    undone: bool = False
    """Only the reference has the statement, so the move takes it back, with any others about its symbol."""

    @property
    def name(self) -> str:
        """The name of the symbol."""
        return self.statement.cell.name


def statement_moves(scenario: Run) -> list[StatementMove]:
    """What each statement moves that only one of a run and its reference has.

    A `fix` moves a variable from its value in the reference.
    """
    added, lacking = scenario.differing_steps()
    is_added = [any(step is other for other in added) for step in scenario.steps]
    first = is_added.index(True)
    run = prepare_run(scenario.base, "shocks", scenario.steps[:first], steady=scenario.period is not None)
    shared = [step for step, differs in zip(scenario.steps[first:], is_added[first:], strict=True) if not differs]
    tracker = _MoveTracker(run, scenario.reference, shared)
    for step in lacking:
        for change in step.changes:
            tracker.note(change, undone=True)
    for step, differs in zip(scenario.steps[first:], is_added[first:], strict=True):
        if differs:
            tracker.follow(step)
        else:
            apply_step(run, tracker.shared_steps.pop(0))
    # A later statement may free what an earlier one moved.
    return [move._replace(distance=move.distance * closure.exogenous_slots(run, move.name)) for move in tracker.moves]


class _MoveTracker:
    """Follows a run that is being prepared. `shared_steps` are still to come, and the reference has them too."""

    def __init__(self, run: Run, reference: Run, shared_steps: list[ScenarioStep]) -> None:
        self.moves: list[StatementMove] = []
        self.shared_steps = shared_steps
        self._run = run
        self._reference = reference
        self._latest: Move = {}

    def follow(self, step: ScenarioStep) -> None:
        """Apply a step that the reference lacks, and note what each of its statements moves."""
        run = self._run
        run.reference = step.reference
        earlier_closure = dict(run.endogenous)
        for change in step.changes:
            closure.apply(run, change, step.date)
            self.note(change)
        if step.forecast is not None:
            swap_back(run, earlier_closure, step.forecast)
            for change in step.changes:
                if change.kind is Kind.FREE:
                    self.note(change)

    def note(self, change: Change, undone: bool = False) -> None:
        """Put down to a statement how far its symbol has moved since it was last noted."""
        run = Run(self._run.layout, self._run.name, self._run)
        for step in self.shared_steps:
            apply_step(run, step)
        name = change.cell.name
        before = self._latest.get(name, self._reference.get(name))
        self._latest[name] = np.where(closure.exogenous_slots(run, name), run.get(name), before)
        self.moves.append(StatementMove(change, self._latest[name] - before, undone))


def grouped(run: Run, by: str) -> dict[str, Move]:
    """A run's moves by title. `by` is a `Grouping`, a set, or names of indices with commas between."""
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
    if move.undone:
        return [f"without the reference's {layout.model.symbol[move.name].title}"] * len(cells)
    written = move.name
    if move.statement.span:
        written = move.statement.span.text.removeprefix("shock ")
    return [written] * len(cells)
