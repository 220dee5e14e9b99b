"""The index of a model's names: where each is defined, and where it is used. It is for editors and other tools."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cgelang.errors import Source, Span
from cgelang.syntax import tree


class IndexedName(NamedTuple):
    """A declaration, a parameter or an index. Two of the same name in different scopes are two of these."""

    name: str
    definition: Span
    uses: tuple[Span, ...]


class NameIndex(NamedTuple):
    """Every name that the resolver met."""

    names: tuple[IndexedName, ...]

    def at(self, source: Source, position: int) -> list[IndexedName]:
        """What is defined or used at a position. Within a component, one use can mean a different thing per block."""
        found = []
        for name in self.names:
            spans = (name.definition, *name.uses)
            if any(span.start <= position < span.end and span.source == source for span in spans):
                found.append(name)
        return found


class _Mention(NamedTuple):
    """A definition, or with `use` a use of it."""

    definition: tree.Name
    use: tree.Name | None


class NameLog:
    """What the resolver notes as it goes. Noting is cheap; the sorting waits until someone asks for the index."""

    def __init__(self) -> None:
        self._mentions: list[_Mention] = []

    def define(self, definition: tree.Name) -> None:
        """Note a definition, which may never be used."""
        self._mentions.append(_Mention(definition, None))

    def use(self, definition: tree.Name, use: tree.Name) -> None:
        """Note what a written name means."""
        self._mentions.append(_Mention(definition, use))

    def index(self) -> NameIndex:
        """The names, and the uses of each, in the order of their files and positions."""
        uses: dict[tree.Name, set[Span]] = {}
        for mention in self._mentions:
            spans = uses.setdefault(mention.definition, set())
            if mention.use is not None:
                spans.update(_places(mention.use))
        names = []
        for definition, spans in uses.items():
            names.append(IndexedName(definition.name, definition.span, tuple(sorted(spans, key=_order))))
        names.sort(key=lambda name: _order(name.definition))
        return NameIndex(tuple(names))


def _order(span: Span) -> tuple[str, int]:
    return span.source.name, span.start


def _places(use: tree.Name) -> Iterator[Span]:
    """Where exactly a name is written. One that is embedded in a label, as in "c-{i}", has the span of the label."""
    whole_word = re.compile(rf"(?:^|\{{\s*)({re.escape(use.name)})(?:$|\s*\}})")
    source, start, end, _ = use.span
    for match in whole_word.finditer(source.text[start:end]):
        yield Span(source, start + match.start(1), start + match.end(1))
