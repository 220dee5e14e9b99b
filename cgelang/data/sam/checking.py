"""Whether a SAM balances, and what to say if it does not."""

import numpy as np

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.options import bad_option
from cgelang.data.grid.types import DOUBLE_PRECISION, Sam
from cgelang.data.sam.accounts import one_sided
from cgelang.errors import ModelError, listing, number, plural
from cgelang.support.arrays import Ints

TOLERANCE = 1e-6
"""The gap allowed by default, as a share of the larger total. Cells that were saved with seven digits pass."""

# No gap is above twice the larger total. Capping an infinite tolerance keeps it from being multiplied by zero.
_LARGEST_TOLERANCE = 4
# Cells that are themselves differences carry the noise of the largest amounts in the table.
_NOISE_OF_LARGEST = 16 * DOUBLE_PRECISION
# A gap of exactly what is allowed must pass, however its totals were rounded.
_NOISE_OF_TOTALS = 4 * DOUBLE_PRECISION

# A message names few enough accounts to be read at a glance. `cgelang sam` lists all.
_ACCOUNTS_IN_HEADLINE = 4
_ACCOUNTS_IN_NOTES = 8
# One wrong cell upsets its row's account and its column's.
_ACCOUNTS_OF_A_CELL = 2
# The suggested tolerance is rounded to two digits, which can take off 5%. It must still be enough.
_SUGGESTION_MARGIN = 1.06


def unbalanced(sam: Sam, tolerance: float | None = None, absolute: float | None = None) -> Ints:
    """The accounts whose totals disagree, the largest gap first."""
    _require_not_negative("tolerance", tolerance)
    _require_not_negative("absolute", absolute)
    if tolerance is None:
        tolerance = TOLERANCE
    sizes = np.abs(sam.values)
    gross = sizes.sum(axis=0) + sizes.sum(axis=1)
    always_allowed = absolute
    if always_allowed is None:
        always_allowed = sam.precision * gross + _NOISE_OF_LARGEST * gross.max(initial=0)
    gaps = np.abs(sam.receipts - sam.payments)
    larger_totals = np.maximum(np.abs(sam.receipts), np.abs(sam.payments))
    allowed = np.maximum(min(tolerance, _LARGEST_TOLERANCE) * larger_totals, always_allowed)
    slack = np.where(allowed > 0, _NOISE_OF_TOTALS * gross, 0)
    failing = np.flatnonzero(gaps > allowed + slack)
    return failing[np.argsort(-gaps[failing], kind="stable")]


def _require_not_negative(name: str, bound: object) -> None:
    if bound is None:
        return
    if not (isinstance(bound, int | float | np.number) and bound >= 0):
        raise bad_option(name, bound, "give a number that is zero or more")


def check_balance(sam: Sam, tolerance: float | None = None, absolute: float | None = None) -> None:
    """Refuse a SAM in which an account's row and column totals differ by more than is allowed."""
    failing = unbalanced(sam, tolerance, absolute)
    if len(failing):
        _refuse_halves_of_an_account(sam, failing)
        raise _imbalance(sam, failing)


def _refuse_halves_of_an_account(sam: Sam, failing: Ints) -> None:
    """If one account only receives and another only pays, they are probably one account under two labels."""
    only_rows = [k for k in failing if not sam.values[:, k].any()]
    only_columns = [k for k in failing if not sam.values[k].any()]
    if not only_rows or not only_columns:
        return
    received = sam.receipts[only_rows[0]]
    payments = sam.payments
    only_columns.sort(key=lambda k: abs(payments[k] - received))
    partners = [sam.accounts[k] for k in only_columns]
    raise one_sided(sam.source, sam.accounts[only_rows[0]], has_row=True, partners=partners)


def _imbalance(sam: Sam, failing: Ints) -> ModelError:
    """The error that shows the totals of the failing accounts."""
    receipts = sam.receipts
    payments = sam.payments
    gaps = receipts - payments
    shares = np.abs(gaps[failing]) / np.maximum(np.abs(receipts), np.abs(payments))[failing]
    notes = []
    for k, share in zip(failing[:_ACCOUNTS_IN_NOTES], shares, strict=False):
        notes.append(
            f"`{sam.accounts[k]}` receives {number(receipts[k])} (row) and pays {number(payments[k])} (column): "
            f"a gap of {number(gaps[k])}, or {100 * share:.3g}%"
        )
    if len(failing) > _ACCOUNTS_IN_NOTES:
        notes.append(f"and {len(failing) - _ACCOUNTS_IN_NOTES:,} more; `cgelang sam` lists them all")
    if len(failing) == _ACCOUNTS_OF_A_CELL and np.isclose(gaps[failing[0]], -gaps[failing[1]], rtol=TOLERANCE, atol=0):
        over, under = sorted(failing, key=lambda k: -gaps[k])
        notes.append(
            f"one cell would explain it: row `{sam.accounts[over]}`, column `{sam.accounts[under]}` "
            f"({number(sam.values[over, under])}) is {number(gaps[over])} too high, or its mirror "
            f"({number(sam.values[under, over])}) that much too low"
        )
    names = listing(quoted(sam.accounts[k] for k in failing), _ACCOUNTS_IN_HEADLINE)
    enough = float(f"{shares.max() * _SUGGESTION_MARGIN:.2g}")
    return ModelError(
        "E0221",
        f"{sam.source} does not balance in {plural(len(failing), 'account')}: {names}",
        notes=[*notes, *sam.guesses],
        help='correct the cells, or add balance="cross_entropy" to adjust them, '
        f"or tolerance={enough:g} to keep them as they are",
    )
