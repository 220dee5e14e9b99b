"""`cgelang check`: test a model away from its benchmark."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser)


def run(args: argparse.Namespace) -> int:
    from cgelang.diagnose import explained
    from cgelang.diagnose.check.audit import audit
    from cgelang.errors import plural

    with explained():
        found = audit(common.program_of(args).calibrated())
    common.PROGRESS.clear()
    facts = [*(f"ok  {fact}" for fact in found.passed), *(f"--  {fact}" for fact in found.skipped)]
    print("\n".join(facts), end="\n\n", flush=True)
    common.tell([*found.errors, *found.warnings])
    counts = [
        plural(len(items), noun) for items, noun in ((found.errors, "error"), (found.warnings, "warning")) if items
    ]
    print(f"Found {' and '.join(counts)}." if counts else "All checks passed.")
    return found.exit_status
