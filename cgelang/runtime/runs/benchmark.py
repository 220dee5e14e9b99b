"""The benchmark: what is declared with `=` is verified, and the rest is solved for."""

from cgelang.ir import expressions as ir
from cgelang.ir.kinds import BENCHMARK_KINDS, SOLVED_KINDS, SWAP_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import Change, FlatModel
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.runs.scales import keep_sizes_of_faded
from cgelang.runtime.runs.targets import selected
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run, Unknowns
from cgelang.runtime.systems.equations import Equations, Role
from cgelang.runtime.systems.system import System
from cgelang.semantics.validate import too_early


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
    _refuse_early_use(engine.equations(base, mode, 1, kinds), uncertain)
    if _solved_alone(engine, engine.system(base, mode, 1, uncertain, kinds), last_resort=not declared):
        return
    # The guesses enter more equations than their own. All is solved for, and the declared values must come out.
    base.values.update({name: values.copy() for name, values in starts.items()})
    engine.solve(engine.system(base, mode, 1, unknowns, kinds), None)
    base.values.update(declared)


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


def _refuse_early_use(equations: Equations, uncertain: Unknowns) -> None:
    """The benchmark cannot use a value that follows from its own solution."""
    model = equations.context.layout.model
    solved = {name for name in uncertain if not name.endswith(NEXT)}
    derived = {symbol.name for symbol in model.dependents(solved) if symbol.kind in (Kind.PARAM, Kind.REPORT)} - solved
    for leaf in equations.builder.leaves:
        if not isinstance(leaf, SymbolLeaf):
            continue
        early = leaf.name in derived
        if leaf.run is ir.Reading.BASE and leaf.name in solved:
            mask = uncertain[leaf.name]
            early = mask is None or bool(mask[0][leaf.cells].any())
        if early:
            raise too_early(model, leaf.reference, "this equation")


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
