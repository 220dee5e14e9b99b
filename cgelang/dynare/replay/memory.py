"""What Dynare and MATLAB hold at one point of a file: `M_.params`, `oo_`, and the plain MATLAB values."""

import math
from collections import ChainMap
from dataclasses import dataclass, field

import numpy as np

from cgelang.dynare.reading import parsing, tree
from cgelang.dynare.reading.model import ModModel
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.refusals import Refusal, mistake, not_carried
from cgelang.dynare.replay.bindings import Assigned, MatlabValue, Values, numbers_of, plain, store
from cgelang.dynare.replay.calculator import Calculator, Workload
from cgelang.dynare.replay.steady import StaticModel, steady_state
from cgelang.errors import name_listing

_SAME = 1e-11


@dataclass
class Outlook:
    """What agents expect from one period on: each exogenous variable in periods 1 to the last, and all at the end."""

    learnt_in: int
    paths: dict[str, list[Assigned]]
    end: Values


@dataclass
class Simulation:
    """What `perfect_foresight_setup` prepares."""

    periods: int
    start: Values
    """What holds before the first period, unless `history` says otherwise."""
    history: dict[tuple[str, int], Assigned]
    outlooks: list[Outlook]
    statement: ModStatement

    def before(self, name: str, period: int) -> Assigned:
        """The value of a name in period 0 or earlier."""
        return self.history.get((name, period), self.start[name])


@dataclass
class DynareMemory:
    """All that later statements can read."""

    model: ModModel
    parameters: Values = field(default_factory=dict)
    current: Values = field(default_factory=dict)
    """`oo_.steady_state` and `oo_.exo_steady_state`, which `initval`, `endval` and `steady` write to."""
    workspace: Values = field(default_factory=dict)
    unknown: dict[str, Refusal] = field(default_factory=dict)
    """MATLAB values that could not be followed, and why. That matters only if an input reads one."""
    options: dict[str, float] = field(default_factory=dict)
    simulation: Simulation | None = None
    skipped: dict[int, str] = field(default_factory=dict)
    """What was left out, by its place."""
    work: Workload = field(default_factory=Workload)

    def __post_init__(self) -> None:
        self.current = {name: plain(name, 0.0) for name in (*self.model.variables, *self.model.exogenous)}
        self.parameters = {name: plain(name, math.nan) for name in self.model.parameters}

    def calculator(self, statement: ModStatement, local: Values | None = None) -> Calculator:
        """For the formulas of a statement. MATLAB's own see no declared name, but a copy of each assigned parameter."""
        declared = ChainMap(local or {}, *([] if statement.is_matlab else [self.parameters, self.current]))
        return Calculator(lambda name: declared.get(name) or self._in_matlab(name), self.work, statement)

    def _in_matlab(self, name: str) -> Assigned | None:
        if name in self.workspace:
            return self.workspace[name]
        if refusal := self.unknown.get(name) or self.unknown.get(name.partition(".")[0]):
            raise refusal
        value = self._structure(name) if "." in name else None
        return None if value is None else Assigned(name, value)

    def vector_of(self, name: str) -> tuple[Values, list[str]] | None:
        """If a name is one of Dynare's vectors: where its entries are kept, and their names."""
        return {
            "M_.params": (self.parameters, list(self.model.parameters)),
            "oo_.steady_state": (self.current, list(self.model.variables)),
            "oo_.exo_steady_state": (self.current, list(self.model.exogenous)),
        }.get(name)

    def _structure(self, name: str) -> MatlabValue:
        """A field of `M_`, `oo_` or `options_`, or None if it is not followed."""
        model = self.model
        self.work.spend(len(self.current) / 10)
        if vector := self.vector_of(name):
            return np.array([vector[0][entry].number for entry in vector[1]]).reshape(-1, 1)
        if name in ("oo_.exo_simul", "oo_.endo_simul"):
            return self.simulated(name)
        sizes = {
            "M_.maximum_lag": model.looks_back,
            "M_.maximum_lead": model.looks_ahead,
            "M_.orig_endo_nbr": len(model.variables),
            "M_.exo_nbr": len(model.exogenous),
            "M_.param_nbr": len(model.parameters),
            **{f"options_.{option}": value for option, value in self.options.items()},
        }
        if not model.has_hidden_variables:
            sizes["M_.endo_nbr"] = len(model.variables)
        if name in sizes:
            return np.array([[sizes[name]]], dtype=float)
        names = {"M_.endo_names": model.variables, "M_.exo_names": model.exogenous, "M_.param_names": model.parameters}
        return list(names[name]) if name in names else None

    def simulated(self, name: str) -> MatlabValue:
        """`oo_.exo_simul` or `oo_.endo_simul` before the solve, with one period beyond each end that is looked at."""
        simulation, model = self.simulation, self.model
        if simulation is None or model.has_varexo_det:
            return None
        outlook = simulation.outlooks[0]
        rows = []
        for entry in model.exogenous if name == "oo_.exo_simul" else model.variables:
            path = outlook.paths.get(entry) or [outlook.end[entry]] * simulation.periods
            path = [simulation.before(entry, 0)] * model.looks_back + path + [outlook.end[entry]] * model.looks_ahead
            rows.append([assigned.number for assigned in path])
            self.work.spend(len(path) / 10)
        return np.array(rows).T if name == "oo_.exo_simul" else np.array(rows)

    def heeds_bounds(self) -> bool:
        """Whether the simulation uses a solver that reads `mcp` tags. The others pass over them."""
        algorithms = (self.options.get("stack_solve_algo"), self.options.get("solve_algo"))
        # A model that looks only one way is solved period by period, unless `lmmcp` or PATH is asked for.
        is_stacked = self.model.looks_both_ways
        return bool(self.options.get("lmmcp")) or algorithms == (7, 11) or (algorithms == (7, 10) and is_stacked)

    def require_parameters(self) -> None:
        """Refuse to go on if the model uses a parameter without a value."""
        for name, assigned in self.parameters.items():
            if name in self.model.used and not math.isfinite(assigned.number):
                at = assigned.statement.at if assigned.statement else self.model.used[name]
                help = "assign it a finite number, on a line that starts with its name"
                raise mistake(f"the parameter `{name}` has no value", at, help)

    def static_model(self, values: Values, origin: Values | None = None) -> StaticModel:
        """The static model at the exogenous part of some values, and at the present parameters."""

        def given(state: Values) -> dict[str, float]:
            return numbers_of(self.parameters) | {name: state[name].number for name in self.model.exogenous}

        return StaticModel(self.model, given(values), given(origin or values))

    def unknowns_of(self, values: Values) -> MatlabValue:
        """The variables among some values, as a vector."""
        return np.array([values[name].number for name in self.model.variables])

    def follow_steady_state_model(self) -> None:
        """Evaluate `steady_state_model`, which sets variables and perhaps parameters."""
        local: Values = {}
        for statement in self.model.steady_state_model:
            if statement.text.startswith("["):
                raise not_carried("a MATLAB function with several results", statement.at, "write out its formulas")
            target, sign, formula = parsing.assignment_in(statement)
            if isinstance(target, tree.ModCall) or sign != "=" or target.name in self.model.exogenous:
                raise not_carried("this line of `steady_state_model`", statement.at, "assign one variable at a time")
            assigned = self.calculator(statement, local).number(target.name, formula)
            assigned.is_helper = not self.model.declares(target.name)
            homes = (home for home in (self.parameters, self.current) if target.name in home)
            store(next(homes, local), assigned)

    def find_steady_state(self, at: int) -> None:
        """Do what `steady` does."""
        if self.model.steady_state_model:
            self.follow_steady_state_model()
            return
        self.require_parameters()
        self.work.spend(1000)
        found = steady_state(self.static_model(self.current), self.unknowns_of(self.current))
        if found is None:
            unset = [name for name in self.model.variables if self.current[name].statement is None]
            help = "give better guesses before it" + (f"; there is none for {name_listing(unset)}" if unset else "")
            raise Refusal("E0963", "no steady state is found from these values", at, help)
        for name, number, is_arbitrary in zip(self.model.variables, *found, strict=True):
            guess = self.current[name]
            if is_arbitrary or not math.isclose(number, guess.number, rel_tol=_SAME, abs_tol=_SAME * 1e-3):
                value = np.array([[number]])
                self.current[name] = Assigned(name, value, guess=guess.guess or guess, is_arbitrary=bool(is_arbitrary))
