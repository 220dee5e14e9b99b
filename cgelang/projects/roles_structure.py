"""The broad kind of each account, from whom it pays and who pays it.

Each kind has a typical split of its payments and of its receipts among the other kinds. The kinds chosen are those
under which the SAM is likeliest (a block model), found by annealing from what the names suggest.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cgelang.projects.block_model import TINY, BlockModel, Splits
from cgelang.projects.kinds import AccountKind, Hint
from cgelang.projects.profiles import KINDS
from cgelang.support.arrays import Floats, Ints

# An account that pays this share to factors is a producer. It is low, as some industries add little value.
_HIRING_SHARE = 0.03
# A commodity pays most of its receipts to the activities that make it. The rest goes to imports, margins and taxes.
_SELLING_SHARE = 0.6
# If producers pay this share to each other, there are no commodities between them.
_DIRECT_TRADE_SHARE = 0.1

# Fewer accounts than this that pay only one other may be of different kinds, and do no harm apart.
_LARGE_FAMILY = 8

# A factor pays less than this share to those who pay it, such as the world.
_PAID_BACK_SHARE = 0.2
# Households and the government can look as promising as a factor, but not many others.
_FACTORS_TRIED = 6

# Annealing can end at a poor optimum, so it starts several times, each time further from the names.
_STARTS = 8
_NOISE_PER_START = 0.4
# A round costs the square of the number of accounts, so a large SAM gets fewer starts.
_LARGE_SAM = 300
_STARTS_IF_LARGE = 3


def infer_kinds(values: Floats, hints: Sequence[Hint]) -> list[AccountKind]:
    """A kind for each account of a SAM. `hints` holds the kind that each name suggests, if any."""
    amounts = np.abs(values)
    np.fill_diagonal(amounts, 0)
    leaders, group_of = np.unique(_family_leaders(amounts, hints), return_inverse=True)
    membership = np.eye(len(leaders))[group_of]
    kinds = _kinds_of_groups(membership.T @ amounts @ membership, [hints[leader] for leader in leaders])
    return [kinds[group] for group in group_of]


def _family_leaders(amounts: Floats, hints: Sequence[Hint]) -> Ints:
    """For each account, the first of its family: many that pass all they get to the same one, like a VAT per good.

    Counted one by one, they would outweigh all else that their payers do. Most accounts stand alone.
    """
    families = defaultdict(list)
    for account, hint in enumerate(hints):
        payees = np.flatnonzero(amounts[:, account])
        if len(payees) == 1 and hint in (None, AccountKind.TAX):
            families[payees[0]].append(account)
    leaders = np.arange(len(hints))
    for family in families.values():
        if len(family) >= _LARGE_FAMILY:
            named = [account for account in family if hints[account] is not None]
            leaders[family] = (named or family)[0]
    return leaders


def _kinds_of_groups(amounts: Floats, hints: Sequence[Hint]) -> list[AccountKind]:
    splits = Splits(payments=_split_rows(amounts.T), receipts=_split_rows(amounts))
    # Factors are found most surely, and then give away the producers, which otherwise can pass for households.
    with_factors = _with_factors(amounts, hints)
    if AccountKind.FACTOR not in with_factors and AccountKind.HOUSEHOLD not in hints:
        with_factors = _with_likeliest_factor(amounts, splits, hints)
    first_guess = _likeliest(splits, _with_producers(amounts, hints, with_factors))
    return _likeliest(splits, _with_producers(amounts, hints, first_guess))


def _with_likeliest_factor(amounts: Floats, splits: Splits, hints: Sequence[Hint]) -> list[Hint]:
    """The kinds when no name shows a factor. Annealing alone then gets lost, so it is led by each likely one in turn.

    A factor is large, is paid by many, and pays hardly anything back to them.
    """
    pays_back = np.where(amounts.T > 0, amounts, 0).sum(axis=0) / np.maximum(amounts.sum(axis=0), TINY)
    promise = amounts.sum(axis=1) * (amounts > 0).sum(axis=1) * (pays_back < _PAID_BACK_SHARE)
    random = np.random.default_rng(0)
    trials = []
    for factor in np.argsort(-promise)[:_FACTORS_TRIED]:
        with_factor = list(hints)
        with_factor[factor] = AccountKind.FACTOR
        leads = _with_producers(amounts, with_factor, with_factor)
        for absent in _forms(leads):
            kinds = BlockModel(splits, leads, absent).anneal(random, noise=0)
            trials.append((BlockModel(splits, hints, absent).merit(kinds), kinds))
    _, best = max(trials, key=lambda trial: trial[0])
    return [KINDS[place] for place in best]


def _split_rows(amounts: Floats) -> Floats:
    """Each row's split. The root lets small cells count: that a payment exists says much."""
    roots = np.sqrt(amounts)
    shares: Floats = roots / np.maximum(roots.sum(axis=1, keepdims=True), TINY)
    return shares


def _with_factors(amounts: Floats, hints: Sequence[Hint]) -> list[Hint]:
    """The hints, with nameless accounts that pay mostly to households and enterprises as factors."""
    owners = [hint in (AccountKind.HOUSEHOLD, AccountKind.ENTERPRISE) for hint in hints]
    pays_owners = amounts[owners].sum(axis=0) > amounts.sum(axis=0) / 2
    kinds = list(hints)
    for account in np.flatnonzero(pays_owners):
        if kinds[account] is None:
            kinds[account] = AccountKind.FACTOR
    return kinds


def _with_producers(amounts: Floats, hints: Sequence[Hint], kinds: Sequence[Hint]) -> list[Hint]:
    """The hints, with nameless payers of the factors in `kinds` as activities, and payers of those as commodities."""
    shares = amounts / np.maximum(amounts.sum(axis=0), TINY)
    nameless = np.array([hint is None for hint in hints])
    factors = np.array([kind is AccountKind.FACTOR for kind in kinds])
    hiring = nameless & ~factors & (shares[factors].sum(axis=0) > _HIRING_SHARE)
    better_hints = list(hints)
    for account in np.flatnonzero(hiring):
        better_hints[account] = AccountKind.ACTIVITY
    if shares[np.ix_(hiring, hiring)].sum() > _DIRECT_TRADE_SHARE * hiring.sum():
        return better_hints  # producers trade with each other, so those who buy from them are final users
    selling = nameless & ~hiring & (shares[hiring].sum(axis=0) > _SELLING_SHARE)
    for account in np.flatnonzero(selling):
        better_hints[account] = AccountKind.COMMODITY
    return better_hints


def _forms(hints: Sequence[Hint]) -> list[set[AccountKind]]:
    """The forms that the SAM may have, each as the kinds that it lacks.

    A SAM either keeps activities and commodities apart or does not. If its names show no factors, it may have none.
    """
    forms = [{AccountKind.SECTOR}, {AccountKind.ACTIVITY}]
    if AccountKind.HOUSEHOLD in hints and AccountKind.FACTOR not in hints:
        forms += [absent | {AccountKind.FACTOR} for absent in forms]
    return forms


def _likeliest(splits: Splits, hints: Sequence[Hint]) -> list[AccountKind]:
    """The best kinds that any start finds, in any form."""
    random = np.random.default_rng(0)
    starts = _STARTS if len(hints) < _LARGE_SAM else _STARTS_IF_LARGE
    best: Ints = np.zeros(len(hints), int)
    highest_merit = -np.inf
    for absent in _forms(hints):
        model = BlockModel(splits, hints, absent)
        for start in range(starts):
            kinds = model.anneal(random, noise=_NOISE_PER_START * start)
            merit = model.merit(kinds)
            if merit > highest_merit:
                best = kinds
                highest_merit = merit
    return [KINDS[place] for place in best]
