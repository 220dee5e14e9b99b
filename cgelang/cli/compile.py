"""`cgelang compile`: report a model's size, and write its residual and Jacobian as a module."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.errors import plural

if TYPE_CHECKING:
    from cgelang.runtime.systems.system import System


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the command."""
    common.add_model(parser, steady=True)
    parser.add_argument("-s", "--scenario", default="baseline", metavar="NAME", help="the scenario; else the baseline")
    common.add_output(parser, "the residual and the Jacobian as a .py file, with their data in a .npz file beside it")


def run(args: argparse.Namespace) -> int:
    """Print the size of the system that is solved, and write the files."""
    from cgelang.diagnose import explained
    from cgelang.output.formats import require_writable

    for path in args.output:
        require_writable(path, (".py",))
    loaded = common.load_model(args)
    with explained():
        lines = _size(loaded.calibrated_for(args.scenario).first_system(args.scenario))
        exported = loaded.export(args.scenario) if args.output else None
    for path in args.output:
        assert exported is not None
        exported.save(path)
        lines.append(
            f"Wrote {path} and {path.with_suffix('.npz')}, with {plural(len(exported.arrays['x0']), 'unknown')}"
        )
    common.PROGRESS.clear()
    print(f"{loaded.request.path}: " + "\n".join(lines))
    return 0


def _size(system: System) -> list[str]:
    """How a system is solved, and how large it is."""

    from cgelang.ir.kinds import Kind
    from cgelang.runtime.state.context import Mode

    layout = system.context.layout
    periods = f"{layout.horizon:,} periods"
    ways = {
        Mode.STEADY: "steady state" if layout.periods else "static",
        Mode.PERIOD: f"recursive, {periods} in turn",
        Mode.PATH: f"{periods} solved together",
    }
    each = " a period" if system.context.mode is Mode.PERIOD else ""
    families = len({family.relation.title for family in system.equations.families})
    parameters = sum(layout.cells_of(symbol.name).size for symbol in layout.model.symbols if symbol.kind is Kind.PARAM)
    entries = system.pattern.places.nnz
    return [
        ways[system.context.mode],
        f"  {plural(system.written, 'equation')}{each}, in {plural(families, 'family', 'families')}",
        f"  {plural(system.declared, 'unknown')}{each}, and {plural(system.size - system.declared, 'shared sum')}",
        f"  {plural(parameters, 'parameter value')}",
        f"  {plural(entries, 'entry', 'entries')} in the Jacobian",
    ]
