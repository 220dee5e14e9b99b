"""`cgelang sweep`: results over a grid of parameters, shock sizes and variants."""

import argparse

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analysing.add_common(parser, "a scenario (default: all)")
    help = "'sigma=0.5..4:8', 'sigma[BRD]=1,2', 'sigma*=0.5,2', 'shock=0..1:5', 'shock tm=0,0.1' or 'variant=none,a'"
    parser.add_argument(
        "--vary", action="append", required=True, metavar="NAME=VALUES", help=f"{help}; repeat for a grid"
    )
    analysing.add_many(parser)


def run(args: argparse.Namespace) -> int:
    from cgelang.analysis.uncertainty.sweeps import sweep

    options = args.vary, analysing.scenarios(args), args.only, args.measure, args.period, analysing.pool_of(args)
    return analysing.deliver(args, lambda: sweep(common.program_of(args), *options))
