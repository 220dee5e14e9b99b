"""What an account of a SAM can be: first its broad kind, and then its roles in the standard model."""

from enum import StrEnum, auto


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
    LABOUR = auto()
    CAPITAL = auto()
    LAND = auto()
    HOUSEHOLD = auto()
    ENTERPRISE = auto()
    GOVERNMENT = auto()
    TAX = auto()
    TARIFF = auto()
    EXPORT_TAX = auto()
    FACTOR_TAX = auto()
    SAVING = auto()
    STOCKS = auto()
    WORLD = auto()


Hint = AccountKind | None
"""The kind that an account is thought to be of, if there is any sign."""
