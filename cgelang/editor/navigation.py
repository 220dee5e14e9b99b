"""What a name means: its definition, its uses, and the text that is shown over it."""

from contextlib import suppress
from pathlib import Path

from cgelang.editor.calibrating import BenchmarkFacts
from cgelang.editor.workspace import ModelDraft, parsed
from cgelang.errors import ModelError, Source, Span
from cgelang.semantics.calls import CALL_FORMS
from cgelang.semantics.gather import imported_file, library_file
from cgelang.semantics.names import IndexedName
from cgelang.syntax import tree
from cgelang.syntax.walk import walk

_LONGEST_FORMULA = 200
"""A longer one would fill the screen, and is one jump away."""


def names_at(draft: ModelDraft, source: Source, position: int) -> list[IndexedName]:
    """What is named under the cursor, or just before it."""
    return draft.index.at(source, position) or draft.index.at(source, position - 1)


def imported_at(source: Source, position: int) -> Path | None:
    """The file that an import under the cursor takes in."""
    for node in walk(*parsed(source).statements):
        if not node.span.start <= position <= node.span.end:
            continue
        if isinstance(node, tree.FileImport):
            return imported_file(node).resolve()
        if isinstance(node, tree.LibraryImport):
            with suppress(ModelError):
                return library_file(node.library)
    return None


def mentions(drafts: list[ModelDraft], names: list[IndexedName]) -> list[Span]:
    """Every definition and use of some names, in a model under each of its variants.

    A `replace` in a variant is another definition, but it shares uses with the one that it replaces.
    """
    spellings = {name.name for name in names}
    groups = []
    for draft in drafts:
        groups += [{other.definition, *other.uses} for other in draft.index.names if other.name in spellings]
    groups += _replacing(drafts, spellings)
    found = {name.definition for name in names}
    while joined := [group for group in groups if not group.isdisjoint(found) and not group <= found]:
        found.update(*joined)
    distinct = {Span(span.source, span.start, span.end) for span in found}
    return sorted(distinct, key=lambda span: (span.source.path, span.start))


def _replacing(drafts: list[ModelDraft], spellings: set[str]) -> list[set[Span]]:
    """The heads of the declarations that replace each other: those outside components, of one name and kind."""
    heads: dict[tuple[str, type], set[Span]] = {}
    for source in {source for draft in drafts for source in draft.sources.values()}:
        for outer in parsed(source).statements:
            for statement in outer.body if isinstance(outer, tree.Variant) else (outer,):
                if isinstance(statement, tree.Declaration) and statement.name in spellings:
                    family = tree.Definition if isinstance(statement, tree.Definition) else type(statement)
                    heads.setdefault((statement.name, family), set()).add(statement.head.span)
    return list(heads.values())


def hover_text(draft: ModelDraft, source: Source, position: int, facts: BenchmarkFacts) -> str:
    """Markdown on the name under the cursor: its declaration and its benchmark values."""
    for name in names_at(draft, source, position):
        statement = _declaration(name.definition)
        if statement is None:
            return _as_code([_line_of(name.definition)])
        parts = [_as_code([summary(statement)])]
        if statement in draft.statements and facts.values.get(name.name):
            parts += ["At the benchmark, as last saved:", _as_code(facts.values[name.name])]
        elif isinstance(statement, tree.SetDefinition) and name.name in facts.labels:
            parts.append(_as_code([f"{{{', '.join(facts.labels[name.name])[:_LONGEST_FORMULA]}}}"]))
        return "\n\n".join(parts)
    for node in walk(*parsed(source).statements):
        is_under_cursor = isinstance(node, tree.Call) and node.head.span.start <= position <= node.head.span.end
        if isinstance(node, tree.Call) and is_under_cursor and node.head.name in CALL_FORMS:
            return f"Built in: `{CALL_FORMS[node.head.name].usage}`"
    return ""


def summary(statement: tree.Named) -> str:
    """A statement on one line, with its sets and description, and without its body or a long formula."""
    source, start, end, _ = statement.span
    if isinstance(statement, tree.Component | tree.Variant | tree.Scenario) and statement.body:
        end = statement.body[0].span.start
    text = Span(source, start, end).text.removesuffix(" replace").rstrip(" {")
    if isinstance(statement, tree.Definition) and len(text) > _LONGEST_FORMULA:
        return Span(source, start, statement.formula.span.start).text + " ..."
    return text


def _declaration(head: Span) -> tree.Named | None:
    statements = (node for node in walk(*parsed(head.source).statements) if isinstance(node, tree.Named))
    return next((statement for statement in statements if statement.head.span.start == head.start), None)


def _line_of(span: Span) -> str:
    return span.source.text.split("\n")[span.line - 1].strip()


def _as_code(lines: list[str]) -> str:
    # No line starts with a backtick, so a description cannot end the block and be taken for Markdown.
    return "\n".join(["```cge", *lines, "```"])
