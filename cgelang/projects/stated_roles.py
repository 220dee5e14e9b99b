"""The roles that the user states, as `ACCOUNT=ROLE` or `ACCOUNT=ROLE:GOOD`."""

from collections.abc import Sequence

from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles, StatedRole
from cgelang.projects.roles_file import SETS

_OF_ONE_GOOD = (AccountRole.IMPORT, AccountRole.PRODUCT_TAX)
_WILDCARD = "*"


def stated_roles(texts: Sequence[str], accounts: Sequence[str]) -> dict[str, StatedRole]:
    """What each text says. An account that is named twice has both roles, and `vat*` names all that start so."""
    stated: dict[str, StatedRole] = {}
    for text in texts:
        pattern, _, answer = text.rpartition("=")
        name, _, good = answer.partition(":")
        if not pattern.strip() or not name.strip():
            raise UsageError("E0942", f"--role cannot be `{text}`", help="write ACCOUNT=ROLE, as in --role K=CAPITAL")
        role = _role(name.strip())
        good = good.strip()
        if good and role not in _OF_ONE_GOOD:
            help = "only IMPORTS and PRODUCT_TAXES belong to a good, as in --role m1=IMPORTS:c1"
            raise UsageError("E0942", f"--role cannot be `{text}`", help=help)
        for account in _accounts(pattern.strip(), accounts):
            earlier = stated.get(account, StatedRole(()))
            stated[account] = StatedRole((*earlier.roles, role), good or earlier.good)
    return stated


def require_goods(stated: dict[str, StatedRole], roles: Roles) -> None:
    """Refuse a stated good that is no commodity."""
    commodities = roles.members[AccountRole.COMMODITY]
    for account, (_, good) in stated.items():
        if good is not None and good not in commodities:
            help = did_you_mean(good, commodities, f"the commodities are {listing(commodities)}")
            raise UsageError("E0942", f"--role gives `{account}` to `{good}`, which is no commodity", help=help)


def _role(name: str) -> AccountRole:
    """The role with this set, in any case. Its name in the singular will do."""
    for role, role_set in SETS.items():
        if name.upper() in (role_set.name, role.name):
            return role
    names = [role_set.name for role_set in SETS.values()]
    help = did_you_mean(name.upper(), names, f"the roles are {listing(names, len(names))}")
    raise UsageError("E0942", f"there is no role `{name}`", help=help)


def _accounts(pattern: str, accounts: Sequence[str]) -> list[str]:
    if pattern in accounts:
        return [pattern]
    start, wildcard, end = pattern.partition(_WILDCARD)
    matching = [account for account in accounts if wildcard and account.startswith(start) and account.endswith(end)]
    if not matching:
        help = did_you_mean(pattern, accounts, "`cgelang sam FILE` lists the accounts")
        raise UsageError("E0942", f"--role names `{pattern}`, and the SAM has no such account", help=help)
    return matching
