"""`assumptions.cge` and the side tables of a new project: what the variants need to know, guessed where it can be."""

import csv
import io
import re
from datetime import date

import numpy as np

from cgelang.data.grid.types import Sam
from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles
from cgelang.projects.roles_file import listed
from cgelang.projects.roles_words import FUEL, RURAL, speaks_of

_YEARS_AHEAD = 10


def assumptions_text(template: str, sam: Sam, roles: Roles) -> str:
    """The standard model's assumptions, with this SAM's accounts in the sets that name some."""
    labour = _hired_labour(sam, roles)
    rural = _rural_labour(sam, roles, labour)
    urban = [kind for kind in labour if rural and kind not in rural]
    text = template
    for name, labels in {"FUELS": _fuels(sam, roles), "RURAL_LABOUR": rural, "URBAN_LABOUR": urban}.items():
        statement = re.search(rf"^(set {name} .*= ).*$", text, re.MULTILINE)
        assert statement is not None
        remark = "A guess: check it." if labels else "None was found: name them."
        text = text.replace(statement[0], f"# {remark}\n{statement[1]}{listed(labels)}")
    return text


def emissions_table(sam: Sam, roles: Roles) -> str:
    """A table to fill in, with a row for each fuel or, if none is known, for each commodity."""
    goods = _fuels(sam, roles) or roles.members[AccountRole.COMMODITY]
    return _as_csv([["good", "user", "emissions"], *([good, "others", "0"] for good in goods)])


def partners_table(sam: Sam, roles: Roles) -> str:
    """A table to fill in, in which one partner supplies all of each good's imports."""
    rows = [["good", "partner", "imports", "tariff"]]
    for good in roles.members[AccountRole.COMMODITY]:
        imports = _paid(sam, roles.members[AccountRole.WORLD], [good])
        rows.append([good, "others", f"{max(imports, 0):.6g}", "0"])
    return _as_csv(rows)


def outlook_table() -> str:
    """A table to fill in, with this year and the next ones."""
    this_year = date.today().year
    years = range(this_year, this_year + _YEARS_AHEAD + 1)
    return _as_csv([["year", "gdp", "population", "labour"], *([str(year), "", "", ""] for year in years)])


def _fuels(sam: Sam, roles: Roles) -> list[str]:
    return _speaking_of(FUEL, sam, roles.members[AccountRole.COMMODITY])


def _hired_labour(sam: Sam, roles: Roles) -> list[str]:
    activities = roles.members[AccountRole.ACTIVITY]
    return [kind for kind in roles.members[AccountRole.LABOUR] if _paid(sam, [kind], activities) > 0]


def _rural_labour(sam: Sam, roles: Roles, labour: list[str]) -> list[str]:
    """The kinds that are called rural, or else the one that works most where land is used, or for rural households."""
    if len(labour) <= 1:
        return []
    named = _speaking_of(RURAL, sam, labour)
    if 0 < len(named) < len(labour):
        return named
    activities = roles.members[AccountRole.ACTIVITY]
    farms = [activity for activity in activities if _paid(sam, roles.members[AccountRole.LAND], [activity]) > 0]
    villages = _speaking_of(RURAL, sam, roles.members[AccountRole.HOUSEHOLD])
    shares = []
    for kind in labour:
        rural_pay = _paid(sam, [kind], farms) + _paid(sam, villages, [kind])
        shares.append(rural_pay / _paid(sam, [kind], activities))
    if max(shares) <= min(shares):
        return []
    return [labour[int(np.argmax(shares))]]


def _speaking_of(pattern: re.Pattern[str], sam: Sam, labels: list[str]) -> list[str]:
    return [label for label in labels if speaks_of(pattern, label, sam.descriptions.get(label, ""))]


def _paid(sam: Sam, receivers: list[str], payers: list[str]) -> float:
    rows = np.isin(sam.accounts, receivers)
    columns = np.isin(sam.accounts, payers)
    return float(sam.values[np.ix_(rows, columns)].sum())


def _as_csv(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
