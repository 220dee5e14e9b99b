"""The broad kind of each account, from whom it pays and who pays it.

Each kind has a typical split of its payments and of its receipts among the other kinds. The kinds chosen are those
under which the SAM is likeliest (a block model), found by annealing from what the names suggest.
"""

from collections.abc import Sequence

import numpy as np

Hints = Sequence[str | None]

# For each kind: whom it pays, and who pays it, in rough parts of a hundred. A sector is activity and commodity in one.
_PROFILES = {
    "activity": (
        "commodity 50 factor 38 tax 6 government 3 world 1 saving .3 household .3 enterprise .3 sector 1",
        "commodity 85 world 8 household 5 government 1 tax .5",
    ),
    "commodity": (
        "activity 52 world 20 tax 14 margin 7 government 4 commodity 3 sector .5",
        "activity 42 household 25 world 10 saving 8 government 7 stocks 3 margin 3 commodity 1 sector 1 tax .3",
    ),
    "sector": (
        "sector 40 factor 35 world 11 tax 9 government 3 commodity 1 margin .5 saving .3 household .3",
        "sector 42 household 26 world 12 saving 10 government 8 stocks 1 commodity .5 margin .5 tax .3",
    ),
    "margin": ("commodity 90 sector 10", "commodity 90 sector 10"),
    "factor": (
        "household 64 enterprise 22 government 5 world 5 tax 2 saving 2 factor .3",
        "activity 48 sector 48 world 3 government .5 factor .3 tax .2",
    ),
    "household": (
        "commodity 36 sector 36 saving 11 tax 6 government 5 world 2 activity 2 household 1 enterprise 1",
        "factor 58 enterprise 18 government 13 world 6 household 2 tax 2 activity .3 sector .3 saving .1",
    ),
    "enterprise": (
        "household 52 saving 22 tax 9 government 10 world 5 enterprise 2",
        "factor 72 government 13 world 6 household 6 enterprise 3 activity .2 sector .2",
    ),
    "government": (
        "commodity 28 sector 28 household 18 saving 14 enterprise 5 world 4 tax 1 factor 1 government 1 activity .5",
        "tax 48 household 14 enterprise 8 commodity 7 activity 6 sector 6 world 5 factor 4 government 1 saving 1",
    ),
    "tax": (
        "government 90 household 7 factor 1 tax .5 activity .5 commodity .5 sector .5",
        "commodity 30 activity 22 sector 25 household 13 enterprise 6 factor 3 government 1 world .3 saving .3 tax .3",
    ),
    "saving": (
        "commodity 42 sector 42 stocks 10 world 2 government 2 saving 2 tax .5",
        "household 42 world 20 government 18 enterprise 16 factor 2 saving 2 activity .3 sector .3",
    ),
    "stocks": ("commodity 50 sector 50", "saving 98 household 1 enterprise 1"),
    "world": (
        "commodity 30 sector 30 activity 15 saving 13 household 5 government 3 factor 3 enterprise 2",
        "commodity 42 sector 42 factor 5 government 4 enterprise 3 household 2 saving 1 activity 1",
    ),
}
KINDS = tuple(_PROFILES)
# A SAM either keeps activities and commodities apart or does not. Each form is tried without the other's kinds.
_FORMS = (("sector",), ("activity",))
_USUALLY_ONE = np.isin(KINDS, ("government", "saving", "stocks", "world", "margin"))
_UNHEARD_OF = 0.003
_NAME_WEIGHT = 2.0
_SECOND_ACCOUNT = 3.0
_ROUNDS = 60
_STARTS = 8


def infer_kinds(values: np.ndarray, hints: Hints) -> list[str]:
    """A kind for each account of a SAM. `hints` holds the kind that each name suggests, if any."""
    amounts = np.abs(values)
    np.fill_diagonal(amounts, 0)
    splits = _splits(amounts.T), _splits(amounts)
    # Factors are found most surely, and then give away the producers, which otherwise can pass for households.
    to_owners = amounts[[hint in ("household", "enterprise") for hint in hints]].sum(axis=0) > 0.5 * amounts.sum(axis=0)
    likely = [hint or ("factor" if passes else None) for hint, passes in zip(hints, to_owners, strict=True)]
    kinds = _likeliest(splits, _with_producers(amounts, hints, likely))
    return _likeliest(splits, _with_producers(amounts, hints, kinds))


def _with_producers(amounts: np.ndarray, hints: Hints, kinds: Hints) -> Hints:
    """The hints, with nameless payers of factors as activities, and payers of those as commodities."""
    shares = amounts / np.maximum(amounts.sum(axis=0), 1e-300)
    nameless = np.array([hint is None for hint in hints])
    factors = np.array([kind == "factor" for kind in kinds])
    hiring = nameless & ~factors & (shares[factors].sum(axis=0) > 0.03)
    selling = nameless & ~hiring & (shares[hiring].sum(axis=0) > 0.6)
    if shares[np.ix_(hiring, hiring)].sum() > 0.1 * hiring.sum():
        selling[:] = False  # producers trade with each other, so those who buy from them are final users
    return [("activity" if hiring[k] else "commodity" if selling[k] else hint) for k, hint in enumerate(hints)]


def _likeliest(splits: tuple[np.ndarray, ...], hints: Hints) -> list[str]:
    random = np.random.default_rng(0)
    best: np.ndarray = np.zeros(len(hints), int)
    highest = -np.inf
    factorless = "household" in hints and "factor" not in hints
    for absent in (*_FORMS, *((*form, "factor") for form in _FORMS if factorless)):
        model = _BlockModel(splits, hints, absent)
        for start in range(_STARTS if len(hints) < 300 else 3):
            kinds = model.anneal(random, 0.4 * start)
            if (merit := model.merit(kinds)) > highest:
                best, highest = kinds, merit
    return [KINDS[k] for k in best]


def _splits(amounts: np.ndarray) -> np.ndarray:
    """Each row's split. The root lets small cells count: that a payment exists says much."""
    roots = np.sqrt(amounts)
    return roots / np.maximum(roots.sum(axis=1, keepdims=True), 1e-300)


def _log_profiles(side: int, absent: tuple[str, ...]) -> np.ndarray:
    table = np.full((len(KINDS), len(KINDS)), _UNHEARD_OF)
    for row, profile in enumerate(_PROFILES.values()):
        parts = profile[side].split()
        for kind, share in zip(parts[::2], parts[1::2], strict=True):
            table[row, KINDS.index(kind)] = float(share)
    if "factor" in absent:  # producers then pay households directly
        factor, household = KINDS.index("factor"), KINDS.index("household")
        table[:, household] += table[:, factor] * (side == 0)
        table[household] += table[factor] * (side == 1)
    table[:, np.isin(KINDS, absent)] = _UNHEARD_OF
    if "activity" in absent:  # what is left of commodities are the few goods that are not produced
        table[:, KINDS.index("commodity")] = np.maximum(table[:, KINDS.index("commodity")] / 10, _UNHEARD_OF)
    return np.log(table / table.sum(axis=1, keepdims=True))


def _entropy(mass: np.ndarray) -> np.ndarray:
    return -mass * np.log(np.maximum(mass, 1e-300))


class _BlockModel:
    def __init__(self, splits: tuple[np.ndarray, ...], hints: Hints, absent: tuple[str, ...]) -> None:
        self.sides = [(split, split.sum(axis=0), _log_profiles(k, absent)) for k, split in enumerate(splits)]
        self.evidence = (2 + np.sum(splits, axis=(0, 1)))[:, None] / 4
        self.names = np.zeros((len(hints), len(KINDS)))
        for account, hint in enumerate(hints):
            for kind in (hint, "sector") if hint in ("activity", "commodity") else (hint,) if hint else ():
                self.names[account, KINDS.index(kind)] = _NAME_WEIGHT
        # A name weighs as much against the many cells of a large account as against the few of a small one.
        self.prior = 2 * self.names * self.evidence - _SECOND_ACCOUNT * _USUALLY_ONE * (self.names == 0)
        self.prior[:, np.isin(KINDS, absent)] = -1e6

    def merit(self, kinds: np.ndarray) -> float:
        chosen: np.ndarray = np.eye(len(KINDS))[kinds]
        total = (self.prior * chosen).sum() + _SECOND_ACCOUNT * (_USUALLY_ONE & chosen.any(axis=0)).sum()
        for split, mass, profiles in self.sides:
            total += (chosen.T @ split @ chosen * profiles).sum() + _entropy(mass @ chosen).sum()
        return float(total)

    def _gains(self, belief: np.ndarray) -> np.ndarray:
        """The merit of each kind for each account, while the others stay as they are."""
        gains: np.ndarray = self.prior + _SECOND_ACCOUNT * _USUALLY_ONE * np.maximum(
            1 - (belief.sum(axis=0) - belief), 0
        )
        for split, mass, profiles in self.sides:
            others = np.maximum(mass @ belief - mass[:, None] * belief, 0)
            gains += split @ belief @ profiles.T + split.T @ belief @ profiles
            gains += _entropy(others + mass[:, None]) - _entropy(others)
        return gains

    def anneal(self, random: np.random.Generator, noise: float) -> np.ndarray:
        belief = _softmax(2 * self.names + noise * random.normal(size=self.names.shape) + self.prior.clip(max=0))
        for sharpness in np.geomspace(0.2, 5, _ROUNDS):
            step = 0.6 * random.random((len(belief), 1))  # uneven steps keep neighbours from swapping for ever
            belief += step * (_softmax(sharpness * self._gains(belief) / self.evidence) - belief)
        kinds: np.ndarray = np.argmax(belief, axis=1)
        for _ in range(_ROUNDS):
            gains = self._gains(np.eye(len(KINDS))[kinds])
            gains -= gains[np.arange(len(kinds)), kinds, None]
            if gains.max() < 1e-9:
                break
            account, kind = divmod(int(gains.argmax()), len(KINDS))
            kinds[account] = kind
        return kinds


def _softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
