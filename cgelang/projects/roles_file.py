"""The text of `roles.cge`, in which a project says what each account of its SAM is."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from os.path import commonprefix
from typing import Any, NamedTuple

from cgelang.errors import printable
from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles, doubts_in_words


class RoleSet(NamedTuple):
    """A role's set in the standard model, and a reminder of what belongs in it."""

    name: str
    meaning: str


SETS = {
    AccountRole.ACTIVITY: RoleSet("ACTIVITIES", "Producers: they pay factors"),
    AccountRole.COMMODITY: RoleSet("COMMODITIES", "Goods and services. An account may be an activity as well"),
    AccountRole.MARGIN: RoleSet("MARGINS", "Trade and transport margins"),
    AccountRole.EXPORT_MARGIN: RoleSet("EXPORT_MARGINS", "Margins on exports alone"),
    AccountRole.IMPORT: RoleSet("IMPORTS", "Imports in accounts of their own, which `new` joins to their goods"),
    AccountRole.LABOUR: RoleSet("LABOUR", "Kinds of labour"),
    AccountRole.CAPITAL: RoleSet("CAPITAL", "Factors that investment builds"),
    AccountRole.LAND: RoleSet("LAND", "Land and natural resources"),
    AccountRole.HOUSEHOLD: RoleSet("HOUSEHOLDS", "They consume"),
    AccountRole.ENTERPRISE: RoleSet("ENTERPRISES", "They save and pass on their income"),
    AccountRole.GOVERNMENT: RoleSet("GOVERNMENT", "Its purchases and transfers are fixed in real terms"),
    AccountRole.TAX: RoleSet("TAXES", "Taxes and subsidies on output, sales or income, according to who pays"),
    AccountRole.PRODUCT_TAX: RoleSet("PRODUCT_TAXES", "Taxes that buyers pay on their purchases, such as VAT"),
    AccountRole.TARIFF: RoleSet("TARIFFS", "Taxes on imports"),
    AccountRole.EXPORT_TAX: RoleSet("EXPORT_TAXES", "Taxes on exports"),
    AccountRole.FACTOR_TAX: RoleSet("FACTOR_TAXES", "Taxes that activities pay on the use of factors"),
    AccountRole.SAVING: RoleSet("SAVING", "Saving and investment"),
    AccountRole.STOCKS: RoleSet("STOCK_CHANGES", "Changes in inventories"),
    AccountRole.WORLD: RoleSet("WORLD", "The rest of the world"),
}
"""The set of each role."""

_INDENT = "    "
_WIDTH = 120 - len(_INDENT)
# So few labels are easier to check in a list than as a pattern.
_FEW = 5
_NEEDS_NO_QUOTES = re.compile(r"(?!(?:if|not)$)[A-Za-z_]\w*", re.ASCII)
_FITS_A_PATTERN = re.compile(r"[\w.:/-]+")
# Spaces within labels are held as NUL, which no label has, so that lines break between labels only.
_HELD_SPACE = "\0"


def string_literal(text: str) -> str:
    """A text in quotes, as a model writes it."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def roles_text(
    file: str, options: Mapping[str, Any], accounts: Sequence[str], roles: Roles, remarks: Sequence[str] = ()
) -> str:
    """The statements that read the SAM in `file` with these options, and put its accounts into sets, below remarks."""
    arguments = [string_literal(file)]
    arguments += [f"{name}={_option(value)}" for name, value in options.items()]
    remarks = [*remarks, *(f"Check {sentence}" for sentence in doubts_in_words(roles))]
    lines = [
        "# What each account of the SAM is. These roles were guessed: check them, and move any misplaced label.",
        *(f"# {line}" for remark in remarks for line in textwrap.wrap(printable(remark), _WIDTH)),
        f"sam S = read({', '.join(arguments)})",
        "",
    ]
    for role, role_set in SETS.items():
        if role is AccountRole.IMPORT:
            continue
        head = f"set {role_set.name} {string_literal(role_set.meaning)} ="
        lines.append(_wrapped(head, _members(roles.members[role], accounts, roles.empty)))
    lines += ["", "# Whether the factor tax k is charged on the factor f.", _falls_on(roles), ""]
    lines += ["# Whether the product tax k is charged on the good g.", _charged_on(roles, accounts), ""]
    return "\n".join(lines).replace(_HELD_SPACE, " ")


def _option(value: str | Mapping[str, str]) -> str:
    if isinstance(value, str):
        return string_literal(value)
    pairs = [f"{string_literal(old)}: {string_literal(new)}" for old, new in value.items()]
    return "{" + ", ".join(pairs) + "}"


def _label(label: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(label):
        return label
    return string_literal(label).replace(" ", _HELD_SPACE)


def listed(labels: Sequence[str]) -> str:
    """A set of labels, as a model writes it."""
    return _held(labels).replace(_HELD_SPACE, " ")


def _held(labels: Sequence[str]) -> str:
    """The same with the spaces in labels held."""
    return "{" + ", ".join(map(_label, labels)) + "}"


def _members(labels: list[str], accounts: Sequence[str], empty: list[str]) -> str:
    """The set of these labels: as a list, or by their common start or end where that is shorter."""
    if len(labels) <= _FEW:
        return _held(labels)
    common_start = commonprefix(labels)
    common_end = commonprefix([label[::-1] for label in labels])[::-1]
    strangers = [account for account in accounts if account not in labels and account not in empty]
    choices = [_held(labels)]
    if _FITS_A_PATTERN.fullmatch(common_start):
        exceptions = [account for account in strangers if account.startswith(common_start)]
        choices.append(_by_pattern(f"{common_start}*", exceptions))
    if _FITS_A_PATTERN.fullmatch(common_end):
        exceptions = [account for account in strangers if account.endswith(common_end)]
        choices.append(_by_pattern(f"*{common_end}", exceptions))
    return min(choices, key=len)


def _by_pattern(pattern: str, exceptions: list[str]) -> str:
    matching = f'accounts(S, "{pattern}")'
    if not exceptions:
        return matching
    return f"{matching} - {_held(exceptions)}"


def _wrapped(head: str, body: str) -> str:
    """A statement on one line if it fits, and else with its body indented below its head."""
    if len(head) + len(body) < _WIDTH:
        return f"{head} {body}"
    lines = textwrap.wrap(body, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return f"\n{_INDENT}".join([head, *lines])


def _charged_on(roles: Roles, accounts: Sequence[str]) -> str:
    """The function `charged_on`, after a table of the product taxes that are on one good, if there are any."""
    taxes = [tax for tax in roles.members[AccountRole.PRODUCT_TAX] if tax in roles.good_of]
    if not taxes:
        return "func charged_on(k, g) = g in COMMODITIES"
    pairs = [f"{_label(tax)}:{_HELD_SPACE}{_label(roles.good_of[tax])}" for tax in taxes]
    lines = [
        _wrapped('set ON_ONE_GOOD "Other product taxes are on all goods" =', _members(taxes, accounts, [])),
        _wrapped("map taxed_good[k in ON_ONE_GOOD] -> ACTIVITIES | COMMODITIES =", "{" + ", ".join(pairs) + "}"),
        "func charged_on(k, g) = if k in ON_ONE_GOOD then taxed_good[k] == g else g in COMMODITIES",
    ]
    return "\n".join(lines)


def _falls_on(roles: Roles) -> str:
    """The function `falls_on`, with a case for each factor tax that is not simply on labour."""
    lines = ["func falls_on(k, f) ="]
    for tax, factors in roles.taxed_factors.items():
        if factors != roles.members[AccountRole.LABOUR]:
            lines.append(f"if k in {_held([tax])} then f in {_held(factors)} else")
    return f"\n{_INDENT}".join(lines) + " f in LABOUR"
