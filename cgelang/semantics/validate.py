"""The rules that hold between declarations: what may be used where."""

from collections.abc import Iterator

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Change, Family, FlatModel, Relation, Symbol
from cgelang.ir.walk import refs, walk
from cgelang.semantics.order import follows_time, value_refs

_SOLVED = ("eq", "let", "calibrate")


def validate(model: FlatModel) -> None:
    varying = {symbol.name for symbol in model.symbols if symbol.follows_time}
    faults = [
        *(fault for family in (*model.symbols, *model.relations) for fault in _of_family(model, family, varying)),
        *(fault for relation in model.relations if relation.kind in _SOLVED for fault in _of_equation(model, relation)),
        *(fault for change in model.changes for fault in _of_change(model, change)),
        *(fault for change in model.closure for fault in _of_closure(model, change)),
        *_misplaced_ref(*model.closure, *model.flows),
    ]
    distinct = {fault.diagnostics[0].headline: fault.diagnostics[0] for fault in faults}
    if distinct:
        raise ModelError.of(list(distinct.values())[:8])


def _misplaced_ref(*roots: ir.Node) -> Iterator[ModelError]:
    for node in walk(*roots):
        if isinstance(node, ir.When) and node.run == "ref":
            headline = "`ref` can stand only in reports, checks and scenarios"
            yield ModelError("E0116", headline, node.span, help="for the benchmark value, write `base(...)`")


def _of_family(model: FlatModel, family: Family, varying: set[str]) -> Iterator[ModelError]:
    after_solve = family.kind in ("report", "check", "expect")
    yield from _misplaced_ref(family.domain if after_solve else family)
    shape = family if family.kind in ("set", "map") else family.domain
    if found := follows_time(model, varying, shape):
        help = "put the condition in the formula, as `if ... then ... else ...`, or write `base(...)`"
        yield ModelError("E0119", f"the domain of `{family.title}` cannot change over time", found.span, help=help)
    if not after_solve and not (isinstance(family, Symbol) and family.kind == "param"):
        for ref in value_refs(shape):
            if model.symbol[ref.name].needs_benchmark:
                yield too_early(model, ref, f"the domain of `{family.title}`")


def too_early(model: FlatModel, ref: ir.Ref, user: str) -> ModelError:
    """The error for needing, in the benchmark, a value that only the benchmark's solution gives."""
    chain = [model.symbol[ref.name]]
    while not chain[-1].guess and (name := next((n for n in chain[-1].uses if model.symbol[n].needs_benchmark), None)):
        chain.append(model.symbol[name])
    root = chain[-1]
    reason = "has only a starting guess" if root.guess else "is solved for at the benchmark"
    through = f"`{chain[0].title}` is computed from `{root.title}`, which" if len(chain) > 1 else f"`{root.title}`"
    return ModelError(
        "E0122",
        f"{user} needs the benchmark value of `{chain[0].title}`, which is not known until the benchmark is solved",
        ref.span,
        notes=[f"{through} {reason} ({root.span})"],
        help="declare the value with `=`, or use a parameter with a `calibrate` target, or a `func`",
    )


def _structure(relation: Relation) -> Iterator[ir.Node]:
    """The conditions, subscripts, ranges and shifts within an equation."""
    for node in walk(relation.gap, relation.lower, relation.upper):
        if isinstance(node, ir.Compare | ir.AsLabel | ir.Range | ir.When):
            yield node


def _of_equation(model: FlatModel, relation: Relation) -> Iterator[ModelError]:
    for ref in refs(relation.gap, relation.lower, relation.upper):
        if model.symbol[ref.name].kind == "report" and ref.when.run == "now":
            headline = f"`{relation.title}` cannot use the report `{ref.name}`, which is computed after the solve"
            yield ModelError("E0123", headline, ref.span, help=f"declare `{ref.name}` with `let`")
    for ref in refs(*_structure(relation)):
        if ref.when.run == "now" and model.symbol[ref.name].kind in VARIABLE_KINDS:
            yield variable_in_condition(ref)


def variable_in_condition(ref: ir.Ref) -> ModelError:
    return ModelError(
        "E0124",
        f"within an equation, a condition, subscript or shift cannot depend on the variable `{ref.name}`",
        ref.span,
        help=f"for a kink use `min` or `max`, for a regime `perp`, and for the benchmark value `base({ref.name})`",
    )


def _of_change(model: FlatModel, change: Change) -> Iterator[ModelError]:
    if change.kind in ("drop", "redundant"):
        return
    symbol = model.symbol[change.cell.name]
    if symbol.shaped_domain and (change.kind in ("shock", "free") or change.value is not None):
        yield shapes_a_domain(model, symbol).at(change.span)
    if change.kind == "initial" and symbol.kind != "stock" and not symbol.lagged:
        headline = f"`{symbol.title}` has no past: it is not a stock, and nothing uses `lag({symbol.title})`"
        help = "to change it from the first period on, use `shock` or `fix`"
        yield ModelError("E0125", headline, change.cell.span, help=help)


def shapes_a_domain(model: FlatModel, symbol: Symbol) -> ModelError:
    shaped = model.symbol.get(symbol.shaped_domain) or model.relation[symbol.shaped_domain]
    return ModelError(
        "E0126",
        f"`{symbol.title}` cannot change in a run: the domain of `{shaped.title}` depends on it",
        notes=[f"`{shaped.title}` is declared at {shaped.span}"],
        help=f"write `base({symbol.title})` in that domain to keep it as it is, or use `--set` to build the model anew",
    )


def _of_closure(model: FlatModel, change: Change) -> Iterator[ModelError]:
    symbol = model.symbol.get(change.cell.name)
    if change.kind == "calibrate" and symbol and symbol.follows_time:
        help = "calibrate a constant, and multiply it by the trend"
        yield ModelError("E0114", f"`{symbol.title}` follows `t`, so it cannot be calibrated", change.span, help=help)
    if change.kind in ("fix", "numeraire") and symbol and symbol.needs_benchmark:
        for ref in value_refs(change.value):
            if model.symbol[ref.name].needs_benchmark and ref.name != symbol.name:
                yield too_early(model, ref, f"`{change.kind} {symbol.title}`")
