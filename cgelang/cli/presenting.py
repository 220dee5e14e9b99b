"""What `solve` and `report` share: the options that choose what is shown, and the showing."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.output.formats import FORMATS, alternatives, write_results
from cgelang.support.timing import PROFILE

if TYPE_CHECKING:
    from cgelang.results.solution import Solution


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add `-s`, `--only`, `--period`, `--measure` and `-o`."""
    common.add_repeated(parser, "-s", "--scenario", metavar="NAME", help="a scenario (default: all)")
    common.add_repeated(parser, "--only", metavar="NAME", help="print and write only these names")
    parser.add_argument("--period", metavar="T", help="the period that stands for a path (default: the last)")
    help = "show each result's value, or its change from the reference, plain or in percent"
    parser.add_argument("--measure", choices=("value", "change", "percent"), help=help)
    common.add_output(parser, alternatives(FORMATS))


def present(args: argparse.Namespace, solutions: Sequence[Solution]) -> None:
    """Write the files and print the scenarios. A baseline is printed as their reference, unless `-s` names it."""
    from cgelang.output import overview
    from cgelang.results.solution import scenarios_of
    from cgelang.results.viewing import viewed

    scenarios = scenarios_of(solutions)
    printed = [solution for solution in solutions if solution in scenarios or solution.name in args.scenario]
    with viewed(solutions, args.period, args.measure):
        with PROFILE.phase("output"):
            text = overview.render(printed)
        write_results(args.output, solutions)
    common.print_results(text, args.output)
