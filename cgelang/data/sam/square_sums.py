"""Totals and subtotals of a square SAM that only their numbers give away."""

import numpy as np

from cgelang.data.grid.labels import is_total, mentions_total
from cgelang.data.sam.square_sides import MOST_CHECKS, SamSide
from cgelang.support.arrays import Floats, Mask

# How far printed totals may be from the sums of rounded cells.
_ROUNDING = 0.02
# A subtotal is compared with the sum from each of this many lines before it, which bounds the cost.
_LONGEST_SUBTOTAL = 300
# Without a hint in its label, a line that adds up fewer lines than this is too likely to do so by chance.
_FEWEST_SUMMANDS = 3
# Likewise if its amounts take no more values than this.
_FEW_DISTINCT_AMOUNTS = 2


def drop_sums(rows: SamSide, columns: SamSide, values: Floats) -> None:
    """Leave out totals under any other name. One that has a partner must be a sum on both sides."""
    row_sums = _find_sums(rows, columns, values)
    column_sums = _find_sums(columns, rows, values.T)
    _drop(rows, row_sums, sums_opposite=columns.names_of(column_sums))
    _drop(columns, column_sums, sums_opposite=rows.names_of(row_sums))


def _hints_at_total(side: SamSide, line: int) -> bool:
    """Whether a line's label is blank, or speaks of a total."""
    return not side.names[line] or mentions_total(side.label(line))


def _find_sums(side: SamSide, other: SamSide, values: Floats) -> Mask:
    """Which lines add up those before them: all of them or, if the label hints at it, the latest few."""
    fields = np.flatnonzero(other.is_sure)
    block = values[:, fields]
    field_names = np.array(other.names, object)[fields]
    is_sum = np.zeros(len(block), bool)
    running: list[Floats] = [np.zeros(len(fields))]  # the sums of the first 0, 1, 2... lines that are no totals
    for line in side.lines(side.keep):
        hinted = _hints_at_total(side, line)
        is_corner = field_names == side.names[line]  # the corner of two totals may be blank
        amounts = block[line, ~is_corner]
        slack = _ROUNDING * np.abs(amounts).sum()
        if slack > 0:
            misses = (np.abs((running[-1] - start)[~is_corner] - amounts).sum() for start in _starts(running, hinted))
            is_sum[line] = any(miss <= slack for miss in misses)
        may_be_account = side.is_paired[line] and not hinted
        if is_sum[line] and may_be_account:
            # In a symmetric toy economy a real account can equal such a sum. A total varies, or adds itself up.
            varies = len(set(amounts.tolist()) - {0}) > _FEW_DISTINCT_AMOUNTS
            adds_itself_up = abs(block[line, is_corner].sum() - amounts.sum()) <= slack
            is_sum[line] = varies or adds_itself_up
        if may_be_account or not is_sum[line]:
            running.append(running[-1] + block[line])
    return is_sum


def _starts(running: list[Floats], hinted: bool) -> list[Floats]:
    """The running sums from which a total at the next line may start."""
    lines_before = len(running) - 1
    if hinted and lines_before:
        return [running[0], *running[-_LONGEST_SUBTOTAL:-1]]
    if lines_before >= _FEWEST_SUMMANDS:
        return [running[0]]
    return []


def _drop(side: SamSide, is_sum: Mask, sums_opposite: set[str]) -> None:
    """Leave out each sum that is named as a total or closes the table, with any checks that follow it."""
    kept = side.lines(side.keep)
    for line in side.lines(is_sum):
        if side.is_paired[line] and side.names[line] not in sums_opposite:
            continue
        hinted = _hints_at_total(side, line)
        closes_table = sum(later > line for later in kept) <= MOST_CHECKS
        if hinted or closes_table:
            side.keep[line] = False
        if not closes_table:
            continue
        is_subtotal = hinted and not any(map(is_total, side.parts[line]))
        if is_subtotal:  # accounts may still follow
            side.keep[line:] &= side.is_paired[line:] & ~side.is_check[line:]
        else:
            side.keep[line:] = False
    # A last line with no partner that speaks of a total is one, even if it does not add up.
    if kept and not side.is_paired[kept[-1]] and mentions_total(side.label(kept[-1])):
        side.keep[kept[-1]] = False
