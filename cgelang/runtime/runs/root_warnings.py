"""Warnings about a solution that the solver found: it is on another branch, or one of many."""

import numpy as np

from cgelang.errors import Diagnostic, listing
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.system import System
from cgelang.solver import Root
from cgelang.support.arrays import Ints

_MOST_CELLS_NAMED = 8
_MOST_SYMBOLS_NAMED = 12


def warnings_about(system: System, root: Root) -> list[Diagnostic]:
    """What the user should know about a solution of a system."""
    warnings = []
    if root.branch_ends is not None:
        warnings.append(_off_the_branch(system.context, root.branch_ends))
    undetermined = root.undetermined[root.undetermined < system.declared]
    if undetermined.size:
        warnings.append(_one_of_many(system, undetermined))
    return warnings


def period_clause(context: ReadContext) -> str:
    """`, period 2030`, if the periods are solved in turn."""
    if context.mode is not Mode.PERIOD:
        return ""
    return f", period {context.layout.period_name(context.period)}"


def _off_the_branch(context: ReadContext, share: float) -> Diagnostic:
    run = context.run
    scenario = run.layout.model.scenario.get(run.name)
    place = f"`{run.name}`{period_clause(context)}"
    headline = f"in {place}, the solution cannot be reached by applying the shock gradually"
    note = f"at {share:.1%} of the way the equilibrium ends, explodes or splits, and some response changes its sign"
    help = "the equations hold, but the equilibrium may be unstable or one of several: try a smaller shock"
    span = scenario.span if scenario else None
    return Diagnostic("W0504", headline, span, notes=(note,), help=help)


def _one_of_many(system: System, columns: Ints) -> Diagnostic:
    context = system.context
    headline = f"in `{context.run.name}`{period_clause(context)}, a tie under a `perp` leaves the solution one of many"
    note = f"these unknowns are left undetermined: {_names(system, columns)}"
    help = (
        "do not rely on these values one by one. To choose among activities, let each cost rise slightly with its "
        "activity. The rent of a limit of zero has no one value: leave such cells out with `if`"
    )
    symbol = context.layout.model.symbol[system.cell_of(columns[0]).name.removesuffix(NEXT)]
    return Diagnostic("W0510", headline, symbol.span, notes=(note,), help=help)


def _names(system: System, columns: Ints) -> str:
    """A few unknowns by name; many, by symbol, with their number and an example."""
    if len(columns) <= _MOST_CELLS_NAMED:
        return listing(_name(system, column) for column in columns)
    owners = np.searchsorted([segment.stop for segment in system.segments], columns, "right")
    _, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    parts = []
    for column, count in zip(columns[firsts], counts, strict=True):
        part = _name(system, column)
        if count > 1:
            part += f" with {count - 1:,} more of its cells"
        parts.append(part)
    return listing(parts, _MOST_SYMBOLS_NAMED)


def _name(system: System, column: int) -> str:
    context = system.context
    name, cell, period = system.cell_of(column)
    text = f"`{naming.cell_name(context.layout, name, cell)}`"
    if context.mode is Mode.PATH:
        return f"{text} in period {context.layout.period_name(context.period + period)}"
    return text
