"""What `cgelang new` prints about a SAM: its roles, the changes made to it, and its national accounts."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from cgelang.cli.common import tell
from cgelang.cli.sam import say
from cgelang.errors import listing, plural
from cgelang.support.number_formats import figure
from cgelang.support.text_tables import aligned

if TYPE_CHECKING:
    from cgelang.projects.creation import SamProject
    from cgelang.projects.summary import EconomySummary

# So that each role, and each remark, stays on about one line.
_LABELS_SHOWN = 6
_EMPTY_SHOWN = 12
_WIDTH = 118


def show_roles(project: SamProject) -> None:
    """Print the accounts in each role, and all those that the user should confirm."""
    from cgelang.projects.roles import doubts_in_words
    from cgelang.projects.roles_file import SETS

    sam = project.sam
    roles = project.roles
    say(f"{sam.source}: {plural(len(sam.accounts), 'account')}")
    for guess in sam.guesses:
        say(f"note: {guess}")
    say()
    for role, labels in roles.members.items():
        if labels:
            say(f"  {SETS[role].name:<15}{len(labels):>4}  {_abridged(labels)}")
    say()
    if roles.empty:
        say(f"Empty, and left out: {listing(roles.empty, _EMPTY_SHOWN)}.")
    if roles.doubts:
        say("Check these first. --role ACCOUNT=ROLE corrects a guess.")
    for sentence in doubts_in_words(roles):
        _say_item(sentence)


def show_changes(project: SamProject) -> None:
    """Print what it took to bring the SAM into regular form, if anything."""
    from cgelang.projects.creation import REGULAR_FILE
    from cgelang.runtime.advice.declarations import about_balancing

    if not project.changes:
        return
    say(f"The model reads {REGULAR_FILE}, which is your SAM with these changes.")
    for change in project.changes:
        _say_item(change)
    tell(about_balancing(project.sam))  # that file is balanced already, so solving will not tell


def show_summary(summary: EconomySummary) -> None:
    """Print GDP from both sides, and each tax's base and average rate."""
    incomes = {"factor incomes": summary.factor_income, "taxes on production and products": summary.indirect_taxes}
    amounts = {
        "GDP from spending": summary.gdp,
        **{f"  {name}": amount for name, amount in summary.spending.items()},
        "GDP from incomes": sum(incomes.values()),
        **{f"  {name}": amount for name, amount in incomes.items()},
    }
    rows = [["", "Benchmark", "Of GDP"]]
    rows += [[name, figure(amount), _share(amount, summary.gdp)] for name, amount in amounts.items()]
    _say_table(rows, text_columns=(0,))
    if summary.taxes:
        rows = [["Tax", "Paid to", "Base", "Revenue", "Rate"]]
        for tax in summary.taxes:
            paid_to = tax.accounts[0]
            if len(tax.accounts) > 1:
                paid_to += f" and {len(tax.accounts) - 1} more"
            name = tax.base_name
            if not name.startswith("on "):  # a factor's label
                name = f"on {name}"
            rows.append([name, paid_to, figure(tax.base), figure(tax.revenue), _share(tax.revenue, tax.base)])
        _say_table(rows, text_columns=(0, 1))
    say()


def _share(part: float, whole: float) -> str:
    if not whole:
        return ""
    return f"{part / whole:.1%}"


def _say_table(rows: list[list[str]], text_columns: tuple[int, ...]) -> None:
    say()
    for line in aligned(rows, left=text_columns).splitlines():
        say(f"  {line}")


def _say_item(text: str) -> None:
    for line in textwrap.wrap(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False):
        say(line)


def _abridged(labels: list[str]) -> str:
    """All of the labels if they are few, and else the first ones and the last."""
    if len(labels) <= _LABELS_SHOWN:
        return ", ".join(labels)
    ending = ["...", labels[-1]]
    return ", ".join(labels[: _LABELS_SHOWN - len(ending)] + ending)
