"""Faults that take some digging to explain. They carry the evidence, and `cgelang.diagnose` finds the words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import ReadContext

if TYPE_CHECKING:
    from cgelang.runtime.runs.flows import AccountImbalance
    from cgelang.runtime.systems.equations import Violation
    from cgelang.runtime.systems.system import System
    from cgelang.solver import SolverFailure


class Fault(Exception):
    pass


@dataclass(eq=False)
class NotFinite(Fault):
    """`node` has no finite value in one row; `subject` says what it was computed for."""

    context: ReadContext
    subject: str
    node: ir.Node
    table: IndexTable
    row: int


@dataclass(eq=False)
class Unmet(Fault):
    """Relations that do not hold: at the `benchmark`, with `no unknown` left in them, or `after` a solve."""

    stage: str
    context: ReadContext
    misses: list[Violation]
    leaks: list[AccountImbalance]


@dataclass(eq=False)
class NotSquare(Fault):
    system: System


@dataclass(eq=False)
class Unsolved(Fault):
    system: System
    failure: SolverFailure


@dataclass(eq=False)
class Indeterminate(Fault):
    """The root count is off by `excess`; `columns` are the unknowns most to blame."""

    system: System
    excess: int
    columns: np.ndarray
