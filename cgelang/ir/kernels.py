"""Arithmetic on whole columns, as NumPy text with numbered gaps for its inputs."""

from typing import NamedTuple


class Formula(NamedTuple):
    """Some results, and the steps that they share.

    In each text, `{0}`, `{1}` and so on stand for the inputs, and the numbers after those for the steps.
    """

    steps: tuple[str, ...]
    results: tuple[str, ...]


class KernelCode(NamedTuple):
    """The value of a kernel, and its derivatives by the inputs at the positions `varying`.

    It holds none of the user's names, so all arithmetic of one shape has the same code.
    """

    arity: int
    value: Formula
    varying: tuple[int, ...] = ()
    slopes: Formula = Formula((), ())


DIFFERENCE = KernelCode(2, Formula((), ("{0} - {1}",)), (0, 1), Formula((), ("1", "-1")))
"""The left side of an equation less its right side."""
