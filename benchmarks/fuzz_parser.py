"""Coverage-guided fuzzing of the parser. Run, with atheris installed: python benchmarks/fuzz_parser.py -runs=100000"""

import re
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cgelang", "lark"]):
    from cgelang.errors import Source
    from cgelang.syntax.parser import parse


def try_text(data: bytes) -> None:
    for error in parse(Source("fuzz.cge", data.decode("utf-8", "replace"))).errors:
        error.render()  # the message must render too


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        models = Path(__file__).resolve().parent.parent.glob("examples/*/*.cge")
        for number, part in enumerate(p for path in models for p in re.split(rb"\n(?=[a-z])", path.read_bytes())):
            Path(corpus, str(number)).write_bytes(part)
        atheris.Setup([*sys.argv, corpus], try_text)
        atheris.Fuzz()
