"""Follows Dynare's own statements, up to the one that simulates."""

import re
from dataclasses import replace

from cgelang.dynare.reading import parsing, tree
from cgelang.dynare.reading.commands import DECLARATIONS, IDLE, SETUPS, SIMULATIONS, STOCHASTIC
from cgelang.dynare.reading.model import whole_number
from cgelang.dynare.reading.parsing import ModOptions
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.refusals import mistake, not_carried
from cgelang.dynare.replay.bindings import Assigned, Values, plain, store
from cgelang.dynare.replay.linearity import require_linear
from cgelang.dynare.replay.matlab import FOLLOWED_OPTIONS
from cgelang.dynare.replay.memory import DynareMemory, Outlook, Simulation
from cgelang.dynare.replay.shocks import ModShock, apply_shock, require_exogenous, shocks_in
from cgelang.errors import did_you_mean
from cgelang.support.limits import PERIODS

_REFUSED_OPTIONS = (
    "datafile",
    "constant_simulation_length",
    "relative_to_initval",
    "surprise",
    "heterogeneity",
    "homotopy_linearization_fallback",
    "homotopy_marginal_linearization_fallback",
    "homotopy_max_completion_share",
)
_LATE_SHOCKS = "shocks after the set-up, which Dynare too ignores"


class DynareCommands:
    """Does to the memory what each statement would."""

    def __init__(self, memory: DynareMemory) -> None:
        self.has_simulated = False
        self._memory = memory
        self._model = memory.model
        self._before_endval: Values | None = None
        self._history: dict[tuple[str, int], Assigned] | None = None
        self._shocks: list[ModShock] = []
        self._homotopy: list[Assigned] = []

    def follow(self, statement: ModStatement) -> None:
        """Follow one statement."""
        word = statement.word
        steps = {
            "": self._assign_parameter,
            "initval": self._set_values,
            "endval": self._endval,
            "histval": self._histval,
            "shocks": self._read_shocks,
            "mshocks": self._read_shocks,
            "homotopy_setup": self._homotopy_setup,
            "steady": self._steady,
            "resid": self._resid,
            "periods": self._periods,
            **dict.fromkeys(SETUPS, self._set_up),
            **dict.fromkeys(SIMULATIONS, self._simulate),
        }
        if word in steps:
            steps[word](statement)
        elif word in IDLE:
            self._memory.skipped[statement.at] = f"`{word}`"
        elif word in STOCHASTIC:
            help = "only perfect foresight is: give `shocks` with periods and values, and `perfect_foresight_solver`"
            raise not_carried(f"`{word}`", statement.at, help)
        elif word not in (*DECLARATIONS, "model", "steady_state_model"):
            raise not_carried(f"`{word}`", statement.at, "write the values into the file")

    def _options(self, statement: ModStatement) -> ModOptions:
        """The options of a statement. Those that Dynare keeps for later statements are kept."""
        options = parsing.options_in(statement)
        for name, setting in options.items():
            if name in _REFUSED_OPTIONS:
                raise not_carried(f"the option `{name}`", statement.at, "import the file without it")
            if name in FOLLOWED_OPTIONS:
                number = self._memory.calculator(statement).number(name, setting or tree.ModNumber(1.0)).number
                self._memory.options[name] = number
            elif name not in ("learnt_in", "overwrite", "endval_steady", "homotopy_mode"):
                self._memory.skipped[statement.at] = f"options of `{statement.word}`"
        return options

    def _assign_parameter(self, statement: ModStatement) -> None:
        target, sign, formula = parsing.assignment_in(statement)
        if target.name not in self._model.parameters or isinstance(target, tree.ModCall) or sign != "=":
            help = "a variable gets its value in `initval`, and a MATLAB value needs a name that is not declared"
            raise mistake("only a parameter can be assigned here", statement.at, help)
        store(self._memory.parameters, self._memory.calculator(statement).number(target.name, formula))
        self._memory.workspace[target.name] = self._memory.parameters[target.name]

    def _set_values(self, block: ModStatement) -> None:
        for statement in block.body:
            target, sign, formula = parsing.assignment_in(statement)
            self._require_variable(target.name, statement.at)
            if isinstance(target, tree.ModCall) or sign != "=":
                raise mistake(f"a line of `{block.word}` is written as `k = 1;`", statement.at)
            store(self._memory.current, self._memory.calculator(statement).number(target.name, formula))

    def _require_variable(self, name: str, at: int) -> None:
        if name not in self._memory.current:
            help = did_you_mean(name, self._memory.current, "only what `var` and `varexo` declare has values here")
            raise mistake(f"`{name}` is not a variable", at, help)

    def _endval(self, block: ModStatement) -> None:
        learnt_in = _learnt_in(self._options(block), block)
        if learnt_in == 1:
            self._before_endval = dict(self._memory.current)
            self._set_values(block)
            return
        for statement in block.body:
            target, sign, formula = parsing.assignment_in(statement)
            require_exogenous(self._memory, target.name, statement.at)
            value = self._memory.calculator(statement).number(target.name, formula)
            self._shocks.append(ModShock(target.name, None, sign[0], value, learnt_in, statement.at))

    def _histval(self, block: ModStatement) -> None:
        self._history = {}
        for statement in block.body:
            target, sign, formula = parsing.assignment_in(statement)
            self._require_variable(target.name, statement.at)
            period = whole_number(target.parts[0]) if len(target.parts) == 1 else None
            if period is None or period > 0 or sign != "=":
                raise mistake("a line of `histval` is written as `k(0) = 1;` or `k(-1) = 1;`", statement.at)
            self._history[target.name, period] = self._memory.calculator(statement).number(target.name, formula)

    def _read_shocks(self, block: ModStatement) -> None:
        options = self._options(block)
        learnt_in = _learnt_in(options, block)
        if "overwrite" in options:
            self._shocks = [shock for shock in self._shocks if shock.learnt_in != learnt_in or shock.periods is None]
        self._shocks += shocks_in(block, self._memory, learnt_in)
        if self._memory.simulation:
            self._memory.skipped[block.at] = _LATE_SHOCKS

    def _homotopy_setup(self, block: ModStatement) -> None:
        self._homotopy = []
        for statement in block.body:
            match parsing.formula_in(f"f({statement.text})", statement.at - 2).parts:
                case (tree.ModName(name), *_, last) if name in self._model.parameters or name in self._model.exogenous:
                    self._homotopy.append(self._memory.calculator(statement).number(name, last))
                case _:
                    raise mistake("a line of `homotopy_setup` is written as `beta, 0.9, 0.99;`", statement.at)

    def _steady(self, statement: ModStatement) -> None:
        mode = self._options(statement).get("homotopy_mode")
        present = self._memory.parameters | self._memory.current
        if mode is None and not all(target.equals(present[target.name]) for target in self._homotopy):
            help = "versions of Dynare differ on whether it is used. Say so with `steady(homotopy_mode=1)`"
            raise not_carried("a `homotopy_setup` without a mode", statement.at, help)
        if mode != tree.ModNumber(0.0):
            for assigned in self._homotopy:
                is_parameter = assigned.name in self._model.parameters
                store(self._memory.parameters if is_parameter else self._memory.current, assigned)
        self._memory.find_steady_state(statement.at)

    def _resid(self, statement: ModStatement) -> None:
        """It only reports, but the parameters that `steady_state_model` sets stay set."""
        self._memory.skipped[statement.at] = "`resid`"
        current = dict(self._memory.current)
        self._memory.follow_steady_state_model()
        self._memory.current = current

    def _periods(self, statement: ModStatement) -> None:
        count = re.fullmatch(r"\w+[\s=]+(\d{1,9})\s*", statement.text)
        if not count:
            raise mistake("`periods` takes a whole number", statement.at)
        self._memory.options["periods"] = int(count[1])

    def _set_up(self, statement: ModStatement) -> None:
        memory = self._memory
        options = self._options(statement)
        periods = memory.options.get("periods", 0)
        if not periods >= 1 or periods % 1:
            raise mistake("the number of periods is not given", statement.at, "add it, as in `(periods=100)`")
        PERIODS.enforce(periods, "this simulation")
        memory.work.spend(periods * len(self._model.exogenous) / 100)
        has_news = "expectation_errors" in statement.word
        start = self._before_endval
        if has_news or "endval_steady" in options:
            start = start or dict(memory.current)
            memory.find_steady_state(statement.at)
        parameters = dict(memory.parameters)
        memory.follow_steady_state_model()
        memory.parameters = parameters  # the set-up keeps only the variables; it takes `steady` to calibrate
        start = start or dict(memory.current)
        if self._history is not None:
            if self._before_endval is not None:
                raise mistake("`histval` and `endval` cannot be used together", statement.at, "use `initval` for one")
            start = {name: plain(name, 0.0) for name in start}
        outlooks = self._outlooks(int(periods), statement, has_news)
        memory.skipped = {at: what for at, what in memory.skipped.items() if what != _LATE_SHOCKS}
        memory.simulation = Simulation(int(periods), start, dict(self._history or {}), outlooks, statement)

    def _outlooks(self, periods: int, statement: ModStatement, has_news: bool) -> list[Outlook]:
        memory = self._memory
        outlook = Outlook(1, {name: [memory.current[name]] * periods for name in self._model.exogenous}, memory.current)
        outlooks = []
        for learnt_in in sorted({1, *(shock.learnt_in for shock in self._shocks)}):
            learnt = [shock for shock in self._shocks if shock.learnt_in == learnt_in]
            if learnt_in > 1 and (not has_news or learnt_in > periods):
                help = "it needs `perfect_foresight_with_expectation_errors_setup`, with enough periods"
                raise mistake("this simulation has no place for the news", learnt[0].at, help)
            paths = {name: list(path) for name, path in outlook.paths.items()}
            outlook = Outlook(learnt_in, paths, dict(outlook.end))
            for shock in sorted(learnt, key=lambda shock: shock.periods is not None):
                memory.work.spend(len(shock.periods or "") / 10)
                apply_shock(shock, outlook, has_news=has_news)
            if any(shock.periods is None for shock in learnt):
                outlook = replace(outlook, end=self._steady_state_after_news(outlook.end, statement))
            outlooks.append(outlook)
        return outlooks

    def _steady_state_after_news(self, guesses: Values, statement: ModStatement) -> Values:
        memory = self._memory
        parameters = dict(memory.parameters)
        memory.current = dict(guesses)
        memory.find_steady_state(statement.at)
        if parameters != memory.parameters:
            raise not_carried("a parameter that changes with the news", statement.at, "make it a variable")
        return dict(memory.current)

    def _simulate(self, statement: ModStatement) -> None:
        memory = self._memory
        if statement.word == "simul":
            self._set_up(statement)
        self._options(statement)
        if memory.simulation is None:
            raise mistake("the simulation is not set up", statement.at, "put `perfect_foresight_setup` before this")
        if memory.options["periods"] != memory.simulation.periods:
            raise not_carried("a change of the periods after the set-up", statement.at, "give them once")
        if memory.options.get("linear_approximation") and not self._model.is_linear:
            help = "remove it to get the exact path, or write the linear model"
            raise not_carried("the option `linear_approximation`", statement.at, help)
        has_bounds = any(equation.bound for equation in self._model.equations)
        if has_bounds and self._model.is_in_blocks and memory.heeds_bounds():
            help = "Dynare's solvers for these options do not heed bounds. Remove the option from `model`"
            raise not_carried("a bound in a model with `block` or `bytecode`", statement.at, help)
        if self._model.is_linear:
            require_linear(memory, memory.simulation)
        end = memory.simulation.outlooks[-1].end
        if not all(end[name].equals(memory.current[name]) for name in self._model.in_steady_state & set(end)):
            raise not_carried("a steady state that changes after the set-up", statement.at, "move the set-up down")
        memory.require_parameters()
        self.has_simulated = True


def _learnt_in(options: ModOptions, block: ModStatement) -> int:
    period = whole_number(options.get("learnt_in") or tree.ModNumber(1.0))
    if period is None or period < 1:
        raise not_carried("this `learnt_in`", block.at, "give the number of a period, from 1")
    return period
