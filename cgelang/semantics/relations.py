"""Equations, checks and complementarity pairs, brought to gaps that are zero or not negative."""

from typing import NamedTuple

from cgelang.errors import ModelError
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Gap, Relation
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Branch, Scope
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword, Operator

_MOST_BOUNDS = 2  # a lower one and an upper one

_Written = tree.Relation | tree.Calibrate | tree.Requirement


class _PartnerGaps(NamedTuple):
    """How far the partner of an equation is from each of its bounds."""

    lower: Gap | None = None
    upper: Gap | None = None


def relation(resolver: Resolver, statement: _Written, branch: Branch) -> Relation:
    """One branch of an equation, a check or a target."""
    scope = branch.scope
    partner = None
    if isinstance(statement, tree.Relation):
        partner = statement.partner
    is_inequality = statement.sides.operators[0] is not Operator.EQUALS
    _check_form(statement, partner, is_inequality, scope)
    gap = _gap(resolver, statement.sides, 0, scope)
    bounds = _PartnerGaps()
    if partner is not None:
        bounds = _partner_gaps(resolver, partner, is_inequality, scope)
    return Relation(
        Kind(statement.keyword),
        branch.name,
        branch.domain,
        statement.description,
        branch.tags,
        gap=gap,
        inequality=is_inequality,
        lower=bounds.lower,
        upper=bounds.upper,
        span=scope.place(statement),
    )


def _check_form(statement: _Written, partner: tree.Operation | None, is_inequality: bool, scope: Scope) -> None:
    keyword = statement.keyword
    span = scope.place(statement.sides)
    if len(statement.sides.operators) > 1:
        help = "write two statements, or put bounds after `perp`"
        raise ModelError("E0113", "a relation has two sides, and this has more", span, help=help)
    if partner is not None and keyword is not Keyword.EQ:
        raise ModelError("E0113", f"a `{keyword}` takes no `perp`", scope.place(partner), help="declare it with `eq`")
    if is_inequality and partner is None and keyword in (Keyword.EQ, Keyword.CALIBRATE):
        help = "pair it with what is zero when it is slack, as in `perp x >= 0`; to verify it only, write `check`"
        raise ModelError("E0113", "an inequality cannot be solved on its own", span, help=help)


def _gap(resolver: Resolver, chain: tree.Operation, link: int, scope: Scope) -> Gap:
    """The gap across one sign of a chain such as `lo <= x <= hi`, with the larger side first."""
    sign = chain.operators[link]
    span = scope.place(chain)
    if sign in (Operator.BELOW, Operator.ABOVE):
        raise ModelError("E0113", f"a relation cannot be strict: `{sign}`", span, help=f"write `{sign}=`")
    left = resolver.term(chain.operands[link], scope)
    right = resolver.term(chain.operands[link + 1], scope)
    if sign is Operator.AT_MOST:
        return Gap(right, left, span=span)
    return Gap(left, right, span=span)


def _partner_gaps(resolver: Resolver, partner: tree.Operation, is_inequality: bool, scope: Scope) -> _PartnerGaps:
    """What follows `perp`. `is_inequality` speaks of the relation before it."""
    signs = partner.operators
    span = scope.place(partner)
    if Operator.EQUALS in signs or len(signs) > _MOST_BOUNDS or len(set(signs)) > 1:
        help = "write `perp x >= 0` or `perp lo <= x <= hi`"
        raise ModelError("E0113", "after `perp` comes one inequality, or two bounds", span, help=help)
    if len(signs) == 1:
        gap = _gap(resolver, partner, 0, scope)
        if is_inequality or _is_lower_bound(partner, scope):
            return _PartnerGaps(lower=gap)
        return _PartnerGaps(upper=gap)
    if is_inequality:
        help = "write `a = b perp lo <= x <= hi`: then `a >= b` at `lo` and `a <= b` at `hi`"
        raise ModelError("E0113", "two bounds go with an `=`", span, help=help)
    first = _gap(resolver, partner, 0, scope)
    second = _gap(resolver, partner, 1, scope)
    if signs[0] is Operator.AT_MOST:
        return _PartnerGaps(lower=first, upper=second)
    return _PartnerGaps(lower=second, upper=first)


def _is_lower_bound(partner: tree.Operation, scope: Scope) -> bool:
    """Whether the one bound of an `=` is a lower one. The bound is the side that is a plain number."""
    larger, smaller = partner.operands
    if partner.operators[0] is Operator.AT_MOST:
        smaller, larger = partner.operands
    if _is_number(smaller) == _is_number(larger):
        headline = "with `=` and one bound, it is not clear which side is the bound"
        help = "write the first relation with `>=` or `<=`, or give both bounds: `perp lo <= x <= hi`"
        raise ModelError("E0113", headline, scope.place(partner), help=help)
    return _is_number(smaller)


def _is_number(side: tree.Expr) -> bool:
    if isinstance(side, tree.Operation):
        return all(_is_number(operand) for operand in side.operands)
    return isinstance(side, tree.Number)
