"""Chooses how the model states the two ends of Dynare's path.

If the path ends in a steady state that cgelang would find by itself, the model says nothing about its end, and so
stays right when its owner changes a parameter. Otherwise both ends are given, as Dynare has them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgelang.dynare.refusals import Refusal, mistake
from cgelang.dynare.replay.bindings import Assigned, Values, numbers_of, plain
from cgelang.dynare.replay.memory import DynareMemory, Outlook, Simulation
from cgelang.dynare.replay.steady import unique_steady_state, value_at


@dataclass(frozen=True)
class ChosenEnds:
    """The values that the model declares, and whether they are a steady state that is solved from guesses."""

    declared: Values
    are_given: bool


def possible_ends(memory: DynareMemory, simulation: Simulation) -> Iterator[ChosenEnds]:
    """Ways to write the same simulation, the most useful first. They differ in the baseline that it is reached from."""
    _require_known(memory, simulation)
    model = memory.model
    start, end = simulation.start, simulation.outlooks[0].end
    steady = next((values for values in (start, end) if _is_steady(memory, values)), None)
    if steady and _may_look_for_its_end(memory, steady, simulation):
        yield ChosenEnds(steady, are_given=False)

    # A variable that `initval` leaves out, and that has no lag, is better started from its end value.
    first = {name: start[name] if name in model.lags or _is_set(start[name]) else end[name] for name in start}
    choices = [steady or first, first, end]
    if _lies_apart(memory, choices[0], end):  # Dynare starts from the end in every period, and so finds its branch
        choices.insert(0, end)
    elif steady is None and not np.isfinite(memory.static_model(first).residual(memory.unknowns_of(first))).all():
        choices.reverse()
    # Zero, which Dynare gives to all that is left out, is often no place to start from.
    unset = {name: plain(name, 1.0) for name in model.variables if not _is_set(first[name])}
    choices.append(first | unset)
    for position, values in enumerate(choices):
        if values not in choices[:position]:
            yield ChosenEnds(_declarable(memory, values, simulation), are_given=True)


def _lies_apart(memory: DynareMemory, start: Values, end: Values) -> bool:
    """Whether the end leads to a steady state that the start does not lead to, in a model that looks ahead."""
    if not memory.model.leads or start == end:
        return False
    own = unique_steady_state(memory.static_model(end), memory.unknowns_of(end))
    if own is None:
        return False
    is_steady = _is_steady(memory, start)
    reached = unique_steady_state(memory.static_model(end, origin=start), memory.unknowns_of(start), gradual=is_steady)
    return reached is None or not np.allclose(reached, own, rtol=1e-6, atol=1e-8)


def _is_set(assigned: Assigned) -> bool:
    return bool(assigned.statement or assigned.guess) and math.isfinite(assigned.number)


def _declarable(memory: DynareMemory, values: Values, simulation: Simulation) -> Values:
    """The values without any that is not finite. A stock takes no `final`, so it is declared at its end if need be."""
    model = memory.model
    declared = {name: value if math.isfinite(value.number) else plain(name, 0.0) for name, value in values.items()}
    for name in model.predetermined & {*model.leads, *model.in_steady_state}:
        declared[name] = simulation.outlooks[0].end[name]
        if not all(outlook.end[name].equals(declared[name]) for outlook in simulation.outlooks):
            headline = f"the end value of the predetermined `{name}` cannot change with the news"
            raise Refusal("E0962", headline, model.used[name], f"write `{name}(-1)`, without `predetermined_variables`")
    return declared


def _require_known(memory: DynareMemory, simulation: Simulation) -> None:
    """Refuse a simulation that reads a value which is not finite, or is one among many."""
    model = memory.model
    read = [simulation.before(name, -back) for name, reach in model.lags.items() for back in range(reach)]
    for outlook in simulation.outlooks:
        read += [outlook.end[name] for name in outlook.end if name in model.leads or name in model.in_steady_state]
        read += [assigned for path in outlook.paths.values() for assigned in dict.fromkeys(path)]
    for assigned in read:
        at = (assigned.statement or simulation.statement).at
        if not math.isfinite(assigned.number):
            raise mistake(f"a value of `{assigned.name}` is not a finite number", at, "check what its formula reads")
        if assigned.is_arbitrary:
            headline = (
                f"there are many steady states, and the path depends on which value of `{assigned.name}` is taken"
            )
            help = "put the steady state that Dynare prints into `initval` or `endval`, with all its digits"
            raise Refusal("E0963", headline, model.variables[assigned.name].at, help)


def _is_steady(memory: DynareMemory, values: Values) -> bool:
    return memory.static_model(values).holds_at(memory.unknowns_of(values))


def _may_look_for_its_end(memory: DynareMemory, benchmark: Values, simulation: Simulation) -> bool:
    """Whether cgelang, left to itself, takes the same steady states as Dynare."""
    model = memory.model
    if not model.leads.keys() & model.variables.keys() or any(equation.is_static for equation in model.equations):
        return False
    x = memory.unknowns_of(benchmark)
    if unique_steady_state(memory.static_model(benchmark), x) is None or not _within_bounds(memory, benchmark):
        return False
    return all(_is_reached(memory, benchmark, outlook) for outlook in simulation.outlooks)


def _is_reached(memory: DynareMemory, benchmark: Values, outlook: Outlook) -> bool:
    """Whether the end is the steady state of the last period that follows from the benchmark."""
    end = outlook.end
    if not all(path[-1].equals(end[name]) for name, path in outlook.paths.items()) or not _within_bounds(memory, end):
        return False
    if end == benchmark:
        return True
    static = memory.static_model(end, origin=benchmark)
    reached = unique_steady_state(static, memory.unknowns_of(benchmark), gradual=True)
    return reached is not None and np.allclose(reached, memory.unknowns_of(end), rtol=1e-8, atol=1e-10)


def _within_bounds(memory: DynareMemory, values: Values) -> bool:
    """Dynare's steady states pay no heed to `mcp` tags, and cgelang's do."""
    for equation in memory.model.equations:
        if (bound := equation.bound) and memory.heeds_bounds():
            parameters = numbers_of(memory.parameters)
            with np.errstate(all="ignore"):
                lower = value_at(bound.lower, parameters) if bound.lower else -math.inf
                upper = value_at(bound.upper, parameters) if bound.upper else math.inf
            if not lower <= values[bound.name].number <= upper:
                return False
    return True
