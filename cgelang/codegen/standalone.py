"""The text of an exported module, which needs only NumPy and SciPy."""

import ast
import inspect
import re
from collections.abc import Sequence
from typing import NamedTuple

from cgelang.codegen import rows
from cgelang.codegen.rendering import render
from cgelang.codegen.residuals import FamilyCode
from cgelang.ir import functions

FORMAT_VERSION = 1
"""Of the arrays that an exported module reads."""


class ExportedBlock(NamedTuple):
    """Some rows of an exported residual: the code that computes them, and the title of their family."""

    code: FamilyCode
    title: str


def module_text(title: str, blocks: Sequence[ExportedBlock], paired: bool, in_memory: bool) -> str:
    """The module of a system. `paired` adds the min-map of complementarities.

    With `in_memory` the module reads no file, and whoever runs it supplies `DATA`.
    """
    families = {block.code.name: block.code for block in blocks}.values()
    lines = []
    for family in families:
        lines += family.residual + family.jacobian
    called = set(re.findall(r"(?<![\w.])(\w+)\(", "\n".join(lines)))
    return render(
        "standalone.py.j2",
        title=repr(title),
        format_version=FORMAT_VERSION,
        families=families,
        blocks=[(repr(block.title), block.code.name) for block in blocks],
        helpers=_definitions(called | {rows.Groups.__name__}),
        paired=paired,
        in_memory=in_memory,
    )


def _definitions(wanted: set[str]) -> list[str]:
    """The source of the helpers with these names, and of all that they rest on."""
    sources: dict[str, str] = {}
    uses: dict[str, set[str]] = {}
    for module in (functions, rows):
        text = inspect.getsource(module)
        for statement in ast.parse(text).body:
            name = _defined_name(statement)
            sources[name] = ast.get_source_segment(text, statement) or ""
            uses[name] = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
    needed: set[str] = set()
    pending = list(wanted)
    while pending:
        name = pending.pop()
        if name in sources and name not in needed:
            needed.add(name)
            pending += uses[name]
    return [source for name, source in sources.items() if name in needed]


def _defined_name(statement: ast.stmt) -> str:
    """The name of a function, class or constant; empty for any other statement."""
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
            return name
    return ""
