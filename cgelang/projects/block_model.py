"""How likely a SAM is, given a kind for each account, and the search for the likeliest kinds by annealing.

A belief has a row for each account, with the probability of each kind. The merit is a log-likelihood.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.projects.kinds import AccountKind, Hint
from cgelang.projects.profiles import KINDS, kind_mask, log_shares
from cgelang.support.arrays import Floats, Ints

TINY = 1e-300
"""A floor for divisors and logarithms, where an account has no payments."""

_USUALLY_ONE = kind_mask(
    (AccountKind.GOVERNMENT, AccountKind.SAVING, AccountKind.STOCKS, AccountKind.WORLD, AccountKind.MARGIN)
)
# The merit of agreeing with a name, for an account of ordinary size. Clear payments can still overrule it.
_NAME_WEIGHT = 4.0
# The cost of each further account of a kind that is usually one, unless its name says so.
_SECOND_ACCOUNT = 3.0
# The merit of a kind that this form of SAM lacks. It is finite, as it gets multiplied by a belief of 0.
_IMPOSSIBLE = -1e6

# Beliefs go from vague, where they can still change together, to nearly certain.
_ROUNDS = 60
_FIRST_SHARPNESS = 0.2
_LAST_SHARPNESS = 5
# A belief moves a random part of the way, up to this. Uneven steps keep neighbours from swapping for ever.
_LONGEST_STEP = 0.6
# A smaller gain is rounding error.
_LEAST_GAIN = 1e-9


class Splits(NamedTuple):
    """A row for each account, with the share that every other has in its payments, or in its receipts."""

    payments: Floats
    receipts: Floats


class _Direction(NamedTuple):
    """Payments, or receipts: as the SAM splits them, and as each kind is expected to."""

    split: Floats
    mass: Floats  # the sum of each account's shares in the splits of all others
    profiles: Floats


class BlockModel:
    """The likelihood of a SAM in one form, which lacks the `absent` kinds."""

    def __init__(self, splits: Splits, hints: Sequence[Hint], absent: Collection[AccountKind]) -> None:
        expected = log_shares(absent)
        self._directions = [
            _Direction(splits.payments, splits.payments.sum(axis=0), expected.payments),
            _Direction(splits.receipts, splits.receipts.sum(axis=0), expected.receipts),
        ]
        # An account counts in its own two splits and, by its mass, in those of others. That is 4 on average.
        self._evidence = (2 + np.sum(splits, axis=(0, 1)))[:, None] / 4
        self._name_merits = _name_merits(hints)
        # A name weighs as much against the many cells of a large account as against the few of a small one.
        self._prior: Floats = self._name_merits * self._evidence
        self._prior -= _SECOND_ACCOUNT * _USUALLY_ONE * (self._name_merits == 0)
        self._prior[:, kind_mask(absent)] = _IMPOSSIBLE

    def merit(self, kinds: Ints) -> float:
        """The merit of a kind for each account, given as its place in KINDS."""
        chosen = _certain(kinds)
        first_accounts = (_USUALLY_ONE & chosen.any(axis=0)).sum()  # the prior charged them as second ones
        total = (self._prior * chosen).sum() + _SECOND_ACCOUNT * first_accounts
        for split, mass, profiles in self._directions:
            between_kinds = chosen.T @ split @ chosen
            total += (between_kinds * profiles).sum() + _entropy(mass @ chosen).sum()
        return float(total)

    def anneal(self, random: np.random.Generator, noise: float) -> Ints:
        """Likely kinds, from a start at what the names suggest with this much noise added."""
        scores = self._name_merits + noise * random.normal(size=self._name_merits.shape)
        belief = _softmax(scores + self._prior.clip(max=0))
        for sharpness in np.geomspace(_FIRST_SHARPNESS, _LAST_SHARPNESS, _ROUNDS):
            step = _LONGEST_STEP * random.random((len(belief), 1))
            target = _softmax(sharpness * self._gains(belief) / self._evidence)
            belief += step * (target - belief)
        return self._climb(np.argmax(belief, axis=1))

    def _climb(self, kinds: Ints) -> Ints:
        """Make the best change to one account at a time, for as long as there is a gain."""
        for _ in range(_ROUNDS):
            gains = self._gains(_certain(kinds))
            gains -= gains[np.arange(len(kinds)), kinds, None]
            if gains.max() < _LEAST_GAIN:
                break
            account, kind = divmod(int(gains.argmax()), len(KINDS))
            kinds[account] = kind
        return kinds

    def _gains(self, belief: Floats) -> Floats:
        """The merit of each kind for each account, while the others stay as they are."""
        others_of_kind = belief.sum(axis=0) - belief
        vacancy = np.maximum(1 - others_of_kind, 0)
        gains: Floats = self._prior + _SECOND_ACCOUNT * _USUALLY_ONE * vacancy
        for split, mass, profiles in self._directions:
            mass_of_others = np.maximum(mass @ belief - mass[:, None] * belief, 0)
            gains += split @ belief @ profiles.T + split.T @ belief @ profiles
            gains += _entropy(mass_of_others + mass[:, None]) - _entropy(mass_of_others)
        return gains


def _name_merits(hints: Sequence[Hint]) -> Floats:
    """The merit that each account's name gives to each kind."""
    merits = np.zeros((len(hints), len(KINDS)))
    for account, hint in enumerate(hints):
        if hint is not None:
            merits[account, KINDS.index(hint)] = _NAME_WEIGHT
        if hint in (AccountKind.ACTIVITY, AccountKind.COMMODITY):
            merits[account, KINDS.index(AccountKind.SECTOR)] = _NAME_WEIGHT
    return merits


def _certain(kinds: Ints) -> Floats:
    """The belief that each account is of just this kind."""
    return np.eye(len(KINDS))[kinds]


def _entropy(mass: Floats) -> Floats:
    entropy: Floats = -mass * np.log(np.maximum(mass, TINY))
    return entropy


def _softmax(scores: Floats) -> Floats:
    """The belief in proportion to the exponential of the scores."""
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    belief: Floats = weights / weights.sum(axis=1, keepdims=True)
    return belief
