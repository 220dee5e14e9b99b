"""`cgelang compile`: report a model's size, and write its generated module."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser)
    common.add_output(parser, "the generated module, as a .py file")


def run(args: argparse.Namespace) -> int:
    import numpy as np

    from cgelang.diagnose import explained
    from cgelang.errors import plural
    from cgelang.output.formats import require_writable
    from cgelang.runtime.evaluation.leaves import LooksAhead
    from cgelang.runtime.faults import NotSquare
    from cgelang.runtime.runs.calibrated import BASELINE, numerics
    from cgelang.runtime.state.context import Mode
    from cgelang.support.files import atomic_path

    for path in args.output:
        require_writable(path, (".py",))
    loaded = common.program_of(args)
    model = loaded.model
    with explained(), numerics():
        calibrated = loaded.calibrated()
        layout, setting = calibrated.layout, calibrated.prepare_run(BASELINE, [])
        try:
            if model.time and model.time.forward:
                raise LooksAhead
            system = calibrated.engine.system(setting, Mode.PERIOD if model.time else Mode.STEADY)
        except LooksAhead:
            system = calibrated.engine.system(setting, Mode.PATH)
        if not system.square:
            raise NotSquare(system)
        entries = system.jacobian(np.ones(system.size)).nnz
    periods = f"{layout.horizon:,} periods"
    kind = {"steady": "static", "period": f"recursive, {periods} in turn", "path": f"{periods} solved together"}
    parameters = sum(layout.cells_of(symbol.name).size for symbol in model.symbols if symbol.kind == "param")
    families = len({family.relation.title for family in system.equations.families})
    each = " a period" * (system.context.mode == Mode.PERIOD)
    common.PROGRESS.clear()
    print(f"{loaded.request.path}: {kind[system.context.mode]}")
    print(f"  {plural(system.written, 'equation')}{each}, in {plural(families, 'family', 'families')}")
    print(f"  {plural(system.declared, 'unknown')}{each}, and {plural(system.size - system.declared, 'shared sum')}")
    print(f"  {plural(parameters, 'parameter value')}")
    print(f"  {plural(entries, 'entry', 'entries')} in the Jacobian")
    for path in args.output:
        with atomic_path(path) as scratch:
            scratch.write_text(loaded.build.module.text, encoding="utf-8")
        print(f"Wrote {path}")
    return 0
