"""The typical payments of each kind of account: whom it pays, and who pays it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from cgelang.projects.kinds import AccountKind
from cgelang.support.arrays import Floats, Mask

KINDS = tuple(AccountKind)
"""The kinds, in the order of the rows and columns of every table over them."""

# The parts of a hundred for a payment that no profile lists: unlikely, but one odd cell must not rule a kind out.
_UNHEARD_OF = 0.003
# Where sectors sell their own output, the only commodities are the few goods that are not produced.
_COMMODITY_RARITY = 10


class _KindProfile(NamedTuple):
    """Other kinds, each followed by its rough part of a hundred."""

    pays: str
    paid_by: str


_PROFILES = {
    AccountKind.ACTIVITY: _KindProfile(
        pays="commodity 50 factor 38 tax 6 government 3 world 1 saving .3 household .3 enterprise .3 sector 1",
        paid_by="commodity 85 world 8 household 5 government 1 tax .5",
    ),
    AccountKind.COMMODITY: _KindProfile(
        pays="activity 52 world 20 tax 14 margin 7 government 4 commodity 3 sector .5",
        paid_by="activity 42 household 25 world 10 saving 8 government 7 stocks 3 margin 3 commodity 1 sector 1 tax .3",
    ),
    AccountKind.SECTOR: _KindProfile(
        pays="sector 40 factor 35 world 11 tax 9 government 3 commodity 1 margin .5 saving .3 household .3",
        paid_by="sector 42 household 26 world 12 saving 10 government 8 stocks 1 commodity .5 margin .5 tax .3",
    ),
    AccountKind.MARGIN: _KindProfile(
        pays="commodity 90 sector 10",
        paid_by="commodity 90 sector 10",
    ),
    AccountKind.FACTOR: _KindProfile(
        pays="household 64 enterprise 22 government 5 world 5 tax 2 saving 2 factor .3",
        paid_by="activity 48 sector 48 world 3 government .5 factor .3 tax .2",
    ),
    AccountKind.HOUSEHOLD: _KindProfile(
        pays="commodity 36 sector 36 saving 11 tax 6 government 5 world 2 activity 2 household 1 enterprise 1",
        paid_by="factor 58 enterprise 18 government 13 world 6 household 2 tax 2 activity .3 sector .3 saving .1",
    ),
    AccountKind.ENTERPRISE: _KindProfile(
        pays="household 52 saving 22 tax 9 government 10 world 5 enterprise 2",
        paid_by="factor 72 government 13 world 6 household 6 enterprise 3 activity .2 sector .2",
    ),
    AccountKind.GOVERNMENT: _KindProfile(
        pays="commodity 28 sector 28 household 18 saving 14 enterprise 5 world 4 "
        "tax 1 factor 1 government 1 activity .5",
        paid_by="tax 48 household 14 enterprise 8 commodity 7 activity 6 sector 6 "
        "world 5 factor 4 government 1 saving 1",
    ),
    AccountKind.TAX: _KindProfile(
        pays="government 90 household 7 factor 1 tax .5 activity .5 commodity .5 sector .5",
        paid_by="commodity 30 activity 22 sector 25 household 13 enterprise 6 factor 3 "
        "government 2 world .3 saving 2 tax .3",
    ),
    AccountKind.SAVING: _KindProfile(
        pays="commodity 42 sector 42 stocks 10 world 2 government 2 saving 2 tax 3",
        paid_by="household 42 world 20 government 18 enterprise 16 factor 2 saving 2 activity .3 sector .3",
    ),
    AccountKind.STOCKS: _KindProfile(
        pays="commodity 50 sector 50",
        paid_by="saving 98 household 1 enterprise 1",
    ),
    AccountKind.WORLD: _KindProfile(
        pays="commodity 30 sector 30 activity 15 saving 13 household 5 government 3 factor 3 enterprise 2",
        paid_by="commodity 42 sector 42 factor 5 government 4 enterprise 3 household 2 saving 1 activity 1",
    ),
}


class LogShares(NamedTuple):
    """For each kind, a row with the logarithm of the share that each other kind has in its payments or receipts."""

    payments: Floats
    receipts: Floats


def kind_mask(kinds: Collection[AccountKind]) -> Mask:
    """Whether each of KINDS is among these."""
    return np.array([kind in kinds for kind in KINDS])


def log_shares(absent: Collection[AccountKind]) -> LogShares:
    """The profiles, for a SAM that has no accounts of the `absent` kinds."""
    payments = _table(_PROFILES[kind].pays for kind in KINDS)
    receipts = _table(_PROFILES[kind].paid_by for kind in KINDS)
    if AccountKind.FACTOR in absent:  # producers then pay households directly
        factor = KINDS.index(AccountKind.FACTOR)
        household = KINDS.index(AccountKind.HOUSEHOLD)
        payments[:, household] += payments[:, factor]
        receipts[household] += receipts[factor]
    return LogShares(_log_shares_without(absent, payments), _log_shares_without(absent, receipts))


def _table(profiles: Iterable[str]) -> Floats:
    """A row of parts for each profile."""
    table = np.full((len(KINDS), len(KINDS)), _UNHEARD_OF)
    for row, profile in enumerate(profiles):
        entries = profile.split()
        for kind, part in zip(entries[::2], entries[1::2], strict=True):
            table[row, KINDS.index(AccountKind(kind))] = float(part)
    return table


def _log_shares_without(absent: Collection[AccountKind], table: Floats) -> Floats:
    table[:, kind_mask(absent)] = _UNHEARD_OF
    if AccountKind.ACTIVITY in absent:
        commodity = KINDS.index(AccountKind.COMMODITY)
        table[:, commodity] = np.maximum(table[:, commodity] / _COMMODITY_RARITY, _UNHEARD_OF)
    shares: Floats = np.log(table / table.sum(axis=1, keepdims=True))
    return shares
