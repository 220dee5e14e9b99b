"""`cgelang check`: test a model away from its benchmark."""

import argparse

from cgelang.cli import common
from cgelang.errors import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `check`."""
    common.add_model(parser)


def run(args: argparse.Namespace) -> int:
    """Print each test that passed or was skipped, then the errors and warnings."""
    from cgelang.diagnose import explained
    from cgelang.diagnose.check.audit import audit
    from cgelang.diagnose.emptiness import require_content

    with explained():
        loaded = common.load_model(args)
        require_content(loaded.request.path, [loaded.model])
        found = audit(loaded.calibrated())
    common.PROGRESS.clear()
    lines = [f"ok  {fact}" for fact in found.passed]
    lines += [f"--  {fact}" for fact in found.skipped]
    print("\n".join(lines), end="\n\n", flush=True)
    common.tell([*found.errors, *found.warnings])
    print(_conclusion(len(found.errors), len(found.warnings)))
    return found.exit_status


def _conclusion(errors: int, warnings: int) -> str:
    counts = []
    if errors:
        counts.append(plural(errors, "error"))
    if warnings:
        counts.append(plural(warnings, "warning"))
    if not counts:
        return "All checks passed."
    return f"Found {' and '.join(counts)}."
