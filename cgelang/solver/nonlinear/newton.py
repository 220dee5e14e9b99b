"""Full Newton steps, for as long as they contract: when to trust old factors, when to make new ones, when to stop."""

from enum import Enum, auto
from typing import NamedTuple

from cgelang.solver.arrays import largest
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.broyden import Advance, Broyden
from cgelang.solver.nonlinear.complementarity import same_rows
from cgelang.solver.nonlinear.loosening import loosened_factors
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

TARGET = TOLERANCE / 4
"""The error aimed at. The margin lets a solution pass when it is scaled afresh by its own Jacobian."""
NOISE = 1e-8
"""The most that an error or a step may be and still pass for rounding error: half the digits of a double."""

# A first step that halves the correction is the usual sign that Newton is drawn to the nearby root and no other.
_FIRST_CONTRACTION = 0.5
# After that the root is in hand, and any clear progress will do.
_LATER_CONTRACTION = 0.8
# Below this an error may rise while the steps shrink, as Broyden's do not fall steadily. Above it, that is divergence.
_ASTRAY = 0.01
# A step within this share of every unknown's size cannot reach another solution, so it needs no test.
_SHORT_STEP = 0.01
_MOST_SHORT_STEPS = 6  # but many of them add up to a long one
# Newton needs few Jacobians where it works at all. More on one active set, and a smaller shock is the better bet.
_MOST_RESTARTS = 12
# Changes of the active set are counted apart, as a sound solve may need many. Each costs a factorisation.
_MOST_SWITCHES = 40
# An active set may come back once, from a better point. If it keeps coming back, the steps are going round.
_MOST_VISITS = 2
# Equations that depend on each other and disagree give a loosened step of many times the unknowns' sizes.
_LONGEST_THROUGH_TIE = 10


class Ending(Enum):
    """How an attempt to solve ended."""

    CONVERGED = auto()
    NOISE = auto()  # the residual is above the target, but is rounding error
    DIVERGED = auto()
    SINGULAR = auto()
    CYCLED = auto()  # between active sets


class Attempt(NamedTuple):
    """Where an attempt to solve stopped, and why."""

    ending: Ending
    x: Floats
    r: Floats
    contraction: float = 0.0  # the second Newton correction over the first

    @property
    def solved(self) -> bool:
        """Whether x is a solution."""
        return self.ending in (Ending.CONVERGED, Ending.NOISE)


def iterate(
    system: ScaledProblem,
    x: Floats,
    r: Floats,
    target: float = TARGET,
    strict: bool = False,
    switches: int = _MOST_SWITCHES,
    thrifty: bool = False,
) -> Attempt:
    """Iterate from x, with kept factors while they serve. The first step must contract well.

    The active set may change `switches` times. If `thrifty`, a long first step that fails on kept factors is not
    tried on fresh ones.
    """
    return _Newton(system, Point(x, r), target, strict, switches).run(thrifty)


class _Newton:
    """The state of one call of `iterate`. Its steps give an Ending to stop, and None to go on."""

    def __init__(self, system: ScaledProblem, start: Point, target: float, strict: bool, switches: int) -> None:
        self.system = system
        self.x = start.x
        self.r = start.r
        self.target = target
        self.switches = switches
        self.strict = strict
        self.contraction: float | None = None  # of the first step taken
        self.first_move = 0.0  # the largest relative change in the latest first step, taken or not
        self.restarts = 0
        self.short_steps = 0
        self.active_sets: list[int] = []  # a hash for each switch

    def run(self, thrifty: bool) -> Attempt:
        """Try the kept factors once, and fresh ones from then on."""
        ending = None
        may_reuse = True
        while ending is None and self.system.error(self.r) > self.target:
            if may_reuse:
                ending = self._step_on_kept_factors()
                may_reuse = False
                if ending is None and thrifty and self.contraction is None and self.first_move > 1:
                    ending = Ending.DIVERGED
            else:
                ending = self._step_on_fresh_factors()
        if ending is None or ending is Ending.CONVERGED:
            return Attempt(Ending.CONVERGED, self.x, self.r, self.contraction or 0.0)
        return Attempt(ending, self.x, self.r)

    def _step_on_kept_factors(self) -> Ending | None:
        active = self.system.active(self.r)
        factors = self.system.kept.factors_for(active)
        if factors is None:
            return None
        return self._step(factors, active)

    def _step_on_fresh_factors(self) -> Ending | None:
        system = self.system
        if system.budget.refuses() or self.restarts > _MOST_RESTARTS:
            return Ending.DIVERGED
        system.differentiate(self.x, self.r, self.strict)
        active = system.active(self.r)
        if system.undefined_rows(active).size:
            return Ending.DIVERGED
        if not self._admit(active):
            return Ending.CYCLED
        factors = system.factor(self.x, active)
        if factors.singular:
            return self._step_through_tie(active)
        return self._step(factors, active)

    def _step_through_tie(self, active: Ints | None) -> Ending | None:
        """Step although the matrix is singular, which works if the equations that depend on each other agree."""
        if active is None:
            return Ending.SINGULAR
        factors = loosened_factors(self.system, Point(self.x, self.r), active)
        if factors.singular:
            return Ending.SINGULAR
        step = factors.apply(self.system.select(self.r, active))
        if largest(step / self.system.magnitudes(self.x)) > _LONGEST_THROUGH_TIE:
            return Ending.SINGULAR
        ending = self._step(factors, active)
        if ending in (Ending.DIVERGED, Ending.NOISE):
            return Ending.SINGULAR
        return ending

    def _admit(self, active: Ints | None) -> bool:
        """Count a factorisation as a restart or as a switch of the active set. False if the switches go round."""
        if active is None:
            self.restarts += 1
            return True
        key = hash(active.tobytes())
        if self.active_sets and key == self.active_sets[-1]:
            self.restarts += 1
            return True
        if self.active_sets.count(key) >= _MOST_VISITS or len(self.active_sets) > self.switches:
            return False
        self.active_sets.append(key)
        return True

    def _step(self, factors: Factorisation, active: Ints | None) -> Ending | None:
        """Go as far as these factors lead."""
        system = self.system
        advance = self._advance(factors, active)
        if advance is not None:
            self.x = advance.x
            self.r = advance.r
            if self.contraction is None:
                self.contraction = advance.contraction
        if system.error(self.r) <= TOLERANCE:
            return Ending.CONVERGED
        if advance is None and system.is_factored(self.x, active):
            return self._short_step(factors, active)
        return None

    def _advance(self, factors: Factorisation, active: Ints | None) -> Advance | None:
        """The result of Broyden's steps, or None if they cannot be trusted."""
        system = self.system
        limit = _LATER_CONTRACTION
        if self.contraction is None:
            limit = _FIRST_CONTRACTION
        steps = Broyden(system, factors, active, Point(self.x, self.r))
        self.first_move = steps.first_move
        advance = steps.advance(self.target, limit)
        if advance is None:
            return None
        # Short steps with a growing residual: a few unknowns, lost among many, are heading somewhere else.
        grew = system.error(advance.r) > max(system.error(self.r), _ASTRAY)
        if grew and same_rows(system.active(advance.r), active):
            return None
        return advance

    def _short_step(self, factors: Factorisation, active: Ints | None) -> Ending | None:
        """Take a Newton step that did not contract, if it is short. At a kink no step contracts, however short."""
        system = self.system
        step = factors.apply(system.select(self.r, active))
        size = largest(step / system.magnitudes(self.x))
        if self.short_steps and size <= NOISE and system.error(self.r) <= NOISE:
            return Ending.NOISE
        self.short_steps += 1
        if size > _SHORT_STEP or self.short_steps > _MOST_SHORT_STEPS:
            return Ending.DIVERGED
        x = self.x - step
        r = system.trial(x)
        if r is None:
            return Ending.DIVERGED
        self.x = x
        self.r = r
        return None
