"""`cgelang decompose`: how much of each result is due to each shock."""

import argparse

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analysing.add_common(parser, "the scenario whose shocks are told apart")
    help = "group the shocks by `statement` (the default), `name`, `label`, or the members of a set"
    parser.add_argument("--by", default="statement", metavar="HOW", help=help)


def run(args: argparse.Namespace) -> int:
    from cgelang.analysis.attribution.decomposition import decompose

    scenario = analysing.one_scenario(args)
    return analysing.deliver(
        args, lambda: decompose(common.program_of(args), scenario, args.only, args.by, args.period)
    )
