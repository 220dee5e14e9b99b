"""Calibrates a saved model for the editor. It runs in a process of its own, which may be slow, be stopped, or fail."""

import asyncio
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.errors import CgeError, Diagnostic, Fault, number

if TYPE_CHECKING:
    from cgelang.runtime.state.run import Run

_NO_SUCH_CELL = "E0301"
_MOST_CELLS = 8
_MOST_LABELS = 500


@dataclass
class BenchmarkFacts:
    """What calibration tells an editor."""

    faults: list[Diagnostic] = field(default_factory=list)
    values: dict[str, list[str]] = field(default_factory=dict)
    """For each symbol: its first cells with their values, as lines of text."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """The first labels of each set."""


async def calibrated_facts(model: Path, variants: tuple[str, ...]) -> BenchmarkFacts:
    """The facts of a model's saved files. Cancelling this stops the process."""
    script = f"from {__name__} import main; main()"
    command = [sys.executable, "-P", "-c", script, str(model), *variants]
    process = await asyncio.create_subprocess_exec(
        *command, stdin=asyncio.subprocess.DEVNULL, stdout=asyncio.subprocess.PIPE
    )
    try:
        output, _ = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    if process.returncode:
        fault = Diagnostic("E0999", "the model could not be calibrated", help="`cgelang check` says why")
        return BenchmarkFacts([fault])
    facts: BenchmarkFacts = pickle.loads(output)
    return facts


def main() -> None:
    """Write the facts of the model and the variants on the command line to standard output."""
    from cgelang.diagnose import explained
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.semantics.sources import Request

    model, *variants = sys.argv[1:]
    facts = BenchmarkFacts()
    try:
        with explained():
            base = LoadedModel(Request(Path(model), tuple(variants))).calibrated().base
        facts.labels = {name: members.texts[:_MOST_LABELS] for name, members in base.layout.sets.items()}
        facts.values = _values(base)
        facts.faults = _wrong_labels(base)
    except CgeError as error:
        facts.faults = error.diagnostics
    sys.stdout.buffer.write(pickle.dumps(facts))


def _wrong_labels(base: "Run") -> list[Diagnostic]:
    """The cells that scenarios name and the model lacks. Other faults may depend on a parent's solve."""
    from cgelang.runtime.runs.scenarios import prepare_run
    from cgelang.runtime.state.run import ScenarioStep
    from cgelang.support.numerics import numerics

    model = base.layout.model
    found = []
    for scenario in model.scenarios:
        if scenario.changes is None or scenario.is_family:
            continue
        step = ScenarioStep(scenario.name, scenario.changes, (base,), base)
        try:
            with suppress(Fault), numerics():
                prepare_run(base, scenario.name, [step], steady=model.time is None)
        except CgeError as error:
            found += [fault for fault in error.diagnostics if fault.code == _NO_SUCH_CELL]
    return found


def _values(base: "Run") -> dict[str, list[str]]:
    from cgelang.ir.kinds import CHANGEABLE_KINDS
    from cgelang.runtime.state.naming import cell_name

    found: dict[str, list[str]] = {}
    for symbol in base.layout.model.symbols:
        if symbol.kind not in CHANGEABLE_KINDS:
            continue
        values = base.get(symbol.name)[0]
        lines = found.setdefault(symbol.title, [])
        for cell, value in enumerate(values[:_MOST_CELLS]):
            lines.append(f"{cell_name(base.layout, symbol.name, cell)} = {number(value)}")
        if len(values) > _MOST_CELLS:
            lines.append(f"# and {len(values) - _MOST_CELLS:,} more")
    return found
