"""`cgelang new`: start a project from a SAM, or from a copy of a model."""

from __future__ import annotations

import argparse
import shlex
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli.sam import BALANCE_CHOICES, add_reading_arguments, options_as_flags, reading_options, say
from cgelang.errors import CgeError, CgeWarning, UsageError, listing, plural

if TYPE_CHECKING:
    from cgelang.projects.creation import SamProject

# So that each role, and each remark, stays on about one line.
_LABELS_SHOWN = 6
_DOUBTS_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of the command."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to write; no file in it is replaced")
    origin = parser.add_mutually_exclusive_group(required=True)
    origin.add_argument("--sam", type=Path, metavar="FILE", help="set up the standard model for this SAM")
    origin.add_argument("--from", dest="model", metavar="MODEL", help="copy a bundled model, or one of your own")
    add_reading_arguments(parser)
    parser.add_argument("--aggregate", type=Path, metavar="MAP", help="a table of accounts and the groups they join")
    parser.add_argument("--balance", choices=BALANCE_CHOICES, help="how to balance the SAM (cross_entropy)")


def run(args: argparse.Namespace) -> int:
    """Write the project and say what to do next. Gives the exit status."""
    if args.sam is None:
        _copy_model(args)
    else:
        _set_up_for_sam(args)
    return 0


def _solve_command(folder: Path) -> str:
    return f"cgelang solve {shlex.quote(str(folder))}"


def _copy_model(args: argparse.Namespace) -> None:
    from cgelang.projects.creation import copy_model

    sam_flags = list(reading_options(args))
    if args.balance:
        sam_flags.append("balance")
    if sam_flags:
        raise UsageError("E0941", f"--{sam_flags[0]} does not go with --from", help="remove it, or use --sam FILE")
    files = copy_model(args.folder, args.model)
    say(f"Copied {args.model} to {args.folder}: {plural(len(files), 'file')}.")
    say(f"Edit {args.folder / 'model.cge'}, then run: {_solve_command(args.folder)}")


def _set_up_for_sam(args: argparse.Namespace) -> None:
    from cgelang.projects.creation import project_for_sam

    folder = args.folder
    options = reading_options(args)
    with options_as_flags():
        project = project_for_sam(folder, args.sam, args.balance, **options)
    _show_roles(project)
    say(f"Wrote {folder}: roles.cge (the roles above), model.cge (elasticities), scenarios.cge and equations/.")
    fault = _fault_of_benchmark(folder)
    if fault is None:
        say("The model has a place for every cell, and reproduces the SAM.")
        say(f"Check the roles, then solve the scenario `{project.scenario}`: {_solve_command(folder)} -o report.html")
    else:
        print(f"\nwarning: with these roles the model does not yet reproduce the SAM\n{fault}\n", file=sys.stderr)
        say(f"Correct {folder / 'roles.cge'}, then run: {_solve_command(folder)}")


def _show_roles(project: SamProject) -> None:
    """Print the accounts in each role, and those that the user should look at first."""
    from cgelang.projects.kinds import AccountRole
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
    for role in (AccountRole.ACTIVITY, AccountRole.COMMODITY, AccountRole.HOUSEHOLD):
        if not roles.members[role]:
            say(f"No account looks like one of the {SETS[role].name}, and the model needs at least one.")
    if roles.unnamed:
        say(
            f"Placed by their payments, not their names, so check these first: {listing(roles.unnamed, _DOUBTS_SHOWN)}."
        )
    if roles.empty:
        say(f"Empty, and left out: {listing(roles.empty, _DOUBTS_SHOWN)}.")


def _abridged(labels: list[str]) -> str:
    """All of the labels if they are few, and else the first ones and the last."""
    if len(labels) <= _LABELS_SHOWN:
        return ", ".join(labels)
    ending = ["...", labels[-1]]
    return ", ".join(labels[: _LABELS_SHOWN - len(ending)] + ending)


def _fault_of_benchmark(folder: Path) -> CgeError | None:
    """The error that solving the new project ends in, if any."""
    from cgelang.api.model import load

    try:
        # The first `solve` will give the warnings, each with its place.
        with warnings.catch_warnings(action="ignore", category=CgeWarning):
            load(folder).solve()
    except CgeError as error:
        return error
    return None
