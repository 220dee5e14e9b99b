"""The text of `roles.cge`, in which a project says what each account of its SAM is."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from os.path import commonprefix
from typing import Any

from cgelang.projects.roles import Roles

# Each role's set in the standard model, and a reminder of what belongs in it.
SETS = {
    "activity": ("ACTIVITIES", "Producers: they pay factors"),
    "commodity": ("COMMODITIES", "Goods and services. An account may be an activity as well"),
    "margin": ("MARGINS", "Trade and transport margins"),
    "export_margin": ("EXPORT_MARGINS", "Margins on exports alone"),
    "labour": ("LABOUR", "Kinds of labour"),
    "capital": ("CAPITAL", "Factors that investment builds"),
    "land": ("LAND", "Land and natural resources"),
    "household": ("HOUSEHOLDS", "They consume"),
    "enterprise": ("ENTERPRISES", "They save and pass on their income"),
    "government": ("GOVERNMENT", "Its purchases and transfers are fixed in real terms"),
    "tax": ("TAXES", "Taxes and subsidies on output, sales or income, according to who pays"),
    "tariff": ("TARIFFS", "Taxes on imports"),
    "export_tax": ("EXPORT_TAXES", "Taxes on exports"),
    "factor_tax": ("FACTOR_TAXES", "Taxes that activities pay on the use of factors"),
    "saving": ("SAVING", "Saving and investment"),
    "stocks": ("STOCK_CHANGES", "Changes in inventories"),
    "world": ("WORLD", "The rest of the world"),
}
_WIDTH = 116
_FEW = 5


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def roles_text(file: str, options: Mapping[str, Any], accounts: Sequence[str], roles: Roles) -> str:
    arguments = [quoted(file), *(f"{name}={_option(value)}" for name, value in options.items())]
    lines = [
        "# What each account of the SAM is. These roles were guessed: check them, and move any misplaced label.",
        f"sam S = read({', '.join(arguments)})",
        "",
    ]
    for role, (name, meaning) in SETS.items():
        lines.append(_wrapped(f"set {name} {quoted(meaning)} =", _members(roles.members[role], accounts, roles.empty)))
    lines += ["", "# Whether the factor tax k is charged on the factor f.", _falls_on(roles), ""]
    return "\n".join(lines)


def _option(value: str | Mapping[str, str]) -> str:
    if isinstance(value, str):
        return quoted(value)
    return "{" + ", ".join(f"{quoted(old)}: {quoted(new)}" for old, new in value.items()) + "}"


def _listed(labels: Sequence[str]) -> str:
    plain = re.compile(r"(?!(?:if|not)$)[A-Za-z_]\w*", re.ASCII)
    # Spaces within labels are held as NUL, which no label has, so that lines break between labels only.
    return "{" + ", ".join(x if plain.fullmatch(x) else quoted(x).replace(" ", "\0") for x in labels) + "}"


def _members(labels: list[str], accounts: Sequence[str], empty: list[str]) -> str:
    """The labels, by their common start or end where that is shorter."""
    choices = [_listed(labels)]
    if len(labels) > _FEW:
        start, end = commonprefix(labels), commonprefix([label[::-1] for label in labels])[::-1]
        for head, tail in ((start, ""), ("", end)):
            if re.fullmatch(r"[\w.:/-]+", head + tail):
                matched = [x for x in accounts if x.startswith(head) and x.endswith(tail)]
                others = [x for x in matched if x not in labels and x not in empty]
                choices.append(f'accounts(S, "{head}*{tail}")' + (f" - {_listed(others)}" if others else ""))
    return min(choices, key=len)


def _wrapped(head: str, body: str) -> str:
    if len(head) + len(body) < _WIDTH:
        return f"{head} {body}".replace("\0", " ")
    lines = textwrap.wrap(body, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n    ".join([head, *lines]).replace("\0", " ")


def _falls_on(roles: Roles) -> str:
    labour = roles.members["labour"]
    cases = [
        f"if k in {_listed([tax])} then f in {_listed(factors)} else"
        for tax, factors in roles.taxed_factors.items()
        if factors != labour
    ]
    return "\n    ".join(["func falls_on(k, f) =", *cases]).replace("\0", " ") + " f in LABOUR"
