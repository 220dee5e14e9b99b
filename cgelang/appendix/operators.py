"""Mathematics joined by operators, with the brackets that it needs and no others."""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from cgelang.appendix import notation
from cgelang.appendix.notation import Math
from cgelang.syntax.words import Level, Operator


class Tightness(IntEnum):
    """How tightly some mathematics holds together, from the loosest."""

    CHOICE = auto()
    OR = auto()
    AND = auto()
    RELATION = auto()
    UNION = auto()
    SUM = auto()
    SIGNED = auto()
    OVER_SET = auto()
    """A sum over a set, which reaches as far right as the product that it stands in."""
    PRODUCT = auto()
    FRACTION = auto()
    POWER = auto()
    ATOM = auto()


class Typeset(NamedTuple):
    """An expression as mathematics, and how tightly it holds together."""

    math: Math
    tightness: Tightness = Tightness.ATOM

    def within(self, needed: Tightness) -> Math:
        """The mathematics for a place that needs this tightness: in brackets, if it is looser."""
        if self.tightness >= needed:
            return self.math
        return notation.fenced(self.math)


ONE = Typeset(notation.number(1))
"""What is left of a power of zero; a product leaves it out."""

_TIGHTNESS_OF_LEVEL = {
    Level.OR: Tightness.OR,
    Level.AND: Tightness.AND,
    Level.RELATION: Tightness.RELATION,
    Level.COMPARISON: Tightness.RELATION,
    Level.UNION: Tightness.UNION,
    Level.INTERSECTION: Tightness.UNION,
}
_OTHER_SIGN = {Operator.PLUS: Operator.MINUS, Operator.MINUS: Operator.PLUS}


def power(base: Typeset, exponent: Typeset, known: float | None) -> Typeset:
    """A power. `known` is the exponent's value, where a block has given its component a number."""
    if known == 0:
        return ONE
    if known == 1:
        return base
    if notation.width(exponent.math) > notation.UNBROKEN:
        return Typeset(notation.applied("pow", base.math, exponent.math))
    return Typeset(notation.scripted(base.within(Tightness.ATOM), above=exponent.math), Tightness.POWER)


def product(factors: Sequence[Typeset], operators: Sequence[Operator], small: bool) -> Typeset:
    """A product. A quotient is a fraction if it fits and is not `small`, with all that stands before it on top."""
    whole = factors[0]
    for operator, factor in zip(operators, factors[1:], strict=True):
        fits = max(notation.width(whole.math), notation.width(factor.math)) <= notation.UNBROKEN
        if operator is Operator.OVER and fits and not small:
            whole = Typeset(notation.fraction(whole.math, factor.math), Tightness.FRACTION)
        else:
            whole = _on_one_line(whole, operator, factor)
    return whole


def _on_one_line(left: Typeset, operator: Operator, right: Typeset) -> Typeset:
    """A product or a quotient of two. A leading sign needs no brackets, since it may as well be that of the whole."""
    right_is_over_set = right.tightness is Tightness.OVER_SET
    if left.tightness is Tightness.SIGNED and not right_is_over_set and not notation.reaches_right(left.math):
        start = left
    else:
        start = Typeset(left.within(Tightness.PRODUCT), Tightness.PRODUCT)
    if operator is Operator.OVER:
        return Typeset(start.math + notation.sign("/") + right.within(Tightness.POWER), start.tightness)
    math = start.math + notation.sign("*") + right.within(Tightness.OVER_SET)
    if right_is_over_set:
        return Typeset(math, Tightness.OVER_SET)
    return Typeset(math, start.tightness)


def total(terms: Sequence[Typeset], operators: Sequence[Operator]) -> Typeset:
    """A sum. Two signs in a row become one."""
    math = terms[0].within(Tightness.SUM)
    for operator, term in zip(operators, terms[1:], strict=True):
        if term.tightness is Tightness.SIGNED and notation.starts_with_minus(term.math):
            operator = _OTHER_SIGN[operator]
            term = Typeset(term.math[1:], Tightness.OVER_SET)
        needed = Tightness.OVER_SET
        if operator is Operator.PLUS and not notation.starts_with_minus(term.math):
            needed = Tightness.SUM
        math = math + notation.sign(operator) + term.within(needed)
    return Typeset(math, Tightness.SUM)


def chain(operands: Sequence[Typeset], operators: Sequence[Operator], level: Level) -> Typeset:
    """A relation, a comparison, `and`, `or`, or an operation on sets."""
    tightness = _TIGHTNESS_OF_LEVEL[level]
    tighter = Tightness(tightness + 1)
    rows = [operand.within(tighter) for operand in operands]
    # Union and intersection look equally tight, so even the first operand keeps its brackets.
    if tightness is not Tightness.UNION:
        rows[0] = operands[0].within(tightness)
    if level is Level.RELATION:
        rows[-1] = operands[-1].math  # nothing follows the last side, so a choice may stand bare there
    math = rows[0]
    for operator, row in zip(operators, rows[1:], strict=False):
        if level in (Level.OR, Level.AND):
            math = math + notation.words(f" {operator} ") + row
        else:
            math = math + notation.sign(operator) + row
    return Typeset(math, tightness)
