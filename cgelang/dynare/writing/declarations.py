"""Writes the parameters, the variables and the equations."""

import math

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.model import ModEquation
from cgelang.dynare.reading.parsing import ModSymbol
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.replay.bindings import Assigned, plain
from cgelang.dynare.replay.memory import DynareMemory
from cgelang.dynare.writing.ends import ChosenEnds
from cgelang.dynare.writing.formulas import FormulaWriter
from cgelang.dynare.writing.layout import WrittenLine, quoted
from cgelang.dynare.writing.names import ModelNames

_FAIR_GUESS = 0.5  # as a share of the solution; a guess that is further off might lead to another steady state


def places_of(assigned: Assigned) -> list[tuple[int, int]]:
    """The part of the file that made an assignment, if any."""
    if assigned.statement is None:
        return []
    return [(assigned.statement.at, assigned.statement.end)]


class ConstantNames:
    """The assignments that have a name everywhere: the last of each parameter, and MATLAB's values as they are read."""

    def __init__(self, memory: DynareMemory, names: ModelNames) -> None:
        self._names = names
        finite = [assigned for assigned in memory.parameters.values() if math.isfinite(assigned.number)]
        self.named = {assigned: names.of(assigned.name) for assigned in finite}

    def name_of(self, assigned: Assigned) -> str | None:
        """The name of an assignment, or None if it has to be written out."""
        if assigned not in self.named and assigned.is_helper and self._names.is_free(assigned.name):
            self.named[assigned] = self._names.fresh(assigned.name)
        return self.named.get(assigned)


class DeclarationWriter:
    """Writes all that stands outside the scenarios."""

    def __init__(self, memory: DynareMemory, names: ModelNames, constants: ConstantNames) -> None:
        self._memory = memory
        self._model = memory.model
        self._names = names
        self._constants = constants
        self._formulas = FormulaWriter(memory.model, names, constants.name_of)

    def variables(self, ends: ChosenEnds) -> list[WrittenLine]:
        """The variables, with their values or guesses."""
        model = self._model
        values = {name: ends.declared[name] for name in model.variables}
        if not ends.are_given:
            values = {name: _guess_for(assigned) for name, assigned in values.items()}
        visible = {*values.values(), *(ends.declared[name] for name in model.exogenous)}

        def name_of(assigned: Assigned) -> str | None:
            return self._names.of(assigned.name) if assigned in visible else self._constants.name_of(assigned)

        formulas = FormulaWriter(model, self._names, name_of)
        lines = []
        for name, symbol in model.variables.items():
            keyword = "stock" if name in model.predetermined else "var"
            sign = "=" if ends.are_given else "~"
            lines.append(self._declaration(keyword, symbol, sign, values[name], formulas))
        return lines

    def exogenous(self, ends: ChosenEnds) -> list[WrittenLine]:
        """The exogenous variables, which are parameters here."""
        symbols = self._model.exogenous.items()
        return [
            self._declaration("param", symbol, "=", ends.declared[name], self._formulas) for name, symbol in symbols
        ]

    def parameters(self) -> list[WrittenLine]:
        """The parameters and MATLAB's values, in the order of their assignments. Call it last: use gives the names."""
        lines: dict[Assigned, WrittenLine] = {}
        while pending := [assigned for assigned in self._constants.named if assigned not in lines]:
            for assigned in pending:
                symbol = self._model.parameters.get(assigned.name) or ModSymbol(self._constants.named[assigned], "", -1)
                lines[assigned] = self._declaration("param", symbol, "=", assigned, self._formulas)
        return [lines[assigned] for assigned in sorted(lines, key=places_of)]

    def _declaration(
        self, keyword: str, symbol: ModSymbol, sign: str, assigned: Assigned, formulas: FormulaWriter
    ) -> WrittenLine:
        head = f"{keyword} {self._names.of(symbol.name)}{quoted(symbol.description)} {sign}"
        places = [(symbol.at, symbol.at)] * (symbol.at >= 0) + places_of(assigned)
        return WrittenLine(head, formulas.value(assigned), places)

    def equations(self) -> list[WrittenLine]:
        """The equations and locals, in their order."""
        model = self._model
        constant = set(model.parameters)
        lines = []
        for name, local in model.locals.items():
            if all(node.name in constant for node in local.right.walk() if isinstance(node, tree.ModName)):
                constant.add(name)
            head = f"{'param' if name in constant else 'let'} {self._names.of(name)} ="
            lines.append(self._line(head, self._formulas.text(local.right), local))
            if name not in model.used:
                lines[-1] = self._line(f"# Not used: {head} {lines[-1].formula}", "", local)
        for number, equation in enumerate(model.equations, 1):
            lines.append(self._equation(equation, number))
        return sorted(lines, key=lambda line: line.places)

    def _equation(self, equation: ModEquation, number: int) -> WrittenLine:
        left, right = self._formulas.text(equation.left), self._formulas.text(equation.right)
        if equation.is_static:
            return self._line(f"# The steady state was found with: {left} = {right}", "", equation)
        name = self._names.for_equation(equation.title, f"eq_{_subject(equation.left) or number}")
        head = f"eq {name}{quoted(equation.title if equation.title != name else '')}:"
        bound = equation.bound
        if bound and self._memory.heeds_bounds():
            partner = self._formulas.text(tree.ModName(bound.name, 0, int(bound.name in self._model.predetermined)))
            limits = [self._formulas.text(limit) for limit in bound.limits]
            if bound.lower and bound.upper:
                return self._line(head, f"{left} = {right} perp {limits[0]} <= {partner} <= {limits[1]}", equation)
            sign = ">=" if bound.lower else "<="
            return self._line(head, f"{left} {sign} {right} perp {partner} {sign} {limits[0]}", equation)
        if bound:
            self._memory.skipped[equation.statement.at] = "an `mcp` tag, which Dynare too ignores without `lmmcp`"
        return self._line(head, f"{left} = {right}", equation)

    def _line(self, head: str, formula: str, equation: ModEquation) -> WrittenLine:
        return WrittenLine(head, formula, [(equation.statement.at, equation.statement.end)])


def _subject(left: ModNode) -> str:
    """The variable that an equation is about, if its left side has only one."""
    names = {node.name for node in left.walk() if isinstance(node, tree.ModName)}
    return names.pop() if len(names) == 1 else ""


def _guess_for(assigned: Assigned) -> Assigned:
    """The file's own guess for a steady state if it is fair, or else the solution to a few digits."""
    guess = assigned.guess
    if guess is None:
        return assigned
    if abs(guess.number - assigned.number) <= _FAIR_GUESS * abs(assigned.number) + 1e-12:
        return guess
    rounded = plain(assigned.name, float(f"{round(assigned.number, 12):.4g}"))
    rounded.statement = guess.statement
    return rounded
