"""`cgelang decompose`: how much of each result is due to each shock."""

import argparse
from functools import partial

from cgelang.cli import analysing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `decompose`."""
    analysing.add_common(parser, "the scenario whose shocks are told apart")
    help = "group the shocks by `statement` (the default), `name`, `label`, or the members of a set or an index"
    parser.add_argument("--by", default="statement", metavar="HOW", help=help)


def run(args: argparse.Namespace) -> int:
    """Decompose one scenario."""
    from cgelang.analysis.attribution.decomposition import decompose

    analyse = partial(decompose, scenario=analysing.one_scenario(args), only=args.only, by=args.by, period=args.period)
    return analysing.deliver(args, analyse)
