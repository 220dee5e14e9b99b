"""The benchmark: what is declared with `=` is verified, and the rest is solved for."""

from collections.abc import Iterator
from contextlib import contextmanager

from cgelang.ir import expressions as ir
from cgelang.ir.kinds import BENCHMARK_KINDS, SOLVED_KINDS, SWAP_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import Change, FlatModel
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.runs.open_levels import solved_with_levels_held
from cgelang.runtime.runs.scales import keep_sizes_of_faded
from cgelang.runtime.runs.targets import selected
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run, Unknowns
from cgelang.runtime.systems.equations import Equations, Role
from cgelang.runtime.systems.system import System
from cgelang.runtime.systems.wiring import is_base_of_guess
from cgelang.semantics.validate import structure_refs, too_early
from cgelang.solver import Singular


def holds_at_benchmark(model: FlatModel, change: Change) -> bool:
    """Whether the value of a `fix` is that of the benchmark too, as the variable has only a guess of its own."""
    symbol = model.symbol[change.cell.name]
    return symbol.needs_benchmark and symbol.kind in VARIABLE_KINDS


def solve_benchmark(engine: Engine, calibration: Calibration) -> None:
    """Complete the benchmark values of a calibration, and verify them."""
    model = calibration.model
    base = calibration.base
    given_stocks = _given_stocks(model)
    targets = [change for change in model.closure if change.kind is Kind.CALIBRATE]
    if not given_stocks and not targets and not any(symbol.guess for symbol in model.symbols):
        active = engine.equations(base, Mode.STEADY)
        redundant = engine.equations(base, Mode.STEADY, role=Role.REDUNDANT)
        _verify(active, redundant)
        return
    mode = Mode.BENCHMARK if given_stocks else Mode.STEADY
    kinds = BENCHMARK_KINDS if targets else SOLVED_KINDS
    unknowns = _unknowns(base, given_stocks, targets)
    uncertain = {}
    for name, mask in unknowns.items():
        if name.endswith(NEXT) or model.symbol[name].needs_benchmark:
            uncertain[name] = mask
    guesses = {name: base.get(name)[0] for name in uncertain}
    _solve(engine, base, mode, kinds, unknowns, uncertain)
    calibration.forget_early_values()
    keep_sizes_of_faded(base, guesses)
    _recompute_parameters(calibration, uncertain)
    _verify(engine.equations(base, mode, 1, kinds))


def _given_stocks(model: FlatModel) -> list[str]:
    """The stocks of a recursive model whose first value is data. Their second value is solved for."""
    if model.time is None or model.time.forward:
        return []
    return [symbol.name for symbol in model.symbols if symbol.kind is Kind.STOCK and not symbol.guess]


def _unknowns(base: Run, given_stocks: list[str], targets: list[Change]) -> Unknowns:
    """What the benchmark could solve for under the model's closure. Guesses that a `fix` holds get its value."""
    layout = base.layout
    closed = Run(layout, base.name, base)
    for change in layout.model.closure:
        if change.kind not in SWAP_KINDS:
            continue
        name = change.cell.name
        valued = holds_at_benchmark(layout.model, change)
        closure.apply_closure(closed, change, valued)
        if valued:
            base.values[name] = closed.frozen(1 + layout.is_stock(name)).get(name)
    for change in targets:
        name = change.cell.name
        builder = TermBuilder(ReadContext(base, Mode.STEADY))
        calibrated = selected(builder, change, layout.cells_of(name), IndexTable(1))
        closed.endogenous[name] = closure.endogenous_mask(closed, name)
        closed.endogenous[name][:, calibrated.cells] = True
    unknowns = closed.unknowns()
    for name in given_stocks:
        base.values[name + NEXT] = base.values[name]
        if name in unknowns:
            unknowns[name + NEXT] = unknowns.pop(name)
    return unknowns


def _solve(
    engine: Engine, base: Run, mode: Mode, kinds: tuple[Kind, ...], unknowns: Unknowns, uncertain: Unknowns
) -> None:
    """Solve for the `uncertain` ones among the unknowns, which have only guesses."""
    declared = {name: base.values[name] for name in unknowns if name not in uncertain}
    starts = {name: base.get(name)[:1] for name in unknowns}
    base.values.update({name: starts[name].copy() for name in uncertain})
    with _early_uses_refused(engine.equations(base, mode, 1, kinds), uncertain):
        if _solved_alone(engine, engine.system(base, mode, 1, uncertain, kinds), last_resort=not declared):
            return
        # The guesses enter more equations than their own. All is solved for, and the declared values must come out.
        base.values.update({name: values.copy() for name, values in starts.items()})
        _solve_all(engine, engine.system(base, mode, 1, unknowns, kinds))
    base.values.update(declared)


def _solve_all(engine: Engine, system: System) -> None:
    """Solve for every unknown of the benchmark or, failing that, for all but the levels with a unit root."""
    try:
        engine.solve(system, None)
    except Unsolved:
        if not solved_with_levels_held(engine, system, None):
            raise
        system.context.run.holds_levels = False  # every run starts as a copy of the benchmark


def _solved_alone(engine: Engine, system: System, last_resort: bool) -> bool:
    """Try to solve for the guesses alone. The equations without any are verified later, unless this fails."""
    try:
        if system.square:
            engine.solve_square(system, None)
            return True
    except Unsolved:
        if last_resort and not system.idle_violations():
            raise
    violations = system.idle_violations()
    if violations:
        raise Unmet(Stage.BENCHMARK, system.context, violations)
    return False


@contextmanager
def _early_uses_refused(equations: Equations, uncertain: Unknowns) -> Iterator[None]:
    """The benchmark cannot use a value that follows from its own solution.

    `base(x)` is an exception, since there it is `x` itself. But then `hat(x) = hat(y)` says nothing.
    """
    model = equations.context.layout.model
    early = _early_leaves(equations, uncertain)
    deciding = set()
    if early:
        deciding = {reference for relation in model.relations for reference in structure_refs(relation)}
    for leaf in early:
        if not is_base_of_guess(leaf) or leaf.reference in deciding:
            raise too_early(model, leaf.reference, "this equation")
    try:
        yield
    except Unsolved as fault:
        if early and isinstance(fault.failure, Singular):
            raise too_early(model, early[0].reference, "this equation") from None
        raise


def _early_leaves(equations: Equations, uncertain: Unknowns) -> list[SymbolLeaf]:
    """The leaves that read the benchmark value of what is being solved for, or a parameter computed from it."""
    model = equations.context.layout.model
    solved = {name for name in uncertain if not name.endswith(NEXT)}
    derived = {symbol.name for symbol in model.dependents(solved) if symbol.kind in (Kind.PARAM, Kind.REPORT)} - solved
    found = []
    for leaf in equations.builder.leaves:
        if not isinstance(leaf, SymbolLeaf):
            continue
        is_early = leaf.name in derived
        if leaf.run is ir.Reading.BASE and leaf.name in solved:
            mask = uncertain[leaf.name]
            is_early = mask is None or bool(mask[0][leaf.cells].any())
        if is_early:
            found.append(leaf)
    return found


def _recompute_parameters(calibration: Calibration, solved: Unknowns) -> None:
    """A parameter that some scenario frees was computed from the guesses, like the unknowns."""
    parameters = [symbol for symbol in calibration.model.symbols if symbol.kind is Kind.PARAM]
    calibration.calibrate(symbol for symbol in parameters if symbol.needs_benchmark and symbol.name not in solved)
    for symbol in parameters:
        calibration.base.get(symbol.name)  # those that waited, so that a fault in one shows now


def _verify(*groups: Equations) -> None:
    tolerance = groups[0].context.layout.model.tolerance
    violations = [violation for equations in groups for violation in equations.violations(tolerance)]
    if violations:
        raise Unmet(Stage.BENCHMARK, groups[0].context, violations)
