"""What an account of a SAM can be: first its broad kind, and then its roles in the standard model."""

from collections.abc import Collection
from enum import Enum, StrEnum, auto


class AccountKind(StrEnum):
    """What names and payments can tell apart. The order is that of the rows and columns of the profiles."""

    ACTIVITY = auto()
    COMMODITY = auto()
    SECTOR = auto()  # an activity and a commodity in one
    MARGIN = auto()
    FACTOR = auto()
    HOUSEHOLD = auto()
    ENTERPRISE = auto()
    GOVERNMENT = auto()
    TAX = auto()
    SAVING = auto()
    STOCKS = auto()
    WORLD = auto()


class AccountRole(StrEnum):
    """A set of accounts in the standard model."""

    ACTIVITY = auto()
    COMMODITY = auto()
    MARGIN = auto()
    EXPORT_MARGIN = auto()
    IMPORT = auto()  # no set: the regular form of a SAM has no such accounts
    LABOUR = auto()
    CAPITAL = auto()
    LAND = auto()
    HOUSEHOLD = auto()
    ENTERPRISE = auto()
    GOVERNMENT = auto()
    TAX = auto()
    PRODUCT_TAX = auto()
    TARIFF = auto()
    EXPORT_TAX = auto()
    FACTOR_TAX = auto()
    SAVING = auto()
    STOCKS = auto()
    WORLD = auto()


class Doubt(Enum):
    """Why the user should confirm a role, as it is told."""

    NAMELESS = "placed by payments alone, with no help from the name"
    UNANCHORED = "no factor or household has a telling name, so these rest on the guesses above"
    FACTOR = "payments do not tell LABOUR, CAPITAL and LAND apart"
    TARIFF = "taken for TAXES on sales, but may be TARIFFS, as only imported goods pay"
    PRODUCT_TAX = "taken for TAXES on households' income, but may be PRODUCT_TAXES on what they buy"
    ORDER = "taken for the imports of the home goods, in the same order; if not, say ACCOUNT=IMPORTS:GOOD"
    SPREAD = "taken for the imports of all goods; if it is one good that is not made at home, say ACCOUNT=COMMODITIES"
    GOOD = "taken for goods that are not made at home; for the imports of a home good, say ACCOUNT=IMPORTS:GOOD"
    DIRECT_IMPORTS = "what final users pay to it is taken for imports; for transfers and lending, say ACCOUNT=WORLD"
    TRANSFERS = "what final users pay to it is taken for transfers; for imports, say ACCOUNT=WORLD and ACCOUNT=IMPORTS"


_KIND_OF_ROLE = {
    AccountRole.EXPORT_MARGIN: AccountKind.MARGIN,
    AccountRole.IMPORT: AccountKind.COMMODITY,
    **dict.fromkeys((AccountRole.LABOUR, AccountRole.CAPITAL, AccountRole.LAND), AccountKind.FACTOR),
    **dict.fromkeys(
        (AccountRole.PRODUCT_TAX, AccountRole.TARIFF, AccountRole.EXPORT_TAX, AccountRole.FACTOR_TAX), AccountKind.TAX
    ),
}


def kind_of(roles: Collection[AccountRole]) -> AccountKind:
    """The broad kind of an account with these roles. Of two, the institution counts: a household that is a factor."""
    if AccountRole.ACTIVITY in roles and AccountRole.COMMODITY in roles:
        return AccountKind.SECTOR
    role = max(roles, key=list(AccountRole).index)
    return _KIND_OF_ROLE.get(role) or AccountKind(role.value)


Hint = AccountKind | None
"""The kind that an account is thought to be of, if there is any sign."""
