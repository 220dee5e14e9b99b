"""`cgelang solve`: run the baseline and scenarios, print the reports and write files."""

from __future__ import annotations

import argparse
import sys

from cgelang.cli import STARTED, common
from cgelang.support.timing import PROFILE

_FAMILIES_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser, steady=True, shock=True)
    parser.add_argument(
        "-s", "--scenario", action="append", default=[], metavar="NAME", help="a scenario (default: all)"
    )
    parser.add_argument("--only", action="append", default=[], metavar="NAME", help="print and write only these names")
    common.add_output(parser, ".csv, .xlsx, .json, .html, .har or .gdx")
    parser.add_argument("--profile", action="store_true", help="show where the time and the memory went")


def run(args: argparse.Namespace) -> int:
    from cgelang.diagnose import explained
    from cgelang.output import terminal
    from cgelang.output.formats import require_writable, write_results
    from cgelang.results.series import chosen_names, headline_names, series_of
    from cgelang.runtime.state.run import BASELINE

    if args.profile:
        PROFILE.start(STARTED)
    for path in args.output:
        require_writable(path)
    loaded = common.program_of(args)
    names = [*args.scenario, *["adhoc"] * bool(args.shocks)]
    for name in () if names else loaded.model.scenario:
        if reason := loaded.conflict(name):
            print(f"note: `{name}` is left out: {reason}", file=sys.stderr)
        else:
            names.append(name)
    names = list(dict.fromkeys([BASELINE, *names]))
    only = chosen_names([loaded.build_with(loaded.variants_of(name)).model for name in names], args.only) or None
    with explained():
        runs = [loaded.solve(name) for name in names]
    with PROFILE.phase("output"):
        shown = [run for run in runs if len(runs) == 1 or run.name != BASELINE or BASELINE in args.scenario]
        tables = [terminal.render(run, series_of(run, only or headline_names(run.layout.model))) for run in shown]
    write_results(args.output, runs, only)
    common.PROGRESS.clear()
    try:
        print("\n\n".join(tables) + "".join(f"\n\nWrote {path}" for path in args.output), flush=True)
    finally:
        common.tell_about([*runs, *(run.reference for run in runs)])
    if args.profile:
        PROFILE.stop()
        print(f"\n{_profile()}", file=sys.stderr)
    return 0


def _profile() -> str:
    from cgelang.output.terminal import table

    phases = [[name, f"{seconds:.3f}", f"{PROFILE.megabytes[name]:,.0f}"] for name, seconds in PROFILE.seconds.items()]
    phases.append(["total", f"{sum(PROFILE.seconds.values()):.3f}", f"{sum(PROFILE.megabytes.values()):,.0f}"])
    costliest = sorted(PROFILE.family_seconds.items(), key=lambda pair: -pair[1])[:_FAMILIES_SHOWN]
    families = table(["equations", "seconds"], [[name, f"{seconds:.3f}"] for name, seconds in costliest])
    return f"{table(['phase', 'seconds', 'peak MB added'], phases)}\n\n{families}"
