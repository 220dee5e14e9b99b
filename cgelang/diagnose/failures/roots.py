"""Paths that are not pinned down, or that explode."""

from __future__ import annotations

from cgelang.errors import CgeError, ModelError, listing, plural
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import refs
from cgelang.runtime.runs.determinacy import Indeterminate
from cgelang.semantics.order import is_next_stock


def indeterminate(fault: Indeterminate) -> CgeError:
    system, count = fault.system, abs(fault.excess)
    model, scenario = system.context.layout.model, system.context.run.name
    columns = (column for column in fault.columns[:200] if column < system.declared)
    names = list(dict.fromkeys(system.cell_of(column)[0] for column in columns))
    if fault.excess < 0:
        suspects = sorted(names, key=lambda name: model.symbol[name].kind != "stock")
        headline = f"`{scenario}` has no stable path: it has {plural(count, 'explosive root')} too many"
        note = "no path that settles down can start from the given past of {}"
        help = "what can jump must be a `var`, not a `stock`; a debt needs a rule that stops its growth"
        led = {reference.name for reference in refs(*model.relations) if reference.when.ahead}
        if late := [s.name for s in model.symbols if s.kind == "stock" and s.lagged and s.name not in led]:
            suspects = late
            help = f"a stock is already last period's choice, so `lag({late[0]})` lags twice: declare it with `var`"
    else:
        accumulated = accumulated_variables(model)
        suspects = [name for name in accumulated if name in names] or accumulated or names
        headline = f"the path of `{scenario}` is not pinned down: it lacks {plural(count, 'initial condition')}"
        note = "nothing ties down the first value of {}, which is free to jump"
        help = "what is inherited from the past should be declared with `stock`"
        help += f": probably `stock {suspects[0]}`" if suspects else ""
        led_far = _stocks_led_far(model)
        if far := [name for name in names if name in led_far]:
            suspects, note = far, "a stock is given in the first period only, so the next values of {} are free to jump"
            help = f"write its law of motion for `lead({far[0]})`, with `lag` on what was decided earlier"
    span = model.symbol[suspects[0]].span if suspects else None
    if (declared := model.scenario.get(scenario)) and declared.changes:
        changed = listing(dict.fromkeys(f"`{change.cell.name}`" for change in declared.changes))
        span, help = declared.span, f"its reference is sound, so the cause is what the scenario does to {changed}"
    notes = [note.format(listing((f"`{name}`" for name in suspects), 5))]
    return ModelError("E0406", f"{headline} (Blanchard and Kahn)", span, notes=notes, help=help)


def accumulated_variables(model: FlatModel) -> list[str]:
    """Variables with a law of motion: an equation that holds their present and next value, and no other lead."""
    found = []
    for relation in model.relations:
        now = [r for r in refs(relation.gap) if r.when.run == "now" and model.symbol[r.name].kind in VARIABLE_KINDS]
        led = {r.name for r in now if r.when.ahead and not is_next_stock(model, r)}
        if relation.kind == "eq" and len(led) == 1 and led <= {r.name for r in now if r.when.shift is None}:
            found += [name for name in led if model.symbol[name].kind == "var"]
    return list(dict.fromkeys(found))


def _stocks_led_far(model: FlatModel) -> set[str]:
    led = (r for r in refs(*model.relations) if r.when.ahead and not is_next_stock(model, r))
    return {r.name for r in led if model.symbol[r.name].kind == "stock"}
