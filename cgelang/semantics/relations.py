"""Equations, checks and complementarity pairs, brought to gaps that are zero or not negative."""

from cgelang.errors import ModelError
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Gap, Relation
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Branch, Scope
from cgelang.syntax import tree


def relation(resolver: Resolver, statement: tree.Statement, branch: Branch) -> Relation:
    kind, scope, written = statement.keyword, branch.scope, statement.formula
    assert isinstance(written, tree.Operation)
    if len(written.operators) > 1:
        help = "write two statements, or put bounds after `perp`"
        raise ModelError("E0113", "a relation has two sides, and this has more", scope.place(written), help=help)
    inequality, partner = written.operators[0] != "=", statement.complement
    if partner and kind != "eq":
        raise ModelError("E0113", f"a `{kind}` takes no `perp`", scope.place(partner), help="declare it with `eq`")
    if inequality and not partner and kind in ("eq", "calibrate"):
        help = "pair it with what is zero when it is slack, as in `perp x >= 0`; to verify it only, write `check`"
        raise ModelError("E0113", "an inequality cannot be solved on its own", scope.place(written), help=help)
    gap = _gap(resolver, written, 0, scope)
    lower, upper = _bounds(resolver, partner, inequality, scope) if partner else (None, None)
    head = Kind(kind), branch.name, branch.domain, statement.description, branch.tags
    return Relation(*head, gap=gap, inequality=inequality, lower=lower, upper=upper, span=scope.place(statement))


def _gap(resolver: Resolver, chain: tree.Operation, link: int, scope: Scope) -> Gap:
    sign, span = chain.operators[link], scope.place(chain)
    if sign in ("<", ">"):
        raise ModelError("E0113", f"a relation cannot be strict: `{sign}`", span, help=f"write `{sign}=`")
    left, right = (resolver.term(side, scope) for side in chain.operands[link : link + 2])
    return Gap(right, left, span=span) if sign == "<=" else Gap(left, right, span=span)


def _bounds(resolver: Resolver, chain: tree.Operation, inequality: bool, scope: Scope) -> tuple[Gap | None, Gap | None]:
    signs, span = chain.operators, scope.place(chain)
    if "=" in signs or len(signs) > 2 or len(set(signs)) > 1:
        help = "write `perp x >= 0` or `perp lo <= x <= hi`"
        raise ModelError("E0113", "after `perp` comes one inequality, or two bounds", span, help=help)
    if len(signs) == 2 and inequality:
        help = "write `a = b perp lo <= x <= hi`: then `a >= b` at `lo` and `a <= b` at `hi`"
        raise ModelError("E0113", "two bounds go with an `=`", span, help=help)
    gaps = [_gap(resolver, chain, link, scope) for link in range(len(signs))]
    if len(gaps) == 2:
        return (gaps[0], gaps[1]) if signs[0] == "<=" else (gaps[1], gaps[0])
    if inequality:
        return gaps[0], None
    help = "write the first relation with `>=` or `<=`, or give both bounds: `perp lo <= x <= hi`"
    constant_first, constant_last = (_is_number(side) for side in chain.operands)
    if constant_first == constant_last:
        raise ModelError("E0113", "with `=` and one bound, it is not clear which side is the bound", span, help=help)
    return (gaps[0], None) if (signs[0] == ">=") == constant_last else (None, gaps[0])


def _is_number(side: tree.Expr) -> bool:
    if isinstance(side, tree.Operation):
        return all(map(_is_number, side.operands))
    return isinstance(side, tree.Number)
