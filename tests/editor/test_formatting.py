"""The formatter changes the layout, and nothing else."""

import random
from dataclasses import fields
from pathlib import Path

import pytest

from cgelang.editor.formatting import formatted
from cgelang.errors import Source
from cgelang.syntax import tree
from cgelang.syntax.parser import parse, tokens

ROOT = Path(__file__).parents[2]
FOLDERS = ["models", "stdlib", "examples", "benchmarks"]
GAPS = [" ", " ", " ", " ", "   ", "\t", "\n", "\n\n\n      ", " # a note ( {\n", '\n#"another\n']


def shape(value):
    """A tree without its places."""
    if isinstance(value, tree.Node):
        return type(value), [shape(getattr(value, field.name)) for field in fields(value) if field.name != "span"]
    return [shape(item) for item in value] if isinstance(value, tuple) else value


def meaning(text):
    parsed = parse(Source("file", text))
    return shape(parsed.checked()), [comment.text.rstrip() for comment in parsed.comments]


def laid_out(text):
    return formatted(Source("file", text))


def shuffled(text, seed):
    """The same words, with other gaps."""
    generator = random.Random(seed)
    return "".join(generator.choice(GAPS) + token for token in tokens(text))


@pytest.mark.parametrize("folder", FOLDERS)
def test_any_layout_keeps_its_tree_and_comments(folder):
    small = [path for path in sorted((ROOT / folder).rglob("*.cge")) if path.stat().st_size < 4000]
    for seed, path in enumerate(small):
        text = shuffled(path.read_text(encoding="utf-8"), seed)
        result = laid_out(text)
        assert meaning(result) == meaning(text), path
        assert laid_out(result) == result, path


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("", ""),
        ("\n\n  # alone  \n\n", "# alone\n"),
        ("param x [ i in 1 .. 3 ]=- a ^ - 2*( b-1 )", "param x[i in 1..3] = -a^-2 * (b - 1)\n"),
        ("param in=1 param then=in-1", "param in = 1\nparam then = in - 1\n"),
        ("scenario s{shock x*=2}", "scenario s { shock x *= 2 }\n"),
        ("variant v{replace set C={ a,b } fix x}", "variant v {\n    replace set C = {a, b}\n    fix x\n}\n"),
        ("eq e :\n\nx=f(\na,\nb\n+c\n  )", "eq e:\n    x = f(\n        a,\n        b\n            + c\n    )\n"),
        ("var x=1#one\nvar long=2    #two", "var x = 1     #one\nvar long = 2  #two\n"),
        ("scenario s {\n\nfix x\n\n\n# last\n\n}", "scenario s {\n    fix x\n\n    # last\n}\n"),
    ],
)
def test_the_layout(written, expected):
    assert laid_out(written) == expected


def test_the_command_keeps_line_ends_and_leaves_faulty_files_alone(command, tmp_path):
    (tmp_path / "good.cge").write_bytes(b"param x=1\r\n")
    (tmp_path / "bad.cge").write_bytes(b"param x=1 +\n")
    assert command("fmt", "--check", tmp_path / "good.cge").status == 1
    assert (tmp_path / "good.cge").read_bytes() == b"param x=1\r\n"
    outcome = command("fmt", tmp_path)
    assert outcome.status == 1 and "bad.cge:1" in outcome.err
    assert (tmp_path / "bad.cge").read_bytes() == b"param x=1 +\n"
    assert (tmp_path / "good.cge").read_bytes() == b"param x = 1\r\n"
    assert command("fmt", "--check", tmp_path / "good.cge").status == 0
