"""The trials of a search: the model, solved at one value of the instruments after another."""

from collections.abc import Callable

import numpy as np

from cgelang.errors import CgeError, Fault, ModelError
from cgelang.runtime.choice.adjoint import Adjoint
from cgelang.runtime.choice.goals import Goals
from cgelang.runtime.choice.instruments import Instruments
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.state.run import Run, ScenarioStep
from cgelang.solver.optimum.programme import MET, Programme, Trial
from cgelang.support.arrays import Floats, Ints

Preparer = Callable[[ScenarioStep], Run]
"""Gives the run of a scenario's own step, with all that it inherits, ready to be solved."""

# The search stays this share of an instrument's size inside its bounds. So at a kink on a bound it sees the slope on
# the allowed side, and it never takes the logarithm of a bound of zero.
_INSIDE = 1e-8
# Two periods of a requirement whose values and slopes agree to this share are the same requirement.
_SAME = 1e-10


class Trials:
    """Solves each trial from the one before. An instrument whose bounds are equal is no part of the programme."""

    def __init__(
        self, paths: Paths, prepare: Preparer, step: ScenarioStep, first: int, instruments: Instruments, goals: Goals
    ) -> None:
        self._paths = paths
        self._prepare = prepare
        self._step = step
        self._first = first
        self._instruments = instruments
        self._goals = goals
        self._previous = step.parents[0]
        self.count = 0
        self.failed = 0
        """The trials that had no equilibrium, or no finite value."""
        self.free = np.flatnonzero(instruments.lower < instruments.upper)
        """The instruments of the programme."""
        self.twin: Ints = np.arange(goals.starts[-1])
        """For each function, the first one that is the same in another period, or else itself."""
        self.functions = self.twin
        """The functions of the programme."""

    def begin(self) -> tuple[Programme, Trial]:
        """The programme, and its first trial. That must have an equilibrium, and its fault is raised if not."""
        lower = self._instruments.lower[self.free]
        upper = self._instruments.upper[self.free]
        lower, upper = (
            lower + _INSIDE * np.minimum(upper - lower, np.maximum(np.abs(lower), 1)),
            upper - _INSIDE * np.minimum(upper - lower, np.maximum(np.abs(upper), 1)),
        )
        start = self._trial(np.clip(self._instruments.start[self.free], lower, upper))
        self._refuse_without_value(start)
        kept = self._distinct_functions(start)
        self.functions = kept
        start = Trial(start.x, start.values[kept], start.slopes[kept], start.magnitudes[kept])
        return Programme(self._evaluate, lower, upper, self._goals.is_equality[kept[1:]]), start

    def all_values(self, x: Floats) -> Floats:
        """The value of every instrument, given those of the programme."""
        values: Floats = self._instruments.lower.copy()
        values[self.free] = x
        return values

    def _evaluate(self, x: Floats) -> Trial | None:
        previous = self._previous
        try:
            trial = self._trial(x)
            # A solution that cannot be reached gradually is on another branch than the scenario means.
            has_leapt = any(warning.code == "W0504" for warning in self._previous.checks.warnings)
            if not has_leapt and np.isfinite(trial.values).all() and np.isfinite(trial.slopes).all():
                return trial
        except (Fault, CgeError):
            pass
        self._previous = previous
        self.failed += 1
        return None

    def _trial(self, x: Floats) -> Trial:
        self.count += 1
        values = self.all_values(x)
        prepared = self._prepare(self._instruments.chosen(self._step, values))
        if not np.array_equal(self._instruments.values_in(prepared), values):
            headline = f"`{prepared.name}` chooses values that are also given to it"
            help = "vary something else, or vary a child of this scenario, which inherits the chosen values"
            raise ModelError("E0520", headline, self._goals.objective.span, help=help)
        prepared.name = f"{prepared.name}, trial {self.count}" if self.count > 1 else prepared.name
        if prepared.period is None:
            # One system for all periods is the quicker from a near solution, and the slopes need it anyway.
            run = self._paths.path(prepared, self._previous, self._first, stacked=self.count > 1)
        else:
            run = self._paths.steady(prepared, self._previous)
        self._previous = run
        terms = self._goals.bound_to(run)
        function_values, largest_terms = self._goals.measured(terms)
        adjoint = Adjoint(self._paths.engine, run, self._first, self._instruments)
        slopes, parts = adjoint.slopes(self._goals, terms, self.functions)
        magnitudes = np.maximum(largest_terms[self.functions], parts)
        magnitudes = np.maximum(magnitudes, np.abs(slopes) @ np.abs(values))
        return Trial(x, function_values[self.functions], slopes[:, self.free], magnitudes)

    def _refuse_without_value(self, start: Trial) -> None:
        lost = ~(np.isfinite(start.values) & np.isfinite(start.magnitudes) & np.isfinite(start.slopes).all(axis=1))
        for function in np.flatnonzero(lost)[:1]:
            subject = self._goals.name_of(int(function)) if function else "the objective"
            headline = f"in `{self._step.name}`, {subject} has no finite value or slope where the search starts"
            help = "start elsewhere, with a `shock` to the instrument in this scenario, or guard the formula with `if`"
            raise ModelError("E0520", headline, self._goals.objective.span, help=help)

    def _distinct_functions(self, start: Trial) -> Ints:
        """All but the requirements that repeat another period's, and the equalities that hold whatever is chosen."""
        rows = np.column_stack([start.values, start.slopes])
        _, firsts, instance = np.unique(self._goals.instance_numbers(), return_index=True, return_inverse=True)
        first = firsts[instance]
        room = _SAME * np.column_stack([start.magnitudes, np.abs(start.slopes)])
        repeats = (np.abs(rows - rows[first]) <= room).all(axis=1)
        is_constant = np.ones(len(firsts), bool)
        np.logical_and.at(is_constant, instance, repeats)
        self.twin = np.where(is_constant[instance], first, self.twin)
        holds = np.abs(start.values) <= MET * start.magnitudes
        idle = self._goals.is_equality & holds & ~start.slopes.any(axis=1)
        return np.flatnonzero((self.twin == np.arange(len(rows))) & ~idle)
