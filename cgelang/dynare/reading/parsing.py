"""Parses single statements. Nothing beyond this file sees a tree of Lark's."""

import re
from typing import Any, NamedTuple

from lark import UnexpectedInput

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.refusals import mistake
from cgelang.support.limits import NESTING
from cgelang.syntax.grammars import parser_of

_STARTS = ("formula", "assignment", "declaration", "command", "equation", "local", "periods", "values")
_SAME_SIGN = {"~=": "!=", "~": "!", "||": "|", "&&": "&"}
_PLAIN_NODES: dict[str, type[ModNode]] = {
    "group": tree.ModGroup,
    "range": tree.ModRange,
    "colon": tree.ModColon,
    "row": tree.ModRow,
    "matrix": tree.ModMatrix,
}

ModOptions = dict[str, ModNode | None]
"""Options or tags by name, with None for one that has no value."""


class ModAssignment(NamedTuple):
    """A name, perhaps with subscripts, and what it is given with `=`, `+=` or `*=`."""

    target: tree.ModName | tree.ModCall
    sign: str
    formula: ModNode


class ModSymbol(NamedTuple):
    """A declared name."""

    name: str
    description: str
    at: int


def formula_in(text: str, at: int) -> ModNode:
    """A formula that stands at an offset."""
    return _node(_parse(ModStatement(text, at, at), "formula")[0], at)


def assignment_in(statement: ModStatement) -> ModAssignment:
    """The statement as an assignment."""
    left, sign, right = _parse(statement, "assignment")
    target = _node(left, statement.at)
    if not isinstance(target, tree.ModName | tree.ModCall):
        raise mistake("a name must stand before the `=`", statement.at)
    return ModAssignment(target, str(sign), _node(right, statement.at))


def declaration_in(statement: ModStatement) -> tuple[ModOptions, list[ModSymbol]]:
    """The options of a declaration, and its names."""
    _, options, *entries = _parse(statement, "declaration")
    symbols = []
    for entry in entries:
        name = entry.children[0]
        if "." in name:
            raise mistake(f"`{name}` cannot be a name", statement.at + name.start_pos, "leave out the full stop")
        description = text_of(_options(entry.children[-1], statement.at).get("long_name"))
        symbols.append(ModSymbol(str(name), description, statement.at + name.start_pos))
    return _options(options, statement.at), symbols


def options_in(statement: ModStatement) -> ModOptions:
    """The options of a command, or of the head of a block."""
    return _options(_parse(statement, "command")[1], statement.at)


def equation_in(statement: ModStatement) -> tuple[ModOptions, ModNode, ModNode]:
    """The tags and the two sides of an equation."""
    tags: ModOptions = {}
    # No formula of a model starts with a matrix, but the grammar cannot know that. So the tags are read apart.
    while head := re.match(r"""\s*\[((?:'[^']*'|"[^"]*"|[^\]'"])*)\]""", statement.text):
        tags |= options_in(ModStatement(f"t({head[1]})", statement.at + head.start(1) - 2, statement.end))
        statement = ModStatement(statement.text[head.end() :], statement.at + head.end(), statement.end)
    left, right = _parse(statement, "equation")
    if right is None:
        return tags, _node(left, statement.at), tree.ModNumber(0.0)
    return tags, _node(left, statement.at), _node(right, statement.at)


def local_in(statement: ModStatement) -> tuple[str, ModNode]:
    """The name and the formula of a `#` definition."""
    name, formula = _parse(statement, "local")
    return str(name), _node(formula, statement.at)


def periods_in(statement: ModStatement) -> list[range]:
    """The periods of a shock."""
    periods = []
    for entry in _parse(statement, "periods")[1:]:
        first, last = entry.children
        last = last or first
        if not re.fullmatch(r"\d{1,9}:\d{1,9}", f"{first}:{last}") or int(last) < int(first):
            raise mistake("periods are whole numbers, and a range rises", statement.at + first.start_pos)
        periods.append(range(int(first), int(last) + 1))
    return periods


def values_in(statement: ModStatement) -> list[ModNode]:
    """The values of a shock."""
    return [_node(entry, statement.at) for entry in _parse(statement, "values")[1:]]


def text_of(setting: ModNode | None) -> str:
    """The string that a tag or an option is set to, if any."""
    if isinstance(setting, tree.ModText):
        return setting.text
    return ""


def _parse(statement: ModStatement, start: str) -> list[Any]:
    try:
        children: list[Any] = parser_of("cgelang.dynare.reading", _STARTS).parse(statement.text, start).children
    except UnexpectedInput as problem:
        position = min(max(problem.pos_in_stream or 0, 0), max(len(statement.text) - 1, 0))
        help = "check the brackets and signs here, and the semicolon before"
        raise mistake("this statement cannot be read", statement.at + position, help) from None
    return children


def _options(parsed: Any, at: int) -> ModOptions:
    options: ModOptions = {}
    for option in parsed.children if parsed else ():
        name, setting = option.children
        options[name.lower()] = None if setting is None else _node(setting, at)
    return options


def _node(parsed: Any, at: int, depth: int = 0) -> ModNode:
    """The formula of a tree, whose text starts at an offset."""
    if depth > NESTING.default:
        raise mistake("this formula is nested too deeply", at, "give names to some of its parts")
    kind, children = parsed.data, parsed.children
    tokens = [child for child in children if isinstance(child, str)]
    parts = tuple(_node(child, at, depth + 1) for child in children if not isinstance(child, str))
    match kind:
        case "number":
            return tree.ModNumber(float(tokens[0].lower().replace("d", "e")))
        case "name":
            return tree.ModName(str(tokens[0]), at + children[0].start_pos)
        case "call":
            return tree.ModCall(str(tokens[0]), at + children[0].start_pos, parts=parts)
        case "text":
            return tree.ModText(tokens[0].strip(tokens[0][0]) if tokens[0][0] in "'\"" else str(tokens[0]))
        case "signed":
            return tree.ModSigned(_SAME_SIGN.get(tokens[0], str(tokens[0])), parts=parts)
        case "transposed":
            return tree.ModTransposed(parts=parts)
    if kind in _PLAIN_NODES:
        return _PLAIN_NODES[kind](parts=parts)
    return tree.ModChain(tuple(_SAME_SIGN.get(token, str(token)) for token in tokens), parts=parts)
