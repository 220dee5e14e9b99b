"""Renders a lowered model as a Python module. Users' text enters it only through `repr` and in comments."""

import re
import textwrap
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from cgelang.codegen.cache import FORMAT
from cgelang.errors import Source, Span
from cgelang.ir import expressions as ir
from cgelang.ir.model import Change, Family, FlatModel, Scenario
from cgelang.symbolic.lower import FUNCTIONS, Code
from cgelang.version import __version__

_WIDTH = 112
_OWN_LINE = {ir.Kernel: "kernel", ir.Reduce: "reduction", ir.Choice: "choice", ir.Logic: "condition", ir.Ref: "cell"}


@dataclass
class _Section:
    name: str
    quote: list[str]
    kernels: list[tuple[str, Code, bool]] = field(default_factory=list)
    steps: list[tuple[str, str]] = field(default_factory=list)
    result: str = ""


@cache
def _template() -> Template:
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    return environment.from_string(files("cgelang.codegen").joinpath("module.py.j2").read_text(encoding="utf-8"))


def emit(root: ir.Node, sources: list[Source]) -> str:
    """A module whose `model(at)` rebuilds `root`, with places numbered by `sources`."""
    writer = _Writer(sources)
    writer.section("model", [], root)
    imports = [(module, sorted(names)) for module, names in sorted(writer.imports.items()) if names]
    return _template().render(version=__version__, format=FORMAT, imports=imports, sections=writer.sections)


class _Writer:
    def __init__(self, sources: list[Source]) -> None:
        self.numbers = {id(source): number for number, source in enumerate(sources)}
        self.sections: list[_Section] = []
        self.imports: dict[str, set[str]] = {}
        self.names = {"model"}
        self.current = _Section("", [])

    def section(self, name: str, quote: list[str], node: ir.Node) -> None:
        outer, self.current = self.current, _Section(name, quote)
        self.current.result = self._record(node)
        self.sections.append(self.current)
        self.current = outer

    def _statement(self, node: Family | Change | Scenario) -> str:
        kind = getattr(node, "kind", "scenario")
        stem = re.sub(r"[^A-Za-z0-9]", "_", f"{kind}_{node.cell.name if isinstance(node, Change) else node.name}")
        name, count = stem, 1
        while name in self.names:
            count += 1
            name = f"{stem}_{count}"
        self.names.add(name)
        quote = []
        for span in dict.fromkeys((node.span.outermost, node.span)) if node.span else ():
            printable = "".join(c if c.isprintable() else " " for c in span.text[:1000])
            quote += textwrap.wrap(printable, _WIDTH, subsequent_indent="    ")
        self.section(name, quote, node)
        return f"{name}(at)"

    def _text(self, value: Any) -> str:
        if isinstance(value, tuple):
            return _bracketed("(", [self._text(item) for item in value], "," * (len(value) == 1) + ")")
        if isinstance(value, Family | Change | Scenario):
            return self._statement(value)
        if isinstance(value, Enum):
            self.imports.setdefault(type(value).__module__, set()).add(type(value).__name__)
            return f"{type(value).__name__}.{value.name}"
        if not isinstance(value, ir.Node):
            return repr(value).replace("inf", "1e999") if isinstance(value, float) else repr(value)
        if value == ir.BASE:
            self.imports.setdefault(ir.__name__, set()).add("BASE")
            return "BASE"
        text = self._record(value)
        if type(value) not in _OWN_LINE and len(text) < _WIDTH // 2:
            return text
        name = f"{_OWN_LINE.get(type(value), type(value).__name__.lower())}_{len(self.current.steps) + 1}"
        self.current.steps.append((name, text))
        return name

    def _record(self, node: ir.Node) -> str:
        kind = type(node)
        self.imports.setdefault(kind.__module__, set()).add(kind.__name__)
        arguments, skipped = [], isinstance(node, FlatModel)
        # Kernels are named before their inputs are written, so that a value and its partials share a number.
        kernels = self._kernels(node) if isinstance(node, ir.Kernel) else {}
        for part in fields(node):
            value = getattr(node, part.name)
            if part.name in ("span", "optional") or (part.default is not MISSING and value == part.default):
                skipped = skipped or part.name != "span"
                continue
            text = kernels.get(part.name) or self._text(value)
            skipped = skipped or part.kw_only is True or part.name in ("partials", "varying", "outer")
            arguments.append(f"{part.name}={text}" if skipped else text)
        if node.span and not isinstance(node, ir.Index | ir.Number):
            arguments.append(f"span={self._place(node.span)}")
        return _bracketed(f"{kind.__name__}(", arguments, ")")

    def _kernels(self, kernel: ir.Kernel) -> dict[str, str]:
        number = 1 + sum(not several for _, _, several in self.current.kernels)
        names = {}
        for role, stem, code in (("function", "value", kernel.function), ("partials", "partials", kernel.partials)):
            if isinstance(code, Code):
                names[role] = f"{stem}_{number}"
                self.current.kernels.append((names[role], code, role == "partials"))
                called = re.findall(r"(\w+)\(", " ".join([*(text for _, text in code.steps), *code.results]))
                self.imports.setdefault("cgelang.ir.functions", set()).update(set(called) & set(FUNCTIONS))
        return names

    def _place(self, span: Span) -> str:
        via = f", {self._place(span.via)}" if span.via else ""
        return f"at({self.numbers[id(span.source)]}, {span.start}, {span.end}{via})"


def _bracketed(opening: str, items: list[str], closing: str) -> str:
    line = opening + ", ".join(items) + closing
    if len(line) <= _WIDTH - 16 and "\n" not in line:
        return line
    body = "".join("\n        " + item.replace("\n", "\n    ") + "," for item in items)
    return f"{opening}{body}\n    )"
