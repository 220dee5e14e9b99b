"""Puts declarations in the order of evaluation, and works out what follows from their dependencies."""

from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import FlatModel, Symbol
from cgelang.ir.walk import refs, walk

_LONGEST_CYCLE_SHOWN = 20
_MOST_LINKS_PLACED = 8

Uses = dict[str, tuple[str, ...]]
"""For each symbol, those that must be evaluated before it."""


def value_refs(*roots: ir.Node | None) -> Iterator[ir.Ref]:
    """The references whose values are read, as against those only tested for presence."""
    tested = set()
    for node in walk(*roots):
        if isinstance(node, ir.Has):
            tested.add(id(node.cell))
        elif isinstance(node, ir.Ref) and id(node) not in tested:
            yield node


def first_timed(varying: set[str], *roots: ir.Node | None) -> ir.Ref | ir.Period | None:
    """The first use of `t`, or of one of the `varying` parameters, outside `base`."""
    for node in walk(*roots):
        if not isinstance(node, ir.Period | ir.Ref) or node.when.run is ir.Reading.BASE:
            continue
        if isinstance(node, ir.Period) or node.name in varying:
            return node
    return None


def is_next_stock(model: FlatModel, reference: ir.Ref) -> bool:
    """Whether a reference is `lead(K)` of a stock, which is an unknown of the present period."""
    return model.symbol[reference.name].kind is Kind.STOCK and reference.when.shift == ir.ONE


def looks_ahead(model: FlatModel, reference: ir.Ref) -> bool:
    """Whether a reference reads a variable that a later period solves for."""
    is_variable = model.symbol[reference.name].kind in VARIABLE_KINDS
    return is_variable and reference.when.ahead and not is_next_stock(model, reference)


def _reads_end(reference: ir.Ref) -> bool:
    return isinstance(reference.when.at, ir.AfterEnd)


def past_of_itself(model: FlatModel, symbol: Symbol) -> list[ir.Ref]:
    """The references by which a parameter reads its own earlier values. They make no cycle."""
    if symbol.kind is not Kind.PARAM or model.time is None:
        return []
    own = [reference for reference in refs(symbol.formula) if reference.name == symbol.name]
    # A test of whether its own cell is present needs only its domain.
    values = {id(reference) for reference in value_refs(symbol.formula)}
    if all(id(reference) not in values or _is_lag(reference.when) for reference in own):
        return own
    return []


def _is_lag(when: ir.When) -> bool:
    return when.run is ir.Reading.NOW and when.shift is not None and not when.ahead and when.at is None


def ordered(model: FlatModel) -> FlatModel:
    """The model with its symbols in the order of evaluation, and with all that each one's uses imply."""
    uses = {symbol.name: _uses(model, symbol) for symbol in model.symbols}
    _refuse_cycle(model, uses)
    if model.time:
        solved = [relation for relation in model.relations if relation.kind in SOLVED_KINDS]
        forward = any(looks_ahead(model, reference) for reference in refs(*solved))
        # Only a path that looks forward has a final steady state.
        everywhere = refs(*model.relations, *model.symbols)
        forward = forward or any(_reads_end(read) and looks_ahead(model, read) for read in everywhere)
        model = replace(model, time=replace(model.time, forward=forward))
    lagged, led = _shifted_names(model)
    shaped_domains = _shaped_domains(model)
    late = {change.cell.name for change in model.closure if change.kind is Kind.CALIBRATE}
    varying: set[str] = set()
    symbols = []
    for name in _depth_first(model.declared, uses):
        symbol = model.symbol[name]
        if _needs_benchmark(model, symbol, late):
            late.add(name)
        if symbol.kind is Kind.PARAM and (first_timed(varying, symbol.formula) or past_of_itself(model, symbol)):
            varying.add(name)
        symbols.append(
            replace(
                symbol,
                uses=uses[name],
                follows_time=name in varying,
                needs_benchmark=name in late,
                lagged=name in lagged,
                led=name in led,
                shaped_domain=shaped_domains.get(name, ""),
            )
        )
    return replace(model, symbols=tuple(symbols))


def _uses(model: FlatModel, symbol: Symbol) -> tuple[str, ...]:
    names = []
    own_past = {id(reference) for reference in past_of_itself(model, symbol)}
    for node in walk(symbol.domain, symbol.target, model.formula(symbol)):
        if id(node) in own_past:
            continue
        if isinstance(node, ir.Ref | ir.SetName):
            names.append(node.name)
        elif isinstance(node, ir.Accounts):
            names.append(node.sam)
        elif isinstance(node, ir.Period) and model.time:
            names.append(model.time.name)
    if own_past and model.time:
        names.append(model.time.name)
    return tuple(dict.fromkeys(names))


def _refuse_cycle(model: FlatModel, uses: Uses) -> None:
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as problem:
        symbols = [model.symbol[name] for name in reversed(problem.args[1])]
    else:
        return
    chain = " -> ".join(symbol.title for symbol in symbols[:_LONGEST_CYCLE_SHOWN])
    links = [f"`{user.title}` uses `{used.title}` at {user.span}" for user, used in pairwise(symbols)]
    help = "compute one of them from the data instead, or solve for it with `calibrate`"
    if all(symbol.kind is Kind.LET for symbol in symbols):
        help = "a `let` takes its benchmark value from its formula: declare one of them with `var` and `eq` instead"
    headline = f"these declarations form a cycle: {chain}"
    raise ModelError("E0104", headline, symbols[0].span, notes=links[:_MOST_LINKS_PLACED], help=help)


def _depth_first(names: tuple[str, ...], uses: Uses) -> list[str]:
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


def _shifted_names(model: FlatModel) -> tuple[set[str], set[str]]:
    """The symbols whose past a run may read, and those whose future it may."""
    reports = [symbol for symbol in model.symbols if symbol.kind is Kind.REPORT]
    lagged = set()
    led = set()
    for reference in refs(*model.relations, *model.flows, *reports):
        when = reference.when
        if _reads_end(reference):
            led.add(reference.name)
        if when.shift is None:
            continue
        if when.ahead and not is_next_stock(model, reference):
            led.add(reference.name)
        # A computed lead may turn out negative.
        if not (when.ahead and isinstance(when.shift, ir.Number)):
            lagged.add(reference.name)
    return lagged, led


def _needs_benchmark(model: FlatModel, symbol: Symbol, late: set[str]) -> bool:
    """Whether a symbol's benchmark value is a guess, or follows from one of `late` or from a stock's second value."""
    read = list(value_refs(symbol.domain, model.formula(symbol)))
    if symbol.guess or any(reference.name in late for reference in read):
        return True
    if symbol.kind is not Kind.LET or model.time is None or model.time.forward or model.time.given:
        return False
    return any(is_next_stock(model, reference) and not model.symbol[reference.name].guess for reference in read)


def _shaped_domains(model: FlatModel) -> dict[str, str]:
    """For each parameter on which the cells of a family depend, the first such family."""
    found: dict[str, str] = {}
    for family in (*model.symbols, *model.relations):
        shape = family if family.kind in (Kind.SET, Kind.MAP) else family.domain
        for reference in value_refs(shape):
            if reference.when.run is ir.Reading.NOW and model.symbol[reference.name].kind is Kind.PARAM:
                found.setdefault(reference.name, family.name)
    return found
