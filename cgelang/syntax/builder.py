"""Turns the statements of Lark's tree into typed nodes, so that no later stage sees Lark."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from lark import Token, Tree

from cgelang.errors import Diagnostic, ModelError, Source
from cgelang.support.limits import NESTING
from cgelang.syntax import tree
from cgelang.syntax.expression_builder import ExpressionBuilder, Rule, parts_of, unquoted
from cgelang.syntax.words import Keyword, Operator

Part = TypeVar("Part")


class StatementBuilder(ExpressionBuilder):
    """Builds the statements of one source. One with a fault is left out, and the fault is kept in `errors`."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.errors: list[Diagnostic] = []
        self._forms: dict[str, Callable[[Rule], tree.Statement]] = {
            "import_": self._import,
            "title": self._title,
            "replace": self._replace,
            "value": self._value,
            "show": self._show,
            "sets": self._set,
            "sam": self._sam,
            "map": self._map,
            "relation": self._relation,
            "calibrate": self._calibrate,
            "flow": self._flow,
            "func": self._function,
            "component": self._component,
            "block": self._block,
            "time": self._time,
            "change": self._change,
            "shock": self._change,
            "tolerance": self._tolerance,
            "choose": self._choose,
            "objective": self._objective,
            "requirement": self._requirement,
            "variant": self._variant,
            "scenario": self._scenario,
        }

    def file(self, root: Rule) -> tuple[tree.Statement, ...]:
        """The statements of the whole source."""
        statements = []
        for rule in parts_of(root):
            try:
                self._refuse_deep_tree(rule)
                statements.append(self._statement(rule))
            except ModelError as error:
                self.errors += error.diagnostics
        return tuple(statements)

    def _body(self, body: Rule) -> tuple[tree.Statement, ...]:
        statements = []
        for rule in parts_of(body):
            try:
                statements.append(self._statement(rule))
            except ModelError as error:
                self.errors += error.diagnostics
        return tuple(statements)

    def _statement(self, rule: Rule) -> tree.Statement:
        return self._forms[rule.data](rule)

    def _refuse_deep_tree(self, statement: Rule) -> None:
        """A chain of signs or powers nests without any bracket, and every later stage recurses through it."""
        deepest = NESTING.value * tree.NODES_PER_BRACKET
        pending = [(statement, 0)]
        while pending:
            rule, depth = pending.pop()
            if depth > deepest:
                NESTING.enforce(depth / tree.NODES_PER_BRACKET, "this expression", self.span(rule))
            for child in reversed(rule.children):
                if isinstance(child, Tree):
                    pending.append((child, depth + 1))

    def _optional_selector(self, rule: Rule | None) -> tree.Selector | None:
        if rule is None:
            return None
        return self.selector(rule)

    def _parameters(self, rule: Rule) -> tuple[tree.Parameter, ...]:
        parameters = []
        for parameter in parts_of(rule):
            name, *_, default = parameter.children
            parameters.append(tree.Parameter(self.span(parameter), self.name(name), self.optional(default)))
        return tuple(parameters)

    def _names(self, tokens: list[Token]) -> tuple[tree.Name, ...]:
        return tuple(self.name(token) for token in tokens)

    def _import(self, rule: Rule) -> tree.Statement:
        (token,) = parts_of(rule)
        if token.type == "STRING":
            return tree.FileImport(self.span(rule), keyword=Keyword.IMPORT, path=self.text(token))
        return tree.LibraryImport(self.span(rule), keyword=Keyword.IMPORT, library=self.name(token))

    def _title(self, rule: Rule) -> tree.Statement:
        (token,) = parts_of(rule)
        return tree.Title(self.span(rule), keyword=Keyword.TITLE, text=self.text(token))

    def _tolerance(self, rule: Rule) -> tree.Statement:
        (token,) = parts_of(rule)
        return tree.Tolerance(self.span(rule), keyword=Keyword.TOLERANCE, share=float(token))

    def _replace(self, rule: Rule) -> tree.Statement:
        declaration = self._statement(parts_of(rule)[0])
        assert isinstance(declaration, tree.Declaration | tree.Flow)
        return replace(declaration, replaces=True, span=self.span(rule))

    def _value(self, rule: Rule) -> tree.Statement:
        keyword, name, selector, description, sign, formula = parts_of(rule)
        return tree.ValueDefinition(
            self.span(rule),
            keyword=Keyword(str(keyword)),
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description),
            is_guess=sign.type == "TILDE",
            formula=self.expression(formula),
        )

    def _show(self, rule: Rule) -> tree.Statement:
        _, *names = parts_of(rule)
        return tree.Show(self.span(rule), keyword=Keyword.REPORT, names=self._names(names))

    def _set(self, rule: Rule) -> tree.Statement:
        name, description, _, formula = parts_of(rule)
        return tree.SetDefinition(
            self.span(rule),
            keyword=Keyword.SET,
            head=self.name(name),
            description=unquoted(description),
            formula=self.expression(formula),
        )

    def _sam(self, rule: Rule) -> tree.Statement:
        name, description, _, formula = parts_of(rule)
        return tree.SamDefinition(
            self.span(rule),
            keyword=Keyword.SAM,
            head=self.name(name),
            description=unquoted(description),
            formula=self.expression(formula),
        )

    def _map(self, rule: Rule) -> tree.Statement:
        name, selector, description, target, later_description, _, formula = parts_of(rule)
        return tree.MapDefinition(
            self.span(rule),
            keyword=Keyword.MAP,
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description or later_description),
            target=self.expression(target),
            formula=self.expression(formula),
        )

    def _relation(self, rule: Rule) -> tree.Statement:
        keyword, name, selector, description, sides, partner = parts_of(rule)
        relation = tree.Relation(
            self.span(rule),
            keyword=Keyword(str(keyword)),
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description),
            sides=self.operation(sides),
            partner=None,
        )
        if partner is None:
            return relation
        return replace(relation, partner=self.operation(partner))

    def _calibrate(self, rule: Rule) -> tree.Statement:
        name, selector, description, sides = parts_of(rule)
        return tree.Calibrate(
            self.span(rule),
            keyword=Keyword.CALIBRATE,
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description),
            sides=self.operation(sides),
        )

    def _flow(self, rule: Rule) -> tree.Statement:
        name, selector, description, _, formula = parts_of(rule)
        return tree.Flow(
            self.span(rule),
            keyword=Keyword.FLOW,
            head=self.name(name),
            selector=self.selector(selector),
            description=unquoted(description),
            formula=self.expression(formula),
        )

    def _function(self, rule: Rule) -> tree.Statement:
        name, parameters, description, _, formula = parts_of(rule)
        return tree.Function(
            self.span(rule),
            keyword=Keyword.FUNC,
            head=self.name(name),
            parameters=self._parameters(parameters),
            description=unquoted(description),
            formula=self.expression(formula),
        )

    def _component(self, rule: Rule) -> tree.Statement:
        name, parameters, description, body = parts_of(rule)
        return tree.Component(
            self.span(rule),
            keyword=Keyword.COMPONENT,
            head=self.name(name),
            parameters=self._parameters(parameters),
            description=unquoted(description),
            body=self._body(body),
        )

    def _block(self, rule: Rule) -> tree.Statement:
        name, selector, description, _, formula = parts_of(rule)
        return tree.Block(
            self.span(rule),
            keyword=Keyword.BLOCK,
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description),
            formula=self.expression(formula),
        )

    def _time(self, rule: Rule) -> tree.Statement:
        name, description, periods, terminal = parts_of(rule)
        return tree.TimeDefinition(
            self.span(rule),
            keyword=Keyword.TIME,
            head=self.name(name),
            description=unquoted(description),
            formula=self.expression(periods),
            flat=terminal == "flat",
            given=terminal == "given",
        )

    def _change(self, rule: Rule) -> tree.Statement:
        keyword, name, selector, operator, formula, when = parts_of(rule)
        return tree.Change(
            self.span(rule),
            keyword=Keyword(str(keyword)),
            head=self.name(name),
            selector=self._optional_selector(selector),
            operator=Operator(str(operator or Operator.EQUALS)),
            formula=self.optional(formula),
            when=self.optional(when),
        )

    def _choose(self, rule: Rule) -> tree.Statement:
        name, selector, lower, upper, each, when = parts_of(rule)
        return tree.Choose(
            self.span(rule),
            keyword=Keyword.CHOOSE,
            head=self.name(name),
            selector=self._optional_selector(selector),
            operator=Operator.EQUALS,
            formula=None,
            when=self.optional(when),
            lower=self.expression(lower),
            upper=self.expression(upper),
            each_period=each is not None,
        )

    def _objective(self, rule: Rule) -> tree.Statement:
        keyword, formula = parts_of(rule)
        return tree.Objective(self.span(rule), keyword=Keyword(str(keyword)), formula=self.expression(formula))

    def _requirement(self, rule: Rule) -> tree.Statement:
        name, selector, description, sides, when = parts_of(rule)
        return tree.Requirement(
            self.span(rule),
            keyword=Keyword.REQUIRE,
            head=self.name(name),
            selector=self._optional_selector(selector),
            description=unquoted(description),
            sides=self.operation(sides),
            when=self.optional(when),
        )

    def _variant(self, rule: Rule) -> tree.Statement:
        name, *clauses, body = parts_of(rule)
        variant = tree.Variant(
            self.span(rule),
            keyword=Keyword.VARIANT,
            head=self.name(name),
            requires=self._names(_clause(clauses, "with_")),
            excludes=self._names(_clause(clauses, "excludes")),
            description=unquoted(_only(_clause(clauses, "description"))),
            body=self._body(body),
        )
        self._refuse_repeats(clauses)
        return variant

    def _scenario(self, rule: Rule) -> tree.Statement:
        keyword, name, selector, *clauses, body = parts_of(rule)
        scenario = tree.Scenario(
            self.span(rule),
            keyword=Keyword(str(keyword)),
            head=self.name(name),
            selector=self._optional_selector(selector),
            parents=self._mentions(_clause(clauses, "from_")),
            reference=_only(self._mentions(_clause(clauses, "against"))),
            variants=self._names(_clause(clauses, "with_")),
            announced=self.optional(_only(_clause(clauses, "announced"))),
            description=unquoted(_only(_clause(clauses, "description"))),
            body=self._body(body),
        )
        self._refuse_repeats(clauses)
        return scenario

    def _mentions(self, rules: list[Rule]) -> tuple[tree.Mention, ...]:
        mentions = []
        for rule in rules:
            name, selector = parts_of(rule)
            mentions.append(tree.Mention(self.span(rule), self.name(name), self._optional_selector(selector)))
        return tuple(mentions)

    def _refuse_repeats(self, clauses: list[Rule]) -> None:
        """The clauses of a variant or a scenario may come in any order, so the grammar cannot count them."""
        seen = set()
        for clause in clauses:
            if clause.data in seen:
                word = clause.data.rstrip("_")
                raise ModelError("E0002", f"`{word}` is given twice", self.span(clause), help="keep one of them")
            seen.add(clause.data)


def _clause(clauses: list[Rule], name: str) -> list[Any]:
    """What the clause of this name holds; nothing if there is no such clause."""
    for clause in clauses:
        if clause.data == name:
            return parts_of(clause)
    return []


def _only(items: Sequence[Part]) -> Part | None:
    """The one item of a clause, if the clause is there."""
    return next(iter(items), None)
