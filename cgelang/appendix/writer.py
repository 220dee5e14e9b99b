"""Goes through a model's statements, and puts what there is to say of each into a section of the appendix."""

import re
from collections import defaultdict
from pathlib import Path

from cgelang.appendix import explanations, notation, tables
from cgelang.appendix.contents import Appendix, AppendixSection, Equation, Item, Paragraph, Rich
from cgelang.appendix.expansion import WrittenBranch, statement_branches
from cgelang.appendix.notation import Math
from cgelang.appendix.operators import Tightness
from cgelang.appendix.typesetter import PLAIN, Convention
from cgelang.appendix.typesetting import ExpressionTypesetter
from cgelang.errors import listing
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.semantics.entering import component_of, instantiate
from cgelang.semantics.gather import gather
from cgelang.semantics.scope import Branch, Entry, Scope, top_scope
from cgelang.semantics.unknown_names import USUAL_TIME_NAME
from cgelang.support.limits import deep_recursion
from cgelang.syntax import tree
from cgelang.syntax.walk import walk
from cgelang.syntax.words import Keyword, Operator

FormulaStatement = tree.ValueDefinition | tree.Relation | tree.Calibrate | tree.Flow
"""The statements that are shown as numbered formulas."""

# An `expect`, a `hint` or an `assume` only guards against slips, so it says nothing about the model.
_SECTION_OF_FORMULA = {
    Keyword.EQ: AppendixSection.EQUATIONS,
    Keyword.LET: AppendixSection.EQUATIONS,
    Keyword.PARAM: AppendixSection.CALIBRATION,
    Keyword.VAR: AppendixSection.CALIBRATION,
    Keyword.STOCK: AppendixSection.CALIBRATION,
    Keyword.CALIBRATE: AppendixSection.CALIBRATION,
    Keyword.CHECK: AppendixSection.CHECKS,
    Keyword.REPORT: AppendixSection.REPORTS,
    Keyword.FLOW: AppendixSection.FLOWS,
}
_TABLE_OF_VALUE = {
    Keyword.PARAM: AppendixSection.PARAMETERS,
    Keyword.VAR: AppendixSection.VARIABLES,
    Keyword.STOCK: AppendixSection.VARIABLES,
    Keyword.LET: AppendixSection.VARIABLES,
}
_CHANGE_IN_WORDS = {
    Keyword.NUMERAIRE: "The numeraire is ",
    Keyword.FIX: "Fixed: ",
    Keyword.FREE: "Freed: ",
    Keyword.SHOCK: "",
    Keyword.INITIAL: "At the start: ",
    Keyword.FINAL: "After the end: ",
    Keyword.REDUNDANT: "Implied by the others, and left out: ",
    Keyword.CHOOSE: "Chosen: ",
    Keyword.MAXIMIZE: "Maximised: ",
    Keyword.MINIMIZE: "Minimised: ",
    Keyword.REQUIRE: "Required: ",
    Keyword.DROP: "Dropped: ",
}
_IN_SET_TABLE = (tree.SetDefinition, tree.TimeDefinition, tree.MapDefinition, tree.SamDefinition)
_NEGATIVE_NUMBER = re.compile(r"-\d")


def appendix_of(calibrated: CalibratedModel) -> Appendix:
    """The appendix of a model, under the variants that it was built with."""
    build = calibrated.layout.build
    path = Path(build.module.sources[0].path)
    name = path.stem
    if path.name == "model.cge":
        name = path.parent.name
    title = calibrated.model.title or f"The model {name}"
    if calibrated.model.chosen:
        title += f", with {listing(calibrated.model.chosen)}"
    with deep_recursion():
        statements = gather(build.request, build.files).statements
        return Appendix(title, _AppendixWriter(calibrated, statements).sections())


class _AppendixWriter:
    """The sections of one appendix, as far as they are written."""

    def __init__(self, calibrated: CalibratedModel, statements: list[tree.Statement]) -> None:
        self._calibrated = calibrated
        self._statements = statements
        self._top = WrittenBranch(top_scope(statements))
        time = USUAL_TIME_NAME
        if calibrated.model.time is not None:
            time = calibrated.model.time.name
        self._typesetter = ExpressionTypesetter(time)
        self._items: dict[AppendixSection, list[Item]] = defaultdict(list)
        self._value_rows: dict[AppendixSection, list[list[Rich]]] = defaultdict(list)
        self._set_rows: list[list[Rich]] = []

    def sections(self) -> dict[AppendixSection, list[Item]]:
        """Write every section. The functions and the notation come last, since the formulas decide what they hold."""
        entries = {id(entry.statement): entry for entry in self._top.scope.entries}
        for statement in self._statements:
            if id(statement) in entries:
                self._add_entry(entries[id(statement)], self._top)
            else:
                self._add_other(statement)
        if self._set_rows:
            self._items[AppendixSection.SETS].append(tables.set_table(self._set_rows))
        for section, rows in self._value_rows.items():
            self._items[section].append(tables.value_table(rows))
        self._items[AppendixSection.FUNCTIONS] += explanations.function_definitions(self._typesetter, self._top.scope)
        how_to_read = explanations.notation_paragraph(self._typesetter.conventions, self._calibrated.model.time)
        self._items[AppendixSection.NOTATION].append(how_to_read)
        return {section: self._items[section] for section in AppendixSection if self._items[section]}

    def _add_entry(self, entry: Entry, outer: WrittenBranch) -> None:
        """Add a declaration that stands at top level, or in the branch `outer` of a block."""
        statement = entry.statement
        if isinstance(statement, _IN_SET_TABLE):
            self._set_rows.append(tables.set_row(self._calibrated, statement, self._head(statement, outer.scope)))
        elif isinstance(statement, tree.Block):
            for branch in statement_branches(statement, outer):
                self._add_block(entry, statement, branch)
        elif isinstance(statement, FormulaStatement) and statement.keyword in _SECTION_OF_FORMULA:
            for branch in statement_branches(statement, outer):
                self._add_formula(statement, entry.name, branch)

    def _add_other(self, statement: tree.Statement) -> None:
        match statement:
            case tree.Scenario():
                self._add_scenario(statement)
            case tree.Change() if statement.keyword not in (Keyword.UPDATE, Keyword.WEIGHT):  # those are about files
                self._items[AppendixSection.CLOSURE] += self._changes(statement, self._top)
            case tree.Flow():
                for branch in statement_branches(statement, self._top):
                    self._add_formula(statement, "", branch)

    def _add_block(self, entry: Entry, block: tree.Block, branch: WrittenBranch) -> None:
        """A block's statements are shown like the model's own. Only an outermost block has a heading."""
        if not entry.within.name:
            component = component_of(block, branch.scope).statement
            about = block.description or component.description.partition(". ")[0]
            if about:
                about = _sentence(about.replace("`", ""))
            self._items[AppendixSection.EQUATIONS].append(Paragraph([about], f"Block {entry.name}: {component.name}"))
        scope = instantiate(entry, Branch(branch.scope, name=entry.name)).scope
        for inner in scope.entries:
            self._typesetter.block_indices[inner] = branch.index_names()
        for inner in scope.entries:
            self._add_entry(inner, branch._replace(scope=scope))

    def _add_formula(self, statement: FormulaStatement, title: str, branch: WrittenBranch) -> None:
        if isinstance(statement, tree.ValueDefinition) and statement.keyword in _TABLE_OF_VALUE:
            row = tables.value_row(self._calibrated, statement, title, self._head(statement, branch.scope))
            self._value_rows[_TABLE_OF_VALUE[statement.keyword]].append(row)
        if isinstance(statement, tree.Relation | tree.Calibrate):
            math = self._relation(statement, branch.scope)
        else:
            math = self._assignment(statement, branch.scope)
        if not math:
            return
        if isinstance(statement, tree.Calibrate):
            title = f"target for {title}"
        equation = Equation(title, statement.description, self._typesetter.domain(branch), math)
        self._items[_SECTION_OF_FORMULA[statement.keyword]].append(equation)

    def _head(self, statement: tree.Named, scope: Scope) -> Math:
        """The name of a statement with its subscripts. The first member of a list's item stands for the item."""
        selector = tree.selector_of(statement)
        if selector is None:
            return self._typesetter.symbol(statement.head, (), scope, PLAIN)
        subscripts = []
        for item in selector.items:
            if isinstance(item, tree.Member) and isinstance(item.item, tree.Tuple):
                item = item.item.items[0]
            subscripts.append(item)
        return self._typesetter.symbol(statement.head, subscripts, scope, PLAIN)

    def _relation(self, statement: tree.Relation | tree.Calibrate, scope: Scope) -> Math:
        math = self._typesetter.math(statement.sides, scope)
        if not isinstance(statement, tree.Relation) or statement.partner is None:
            return math
        self._typesetter.conventions.add(Convention.PERP)
        return math + notation.sign("perp") + self._typesetter.math(statement.partner, scope)

    def _assignment(self, statement: tree.ValueDefinition | tree.Flow, scope: Scope) -> Math:
        """A name and its formula; nothing if the table of values says all there is to say."""
        formula = statement.formula
        right = self._typesetter.math(formula, scope)
        if isinstance(statement, tree.ValueDefinition) and _is_told_by_table(statement):
            return []
        head = self._head(statement, scope)
        if isinstance(formula, tree.Call) and formula.head.name == "read" and scope.lookup("read") is None:
            file = formula.arguments[0].span.text.strip('"')
            return head + notation.words(" ") + notation.words(f"from {file}")
        return head + notation.sign("=") + right

    def _add_scenario(self, scenario: tree.Scenario) -> None:
        facts = []
        if scenario.description:
            facts.append(scenario.description)
        if scenario.selector is not None:
            facts.append(f"There is one for each {scenario.selector.span.text[1:-1]}")
        if scenario.keyword is Keyword.FORECAST:
            facts.append("It is a forecast: scenarios that start from it keep what it finds, under the earlier closure")
        if scenario.parents:
            facts.append(f"It starts from {listing(parent.span.text for parent in scenario.parents)}")
        if scenario.reference is not None:
            facts.append(f"It is compared with {scenario.reference.span.text}")
        if scenario.variants:
            facts.append(f"It uses {listing(name.name for name in scenario.variants)}")
        if scenario.announced is not None:
            facts.append(f"It is announced in period {scenario.announced.span.text}")
        items = self._items[AppendixSection.SCENARIOS]
        items.append(Paragraph([" ".join(map(_sentence, facts))], scenario.name))
        family = statement_branches(scenario, self._top)[0]
        for change in scenario.body:
            if isinstance(change, tree.Objective):
                math = self._typesetter.math(change.formula, family.scope)
                items.append(Paragraph([_CHANGE_IN_WORDS[change.keyword], math]))
            else:
                assert isinstance(change, tree.Change | tree.Requirement)
                items += self._changes(change, WrittenBranch(family.scope))

    def _changes(self, change: tree.Change | tree.Requirement, outer: WrittenBranch) -> list[Item]:
        """A line for each branch of a statement of the closure or of a scenario."""
        lines: list[Item] = []
        for branch in statement_branches(change, outer):
            math = self._change(change, branch.scope) + self._typesetter.for_domain(branch)
            if change.when is not None:
                math = math + notation.words(" when ") + self._typesetter.math(change.when, branch.scope)
            lines.append(Paragraph([_CHANGE_IN_WORDS[change.keyword], math]))
        return lines

    def _change(self, change: tree.Change | tree.Requirement, scope: Scope) -> Math:
        if isinstance(change, tree.Requirement):
            return self._typesetter.math(change.sides, scope)
        math = self._head(change, scope)
        if isinstance(change, tree.Choose):
            lower, upper = (self._typesetter.math(bound, scope) for bound in (change.lower, change.upper))
            math = math + notation.words(" between ") + lower + notation.words(" and ") + upper
            if change.each_period:
                math = math + notation.words(" in each period")
        elif change.formula is not None:
            math = math + self._new_value(math, change.operator, change.formula, scope)
        return math

    def _new_value(self, head: Math, operator: Operator, formula: tree.Expr, scope: Scope) -> Math:
        """What follows the name in a change. `x *= 2` is written with an arrow, since `x = x * 2` would be false."""
        value = self._typesetter.typeset(formula, scope)
        if operator is Operator.EQUALS:
            return notation.sign("=") + value.math
        needed = Tightness.FRACTION
        if operator in (Operator.ADD_TO, Operator.SUBTRACT_FROM):
            needed = Tightness.OVER_SET
        return notation.sign("<-") + head + notation.sign(operator.removesuffix("=")) + value.within(needed)


def _sentence(text: str) -> str:
    return text.rstrip(".") + "."


def _is_told_by_table(statement: tree.ValueDefinition) -> bool:
    """Whether a declaration holds only a guess, or a plain number that holds in every cell."""
    if statement.is_guess:
        return True
    if _SECTION_OF_FORMULA[statement.keyword] is not AppendixSection.CALIBRATION:
        return False
    if statement.selector is not None and statement.selector.condition is not None:
        return False
    nodes = walk(statement.formula)
    return all(isinstance(node, tree.Number) or _NEGATIVE_NUMBER.match(node.span.text) for node in nodes)
