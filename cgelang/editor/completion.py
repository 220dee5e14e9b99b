"""What may be typed next. It needs only the statements of a model, and the text before the cursor."""

import re
from typing import NamedTuple

from lsprotocol.types import CompletionItem
from lsprotocol.types import CompletionItemKind as ItemKind

from cgelang.editor import vocabulary
from cgelang.editor.calibrating import BenchmarkFacts
from cgelang.editor.workspace import ModelDraft
from cgelang.errors import Source, Span
from cgelang.semantics.sources import bundled, bundled_models
from cgelang.syntax import tree
from cgelang.syntax.scanning import code_only, open_brackets
from cgelang.syntax.walk import walk

_BEFORE_DOT = re.compile(r"(\w+)\.\w*$")
_IN_HEAD = re.compile(r"\b(with|excludes|from|against)\s+(?:\w+\s*,\s*)*\w*$")
_LAST_NAME = re.compile(r"(\w+)\s*$")
_BINDER = re.compile(r"(\w+)\s+in\b")
_LOOKBACK = 200
"""No name is longer, and a pattern that ends at the cursor is slow on a whole file."""


class _Bracket(NamedTuple):
    """The innermost open bracket: its sign, the name before it, and the number of the item that the cursor is in."""

    sign: str = ""
    name: str = ""
    item: int = 0


def completions(draft: ModelDraft, source: Source, position: int, facts: BenchmarkFacts) -> list[CompletionItem]:
    """The names, labels, arguments or keywords that fit at a position. The editor narrows them down."""
    code = code_only(source.text[:position])
    line = code.rpartition("\n")[2]
    if "#" in source.text[position - len(line) : position] and not line[-1:].strip():
        return []  # in a comment
    declared = {each.name: each for each in draft.statements if isinstance(each, tree.Definition | tree.Component)}
    bracket = _innermost(code)
    if line.count('"') % 2:
        return [_item(label, ItemKind.EnumMember) for label in _labels(bracket, declared, facts)]
    if dotted := _BEFORE_DOT.search(line[-_LOOKBACK:]):
        return _members(dotted[1], declared)
    if asked := _IN_HEAD.search(line[-_LOOKBACK:]):
        variants = draft.gathered.variants.values() if draft.gathered else ()
        scenarios = [each for each in draft.statements if isinstance(each, tree.Scenario)]
        choices = variants if asked[1] in ("with", "excludes") else scenarios
        return [_item(each.name, ItemKind.Event, each.description) for each in choices]
    items = [_item(f'"{label}"', ItemKind.EnumMember) for label in _labels(bracket, declared, facts)]
    callee = declared.get(bracket.name)
    if bracket.sign == "(" and isinstance(callee, tree.Function | tree.Component):
        items += [_argument(parameter, callee) for parameter in callee.parameters]
    items += [_declared(statement) for statement in declared.values()]
    indices = _BINDER.findall(_statement_so_far(code))
    items += [_item(index, ItemKind.TypeParameter, "index") for index in dict.fromkeys(indices)]
    items += [_declared(each) for each in draft.statements if isinstance(each, tree.Relation | tree.Scenario)]
    items += [_item(name, ItemKind.Function, "built in") for name in vocabulary.FUNCTIONS]
    items += [_item(word, ItemKind.Keyword) for word in (*vocabulary.STATEMENT_WORDS, *vocabulary.JOINING_WORDS)]
    for number, item in enumerate(items):
        item.sort_text = f"{number:06}"
    return items


def _statement_so_far(code: str) -> str:
    """The text from the last line that starts at the margin."""
    starts = [match.start() for match in re.finditer(r"^\w", code, re.MULTILINE)]
    return code[max(starts, default=0) :]


def _innermost(code: str) -> _Bracket:
    opened = open_brackets(code)
    if not opened:
        return _Bracket()
    start = opened[-1]
    name = _LAST_NAME.search(code[max(start - _LOOKBACK, 0) : start])
    inside = code[start + 1 :]
    commas = [comma for comma in re.finditer(",", inside) if not open_brackets(inside[: comma.start()])]
    return _Bracket(code[start], name[1] if name else "", len(commas))


def _labels(
    bracket: _Bracket, declared: dict[str, tree.Definition | tree.Component], facts: BenchmarkFacts
) -> list[str]:
    """The labels that a subscript may be: those of the sets that the declaration names in its place."""
    if bracket.sign != "[" or bracket.name not in declared:
        return []
    sets = [bracket.name]  # a SAM has its accounts under its own name
    selector = tree.selector_of(declared[bracket.name])
    if selector is not None and bracket.item < len(selector.items):
        sets = [node.name for node in walk(selector.items[bracket.item]) if isinstance(node, tree.Name)]
    labels = []
    for name in sets:
        statement = declared.get(name)
        if isinstance(statement, tree.SetDefinition) and isinstance(statement.formula, tree.Labels):
            labels += [item.span.text.strip('"') for item in statement.formula.items]
        else:
            labels += facts.labels.get(name, [])
    return list(dict.fromkeys(labels))


def _members(name: str, declared: dict[str, tree.Definition | tree.Component]) -> list[CompletionItem]:
    """What may follow a name and a dot: the symbols of a block, a library or a bundled model."""
    block = declared.get(name)
    if isinstance(block, tree.Block) and isinstance(block.formula, tree.Call):
        component = declared.get(block.formula.head.name)
        body = component.body if isinstance(component, tree.Component) else ()
        return [_declared(statement) for statement in body if isinstance(statement, tree.Declaration)]
    if name == "std":
        return [_item(path.stem, ItemKind.Module) for path in sorted(bundled("stdlib").glob("*.cge"))]
    if name == "models":
        return [_item(model, ItemKind.Module) for model in bundled_models()]
    return []


def _declared(statement: tree.Declaration) -> CompletionItem:
    """A declared name, with its keyword, sets and description."""
    selector = tree.selector_of(statement)
    end = (selector or statement.head).span.end
    head = Span(statement.span.source, statement.head.span.start, end).text
    kind = ItemKind.Function if isinstance(statement, tree.Function | tree.Component) else ItemKind.Variable
    return _item(statement.name, kind, f"{statement.keyword} {head}  {statement.description}".strip())


def _argument(parameter: tree.Parameter, callee: tree.Named) -> CompletionItem:
    item = _item(parameter.name.name, ItemKind.Field, f"argument of {callee.name}: {parameter.span.text}")
    item.insert_text = f"{parameter.name.name} = "
    return item


def _item(label: str, kind: ItemKind, detail: str | None = None) -> CompletionItem:
    return CompletionItem(label, kind=kind, detail=detail)
