"""`cgelang new`: start a project from a SAM, or from a copy of a model."""

from __future__ import annotations

import argparse
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli.common import tell
from cgelang.cli.new_report import show_changes, show_roles, show_summary
from cgelang.cli.sam import BALANCE_CHOICES, add_reading_arguments, options_as_flags, reading_options, say
from cgelang.errors import CgeError, CgeWarning, ModelError, UsageError, listing, plural

if TYPE_CHECKING:
    from cgelang.projects.creation import SamProject

_NEEDS_NO_QUOTES = re.compile(r"[\w./\\:-]+")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of the command."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to write; no file in it is replaced")
    origin = parser.add_mutually_exclusive_group(required=True)
    origin.add_argument("--sam", type=Path, metavar="FILE", help="set up the standard model for this SAM")
    origin.add_argument("--from", dest="model", metavar="MODEL", help="copy a bundled model, or one of your own")
    add_reading_arguments(parser)
    parser.add_argument("--aggregate", type=Path, metavar="MAP", help="a table of accounts and the groups they join")
    parser.add_argument("--balance", choices=BALANCE_CHOICES, help="how to balance the SAM (cross_entropy)")
    parser.add_argument(
        "--role", action="append", default=[], metavar="ACCOUNT=ROLE", help="correct a guess, as in K=CAPITAL"
    )


def run(args: argparse.Namespace) -> int:
    """Write the project and say what to do next. Gives the exit status."""
    if args.sam is None:
        _copy_model(args)
    else:
        _set_up_for_sam(args)
    return 0


def solve_command(folder: Path) -> str:
    """The command that solves a project, as it can be typed."""
    if _NEEDS_NO_QUOTES.fullmatch(str(folder)):
        return f"cgelang solve {folder}"
    return f'cgelang solve "{folder}"'  # cmd.exe knows no single quotes


def _copy_model(args: argparse.Namespace) -> None:
    from cgelang.projects.creation import copy_model

    sam_flags = list(reading_options(args))
    if args.balance:
        sam_flags.append("balance")
    if args.role:
        sam_flags.append("role")
    if sam_flags:
        raise UsageError("E0941", f"--{sam_flags[0]} does not go with --from", help="remove it, or use --sam FILE")
    files = copy_model(args.folder, args.model)
    say(f"Copied {args.model} to {args.folder}: {plural(len(files), 'file')}.")
    say(f"Edit {args.folder / 'model.cge'}, then run: {solve_command(args.folder)}")


def _set_up_for_sam(args: argparse.Namespace) -> None:
    from cgelang.projects.creation import project_for_sam

    folder = args.folder
    options = reading_options(args)
    with options_as_flags():
        project = project_for_sam(folder, args.sam, args.balance, args.role, **options)
    show_roles(project)
    show_changes(project)
    say(f"Wrote {folder}: roles.cge (the roles above), model.cge (elasticities), scenarios.cge and equations/.")
    say("Before you choose a variant such as energy or migration, read assumptions.cge.")
    try:
        _try_out(folder, project)
    except CgeError as error:
        say(f"Its model does not solve. Correct {folder / 'roles.cge'} or the SAM, then run: {solve_command(folder)}")
        raise error.noting("a wrong role is the usual cause; --role ACCOUNT=ROLE corrects one") from None
    scenario = project.scenario
    say(f"The model reproduces the SAM, and solves `{scenario.name}`. So would wrong roles: check the figures.")
    if scenario.for_welfare:
        say(f"Read welfare (EV) from `{scenario.for_welfare}`: `{scenario.name}` moves investment, which EV omits.")
    say(f"Next: {solve_command(folder)} -o report.html")


def _try_out(folder: Path, project: SamProject) -> None:
    """Solve the new project's baseline and first scenario, and show what an economist would check."""
    from cgelang.api.model import load
    from cgelang.projects.summary import implausible, summarise

    _require_roles(project)
    # Warnings are printed below in their own form, and not as Python's.
    with warnings.catch_warnings(action="ignore", category=CgeWarning):
        model = load(folder)
        baseline = model.solve()
        summary = summarise(baseline)
        show_summary(summary)
        tell([*baseline.warnings, *implausible(summary)])
        model.solve(project.scenario.name)


def _require_roles(project: SamProject) -> None:
    from cgelang.projects.kinds import AccountRole
    from cgelang.projects.roles_file import SETS

    needed = (AccountRole.ACTIVITY, AccountRole.COMMODITY, AccountRole.HOUSEHOLD)
    missing = [SETS[role].name for role in needed if not project.roles.members[role]]
    if missing:
        help = f"say which they are, as in --role ACCOUNT={missing[0]}"
        raise ModelError("E0943", f"the model needs {listing(missing)}, and no account looks like one", help=help)
