"""Paths that are not pinned down, or that explode."""

from typing import NamedTuple

from cgelang.errors import CgeError, ModelError, name_listing, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import refs
from cgelang.runtime.runs.determinacy import Indeterminate
from cgelang.semantics.order import looks_ahead

_MOST_COLUMNS = 200
"""The columns come most guilty first, and a few hundred are enough to name the handful of symbols that is shown."""
_MOST_SUSPECTS = 5


class _Suspicion(NamedTuple):
    """The symbols that are probably declared wrongly, a note with a gap for their names, and the remedy."""

    names: list[str]
    note: str
    help: str


def indeterminate(fault: Indeterminate) -> CgeError:
    """The error for a wrong count of roots."""
    system = fault.system
    model = system.context.layout.model
    scenario = system.context.run.name
    columns = [column for column in fault.columns[:_MOST_COLUMNS] if column < system.declared]
    names = list(dict.fromkeys(system.cell_of(column).name for column in columns))
    if fault.excess < 0:
        headline = f"`{scenario}` has no stable path: it has {plural(-fault.excess, 'explosive root')} too many"
        suspicion = _of_explosion(model, names)
    else:
        headline = f"the path of `{scenario}` is not pinned down: it lacks {plural(fault.excess, 'initial condition')}"
        suspicion = _of_jump(model, names)
    span = model.symbol[suspicion.names[0]].span if suspicion.names else None
    help = suspicion.help
    declared = model.scenario.get(scenario)
    if declared and declared.changes:
        changed = name_listing(change.cell.name for change in declared.changes)
        span = declared.span
        help = f"its reference is sound, so the cause is what the scenario does to {changed}"
    note = suspicion.note.format(name_listing(suspicion.names, _MOST_SUSPECTS))
    return ModelError("E0406", f"{headline} (Blanchard and Kahn)", span, notes=[note], help=help)


def _of_explosion(model: FlatModel, names: list[str]) -> _Suspicion:
    note = "no path that settles down can start from the given past of {}"
    led = {reference.name for reference in refs(*model.relations) if reference.when.ahead}
    stocks = [symbol for symbol in model.symbols if symbol.kind is Kind.STOCK]
    lagged_twice = [symbol.name for symbol in stocks if symbol.lagged and symbol.name not in led]
    if lagged_twice:
        help = f"a stock is already last period's choice, so `lag({lagged_twice[0]})` lags twice: declare it with `var`"
        return _Suspicion(lagged_twice, note, help)
    stocks_first = sorted(names, key=lambda name: model.symbol[name].kind is not Kind.STOCK)
    help = "what can jump must be a `var`, not a `stock`; a debt needs a rule that stops its growth"
    return _Suspicion(stocks_first, note, help)


def _of_jump(model: FlatModel, names: list[str]) -> _Suspicion:
    led_far = {reference.name for reference in refs(*model.relations) if looks_ahead(model, reference)}
    stocks = [name for name in names if name in led_far and model.symbol[name].kind is Kind.STOCK]
    if stocks:
        note = "a stock is given in the first period only, so the next values of {} are free to jump"
        help = f"write its law of motion for `lead({stocks[0]})`, with `lag` on what was decided earlier"
        return _Suspicion(stocks, note, help)
    accumulated = accumulated_variables(model)
    suspects = [name for name in accumulated if name in names] or accumulated or names
    help = "what is inherited from the past should be declared with `stock`"
    if suspects:
        help += f": probably `stock {suspects[0]}`"
    return _Suspicion(suspects, "nothing ties down the first value of {}, which is free to jump", help)


def accumulated_variables(model: FlatModel) -> list[str]:
    """Variables with a law of motion: an equation that holds their present and next value, and no other lead."""
    found = []
    for relation in model.relations:
        references = [reference for reference in refs(relation.gap) if reference.when.run is ir.Reading.NOW]
        led = {reference.name for reference in references if looks_ahead(model, reference)}
        present = {reference.name for reference in references if reference.when.shift is None}
        if relation.kind is Kind.EQ and len(led) == 1 and led <= present:
            found += [name for name in led if model.symbol[name].kind is Kind.VAR]
    return list(dict.fromkeys(found))
