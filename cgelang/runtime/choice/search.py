"""The search of one scenario: from its open `choose` statements to their best values, and what is said of those."""

from collections.abc import Iterable

import numpy as np

from cgelang.errors import ModelError, SolveError, listing, number, plural
from cgelang.ir.model import TOLERANCE, Scenario
from cgelang.runtime.choice.goals import Goals
from cgelang.runtime.choice.instruments import Instruments
from cgelang.runtime.choice.trials import Preparer, Trials
from cgelang.runtime.runs.ends import refuse_chosen_end
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.run import Prices, Run, ScenarioStep
from cgelang.solver.optimum import conditions
from cgelang.solver.optimum.programme import ROUNDING, Infeasible, NoOptimum, Trial, Unmovable
from cgelang.solver.optimum.search import minimum
from cgelang.support.arrays import Mask

_NAMES_SHOWN = 6


class PolicySearch:
    """Finds the best values. `best_step` is the scenario's step with them, to be solved like any other."""

    def __init__(self, scenario: Scenario, step: ScenarioStep, first: int, paths: Paths, prepare: Preparer) -> None:
        self._scenario = scenario
        prepared = prepare(step)
        refuse_chosen_end(prepared)
        self._instruments = Instruments(prepared)
        self._goals = Goals(scenario, prepared, first)
        self._trials = Trials(paths, prepare, step, first, self._instruments, self._goals)
        if not len(self._trials.free):
            help = "check the indices and the `when` of its `choose`, and that the bounds differ"
            raise ModelError("E0520", f"`{scenario.name}` has nothing to choose", scenario.span, help=help)
        self._programme, start = self._trials.begin()
        self._start = start.x
        try:
            self._optimum = minimum(self._programme, start)
        except NoOptimum as failure:
            raise self._explained(failure) from None

        # The search keeps just inside the bounds, and the result lies on them.
        x = self._optimum.trial.x.copy()
        self._at_lower, self._at_upper = conditions.at_bounds(self._programme, x)
        x[self._at_lower] = self._instruments.lower[self._trials.free][self._at_lower]
        x[self._at_upper] = self._instruments.upper[self._trials.free][self._at_upper]
        self.best_step = self._instruments.chosen(step, self._trials.all_values(x))

    def conclude(self, run: Run) -> None:
        """Confirm that the run of `best_step` is the optimum that was found, and add its prices and notes."""
        trial = self._optimum.trial
        values, sizes = self._goals.measured(self._goals.bound_to(run))
        functions = self._trials.functions
        sizes[functions] = np.maximum(sizes[functions], trial.magnitudes)
        sizes[functions] += np.abs(trial.slopes) @ self._programme.sizes(trial.x)
        missed = np.where(self._goals.is_equality, np.abs(values), -values)
        missed[0] = abs(values[0] - trial.objective)
        for function in np.flatnonzero(~(missed <= TOLERANCE * sizes[self._trials.twin]))[:1]:
            subject = f"{self._goals.name_of(int(function))} fails" if function else "the objective has another value"
            headline = f"the search of `{run.name}` stopped short: when its result is solved anew, {subject}"
            help = "the model may have several solutions, or jump at a bound: narrow the bounds"
            raise SolveError("E0523", headline, self._goals.objective.span, help=help)
        run.prices = self._prices(run)
        run.checks.passed.append(PassedCheck(Subject.OPTIMUM, "the first-order conditions hold"))
        run.checks.notes += self._notes(self._goals.sign * values[0])

    def _prices(self, run: Run) -> list[Prices]:
        goals = self._goals
        prices = np.zeros(goals.starts[-1])
        prices[self._trials.functions[1:]] = self._optimum.multipliers
        # The gap of an equality is its left side less its right, so a larger right side makes it smaller.
        prices = np.where(goals.is_equality, -prices, prices)[self._trials.twin] + 0.0
        found = []
        for rows, start in zip(goals.requirements, goals.starts[1:], strict=False):
            values = np.zeros((run.layout.horizon if run.period is None else 1, rows.instances.size))
            values[rows.period, rows.instance] = prices[start : start + rows.table.size]
            found.append(Prices(rows.requirement, rows.instances, values))
        return found

    def _notes(self, objective: float) -> list[str]:
        trial = self._optimum.trial
        extreme = "maximum" if self._goals.objective.maximised else "minimum"
        where = ", at a kink" if self._optimum.at_kink else ""
        effort = plural(self._trials.count, "solution")
        notes = [
            f"{self._objective_text()} has a local {extreme} of {number(objective)}{where}, found with {effort}; "
            "there may be a better one elsewhere"
        ]
        binds = conditions.binding(self._programme, trial)
        # An instrument with no slope may still be where a smooth objective is best, so only exact zeros count.
        idle = ~trial.slopes.any(axis=0) & (trial.x == self._start)
        parts = {
            "requirements that bind": self._requirement_names(binds),
            "requirements that are slack": self._requirement_names(~binds),
            "at the lower bound": self._instrument_names(self._at_lower & ~idle),
            "at the upper bound": self._instrument_names(self._at_upper & ~idle),
            "without effect here, and left where the search began": self._instrument_names(idle),
        }
        notes += [f"{title}: {names}" for title, names in parts.items() if names]
        if not (self._at_lower | self._at_upper).any():
            notes.append("no instrument is at a bound")
        return notes

    def _objective_text(self) -> str:
        span = self._goals.objective.span
        assert span is not None
        return f"`{' '.join(span.text.split()[1:])}`"

    def _instrument_names(self, among: Mask) -> str:
        return _some(self._instruments.name_of(int(each)) for each in self._trials.free[among])

    def _requirement_names(self, among: Mask) -> str:
        shares = np.bincount(self._trials.twin)
        functions = self._trials.functions[1:][among]
        return _some(self._goals.name_of(int(function), dated=shares[function] == 1) for function in functions)

    def _position(self, trial: Trial) -> str:
        names = [self._instruments.name_of(int(instrument)) for instrument in self._trials.free]
        return _some(f"{name} = {number(_rounded(value))}" for name, value in zip(names, trial.x, strict=True))

    def _explained(self, failure: NoOptimum) -> SolveError:
        name = self._scenario.name
        trial = failure.trial
        span = self._goals.objective.span
        if isinstance(failure, Unmovable):
            headline = f"in `{name}`, no instrument moves the objective {self._objective_text()}"
            notes = ["its slope is zero at the start and at points across the ranges; a count or a step has no slope"]
            if self._goals.is_dated:
                notes.append("the objective is read in the first period: sum over time with `at`")
            help = "choose a parameter that the equations use; a shock never recalibrates"
            return SolveError("E0521", headline, span, notes=notes, help=help)
        notes = [f"the search ended at {self._position(trial)}"]
        if self._trials.failed:
            notes.append(f"{self._trials.failed} of its {self._trials.count} trials had no equilibrium or no value")
        if not isinstance(failure, Infeasible):
            headline = f"the search of `{name}` stopped short: the first-order conditions do not hold"
            help = "narrow the bounds to values at which the model solves, or start elsewhere with a `shock`"
            return SolveError("E0523", headline, span, notes=notes, help=help)
        unmet = self._programme.unmet(trial)
        worst = int(np.argmax(np.abs(trial.gaps) / np.maximum(trial.magnitudes[1:], ROUNDING) * unmet))
        function = int(self._trials.functions[1 + worst])
        notes.append(f"there {self._goals.name_of(function)} is missed by {number(abs(trial.gaps[worst]))}")
        headline = f"in `{name}`, no values within the bounds were found that meet {self._requirement_names(unmet)}"
        span = self._goals.requirement_of(function)[0].requirement.span
        help = "loosen the requirement, widen the bounds, or limit it with `when` to periods that the instruments reach"
        return SolveError("E0522", headline, span, notes=notes, help=help)


def _some(names: Iterable[str]) -> str:
    found = list(names)
    return listing(found, _NAMES_SHOWN) if found else ""


def _rounded(value: float) -> float:
    """A value without the hair by which the search keeps inside its bounds."""
    return round(value, 7)
