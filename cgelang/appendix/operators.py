"""Pieces of mathematics joined by operators, with the brackets that they need and no others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cgelang.appendix import notation as n
from cgelang.appendix.notation import Math

# How tightly a piece holds together. A sum over a set reaches as far right as the product that it stands in.
CHOICE, EITHER, BOTH, RELATION, UNION, SUM, SIGNED, OVER_SET, PRODUCT, FRACTION, POWER, ATOM = range(12)
_LEVELS = {"either": EITHER, "both": BOTH, "union": UNION, "meet": UNION, "comparison": RELATION, "chain": RELATION}


class Piece(NamedTuple):
    math: Math
    level: int = ATOM

    def within(self, level: int) -> Math:
        return self.math if self.level >= level else n.fenced(self.math)


ONE = Piece(n.number(1))
"""What is left of a power of zero; a product leaves it out."""


def power(base: Piece, exponent: Piece, known: float | None) -> Piece:
    """`known` is the exponent's value, where a block has given its component a number."""
    if known in (0, 1):
        return base if known else ONE
    if n.width(exponent.math) > n.UNBROKEN:
        return Piece(n.name("pow", True) + n.fenced(n.commas([base.math, exponent.math])))
    return Piece(n.scripted(base.within(ATOM), above=exponent.math), POWER)


def product(parts: Sequence[Piece], operators: Sequence[str], small: bool) -> Piece:
    """A quotient is a fraction if it fits, and is not `small`. Its numerator is all that stands before it."""
    whole = parts[0]
    for operator, part in zip(operators, parts[1:], strict=True):
        signed = whole.level == SIGNED and part.level != OVER_SET and not n.reaches_right(whole.math)
        left, level = (whole.math, SIGNED) if signed else (whole.within(PRODUCT), PRODUCT)
        if operator == "*":
            whole = Piece(left + n.sign("*") + part.within(OVER_SET), OVER_SET if part.level == OVER_SET else level)
        elif max(n.width(whole.math), n.width(part.math)) <= n.UNBROKEN and not small:
            whole = Piece(n.fraction(whole.math, part.math), FRACTION)
        else:
            whole = Piece(left + n.sign("/") + part.within(POWER), level)
    return whole


def chain(parts: Sequence[Piece], operators: Sequence[str], kind: str) -> Piece:
    """Sums, comparisons, logic and operations on sets. `kind` is the level's name in the syntax tree."""
    level = _LEVELS.get(kind, SUM)
    math = parts[0].within(level + (level == UNION))
    for k, (operator, part) in enumerate(zip(operators, parts[1:], strict=False), 2):
        if level == SUM and part.level == SIGNED and part.math[0].tex == "-":
            operator, part = "+" if operator == "-" else "-", Piece(part.math[1:], OVER_SET)
        needed = level + 1 if level != SUM else SUM if operator == "+" and part.math[0].tex != "-" else OVER_SET
        between = n.words(f" {operator} ") if level < RELATION else n.sign(operator)
        math = math + between + (part.math if kind == "chain" and k == len(parts) else part.within(needed))
    return Piece(math, level)
