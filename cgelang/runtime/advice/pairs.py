"""Finds a `perp` that is written the wrong way round.

In `F >= 0 perp x >= 0`, more x must make F larger, once the rest of the model has adjusted: a higher price eases a
shortage, and more output eats up a profit. If it makes F smaller, the equations still hold, at the wrong corner.
"""

import numpy as np

from cgelang.errors import Diagnostic
from cgelang.ir.model import Relation
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state import naming
from cgelang.runtime.systems.equations import TINY
from cgelang.runtime.systems.system import System
from cgelang.solver import Pairs, SolverFailure
from cgelang.support.arrays import Floats, Ints

_SAMPLE = 6
"""Instances tested in each family. Each costs a linear solve, and a slip of the pen is the same in all of them."""
_NO_RESPONSE = 1e-6
"""An elasticity below this is rounding error, as between two activities that are perfect substitutes."""


def reversed_pairs(engine: Engine, system: System) -> list[Diagnostic]:
    """A warning for each family of a solved system whose instances respond the wrong way, or not at all."""
    if system.pairs is None or not len(system.pairs.rows):
        return []
    samples = _samples(system, system.pairs)
    try:
        responses = _responses(engine, system, system.pairs, np.concatenate(samples))
    except SolverFailure:
        return []  # at a degenerate point there is no one response
    warnings = {}
    ends = np.cumsum([len(sample) for sample in samples])
    for sample, own in zip(samples, np.split(responses, ends[:-1]), strict=True):
        if own.min() < -_NO_RESPONSE and own.max() < _NO_RESPONSE:
            block, row = system.block_of(system.pairs.rows[sample[own.argmin()]])
            relation = block.family.relation
            warnings[relation.title] = _warning(relation, naming.instance_name(relation, block.family.table, row))
    return list(warnings.values())


def _samples(system: System, pairs: Pairs) -> list[Ints]:
    """For each family, the numbers of a few of its pairs, evenly spread."""
    owners = np.searchsorted([block.stop for block in system.blocks], pairs.rows, "right")
    samples = []
    for owner in np.unique(owners):
        own = np.flatnonzero(owners == owner)
        samples.append(own[np.unique(np.linspace(0, len(own) - 1, _SAMPLE).astype(int))])
    return samples


def _responses(engine: Engine, system: System, pairs: Pairs, chosen: Ints) -> Floats:
    """For some pairs: how the slack side responds when the binding side is loosened, with all else in equilibrium."""
    x = engine.start(system, None)
    linear = engine.solver(system).linearise(system, x)
    jacobian = system.jacobian(x)
    sizes = np.maximum(np.abs(x), system.scale)
    # The rent of a quota that only just binds is zero, and has no size of its own.
    terms = abs(jacobian) @ np.where(sizes > 0, sizes, 1.0)
    own = pairs.rows[chosen]
    binding = linear.active[own]
    bound = np.where(
        binding != own, binding, np.where(pairs.lower[chosen] >= 0, pairs.lower[chosen], pairs.upper[chosen])
    )
    slack = np.where(binding == own, bound, own)
    responses = np.zeros(len(chosen))
    slack_slopes = jacobian[slack]
    for number in range(len(chosen)):  # one at a time, as each takes a vector of all the unknowns
        push = np.zeros(system.size)
        push[own[number]] = terms[binding[number]]
        responses[number] = (slack_slopes @ linear.solve(push))[number]
    # The gap to an upper bound shrinks as its variable rises.
    signs = np.where(bound == pairs.upper[chosen], -1.0, 1.0)
    return np.asarray(signs * responses / np.maximum(terms[slack], TINY))


def _warning(relation: Relation, instance: str) -> Diagnostic:
    headline = f"`{relation.title}` seems to be written the wrong way round for its `perp`"
    note = (
        f"in `{instance}`, moving off the bound should ease the relation, and it does the reverse; "
        "so the solution may stay at a corner that the economy would leave"
    )
    help = (
        "swap the sides. Write `supply >= demand perp price >= 0` and `cost >= price perp output >= 0`, "
        "in that order also with `=` and two bounds"
    )
    return Diagnostic("W0508", headline, relation.span, notes=(note,), help=help)
