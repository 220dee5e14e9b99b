"""`cgelang sweep`: results over a grid of parameters, shock sizes and variants."""

import argparse
from functools import partial

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sweep`."""
    analysing.add_common(parser, "a scenario (default: all)")
    help = (
        "'sigma=0.5..4:8', 'sigma[BRD]=1,2', 'sigma*=0.5,2', 'shock=0..1:5', 'shock tm=0,0.1' or 'variant=none,a'; "
        "repeat for a grid"
    )
    parser.add_argument("--vary", action="append", required=True, metavar="NAME=VALUES", help=help)
    analysing.add_many_runs(parser)


def run(args: argparse.Namespace) -> int:
    """Sweep the scenarios named, or all."""
    from cgelang.analysis.uncertainty.sweeps import sweep

    analyse = partial(
        sweep,
        vary=args.vary,
        scenarios=common.named_scenarios(args),
        only=args.only,
        measure=args.measure,
        period=args.period,
        pool=analysing.pool_of(args),
    )
    return analysing.deliver(args, analyse)
