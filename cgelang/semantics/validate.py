"""The rules that hold between declarations: what may be used where."""

from collections.abc import Iterator

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import AFTER_SOLVE_KINDS, BENCHMARK_KINDS, REMOVAL_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import Change, Family, FlatModel, Relation, Symbol
from cgelang.ir.walk import refs, walk
from cgelang.semantics.order import first_timed, value_refs

_MOST_ERRORS = 8
_STRUCTURE_NODES = (ir.Compare, ir.AsLabel, ir.Range, ir.When)
"""Conditions, subscripts, ranges and shifts: what is decided before a solve."""


def validate(model: FlatModel) -> None:
    """Refuse a model that breaks any of the rules, with one message for each distinct fault."""
    varying = {symbol.name for symbol in model.symbols if symbol.follows_time}
    faults: list[ModelError] = []
    for family in (*model.symbols, *model.relations):
        faults += _of_family(model, family, varying)
    for relation in model.relations:
        if relation.kind in BENCHMARK_KINDS:
            faults += _of_equation(model, relation)
    faults += _of_changes(model)
    for change in model.closure:
        if change.kind not in REMOVAL_KINDS:
            faults += _of_closure(model, change)
    faults += _misplaced_ref(*model.closure, *model.flows)
    _refuse(faults)


def validate_changes(model: FlatModel) -> None:
    """The same for the rules on the statements of scenarios alone."""
    _refuse(list(_of_changes(model)))


def _of_changes(model: FlatModel) -> Iterator[ModelError]:
    for change in model.changes:
        if change.kind not in REMOVAL_KINDS:
            yield from _of_change(model, change)


def _refuse(faults: list[ModelError]) -> None:
    distinct = {fault.diagnostics[0].headline: fault.diagnostics[0] for fault in faults}
    if distinct:
        raise ModelError.of(list(distinct.values())[:_MOST_ERRORS])


def _misplaced_ref(*roots: ir.Node) -> Iterator[ModelError]:
    for node in walk(*roots):
        if isinstance(node, ir.Integral):
            help = "it is known only once the run is solved, so declare it with `report`"
            yield ModelError("E0174", "`integral` can stand only in reports and checks", node.span, help=help)
        if isinstance(node, ir.When) and node.run is ir.Reading.REF:
            headline = "`ref` can stand only in reports, checks and scenarios"
            yield ModelError("E0116", headline, node.span, help="for the benchmark value, write `base(...)`")


def _of_family(model: FlatModel, family: Family, varying: set[str]) -> Iterator[ModelError]:
    """A family has the same cells in every run and period, and most must have them before the benchmark is solved."""
    after_solve = family.kind in AFTER_SOLVE_KINDS
    yield from _misplaced_ref(family.domain if after_solve else family)
    shape = family if family.kind in (Kind.SET, Kind.MAP) else family.domain
    timed = first_timed(varying, shape)
    if timed:
        help = "put the condition in the formula, as `if ... then ... else ...`, or write `base(...)`"
        yield ModelError("E0119", f"the domain of `{family.title}` cannot change over time", timed.span, help=help)
    if after_solve or family.kind is Kind.PARAM:
        return
    for reference in value_refs(shape):
        if model.symbol[reference.name].needs_benchmark:
            yield too_early(model, reference, f"the domain of `{family.title}`")


def too_early(model: FlatModel, reference: ir.Ref, user: str) -> ModelError:
    """The error for needing, in the benchmark, a value that only the benchmark's solution gives."""
    needed = model.symbol[reference.name]
    root = _root_of_lateness(model, needed)
    subject = f"`{root.title}`"
    if root is not needed:
        subject = f"`{needed.title}` is computed from `{root.title}`, which"
    reason = "has only a starting guess" if root.guess else "is solved for at the benchmark"
    return ModelError(
        "E0122",
        f"{user} needs the benchmark value of `{needed.title}`, which is not known until the benchmark is solved",
        reference.span,
        notes=[f"{subject} {reason} ({root.span})"],
        help="declare the value with `=`, or use a parameter with a `calibrate` target, or a `func`",
    )


def _root_of_lateness(model: FlatModel, symbol: Symbol) -> Symbol:
    """The guess or calibrated parameter that a symbol waits for."""
    while not symbol.guess:
        late = [name for name in symbol.uses if model.symbol[name].needs_benchmark]
        if not late:
            break
        symbol = model.symbol[late[0]]
    return symbol


def _of_equation(model: FlatModel, relation: Relation) -> Iterator[ModelError]:
    """An equation uses no report, and its structure no variable."""
    gaps = (relation.gap, relation.lower, relation.upper)
    for reference in refs(*gaps):
        name = reference.name
        if model.symbol[name].kind is Kind.REPORT and reference.when.run is ir.Reading.NOW:
            headline = f"`{relation.title}` cannot use the report `{name}`, which is computed after the solve"
            yield ModelError("E0123", headline, reference.span, help=f"declare `{name}` with `let`")
    for reference in structure_refs(relation):
        if reference.when.run is ir.Reading.NOW and model.symbol[reference.name].kind in VARIABLE_KINDS:
            yield variable_in_condition(reference)


def structure_refs(relation: Relation) -> list[ir.Ref]:
    """The references in the conditions, subscripts and shifts of a relation."""
    nodes = walk(relation.gap, relation.lower, relation.upper)
    return list(refs(*(node for node in nodes if isinstance(node, _STRUCTURE_NODES))))


def variable_in_condition(reference: ir.Ref) -> ModelError:
    """The error for an unknown on which the structure of an equation depends."""
    name = reference.name
    return ModelError(
        "E0124",
        f"within an equation, a condition, subscript or shift cannot depend on the variable `{name}`",
        reference.span,
        help=f"for a kink use `min` or `max`, for a regime `perp`, and for the benchmark value `base({name})`",
    )


def _of_change(model: FlatModel, change: Change) -> Iterator[ModelError]:
    """A statement moves nothing that a domain depends on, and `initial` needs a past."""
    symbol = model.symbol[change.cell.name]
    moves = change.kind in (Kind.SHOCK, Kind.FREE, Kind.CHOOSE) or change.value is not None
    if symbol.shaped_domain and moves:
        yield shapes_a_domain(model, symbol).at(change.span)
    if change.kind is Kind.INITIAL and symbol.kind is not Kind.STOCK and not symbol.lagged:
        headline = f"`{symbol.title}` has no past: it is not a stock, and nothing uses `lag({symbol.title})`"
        help = "to change it from the first period on, use `shock` or `fix`"
        yield ModelError("E0125", headline, change.cell.span, help=help)
    if change.kind is Kind.FINAL:
        yield from _of_final(model, change, symbol)


def _of_final(model: FlatModel, change: Change, symbol: Symbol) -> Iterator[ModelError]:
    """`final` gives what `lead` sees after the last period, where nothing else does."""
    if not model.has_given_ends:
        headline = "`final` needs `terminal given`: this model finds its own end point"
        yield ModelError("E0127", headline, change.span, help="end the `time` statement with `terminal given`")
    elif symbol.kind is Kind.STOCK:
        headline = f"`{symbol.title}` is a stock, so the last period solves for its value after the end"
        help = f"to hold that value, write `fix {symbol.title} = ... when t == last(t)`, and `free` something"
        yield ModelError("E0127", headline, change.span, help=help)
    elif not symbol.led and not _read_at_end(model, symbol):
        headline = f"`{symbol.title}` has no future: nothing uses `lead({symbol.title})` or `steady({symbol.title})`"
        yield ModelError("E0127", headline, change.cell.span, help="remove this statement, or use `shock` or `fix`")


def _read_at_end(model: FlatModel, symbol: Symbol) -> bool:
    """Whether the end value of a symbol enters that of a `let`, or another `final`."""
    if any(user.kind is Kind.LET and user.led for user in model.dependents({symbol.name})):
        return True
    finals = [change.value for change in model.changes if change.kind is Kind.FINAL]
    read = {reference.name for reference in refs(*finals)}
    return symbol.name in read or any(user.name in read for user in model.dependents({symbol.name}))


def shapes_a_domain(model: FlatModel, symbol: Symbol) -> ModelError:
    """The error for changing, in a run, a parameter on which a domain depends."""
    shaped = model.symbol.get(symbol.shaped_domain) or model.relation[symbol.shaped_domain]
    return ModelError(
        "E0126",
        f"`{symbol.title}` cannot change in a run: the domain of `{shaped.title}` depends on it",
        notes=[f"`{shaped.title}` is declared at {shaped.span}"],
        help=f"write `base({symbol.title})` in that domain to keep it as it is, or use `--set` to build the model anew",
    )


def _of_closure(model: FlatModel, change: Change) -> Iterator[ModelError]:
    """What is calibrated is a constant, and what holds a guess is known before the benchmark is solved."""
    symbol = model.symbol[change.cell.name]
    if change.kind is Kind.CALIBRATE and model.has_given_ends:
        headline = "`calibrate` solves the benchmark, but under `terminal given` there is none to solve"
        yield ModelError("E0127", headline, change.span, help=f"give `{symbol.title}` its value with a formula")
    if change.kind is Kind.CALIBRATE and symbol.follows_time:
        help = "calibrate a constant, and multiply it by the trend"
        yield ModelError("E0114", f"`{symbol.title}` follows `t`, so it cannot be calibrated", change.span, help=help)
    if change.kind in (Kind.FIX, Kind.NUMERAIRE) and symbol.needs_benchmark:
        for reference in value_refs(change.value):
            if model.symbol[reference.name].needs_benchmark and reference.name != symbol.name:
                yield too_early(model, reference, f"`{change.kind} {symbol.title}`")
