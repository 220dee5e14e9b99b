"""Which good an account belongs to, by its label: `vat_rice` and `m-rice` both go with `c-rice`."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from cgelang.projects.roles_words import words


def pair_by_label(accounts: Sequence[str], goods: Sequence[str]) -> dict[str, str]:
    """The good of each account that has one.

    One likeness may be chance, as of "Taxes on products" and "Food products". So only families count: accounts whose
    labels differ just in the part that each shares with its good.
    """
    words_of = {good: words(good).split() for good in goods}
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for account in accounts:
        match = _by_words(account, words_of) or _by_first_letter(account, goods)
        if match is not None:
            mark, good = match
            families[mark][account] = good
    pairs: dict[str, str] = {}
    for family in families.values():
        if len(set(family.values())) > 1:
            pairs |= family
    return pairs


def family_mark(account: str, good: str) -> str:
    """What an account's label has beyond that of its good."""
    match = _by_words(account, {good: words(good).split()})
    if match is None:
        return account[0]
    return match[0]


def _by_words(account: str, goods: dict[str, list[str]]) -> tuple[str, str] | None:
    """The rest of the label, and the one good that ends, or else starts, with most of the same words."""
    for direction in (-1, 1):
        own = words(account).split()[::direction]
        shared = {good: _common_length(own, theirs[::direction]) for good, theirs in goods.items()}
        most = max(shared.values(), default=0)
        best = [good for good, count in shared.items() if count == most]
        if most and len(best) == 1:
            return " ".join(own[most:]), best[0]
    return None


def _by_first_letter(account: str, goods: Sequence[str]) -> tuple[str, str] | None:
    """The first letter, and the good whose label lacks or changes only that, as `crice` for `mrice`."""
    for good in goods:
        if account[1:] and account[1:] in (good, good[1:]):
            return account[0], good
    return None


def _common_length(first: list[str], second: list[str]) -> int:
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False))))
