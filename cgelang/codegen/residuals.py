"""Writes the functions of one family of equations: its residuals, and its entries of the Jacobian.

Values are written from the leaves up. Derivatives are written from the top down, in reverse mode: each part hands
its inputs a *weight*, the derivative of the residual by that input. The weight that reaches an unknown is its entry.
"""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cgelang.codegen import rows
from cgelang.codegen.body import Body, Placing, bracketed
from cgelang.codegen.names import Namer
from cgelang.codegen.shapes import Applied, Cases, FamilyForm, Numeral, Read, Shape, Total
from cgelang.ir import functions
from cgelang.ir.kernels import DIFFERENCE, Formula

_RESERVED = frozenset(["x", "at", *vars(functions), *vars(rows)])
_SIGNS = ("1", "-1")
_FIELD = re.compile(r"(?<![\w.])at\.(\w+)")
_QUOTE_WIDTH = 110


class FamilyCode(NamedTuple):
    """The text of a family's functions, line by line."""

    name: str
    docstring: list[str]
    fields: dict[str, int]
    """The number of each field that the code reads, by its name on `at`. Inputs that cancel are not read."""
    residual: list[str]
    jacobian: list[str]
    gross: list[str]
    """For hidden unknowns: their totals as they would be if no terms cancelled, which gives them a scale."""


@dataclass
class _Part:
    """A shape whose value has been written: the variable that holds it, its own fields, and the parts within it."""

    shape: Shape
    variable: str
    fields: list[str] = field(default_factory=list)
    inner: list["_Part"] = field(default_factory=list)

    @property
    def moves(self) -> bool:
        """Whether it holds an unknown."""
        return self.shape is not Read.KNOWN and not isinstance(self.shape, Numeral)


def family_codes(forms: Sequence[FamilyForm]) -> list[FamilyCode]:
    """The code of some families, under names that differ."""
    namer = Namer()
    return [_FamilyWriter(form).code(namer.fresh(form.name)) for form in forms]


class _FamilyWriter:
    """Writes the functions of one family. They share one body, from which each takes the steps that it needs."""

    def __init__(self, form: FamilyForm) -> None:
        self._form = form
        namer = Namer(_RESERVED)
        self._field_names = [namer.fresh(name.stem) for name in form.fields]
        self._unused_fields = iter(self._field_names)
        self._body = Body(namer)
        self._entries: list[tuple[str, str]] = []

    def code(self, name: str) -> FamilyCode:
        """The family's code, under this name."""
        shape = self._form.shape
        in_system = "{}"
        if shape.some_rows:
            in_system = f"pick({{}}, at.{next(self._unused_fields)})"
        hidden = ""
        if shape.hidden:
            hidden = next(self._unused_fields)
        top = self._value(shape.body, Placing.ALWAYS)
        self._derivatives(top, "1")
        residual = in_system.format(top.variable)
        gross = []
        if isinstance(top.shape, Total) and hidden:
            residual += f" - x[at.{hidden}]"
            self._entries.append(("-1", f"by {hidden}"))
            total = f"at.{top.fields[0]}.{top.shape.operator}(np.abs({top.inner[0].variable}))"
            gross = self._body.lines("return", [(in_system.format(total), "")])
        residual_lines = self._body.lines("return", [(residual, "")])
        jacobian_lines = self._body.lines("yield", self._entries) or ["yield from ()"]
        used = set(_FIELD.findall("\n".join(residual_lines + jacobian_lines)))
        fields = {field_name: position for position, field_name in enumerate(self._field_names) if field_name in used}
        return FamilyCode(name, self._docstring(fields), fields, residual_lines, jacobian_lines, gross)

    def _docstring(self, fields: dict[str, int]) -> list[str]:
        """The statement as the user wrote it, and what the fields hold whose names do not say."""
        paragraphs = list(self._form.quotes)
        for name, position in fields.items():
            meaning = self._form.fields[position].meaning
            if meaning:
                paragraphs.append(f"at.{name} is {meaning}")
        lines = []
        for paragraph in paragraphs:
            printable = "".join(character for character in paragraph if character.isprintable())
            lines += textwrap.wrap(printable, _QUOTE_WIDTH, subsequent_indent="    ")
        return [_within_quotes(line) for line in lines]

    def _take(self, count: int) -> list[str]:
        """The names of the next fields."""
        return [next(self._unused_fields) for _ in range(count)]

    def _value(self, shape: Shape, placing: Placing = Placing.IF_USED_ONCE) -> _Part:
        """Write the value of a shape. `placing` is for its outermost arithmetic."""
        match shape:
            case Read():
                return self._read(shape)
            case Numeral():
                return _Part(shape, bracketed(repr(shape.value)))
            case Applied():
                inputs = [self._value(inner) for inner in shape.inputs]
                (text,) = self._results(shape.code.value, inputs)
                if shape.code == DIFFERENCE and shape.inputs[1] == Numeral(0.0):
                    text = inputs[0].variable
                return _Part(shape, self._body.let("term", text, placing), [], inputs)
            case Cases():
                size, *part_rows = self._take(1 + len(shape.parts))
                parts = [self._value(inner) for inner in shape.parts]
                pairs = [f"(at.{name}, {part.variable})" for name, part in zip(part_rows, parts, strict=True)]
                text = f"cases(at.{size}, {', '.join(pairs)})"
                return _Part(shape, self._body.let("case", text, Placing.OWN_LINE), part_rows, parts)
            case Total():
                (groups,) = self._take(1)
                body = self._value(shape.body)
                text = f"at.{groups}.{shape.operator}({body.variable})"
                variable = self._body.let(f"{shape.operator}_{groups}", text, Placing.OWN_LINE)
                return _Part(shape, variable, [groups], [body])

    def _read(self, shape: Read) -> _Part:
        """Write the value of a leaf, under the name of its first field."""
        (name,) = self._take(1)
        if shape is Read.KNOWN:
            return _Part(shape, self._body.define(name, f"at.{name}", Placing.ALWAYS))
        if shape is Read.UNKNOWN:
            return _Part(shape, self._body.define(name, f"x[at.{name}]"))
        unknown_rows, known = self._take(2)
        text = f"overlay(at.{known}, at.{unknown_rows}, x[at.{name}])"
        return _Part(shape, self._body.define(name, text, Placing.OWN_LINE), [unknown_rows])

    def _results(self, formula: Formula, inputs: list[_Part]) -> list[str]:
        """Write the steps of a formula, and give the text of its results."""
        variables = [part.variable for part in inputs]
        for step in formula.steps:
            variables.append(self._body.let("step", step.format(*variables)))
        return [result.format(*variables) for result in formula.results]

    def _derivatives(self, part: _Part, weight: str) -> None:
        """Write the entries of the unknowns within a part, whose own weight has this text."""
        shape = part.shape
        if shape is Read.UNKNOWN:
            self._entries.append((weight, f"by {part.variable}"))
        elif shape is Read.PARTLY_UNKNOWN:
            self._entries.append((_in_rows(weight, part.fields[0]), f"by {part.variable}"))
        elif isinstance(shape, Applied):
            weight = self._named(weight)
            slopes = self._results(shape.code.slopes, part.inner)
            for position, slope in zip(shape.code.varying, slopes, strict=True):
                if part.inner[position].moves:
                    self._derivatives(part.inner[position], _product(weight, slope))
        elif isinstance(shape, Cases):
            weight = self._named(weight)
            for name, inner in zip(part.fields, part.inner, strict=True):
                self._derivatives(inner, _in_rows(weight, name))
        elif isinstance(shape, Total):
            self._derivatives(part.inner[0], _weight_of_terms(part, shape.operator, self._named(weight)))

    def _named(self, weight: str) -> str:
        """A weight that may be used several times, as a variable. A plain sign stays, so that it can be folded."""
        if weight in _SIGNS:
            return weight
        return self._body.let("weight", weight)


def _product(weight: str, slope: str) -> str:
    """The text of a weight times a slope, without factors of one."""
    if weight == "1":
        return slope
    if slope == "1":
        return weight
    if weight == slope == "-1":
        return "1"
    if weight == "-1":
        return f"-{bracketed(slope)}"
    return f"{weight}*{bracketed(slope)}"


def _in_rows(weight: str, field_name: str) -> str:
    """The text of a weight in the rows that a field lists."""
    if weight in _SIGNS:
        return weight
    return f"pick({weight}, at.{field_name})"


def _weight_of_terms(total: _Part, operator: str, weight: str) -> str:
    """The text of the weight of each term of a total."""
    groups = f"at.{total.fields[0]}"
    terms = total.inner[0].variable
    if weight not in _SIGNS:
        weight = f"{groups}.for_terms({weight})"
    if operator == "sum":
        return weight
    if operator == "prod":
        return _product(weight, f"{groups}.product_slopes({terms})")
    return _product(weight, f"{groups}.extreme_slopes({terms}, {total.variable})")


def _within_quotes(line: str) -> str:
    """A line of the user's text that cannot end the docstring in which it stands."""
    escaped = line.replace("\\", "\\\\").replace('""', '"\\"')
    if escaped.endswith('"'):
        return escaped + " "
    return escaped
