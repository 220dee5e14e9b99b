"""Writes a lowered model as a Python module that builds it again. Users' text enters it only through `repr`."""

from collections import defaultdict
from dataclasses import MISSING, Field, dataclass, field, fields
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from cgelang.codegen.names import Namer
from cgelang.codegen.rendering import render
from cgelang.errors import Source, Span
from cgelang.ir import expressions as ir
from cgelang.ir.kernels import KernelCode
from cgelang.ir.model import Change, Family, Scenario

_LONGEST_INLINE = 60
"""A longer record gets a line of its own, so that brackets never nest deeper than Python can parse."""


class _KernelText(NamedTuple):
    """A kernel in the module: the constant `name` holds its code, and `function` computes its value."""

    name: str
    code: str
    function: str
    arguments: list[str]
    steps: list[tuple[str, str]]
    result: str


@dataclass
class _Section:
    """The function that builds the record of one statement."""

    name: str
    steps: list[tuple[str, str]] = field(default_factory=list)
    result: str = ""


def emit(root: ir.Node, sources: list[Source]) -> str:
    """A module whose `model(at)` rebuilds `root`, with places numbered by `sources`."""
    writer = _ModuleWriter(sources)
    writer.add_section("model", root)
    imports = [(module, sorted(names)) for module, names in sorted(writer.imports.items())]
    return render("model.py.j2", imports=imports, kernels=writer.kernels.values(), sections=writer.sections)


def _kernel_text(code: KernelCode, number: int) -> _KernelText:
    arguments = [f"input_{position}" for position in range(code.arity)]
    step_names = [f"step_{position}" for position in range(len(code.value.steps))]
    names = arguments + step_names
    steps = [(name, text.format(*names)) for name, text in zip(step_names, code.value.steps, strict=True)]
    result = code.value.results[0].format(*names)
    return _KernelText(f"CODE_{number}", repr(code), f"kernel_{number}", arguments, steps, result)


class _ModuleWriter:
    """Collects the sections, kernels and imports of one module."""

    def __init__(self, sources: list[Source]) -> None:
        self.sections: list[_Section] = []
        self.kernels: dict[KernelCode, _KernelText] = {}
        self.imports: dict[str, set[str]] = defaultdict(set)
        self._source_numbers = {id(source): number for number, source in enumerate(sources)}
        self._namer = Namer()

    def add_section(self, name: str, node: ir.Node) -> None:
        """Add the function that builds a record, after those of the statements within it."""
        section = _Section(name)
        section.result = self._record(node, section)
        self.sections.append(section)

    def _imported(self, kind: type) -> str:
        self.imports[kind.__module__].add(kind.__name__)
        return kind.__name__

    def _value(self, value: Any, section: _Section) -> str:
        """Python text for the value of a field."""
        if isinstance(value, Family | Change | Scenario):
            name = self._namer.fresh(f"build_{_title(value)}")
            self.add_section(name, value)
            return f"{name}(at)"
        if isinstance(value, ir.Node):
            return self._node(value, section)
        if isinstance(value, tuple):
            return "(" + "".join(f"{self._value(item, section)}, " for item in value).rstrip() + ")"
        if isinstance(value, Enum):
            return f"{self._imported(type(value))}.{value.name}"
        if isinstance(value, float):
            return repr(value).replace("inf", "1e999")
        return repr(value)

    def _node(self, node: ir.Node, section: _Section) -> str:
        """Python text for an expression: its record, or the name of a step that builds it."""
        if node == ir.BASE:
            self.imports[ir.__name__].add("BASE")
            return "BASE"
        text = self._record(node, section)
        if len(text) <= _LONGEST_INLINE:
            return text
        name = f"part_{len(section.steps) + 1}"
        section.steps.append((name, text))
        return name

    def _record(self, node: ir.Node, section: _Section) -> str:
        """The call that builds a node."""
        if isinstance(node, ir.Kernel):
            kernel = self._kernel(node.code)
            arguments = [kernel.name, self._value(node.inputs, section), kernel.function]
        else:
            arguments = self._arguments(node, section)
        # No message points at a bare index or number, and they are a good part of all nodes.
        if node.span and not isinstance(node, ir.Index | ir.Number):
            arguments.append(f"span={self._place(node.span)}")
        return f"{self._imported(type(node))}({', '.join(arguments)})"

    def _arguments(self, node: ir.Node, section: _Section) -> list[str]:
        """The fields of a node: those that it must have by position, and the others by name unless they are default."""
        kind: type = type(node)
        arguments = []
        for part in _fields_of(kind):
            value = getattr(node, part.name)
            if not part.compare or value == part.default:
                continue
            text = self._value(value, section)
            if part.default is MISSING and not part.kw_only:
                arguments.append(text)
            else:
                arguments.append(f"{part.name}={text}")
        return arguments

    def _kernel(self, code: KernelCode) -> _KernelText:
        if code not in self.kernels:
            self.kernels[code] = _kernel_text(code, len(self.kernels) + 1)
        return self.kernels[code]

    def _place(self, span: Span) -> str:
        arguments = [str(self._source_numbers[id(span.source)]), str(span.start), str(span.end)]
        if span.via:
            arguments.append(self._place(span.via))
        return f"at({', '.join(arguments)})"


@cache
def _fields_of(kind: Any) -> tuple[Field[Any], ...]:
    return fields(kind)


def _title(statement: Family | Change | Scenario) -> str:
    if isinstance(statement, Change):
        return f"{statement.kind}_{statement.cell.name}"
    return statement.name
