"""The benchmark: what is declared with `=` is verified, and the rest is solved for."""

from __future__ import annotations

import numpy as np

from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Change, FlatModel
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.faults import Unmet, Unsolved
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.engine import SOLVED, Engine
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import REDUNDANT, Equations
from cgelang.runtime.systems.system import System, Unknowns
from cgelang.semantics.validate import too_early

CLOSING = ("fix", "free", "numeraire")


def holds_at_benchmark(model: FlatModel, change: Change) -> bool:
    """Whether the value of a `fix` is that of the benchmark too, as the variable has only a guess of its own."""
    symbol = model.symbol[change.cell.name]
    return symbol.needs_benchmark and symbol.kind in VARIABLE_KINDS


def solve_benchmark(engine: Engine, base: Run) -> None:
    model = engine.layout.model
    recursive = model.time is not None and not model.time.forward
    given_stocks = [s.name for s in model.symbols if recursive and s.kind == "stock" and not s.guess]
    targets = [change for change in model.closure if change.kind == "calibrate"]
    if not (given_stocks or targets or any(symbol.guess for symbol in model.symbols)):
        _verify(engine, base, Mode.STEADY, SOLVED, redundant=True)
        return
    mode: Mode = Mode.BENCHMARK if given_stocks else Mode.STEADY
    kinds = (*SOLVED, "calibrate") if targets else SOLVED
    unknowns = _unknowns(base, given_stocks, targets)
    uncertain = {
        name: mask for name, mask in unknowns.items() if name.endswith(NEXT) or model.symbol[name].needs_benchmark
    }
    declared = {name: base.values[name] for name in unknowns if name not in uncertain}
    guesses = {name: base.get(name)[:1] for name in unknowns}
    base.values.update({name: guesses[name].copy() for name in uncertain})
    _refuse_early_use(engine.equations(base, mode, 1, kinds), uncertain)
    system = engine.system(base, mode, 1, uncertain, kinds)
    if not _solved_alone(engine, system, last_resort=not declared):
        # The guesses enter more equations than their own. All is solved for, and the declared values must come out.
        base.values.update({name: values.copy() for name, values in guesses.items()})
        engine.solve(engine.system(base, mode, 1, unknowns, kinds), None)
        base.values.update(declared)
    engine.layout.forget_early_values()
    _recompute_free_parameters(engine, base, uncertain)
    _verify(engine, base, mode, kinds, redundant=False)


def _solved_alone(engine: Engine, system: System, last_resort: bool) -> bool:
    """Try to solve for the guesses alone. The equations without any are verified later, unless this fails."""
    try:
        if system.square:
            engine.solve_square(system, None)
            return True
    except Unsolved:
        if last_resort and not system.idle_misses():
            raise
    if misses := system.idle_misses():
        raise Unmet("benchmark", system.context, misses, [])
    return False


def _unknowns(base: Run, given_stocks: list[str], targets: list[Change]) -> dict[str, np.ndarray | None]:
    layout, setting = base.layout, Run(base.layout, base.name, base)
    for change in layout.model.closure:
        if change.kind in CLOSING:
            valued = holds_at_benchmark(layout.model, change)
            closure.apply(setting, change, valued=valued)
            if valued:
                array = setting.get(change.cell.name)
                slot = 1 + layout.is_stock(change.cell.name) if len(array) > 1 else 0
                base.values[change.cell.name] = array[slot : slot + 1]
    for change in targets:
        name = change.cell.name
        _, cells = closure.selected(
            TermBuilder(ReadContext(base, Mode.STEADY)), change, layout.cells_of(name), IndexTable(1)
        )
        setting.endogenous[name] = closure.endogenous_mask(setting, name)
        setting.endogenous[name][:, cells] = True
    unknowns = setting.unknowns()
    for name in given_stocks:
        base.values[name + NEXT] = base.values[name]
        if name in unknowns:
            unknowns[name + NEXT] = unknowns.pop(name)
    return unknowns


def _refuse_early_use(equations: Equations, uncertain: Unknowns) -> None:
    """The benchmark cannot use a value that follows from its own solution."""
    model = equations.context.layout.model
    solved = {name for name in uncertain if not name.endswith(NEXT)}
    derived = {symbol.name for symbol in model.dependents(solved) if symbol.kind in ("param", "report")} - solved
    for leaf in equations.builder.leaves:
        if not isinstance(leaf, SymbolLeaf):
            continue
        mask = uncertain.get(leaf.name)
        early = leaf.run == "base" and leaf.name in solved and (mask is None or mask[0][leaf.cells].any())
        if early or leaf.name in derived:
            raise too_early(model, leaf.reference, "this equation")


def _recompute_free_parameters(engine: Engine, base: Run, solved: Unknowns) -> None:
    """A parameter that some scenario frees was computed from the guesses, like the unknowns."""
    symbols = engine.layout.model.symbols
    engine.layout.calibrate(s for s in symbols if s.needs_benchmark and s.kind == "param" and s.name not in solved)
    for symbol in symbols:
        if symbol.kind == "param":
            base.get(symbol.name)


def _verify(engine: Engine, base: Run, mode: Mode, kinds: tuple[str, ...], redundant: bool) -> None:
    equations = engine.equations(base, mode, 1, kinds)
    misses = equations.misses()
    if redundant:
        misses += engine.equations(base, mode, 1, kinds, REDUNDANT).misses()
    if misses:
        raise Unmet("benchmark", equations.context, misses, [])
