"""Knowing an input-output table by its sums alone, when its labels are in a language or a code that is not known."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from cgelang.data.grid.labels import is_check, mentions_total
from cgelang.data.grid.numbers import parse_numbers
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import LabelParts, joined
from cgelang.data.sam.checking import unbalanced
from cgelang.data.sam.square_header import find_square_header
from cgelang.errors import ModelError
from cgelang.support.arrays import Floats, Texts

_FAR_FROM_BALANCE = 0.05
_CLOSE_TO_BALANCE = 0.005
# Final uses add at least this much to intermediate ones. A column of corrections to a SAM adds far less.
_GRAND_TOTAL = 1.4


def refuse_block_of_intermediates(grid: Grid, sam: Sam) -> None:
    """Refuse accounts that are far from balance, but that balance with the lines that were left out after them."""
    if grid.kind is GridKind.RECORDS or not len(unbalanced(sam, _FAR_FROM_BALANCE)):
        return
    header = find_square_header(grid)
    count = len(sam.accounts)
    if header is None or min(len(header.rows), len(header.columns)) <= count:
        return
    body = grid.cells[header.top :, header.left :]
    uses = _grand_totals(grid, sam.receipts, body[:count, count:].T, header.columns[count:])
    costs = _grand_totals(grid, sam.payments, body[count:, :count], header.rows[count:])
    both_totals = sam.receipts + sam.payments  # what each side comes to, if it repeats the other's total
    for used, spent in product(uses, costs):
        if np.allclose(used, spent, _CLOSE_TO_BALANCE) and not np.allclose(used, both_totals, _CLOSE_TO_BALANCE):
            raise ModelError(
                "E0227",
                f"{grid.source} adds up as an input-output table, but its final uses and incomes are not understood",
                help='say what each holds, as in rename={"its label": "households"}; '
                "if the square block alone is a SAM, take it in with range=",
            )


def _grand_totals(grid: Grid, own: Floats, spare: Texts, labels: Sequence[LabelParts]) -> list[Floats]:
    """The block's own totals with ever more of the spare lines added, apart from totals and checks."""
    try:
        values = parse_numbers(spare.ravel(), replace(grid, notes=[]), lambda _: grid.source)
    except ModelError:  # these lines are no part of the SAM, so their faults must not stop it
        return []
    lines = np.nan_to_num(values).reshape(spare.shape)
    is_flow = [bool(label) and not mentions_total(label) and not is_check(label) for label in map(joined, labels)]
    running = own + np.cumsum(lines[is_flow], axis=0)
    return [total for total in running if total.sum() > _GRAND_TOTAL * own.sum()]
