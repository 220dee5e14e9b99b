import os
import shutil
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves run in parallel

import pytest

import cgelang
from cgelang.cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["CGELANG_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["CGELANG_DEBUG"] = "1"


@pytest.fixture
def build(tmp_path):
    """A model from its text."""

    def load(text, **options):
        path = tmp_path / "model.cge"
        path.write_text(text, encoding="utf-8")
        return cgelang.load(path, **options)

    return load


@pytest.fixture
def command(capsys):
    """Runs `cgelang` with these arguments."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def example(tmp_path):
    """The path of an example in a scratch copy, with some text replaced and some added."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")

    def edited(name, *replacements, add="", file="model.cge"):
        path = tmp_path / "examples" / name / file
        text = path.read_text(encoding="utf-8")
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        path.write_text(f"{text}{add}\n", encoding="utf-8")
        return path.with_name("model.cge")

    return edited
