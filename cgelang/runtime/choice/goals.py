"""The objective and the requirements of a scenario, bound to a run: the functions that a search works on."""

from typing import NamedTuple

import numpy as np

from cgelang.ir.model import Requirement, Scenario
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Instances
from cgelang.support.arrays import Floats, Ints, Mask
from cgelang.support.limits import REQUIREMENTS


class RequirementRows(NamedTuple):
    """A requirement's instances, and its rows: those instances in the periods in which it applies."""

    requirement: Requirement
    instances: IndexTable
    table: IndexTable
    instance: Ints
    """The instance of each row."""
    period: Ints
    """The position of each row's period."""


class Goals:
    """Function 0 is the objective, with the sign that makes it one to minimise. The others are the requirements' gaps.

    They are made from a run that is prepared, and their rows then serve every trial.
    """

    def __init__(self, scenario: Scenario, prepared: Run, first: int) -> None:
        assert scenario.objective is not None
        self.objective = scenario.objective
        self.sign = -1.0 if scenario.objective.maximised else 1.0
        self.is_dated = prepared.period is None
        builder = TermBuilder(ReadContext.of(prepared))
        member = builder.domain(scenario.domain, IndexTable(1))
        self._objective_table = _over_periods(prepared, member, 1).single(0)
        self.requirements = [_rows(builder, requirement, member, first) for requirement in scenario.requirements]
        self.starts: Ints = np.cumsum([0, 1, *(rows.table.size for rows in self.requirements)])
        """The number of the first function of the objective and of each requirement, and last their count."""
        REQUIREMENTS.enforce(self.starts[-1] - 1, "this search", scenario.span)
        kinds = [False, *(not rows.requirement.inequality for rows in self.requirements)]
        self.is_equality: Mask = np.repeat(kinds, np.diff(self.starts))

    def bound_to(self, run: Run) -> list[Term]:
        """The objective as it is written, and each requirement's gap."""
        builder = TermBuilder(ReadContext.of(run))
        terms = [builder.number(self.objective.formula, self._objective_table)]
        terms += [Instances(builder, rows.requirement, rows.table).gap for rows in self.requirements]
        return terms

    def measured(self, terms: list[Term]) -> tuple[Floats, Floats]:
        """The value of each function, and the size of its largest term."""
        sized = [(term.sized(), count) for term, count in zip(terms, np.diff(self.starts), strict=True)]
        values = np.concatenate([per_row(value, count) for (value, _), count in sized], dtype=float)
        sizes = np.concatenate([per_row(size, count) for (_, size), count in sized], dtype=float)
        values[0] *= self.sign
        return values, sizes

    def instance_numbers(self) -> Ints:
        """For each function, a number that it shares only with the other periods of its instance."""
        offsets = np.cumsum([1, *(rows.instances.size for rows in self.requirements)])
        numbers = [rows.instance + offset for rows, offset in zip(self.requirements, offsets, strict=False)]
        return np.concatenate([[0], *numbers])

    def requirement_of(self, function: int) -> tuple[RequirementRows, int]:
        """The requirement that a function belongs to, and its row there."""
        position = int(np.searchsorted(self.starts, function, side="right")) - 1
        return self.requirements[position - 1], function - int(self.starts[position])

    def name_of(self, function: int, dated: bool = True) -> str:
        """The name of a requirement's row, in backticks."""
        rows, row = self.requirement_of(function)
        if dated:
            return naming.dated_name(rows.requirement, rows.table, row)
        return f"`{naming.instance_name(rows.requirement, rows.table, row)}`"


def _over_periods(run: Run, table: IndexTable, first: int) -> IndexTable:
    if run.layout.periods is None or run.period is not None:
        return table
    return table.over_time(run.layout.periods, first)


def _rows(builder: TermBuilder, requirement: Requirement, member: IndexTable, first: int) -> RequirementRows:
    run = builder.context.run
    instances = builder.domain(requirement.domain, member)
    table = _over_periods(run, instances, first)
    period, instance = np.divmod(np.arange(table.size), max(instances.size, 1))
    if run.period is None:
        period = period + first - 1
    if requirement.when is not None and table.size:
        applies = per_row(builder.condition(requirement.when, table), table.size)
        return RequirementRows(requirement, instances, table.where(applies), instance[applies], period[applies])
    return RequirementRows(requirement, instances, table, instance, period)
