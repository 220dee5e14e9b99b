"""Puts declarations in the order of evaluation, and works out what follows from their dependencies."""

from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import FlatModel, Symbol
from cgelang.ir.walk import refs, walk

SOLVED_KINDS = ("eq", "let")


def value_refs(*roots: ir.Node | None) -> Iterator[ir.Ref]:
    """The references whose values are read, as against those only tested for presence."""
    tested = set()
    for node in walk(*roots):
        if isinstance(node, ir.Has):
            tested.add(id(node.cell))
        elif isinstance(node, ir.Ref) and id(node) not in tested:
            yield node


def follows_time(model: FlatModel, varying: set[str], *roots: ir.Node | None) -> ir.Node | None:
    """The first use of `t`, or of a parameter that follows it."""
    for node in walk(*roots):
        timed = isinstance(node, ir.Period) or (isinstance(node, ir.Ref) and node.name in varying)
        if timed and isinstance(node, ir.Period | ir.Ref) and node.when.run != "base":
            return node
    return None


def ordered(model: FlatModel) -> FlatModel:
    uses = {symbol.name: _uses(model, symbol) for symbol in model.symbols}
    try:
        tuple(TopologicalSorter(uses).static_order())
    except CycleError as problem:
        raise _cycle(model, problem.args[1][::-1]) from None
    forward = _looks_forward(model)
    computed = [*model.relations, *model.flows, *(s for s in model.symbols if s.kind == "report")]
    moved = [ref for ref in refs(*computed) if ref.when.shift is not None]
    led = {ref.name for ref in moved if ref.when.ahead and not is_next_stock(model, ref)}
    lagged = {ref.name for ref in moved if not (ref.when.ahead and isinstance(ref.when.shift, ir.Number))}
    late = {change.cell.name for change in model.closure if change.kind == "calibrate"}
    varying: set[str] = set()
    shapes = _shaping_parameters(model)
    symbols = []
    for name in _depth_first(model.declared, uses):
        symbol = model.symbol[name]
        read = list(value_refs(symbol.domain, model.formula(symbol)))
        own_lead = model.time and not forward and symbol.kind == "let" and any(_is_own_lead(model, r) for r in read)
        if symbol.guess or own_lead or any(ref.name in late for ref in read):
            late.add(name)
        if symbol.kind == "param" and follows_time(model, varying, symbol.formula):
            varying.add(name)
        facts = {
            "follows_time": name in varying,
            "needs_benchmark": name in late,
            "lagged": name in lagged,
            "led": name in led,
        }
        symbols.append(replace(symbol, uses=uses[name], shaped_domain=shapes.get(name, ""), **facts))  # type: ignore[arg-type]
    return replace(model, symbols=tuple(symbols), time=model.time and replace(model.time, forward=forward))


def _depth_first(names: tuple[str, ...], uses: dict[str, tuple[str, ...]]) -> list[str]:
    """The order of the source, with whatever a declaration needs just before it."""
    done: dict[str, None] = {}
    pending = list(reversed(names))
    while pending:
        waiting = [name for name in uses[pending[-1]] if name not in done]
        if waiting:
            pending += reversed(waiting)
        else:
            done[pending.pop()] = None
    return list(done)


def _uses(model: FlatModel, symbol: Symbol) -> tuple[str, ...]:
    names = []
    for node in walk(symbol.domain, symbol.target, model.formula(symbol)):
        if isinstance(node, ir.Ref | ir.SetName):
            names.append(node.name)
        elif isinstance(node, ir.Accounts):
            names.append(node.sam)
        elif isinstance(node, ir.Period) and model.time:
            names.append(model.time.name)
    return tuple(dict.fromkeys(names))


def _cycle(model: FlatModel, names: list[str]) -> ModelError:
    symbols = [model.symbol[name] for name in names]
    help = "compute one of them from the data instead, or solve for it with `calibrate`"
    if all(symbol.kind == "let" for symbol in symbols):
        help = "a `let` takes its benchmark value from its formula: declare one of them with `var` and `eq` instead"
    return ModelError(
        "E0104",
        f"these declarations form a cycle: {' -> '.join(symbol.title for symbol in symbols[:20])}",
        symbols[0].span,
        notes=[f"`{a.title}` uses `{b.title}` at {a.span}" for a, b in zip(symbols[:8], symbols[1:], strict=False)],
        help=help,
    )


def is_next_stock(model: FlatModel, ref: ir.Ref) -> bool:
    return model.symbol[ref.name].kind == "stock" and ref.when.shift == ir.ONE


def _is_own_lead(model: FlatModel, ref: ir.Ref) -> bool:
    return is_next_stock(model, ref) and not model.symbol[ref.name].guess


def _looks_forward(model: FlatModel) -> bool:
    leads = (ref for ref in refs(*(r for r in model.relations if r.kind in SOLVED_KINDS)) if ref.when.ahead)
    return any(model.symbol[ref.name].kind in VARIABLE_KINDS and not is_next_stock(model, ref) for ref in leads)


def _shaping_parameters(model: FlatModel) -> dict[str, str]:
    shapes: dict[str, str] = {}
    for family in (*model.symbols, *model.relations):
        whole = isinstance(family, Symbol) and family.kind in ("set", "map")
        for ref in value_refs(family if whole else family.domain):
            if ref.when.run == "now" and model.symbol[ref.name].kind == "param":
                shapes.setdefault(ref.name, family.name)
    return shapes
