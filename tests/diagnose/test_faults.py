"""One mistake each, and what the user must be told."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

FAULTS = {
    name: fault
    for path in sorted(Path(__file__).parent.glob("*.toml"))
    for name, fault in tomllib.loads(path.read_text(encoding="utf-8")).items()
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_message(name, example, command, monkeypatch):
    fault = FAULTS[name]
    added = re.sub(r"<<(\d+) (.*?)>>", lambda match: match[2] * int(match[1]), fault.get("add", ""))
    model = example(fault["case"], *fault.get("edit", []), add=added, file=fault.get("file", "model.cge"))
    monkeypatch.chdir(model.parent)
    Path("out.csv").write_text("earlier results")
    verb, *flags = shlex.split(fault.get("run", "solve"))
    outcome = command(verb, "model.cge", *flags, *["-o", "out.csv"] * (verb == "solve"))

    assert outcome.status in fault["exit"], outcome.err
    assert not outcome.status or Path("out.csv").read_text() == "earlier results"
    assert len(outcome.err) < 8000
    source = model.read_text(encoding="utf-8").splitlines()
    if "at" in fault:
        lines = [number for number, line in enumerate(source, 1) if fault["at"] in line]
        assert any(re.search(rf"model\.cge:{number}\b", outcome.err) for number in lines), outcome.err
    prose = " ".join(" ".join(line for line in outcome.err.splitlines() if not re.match(r" *\d+ \|", line)).split())
    for pattern in fault.get("says", []):
        assert re.search(pattern, prose), outcome.err
