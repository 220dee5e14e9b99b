"""`cgelang sensitivity`: how sure the results are, and which assumption matters most."""

import argparse
from functools import partial

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sensitivity`."""
    analysing.add_common(parser, "the scenario whose results are in doubt")
    help = "'sigma ~ uniform(1, 4)', normal, lognormal or triangular; without it, all assumptions are ranked"
    common.add_repeated(parser, "--vary", metavar="'NAME ~ LAW'", help=help)
    help = "Sobol draws (the default), or Stroud's quadrature with two runs for each parameter"
    parser.add_argument("--method", choices=("sobol", "stroud"), help=help)
    parser.add_argument("--draws", type=int, metavar="N", help="the number of Sobol draws (default: 256)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the seed of the draws (default: 0)")
    parser.add_argument("--level", type=float, default=0.95, help="what the intervals cover (default: 0.95)")
    analysing.add_many_runs(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse the sensitivity of one scenario."""
    from cgelang.analysis.uncertainty.sampling import Design
    from cgelang.analysis.uncertainty.sensitivity import sensitivity

    analyse = partial(
        sensitivity,
        design=Design(args.method, args.draws, args.seed, args.level),
        pool=analysing.pool_of(args),
        scenario=analysing.one_scenario(args),
        vary=args.vary,
        only=args.only,
        measure=args.measure,
        period=args.period,
    )
    return analysing.deliver(args, analyse)
