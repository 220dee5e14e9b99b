"""Works out which period a leaf reads, from its `lag`, `lead` and `at`."""

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.leaves import PeriodRef
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import RowValues, first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import Mode
from cgelang.support.arrays import Ints


def dating_of(builder: Builder, mode: Mode, when: ir.When, table: IndexTable) -> PeriodRef:
    """The period that each row of a table reads."""
    periods = builder.layout.periods
    if periods is None:
        return PeriodRef(table)
    is_steady = mode in (Mode.STEADY, Mode.BENCHMARK)
    if isinstance(when.at, ir.AfterEnd):
        if is_steady:
            return PeriodRef(table)
        # Two periods after the last, since a stock's value in the first of them is still solved for.
        return PeriodRef(table, 2, len(periods))
    shifts_count = not is_steady or when.at is not None
    shift: RowValues = 0
    if when.shift is not None and shifts_count:
        shift = builder.whole(when.shift, table, "a number of periods", signed=False)
        if mode is not Mode.MIDDLE:
            # Any shift this long reads beyond an end, so a longer one need not fit in 32 bits.
            longest = len(periods) + 2
            shift = np.clip(shift, -longest, longest)
        shift = shift.astype(np.int32) if shift.ndim else int(shift)
    if when.at is None:
        return PeriodRef(table, shift)
    return PeriodRef(table, shift, _named_periods(builder, when.at, periods, table))


def _named_periods(builder: Builder, node: ir.Node, periods: Members, table: IndexTable) -> Ints:
    """The numbers of the periods that an `at` names."""
    labels = builder.whole(node, table, "a period")
    if periods.consecutive:
        numbers: Ints = labels - periods.codes[0] + 1
        # A period computed row by row may run past the ends as a shift does; a single one that does is a slip.
        lost = ((numbers < 0) | (numbers > len(periods) + 1)) & (not numbers.ndim)
    else:
        numbers = periods.find(labels) + 1
        lost = numbers == 0
    if lost.any():
        label = per_row(labels, table.size)[first_row(lost)]
        help = f"the periods run from {periods.texts[0]} to {periods.texts[-1]}"
        raise ModelError("E0306", f"there is no period {label}", node.span, help=help)
    return numbers
