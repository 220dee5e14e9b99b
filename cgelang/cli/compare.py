"""`cgelang compare`: one scenario under several variants, side by side."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, NamedTuple

from cgelang.cli import common
from cgelang.errors import CgeError, UsageError

if TYPE_CHECKING:
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.runtime.state.run import Run


class _VariantChoice(NamedTuple):
    """The model under the variants of one column, and the label of that column."""

    label: str
    variants: tuple[str, ...]
    loaded: LoadedModel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `compare`."""
    common.add_model(parser, variant=False, steady=True, shock=True)
    parser.add_argument("-s", "--scenario", metavar="NAME", help="the policy to compare")
    help = "a column for this variant; A,B combines two"
    parser.add_argument("--variant", action="append", default=[], required=True, metavar="NAME", help=help)
    common.add_repeated(parser, "--only", metavar="NAME", help="show only these names")
    parser.add_argument("--period", metavar="T", help="the period of a path (default: the last)")
    common.add_output(parser, "the runs as `solve` does, each named after its variant")


def run(args: argparse.Namespace) -> int:
    """Solve the scenario without variants and under each choice of them, and print a column for each."""
    from cgelang.output.comparison import VariantColumn, side_by_side
    from cgelang.output.formats import require_writable, write_results
    from cgelang.results.from_runs import solutions_of
    from cgelang.results.names import followed_names
    from cgelang.runtime.state.run import ADHOC

    if bool(args.scenario) == bool(args.shocks):
        raise UsageError("E0905", "`compare` needs one policy", help="give `-s SCENARIO`, or else `--shock`")
    for path in args.output:
        require_writable(path)
    scenario = args.scenario or ADHOC
    choices = _choices(args)
    models = [choice.loaded.build_with(choice.loaded.variants_of(scenario)).model for choice in choices]
    names = followed_names(models, args.only)
    runs = [_solve(choice, scenario) for choice in choices]
    solutions = solutions_of(runs, names if args.only else None)

    columns = []
    for choice, solved, solution in zip(choices, runs, solutions, strict=True):
        column = VariantColumn(choice.label, solution)
        if args.period:
            column = column._replace(row=common.period_number(solved, args.period) - 1)
        columns.append(column)
    text = side_by_side(columns, names)

    for choice, solution in zip(choices, solutions, strict=True):
        if choice.variants:  # in a file, the runs are told apart by their names
            solution.run.name = f"{scenario} with {choice.label.replace(',', '+')}"
    write_results(args.output, solutions)
    common.print_results(text, args.output)
    common.tell_about(runs)
    return 0


def _choices(args: argparse.Namespace) -> list[_VariantChoice]:
    variants_by_label: dict[str, tuple[str, ...]] = {"default": ()}
    for label in args.variant:
        names = label.replace("+", ",").split(",")
        variants_by_label[label] = tuple(name for name in names if name)
    return [
        _VariantChoice(label, variants, common.load_model(args, variants))
        for label, variants in variants_by_label.items()
    ]


def _solve(choice: _VariantChoice, scenario: str) -> Run:
    from cgelang.diagnose import explained

    try:
        with explained():
            return choice.loaded.solve(scenario)
    except CgeError as error:
        if choice.variants:
            error.noting(f"this is under the variant `{choice.label}`")
        raise
