"""Seeded mutations of the examples: one token or statement dropped, swapped or changed."""

import contextlib
import io
import random
import re
import shutil
from pathlib import Path

from cgelang.cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"
TOKEN = re.compile(r'#[^\n]*|"[^"\n]*"|\d+(?:\.\d+)?|[^\W\d][\w.]*|[<>=!*+]=|\.\.|\S')
STATEMENT = re.compile(r"^[a-z].*(?:\n[ )}].*)*\n", re.MULTILINE)
NUMBERS = ("0", "1", "2", "-1", "0.5", "13", "1e9", "1e-12")


def mutated(text, chance):
    pattern = STATEMENT if chance.random() < 0.2 else TOKEN
    spans = [match.span() for match in pattern.finditer(text) if not match[0].startswith("#")]
    (a, b), (c, d) = chance.choice(spans), chance.choice(spans)
    action = chance.choice(("drop", "swap", "change", "alike", "alike", "alike"))
    if action == "drop":
        return text[:a] + text[b:]
    if action == "swap" and b <= c:
        return text[:a] + text[c:d] + text[b:c] + text[a:b] + text[d:]
    if action == "alike" and pattern is TOKEN:
        # A token of the same kind usually parses, and so reaches the later stages.
        def kind(token):
            return "1" if token[0].isdigit() else "a" if token[0].isalpha() else "+" if token in "+-*/^" else token[0]

        alike = [text[e:f] for e, f in spans if kind(text[e:f]) == kind(text[a:b])]
        return text[:a] + chance.choice(NUMBERS if text[a].isdigit() else alike) + text[b:]
    return text[:a] + text[c:d] + text[b:]


def run_mutant(seed, folder):
    """The exit status and the messages. With CGELANG_DEBUG set, a fault of the program's own is raised."""
    chance = random.Random(seed)
    copy = Path(folder) / "examples"
    if not copy.exists():
        shutil.copytree(EXAMPLES, copy)
    # The commission only adds scenarios to the standard model, and takes many times as long as any other.
    original = chance.choice(
        [path for path in sorted(EXAMPLES.glob("*/model.cge")) if path.parent.name != "commission"]
    )
    mutant = copy / original.parent.name / "mutant.cge"
    mutant.write_text(mutated(original.read_text(encoding="utf-8"), chance), encoding="utf-8")
    told = io.StringIO()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(told):
        return main([chance.choice(("solve", "solve", "solve", "check")), str(mutant)]), told.getvalue()
