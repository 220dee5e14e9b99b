"""`cgelang solve`: run the baseline and scenarios, print the reports and write files."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli import common, presenting
from cgelang.errors import CgeError, UsageError, name_listing
from cgelang.output.formats import require_writable
from cgelang.support.text_tables import text_table
from cgelang.support.timing import PROFILE

if TYPE_CHECKING:
    from cgelang.runtime.loaded import LoadedModel

_FAMILIES_IN_PROFILE = 8  # the costliest few take nearly all the time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `solve`."""
    common.add_model(parser, steady=True, shock=True)
    presenting.add_options(parser)
    help = "print and write the scenarios that solve, even if others fail"
    parser.add_argument("--keep-going", action="store_true", help=help)
    help = "write the model's data as the one scenario leaves them, for the next run's --data"
    parser.add_argument("--update", type=Path, metavar="DIR", help=help)
    parser.add_argument("--profile", action="store_true", help="show where the time and the memory went")


def run(args: argparse.Namespace) -> int:
    """Solve the baseline and the scenarios; then write, print and warn."""
    from cgelang.diagnose import explained
    from cgelang.diagnose.emptiness import require_content
    from cgelang.results.attempts import solve_each
    from cgelang.results.from_runs import solutions_of
    from cgelang.results.names import chosen_names
    from cgelang.runtime.state.run import BASELINE

    if args.profile:
        PROFILE.start(args.started)
    for path in args.output:
        require_writable(path)
    loaded = common.load_model(args)
    scenarios = common.named_scenarios(args) or _all_scenarios(loaded)
    scenarios = list(dict.fromkeys([BASELINE, *scenarios]))
    models = [loaded.build_with(loaded.variants_of(name)).model for name in scenarios]
    require_content(loaded.request.path, models)
    only = chosen_names(models, args.only) or None
    with explained():
        scenarios = loaded.each_run(scenarios)
        if args.period is not None:
            _require_period(loaded, scenarios, args.period)
    if args.update:
        _require_updatable(args.update, scenarios)
    runs, failures = solve_each(loaded, common.PROGRESS.through(scenarios), args.keep_going)

    with PROFILE.phase("output"):
        solutions = solutions_of(runs, only)
    presenting.present(args, solutions)
    if args.update and not failures:
        from cgelang.projects.data_bases.updating import write_updated_data

        with explained():
            write_updated_data(runs[-1], args.update)
        print(f"\nWrote {args.update}: the data after `{runs[-1].name}`")
    common.tell_about([*runs, *(other for solved in runs for other in (*solved.parents, solved.reference))])
    _tell_failures(failures, len(scenarios) - 1)
    if args.profile:
        PROFILE.stop()
        print(f"\n{_phase_table()}\n\n{_family_table()}", file=sys.stderr)
    return max((error.exit_status for error in failures.values()), default=0)


def _require_updatable(folder: Path, scenarios: list[str]) -> None:
    """Refuse, before the work, several scenarios or a folder that is in use. The first scenario is the baseline."""
    if len(scenarios[1:]) > 1:
        help = f"choose one, as in `-s {scenarios[1]}`"
        raise UsageError("E0944", f"`--update` takes one scenario, and there are {len(scenarios) - 1}", help=help)
    if folder.is_file() or any(folder.glob("*")):
        raise UsageError("E0940", f"{folder} is not an empty folder", help="name a new or empty folder")


def _require_period(loaded: LoadedModel, scenarios: list[str], period: str) -> None:
    """Refuse a period that no scenario has: before the work, not after it."""
    from cgelang.analysis.cells import horizon_of
    from cgelang.results.viewing import require_period

    periods: set[int] = set()
    for name in scenarios:
        periods.update(horizon_of(loaded.calibrated_for(name)))
        if period in map(str, periods):
            return
    require_period(sorted(periods), period)


def _tell_failures(failures: dict[str, CgeError], tried: int) -> None:
    """Print each error once, although the children of a scenario fail with it."""
    if not failures:
        return
    for text in dict.fromkeys(map(str, failures.values())):
        print(f"{text}\n", file=sys.stderr)
    print(f"Not solved, {len(failures)} of {tried}: {name_listing(failures, len(failures))}", file=sys.stderr)


def _all_scenarios(loaded: LoadedModel) -> list[str]:
    """The scenarios that can run under the chosen variants. Each of the others gets a note."""
    names = []
    for name in loaded.model.scenario:
        conflict = loaded.conflict(name)
        if conflict:
            print(f"note: `{name}` is left out: {conflict}", file=sys.stderr)
        else:
            names.append(name)
    return names


def _phase_table() -> str:
    rows = [[name, f"{seconds:.3f}", f"{PROFILE.megabytes[name]:,.0f}"] for name, seconds in PROFILE.seconds.items()]
    rows.append(["total", f"{sum(PROFILE.seconds.values()):.3f}", f"{sum(PROFILE.megabytes.values()):,.0f}"])
    return text_table(["phase", "seconds", "peak MB added"], rows)


def _family_table() -> str:
    seconds = PROFILE.family_seconds
    costliest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:_FAMILIES_IN_PROFILE]
    return text_table(["equations", "seconds"], [[name, f"{seconds[name]:.3f}"] for name in costliest])
