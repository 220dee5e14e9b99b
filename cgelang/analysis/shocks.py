"""A scenario's own shocks as moves of the exogenous values, from where its reference has them."""

from __future__ import annotations

import numpy as np

from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.ir.model import Change
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.scenarios import prepare_run
from cgelang.runtime.runs.slopes import Move, total
from cgelang.runtime.state import naming
from cgelang.runtime.state.run import Run

_MOST_GROUPS = 300
_WAYS = ("statement", "name", "label")


def exogenous_slots(run: Run, name: str) -> np.ndarray:
    """Which values of a symbol, by slot and cell, the run takes as given."""
    unknown, layout = closure.endogenous_mask(run, name), run.layout
    if layout.periods is None:
        return ~unknown
    horizon, stock = layout.horizon, layout.is_stock(name)
    given = np.ones_like(unknown)
    given[1 + stock : horizon + 1 + stock] = ~unknown[1 : horizon + 1]
    given[horizon + 1 + stock :] = ~unknown[horizon]
    return given


def statement_moves(scenario: Run) -> list[tuple[Change, np.ndarray]]:
    """What each statement of the last layer moves. A `fix` moves a variable from its value in the reference."""
    *earlier, own = scenario.steps
    run = prepare_run(scenario.base, "shocks", earlier, steady=scenario.period is not None)
    run.reference = own.reference
    current: Move = {}
    found = []
    for change in own.changes:
        name = change.cell.name
        closure.apply(run, change, own.date)
        before = current.get(name, own.reference.get(name))
        current[name] = np.where(exogenous_slots(run, name), run.get(name), before)
        found.append((change, current[name] - before))
    return [(change, step * exogenous_slots(run, change.cell.name)) for change, step in found]


def grouped(run: Run, by: str) -> dict[str, Move]:
    """The moves by `statement`, by `name`, by the `label` of each cell, or by the members of the set named."""
    layout = run.layout
    moves = [(change, step) for change, step in statement_moves(run) if step.any()]
    sets = list(dict.fromkeys(members.name for c, _ in moves for members in layout.cells_of(c.cell.name).sets))
    if by not in (*_WAYS, *sets):
        help = did_you_mean(str(by), (*_WAYS, *sets), f"choose among {listing((*_WAYS, *sets), 20)}")
        raise UsageError("E0710", f"these shocks cannot be grouped by `{by}`", help=help)
    groups: dict[str, Move] = {}
    for change, step in moves:
        name, family_cells = change.cell.name, layout.cells_of(change.cell.name)
        cells = np.flatnonzero(step.any(axis=0))
        axes = [members.name for members in family_cells.sets]
        if by == "label":
            titles = [naming.cell_name(layout, name, cell) for cell in cells[: _MOST_GROUPS + 1]]
        elif by in axes and by not in _WAYS:
            axis = axes.index(by)
            titles = [family_cells.sets[axis].texts[position] for position in family_cells.positions[axis][cells]]
        else:
            written = change.span.text.removeprefix("shock ") if change.span else name
            titles = [layout.model.symbol[name].title if by == "name" else written] * len(cells)
        if len({*groups, *titles}) > _MOST_GROUPS:
            headline = f"grouping by `{by}` makes more than {_MOST_GROUPS} parts"
            raise UsageError("E0710", headline, help="group by `statement`, or by a smaller set")
        for title in dict.fromkeys(titles):
            chosen = np.zeros(family_cells.size, bool)
            chosen[cells[np.array(titles, object) == title]] = True
            groups[title] = total([groups.get(title, {}), {name: step * chosen}])
    return groups
