"""Statements about chosen cells: the closure, shocks, flows and `calibrate`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Choose, Relation
from cgelang.ir.walk import rebuild
from cgelang.semantics import targets
from cgelang.semantics.relations import relation
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import all_of, at_end, conjuncts, presence
from cgelang.semantics.scope import Branch, Scope
from cgelang.semantics.wording import DECLARE_TIME
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_ABOUT_EQUATIONS = (Keyword.DROP, Keyword.REDUNDANT)
_WITHOUT_VALUE = (Keyword.FREE, *_ABOUT_EQUATIONS)
_WITH_VALUE = (Keyword.INITIAL, Keyword.FINAL, Keyword.UPDATE, Keyword.WEIGHT)
_WITHOUT_WHEN = (Keyword.FINAL, Keyword.UPDATE, Keyword.WEIGHT, *_ABOUT_EQUATIONS)


class CalibrationTarget(NamedTuple):
    """The cells that a `calibrate` frees at the benchmark, and the equation that determines them."""

    freed: Change
    equation: Relation


def calibration(
    resolver: Resolver, statement: tree.Calibrate, within: Branch, first_number: int
) -> Iterator[CalibrationTarget]:
    """The targets of a `calibrate`. They are numbered through the model, since a parameter may have several."""
    for number, (branch, cell) in enumerate(targets.cells(resolver, statement, within), first_number):
        resolver.key_tables_by(cell.name, branch.domain.binders)
        equation = relation(resolver, statement, replace(branch, name=f"{cell.name}#target{number}"))
        yield CalibrationTarget(Change(Kind.CALIBRATE, cell, branch.domain, span=equation.span), equation)


def flows(resolver: Resolver, statement: tree.Flow) -> list[Change]:
    """A `flow`, once for each of its branches."""
    found = []
    for branch, cell in targets.cells(resolver, statement, Branch(resolver.top)):
        resolver.key_tables_by(cell.name, branch.domain.binders)
        value = resolver.term(statement.formula, branch.scope)
        flow = Change(Kind.FLOW, cell, branch.domain, value=value, span=statement.span)
        found.append(replace(flow, replaces=statement.replaces, layer=statement.layer))
    return found


def changes(
    resolver: Resolver, statement: tree.Change, relations: list[Relation], within: Branch | None = None
) -> list[Change]:
    """A statement of the closure or of a scenario, once for each branch.

    `relations` are those that it may name, and `within` holds the indices of a family of scenarios.
    """
    _check_form(statement)
    if resolver.time is None:
        _refuse_periods(statement)
    if statement.keyword in _ABOUT_EQUATIONS:
        named = targets.instances(resolver, statement, relations)
    else:
        named = targets.cells(resolver, statement, within or Branch(resolver.top))
    return [_change(resolver, statement, branch, cell) for branch, cell in named]


def _change(resolver: Resolver, statement: tree.Change, branch: Branch, cell: ir.Ref) -> Change:
    resolver.key_tables_by(cell.name, branch.domain.binders)
    when = dating(resolver, statement.when, branch.scope)
    if isinstance(statement, tree.Choose):
        return Choose(
            Kind.CHOOSE,
            cell,
            branch.domain,
            when=when,
            lower=resolver.term(statement.lower, branch.scope),
            upper=resolver.term(statement.upper, branch.scope),
            each_period=statement.each_period,
            span=statement.span,
        )
    change = Change(Kind(statement.keyword), cell, branch.domain, statement.operator.value, span=statement.span)
    if statement.formula is not None:
        formula = resolver.number(statement.formula, branch.scope)
        if statement.keyword is Keyword.FINAL:
            formula = at_end(formula)
        value = presence(formula)
        change = replace(change, value=value.node)
        if statement.selector is None and branch.domain.binders and not isinstance(value.node, ir.Read):
            change = replace(change, value=_with_implied_indices(value.node))
        if value.conditions:
            change = replace(change, present=all_of(value.conditions))
    return replace(change, when=when)


def dating(resolver: Resolver, when: tree.Expr | None, scope: Scope) -> ir.Node | None:
    """The condition that follows `when`, if there is one."""
    if when is None:
        return None
    if resolver.time is None:
        raise _without_time("when", when.span)
    return ir.Logic("and", conjuncts(resolver.condition(when, scope)), span=when.span)


def _with_implied_indices(node: ir.Node) -> ir.Node:
    node = rebuild(node, _with_implied_indices)
    if isinstance(node, ir.Read):
        return replace(node, may_be_single=True)
    return node


def _check_form(statement: tree.Change) -> None:
    """The grammar has one form for all these keywords, so that a misplaced part gets a message of its own."""
    keyword = statement.keyword
    if statement.formula is not None and keyword in _WITHOUT_VALUE:
        help = f"write `{keyword} {statement.name}`"
        raise ModelError("E0114", f"`{keyword}` takes no value", statement.formula.span, help=help)
    if statement.formula is None and keyword in _WITH_VALUE:
        help = f"write `{keyword} {statement.name} = ...`"
        raise ModelError("E0114", f"`{keyword}` needs a value", statement.span, help=help)
    if statement.when is not None and keyword in _WITHOUT_WHEN:
        help = "only `shock`, `fix`, `free` and `initial` can be dated"
        raise ModelError("E0114", f"`{keyword}` takes no `when`", statement.when.span, help=help)


def _refuse_periods(statement: tree.Change) -> None:
    """Refuse what speaks of periods, in a model that has none."""
    if statement.when is not None:
        raise _without_time("when", statement.when.span)
    if statement.keyword in (Keyword.INITIAL, Keyword.FINAL):
        raise _without_time(statement.keyword, statement.span)
    if isinstance(statement, tree.Choose) and statement.each_period:
        raise _without_time("each period", statement.span)


def _without_time(word: str, span: Span) -> ModelError:
    help = f"remove `{word}`, or {DECLARE_TIME}"
    return ModelError("E0118", f"`{word}` speaks of periods, but this model has no `time`", span, help=help)
