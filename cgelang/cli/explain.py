"""`cgelang explain`: the change in one variable, split into the terms of its equation."""

import argparse
from functools import partial

from cgelang.cli import analysing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `explain`."""
    analysing.add_common(parser, "the scenario in which it changes", only=False)
    parser.add_argument("name", metavar="NAME", help="a variable or report, with labels if you like: 'X[BRD]'")
    parser.add_argument("--equation", metavar="NAME", help="the equation to read, if it stands in several")
    help = "split by the equation's terms, or by the cells that it reads (default: terms, where they add up to it)"
    parser.add_argument("--by", choices=("term", "input"), help=help)


def run(args: argparse.Namespace) -> int:
    """Explain one variable in one scenario."""
    from cgelang.analysis.attribution.explanation import explain

    scenario = analysing.one_scenario(args)
    analyse = partial(
        explain, wanted=args.name, scenario=scenario, equation=args.equation, by=args.by, period=args.period
    )
    return analysing.deliver(args, analyse)
