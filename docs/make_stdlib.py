"""Writes docs/stdlib.md from the descriptions and comments in stdlib/. Run: python docs/make_stdlib.py"""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from cgelang.semantics.sources import bundled, read_source
from cgelang.support.files import atomic_path
from cgelang.syntax.parser import parse
from cgelang.syntax.tree import Component, Described, Function

PAGE = Path(__file__).with_name("stdlib.md")
INTRODUCTION = """\
# The standard library

<!-- Generated from stdlib/*.cge by docs/make_stdlib.py. Edit those files, not this page. -->

The library is written in `.cge`, and its components calibrate themselves from the benchmark values of their
arguments. Import a library and use a component in a `block`. What the component declares is then `block.name`, with the
block's indices first.

```cge
# file: shopping.cge
import std.demand
import std.welfare

set C = {food, fuel}
param income = 100
param p[i in C] = 1
var x[i in C] = {food: 70, fuel: 30}

block shopper = cobb_douglas(income, [(x[i], p[i]) for i in C])
report ev = equivalent_variation(income, shopper.price_index)

scenario dear_fuel { shock p["fuel"] = 1.5 }
```

```sh
cgelang solve shopping.cge
```
"""


def comment(lines: Iterator[str]) -> list[str]:
    return [line.removeprefix("#").strip() for line in takewhile(lambda line: line.startswith("#"), lines)]


def entry(statement: Component | Function, lines: list[str]) -> Iterator[str]:
    parameters = (parameter.span.text for parameter in statement.parameters)
    yield f"### `{statement.name}`"
    yield f"`{statement.keyword} {statement.name}({', '.join(parameters)})`"
    yield statement.description
    if above := comment(reversed(lines[: statement.span.line - 1])):
        yield "\n".join(reversed(above))
    if isinstance(statement, Function):
        return
    if described := [inner for inner in statement.body if isinstance(inner, Described) and inner.description]:
        rows = (f"| `{inner.name}` | {inner.keyword} | {inner.description} |" for inner in described)
        yield "\n".join(["| Declares | Kind | Meaning |", "|---|---|---|", *rows])


def page() -> str:
    index, sections = ["| Library | Holds |", "|---|---|"], []
    for path in sorted(bundled("stdlib").glob("*.cge")):
        source = read_source(path)
        lines = source.text.splitlines()
        statements = parse(source).checked()
        public = [s for s in statements if isinstance(s, Component | Function) and not s.name.startswith("_")]
        index.append(f"| `std.{path.stem}` | {', '.join(f'[`{s.name}`](#{s.name})' for s in public)} |")
        sections += [f"## `std.{path.stem}`", "\n".join(comment(iter(lines)))]
        sections += [paragraph for statement in public for paragraph in entry(statement, lines)]
    return "\n\n".join([INTRODUCTION.rstrip(), "\n".join(index), *sections]) + "\n"


if __name__ == "__main__":
    with atomic_path(PAGE) as temporary:
        temporary.write_text(page(), encoding="utf-8")
