"""`cgelang explain`: the change in one variable, split into the terms of its equation."""

import argparse

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analysing.add_common(parser, "the scenario in which it changes", only=False)
    parser.add_argument("name", metavar="NAME", help="a variable or report, with labels if you like: 'X[BRD]'")
    parser.add_argument("--equation", metavar="NAME", help="the equation to read, if it stands in several")
    help = "split by the equation's terms, or by the cells that it reads (default: terms, where they add up to it)"
    parser.add_argument("--by", choices=("term", "input"), help=help)


def run(args: argparse.Namespace) -> int:
    from cgelang.analysis.attribution.explanation import explain

    options = args.name, analysing.one_scenario(args), args.equation, args.by, args.period
    return analysing.deliver(args, lambda: explain(common.program_of(args), *options))
