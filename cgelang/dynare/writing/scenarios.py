"""Writes the simulation as the scenario `run`. With news, each earlier outlook is a scenario that it builds on."""

from collections.abc import Iterator
from itertools import groupby

from cgelang.dynare.replay.bindings import Assigned, Values
from cgelang.dynare.replay.memory import DynareMemory, Outlook, Simulation
from cgelang.dynare.writing.declarations import ConstantNames, places_of
from cgelang.dynare.writing.ends import ChosenEnds
from cgelang.dynare.writing.formulas import FormulaWriter, numeral
from cgelang.dynare.writing.layout import WrittenLine
from cgelang.dynare.writing.names import ModelNames

SCENARIO = "run"


class ScenarioWriter:
    """`tables` collects the vectors that the shocks read."""

    def __init__(
        self,
        memory: DynareMemory,
        simulation: Simulation,
        ends: ChosenEnds,
        names: ModelNames,
        constants: ConstantNames,
    ) -> None:
        self.tables: list[WrittenLine] = []
        self._model = memory.model
        self._simulation = simulation
        self._ends = ends
        self._names = names
        self._index = names.fresh("date")
        self._constants = constants
        self._formulas = FormulaWriter(self._model, names, self._in_scenario)

    def _in_scenario(self, assigned: Assigned) -> str | None:
        if self._ends.declared.get(assigned.name) is assigned:
            return f"base({self._names.of(assigned.name)})"
        return self._constants.name_of(assigned)

    def scenarios(self) -> list[list[WrittenLine]]:
        """The lines of each scenario."""
        simulation, declared = self._simulation, self._ends.declared
        earlier = Outlook(0, {name: [declared[name]] * simulation.periods for name in self._model.exogenous}, declared)
        scenarios: list[list[WrittenLine]] = []
        parent = ""
        finalised: set[str] = set()
        for outlook in simulation.outlooks:
            name = SCENARIO if outlook is simulation.outlooks[-1] else f"expected_in_{outlook.learnt_in}"
            head = f"scenario {name}"
            body: list[WrittenLine] = []
            if parent:
                head += f" from {parent} announced {outlook.learnt_in}"
            else:
                body += self._initials()
            body += self._shocks(outlook, earlier)
            if self._ends.are_given:
                body += self._finals(outlook, finalised)
            scenarios.append([WrittenLine(f"{head} {{"), *body, WrittenLine("}")])
            parent, earlier = name, outlook
        return scenarios

    def _initials(self) -> Iterator[WrittenLine]:
        for name, declared in self._ends.declared.items():
            past = {-back: self._simulation.before(name, -back) for back in range(self._model.lags.get(name, 0))}
            if past and all(value.equals(past[0]) for value in past.values()):
                if not past[0].equals(declared):
                    yield self._line("initial", name, past[0], self._formulas.value(past[0]))
                continue
            for period, value in past.items():
                if not value.equals(declared):
                    date = period + (name in self._model.predetermined)
                    formula = f"{self._formulas.value(value)} when {self._names.time} == {date}"
                    yield self._line("initial", name, value, formula)

    def _shocks(self, outlook: Outlook, earlier: Outlook) -> Iterator[WrittenLine]:
        for name, path in outlook.paths.items():
            expected = earlier.paths[name]
            periods = range(outlook.learnt_in, len(path) + 1)
            # A vector makes one statement, and so does a value for as long as it lasts.
            sources = {period: path[period - 1].vector or path[period - 1].number for period in periods}
            for _, group in groupby(periods, sources.get):
                stretch = list(group)
                if not all(path[period - 1].equals(expected[period - 1]) for period in stretch):
                    values = {period: path[period - 1] for period in stretch}
                    first = values[stretch[0]]
                    formula = self._shock_formula(name, values) + self._when(stretch[0], stretch[-1])
                    yield self._line("shock", name, first, formula)

    def _shock_formula(self, name: str, values: dict[int, Assigned]) -> str:
        first, last = min(values), max(values)
        vector = values[first].vector
        if vector is None or all(value.equals(values[first]) for value in values.values()):
            return self._formulas.value(values[first])
        table = self._names.fresh(vector.name if vector.name not in ("", name) else f"{name}_path")
        entries = ", ".join(f"{period}: {numeral(value.number)}" for period, value in values.items())
        line = WrittenLine(f"param {table}[{self._index} in {first}..{last}] =", f"{{{entries}}}", places_of(vector))
        if vector.statement and vector.statement.is_matlab and "[" not in vector.statement.text:
            line.above.append(f"From MATLAB's {' '.join(vector.statement.text.split())}")
        self.tables.append(line)
        return f"{table}[{self._names.time}]"

    def _when(self, first: int, last: int) -> str:
        time = self._names.time
        if first == last:
            return f" when {time} == {first}"
        limits = [f"{time} >= {first}"] * (first > 1) + [f"{time} <= {last}"] * (last < self._simulation.periods)
        return f" when {' and '.join(limits)}" if limits else ""

    def _finals(self, outlook: Outlook, finalised: set[str]) -> Iterator[WrittenLine]:
        """The end values that are read, and are not so already. `finalised` holds those of earlier scenarios."""
        model = self._model
        held: Values = {}

        def name_of(assigned: Assigned) -> str | None:
            if held.get(assigned.name) is assigned:
                return self._names.of(assigned.name)
            return self._constants.name_of(assigned)

        formulas = FormulaWriter(model, self._names, name_of)
        for name in (*model.exogenous, *model.variables):
            value = outlook.end[name]
            otherwise = outlook.paths[name][-1] if name in model.exogenous else self._ends.declared[name]
            is_read = name in model.leads or name in model.in_steady_state
            if is_read and (name in finalised or not value.equals(otherwise)):
                yield self._line("final", name, value, formulas.value(value))
                finalised.add(name)
            if name in finalised or value.equals(otherwise):
                held[name] = value

    def _line(self, keyword: str, name: str, value: Assigned, formula: str) -> WrittenLine:
        return WrittenLine(f"{keyword} {self._names.of(name)} =", formula, places_of(value), is_inside=True)
