"""Dynare solves a `model(linear)` by its slopes at the steady state, also if the equations are not linear."""

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.model import STEADY_STATE, ModModel
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.refusals import not_carried
from cgelang.dynare.replay.memory import DynareMemory, Simulation

_CURVED = 2


def require_linear(memory: DynareMemory, simulation: Simulation) -> None:
    """Refuse an equation that Dynare would replace by its tangent."""
    model, options = memory.model, memory.options
    is_stacked = model.looks_both_ways and options.get("stack_solve_algo", 0) in (0, 7)
    if not (is_stacked or memory.heeds_bounds() or options.get("linear_approximation")):
        return
    if memory.heeds_bounds():
        _require_bounds_in_place(model)
    degrees = dict.fromkeys(model.variables, 1) | {name: int(_moves(name, simulation)) for name in model.exogenous}
    for name, local in model.locals.items():
        degrees[name] = _degree(local.right, degrees)
    for equation in model.equations:
        if not equation.is_static and max(_degree(side, degrees) for side in (equation.left, equation.right)) > 1:
            help = "Dynare would solve its tangent. Remove `linear` to get the exact path, or write the tangent"
            raise not_carried("an equation of a `model(linear)` that is not linear", equation.statement.at, help)


def _require_bounds_in_place(model: ModModel) -> None:
    """Dynare's linear solver pairs the n-th variable with the n-th equation, whichever has the tag."""
    equations = (equation for equation in model.equations if not equation.is_static)
    for name, equation in zip(model.variables, equations, strict=True):
        if equation.bound and equation.bound.name != name:
            help = "Dynare would pair the bound with another equation. Remove `linear`, as Dynare itself advises"
            raise not_carried("this bound in a `model(linear)`", equation.statement.at, help)


def _moves(name: str, simulation: Simulation) -> bool:
    values = [simulation.start[name], *(value for key, value in simulation.history.items() if key[0] == name)]
    for outlook in simulation.outlooks:
        values += [*outlook.paths[name], outlook.end[name]]
    return not all(value.equals(values[0]) for value in values)


def _degree(node: ModNode, degrees: dict[str, int]) -> int:
    """0 for a constant, 1 for a formula that is linear in all that moves, and more for any other."""
    parts = [_degree(part, degrees) for part in node.parts]
    match node:
        case tree.ModName(name):
            return degrees.get(name, 0)
        case tree.ModCall(name) if name == STEADY_STATE:
            return 0
        case tree.ModChain(signs) if signs[0] in "*/":
            factors = (part * (_CURVED if sign == "/" else 1) for sign, part in zip(signs, parts[1:], strict=True))
            return min(parts[0] + sum(factors), _CURVED)
        case tree.ModChain(signs) if signs[0] in "+-":
            return max(parts)
        case tree.ModChain() | tree.ModCall():
            return _CURVED * any(parts)
    return max(parts, default=0)
