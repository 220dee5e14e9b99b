"""The outline of a file: its named statements, and those in their bodies."""

from collections.abc import Iterable

from lsprotocol.types import DocumentSymbol, SymbolKind

from cgelang.editor.places import Places
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_KINDS = {
    Keyword.SET: SymbolKind.Enum,
    Keyword.PARAM: SymbolKind.Constant,
    Keyword.EQ: SymbolKind.Operator,
    Keyword.FUNC: SymbolKind.Function,
    Keyword.COMPONENT: SymbolKind.Class,
    Keyword.BLOCK: SymbolKind.Object,
    Keyword.VARIANT: SymbolKind.Namespace,
    Keyword.SCENARIO: SymbolKind.Event,
    Keyword.FORECAST: SymbolKind.Event,
}


def outline(statements: Iterable[tree.Statement], places: Places) -> list[DocumentSymbol]:
    """An entry for each declaration and variant."""
    entries = []
    for statement in statements:
        if not isinstance(statement, tree.Declaration | tree.Variant):
            continue
        entry = DocumentSymbol(
            name=statement.name,
            kind=_KINDS.get(statement.keyword, SymbolKind.Variable),
            range=places.range(statement.span),
            selection_range=places.range(statement.head.span),
            detail=statement.description or str(statement.keyword),
        )
        if isinstance(statement, tree.Component | tree.Variant):
            entry.children = outline(statement.body, places)
        entries.append(entry)
    return entries
