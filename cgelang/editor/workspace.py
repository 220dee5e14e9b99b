"""What the compiler's front end makes of the files in an editor, saved or not, and past their syntax errors."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path

from cgelang.errors import CgeError, Diagnostic, Source
from cgelang.semantics.flatten import flatten, index_names
from cgelang.semantics.gather import Gathered, gather
from cgelang.semantics.names import NameIndex
from cgelang.semantics.sources import Request, SourceFiles, model_files, source_with
from cgelang.support.limits import deep_recursion
from cgelang.syntax import tree
from cgelang.syntax.parser import ParsedSource, parse
from cgelang.syntax.walk import without_groups

Texts = Mapping[Path, str]
"""The text of each open file as the editor has it, by its full path."""

_MODEL_FILE = "model.cge"
_FOLDERS_SEARCHED = 4
"""A part's model is looked for in its own folder and in those above it, up to this many in all."""
_MOST_TREES_KEPT = 200
_IMPORT = re.compile(r'\bimport\s+"([^"\n]+)"')


@lru_cache(_MOST_TREES_KEPT)
def parsed(source: Source) -> ParsedSource:
    """A source's sound statements, as the compiler takes them, and its syntax errors."""
    whole = parse(source)
    with deep_recursion():
        return whole._replace(statements=tuple(map(without_groups, whole.statements)))


def model_of(path: Path, texts: Texts) -> Path:
    """The file through which a file is checked: the model that imports it, or else itself."""
    if path.name == _MODEL_FILE:
        return path
    folders = path.parents[:_FOLDERS_SEARCHED]
    models = [folder / _MODEL_FILE for folder in folders]
    for model in models:
        if path in _reached_from(model, texts):
            return model
    reach = {other: _reached_from(other, texts) for folder in folders for other in model_files(folder)}
    importers = [other for other, reached in reach.items() if path in reached]
    return max(importers, key=lambda other: len(reach[other]), default=path)


def _reached_from(start: Path, texts: Texts) -> set[Path]:
    """A file and all that it imports, directly or not. The imports are only scanned for, which is quick."""
    reached = set()
    pending = [start]
    while pending:
        path = pending.pop()
        if path in reached:
            continue
        reached.add(path)
        with suppress(OSError, ValueError):
            text = texts[path] if path in texts else path.read_text(encoding="utf-8", errors="replace")
            names = (name.replace("\\", "/") for name in _IMPORT.findall(text))
            pending += [Path(os.path.normpath(path.parent / name)) for name in names]
    return reached


class ModelDraft:
    """A model under some variants, as its files stood at one moment. Each question is worked out when first asked."""

    def __init__(self, model: Path, texts: Texts, variants: tuple[str, ...] = ()) -> None:
        self.model = model
        self.texts = texts
        self.variants = variants
        self.sources: dict[Path, Source] = {}
        self.gathered: Gathered | None = None
        """None if an import or a `replace` is at fault."""
        self._faults: list[Diagnostic] = []
        files = SourceFiles(source_with(text, path) for path, text in texts.items())
        try:
            with deep_recursion():
                self.gathered = gather(Request(model, variants), files, self._statements)
        except CgeError as error:
            self._faults = error.diagnostics

    def _statements(self, source: Source) -> tuple[tree.Statement, ...]:
        self.sources[Path(source.path)] = source
        return parsed(source).statements

    @property
    def statements(self) -> list[tree.Statement]:
        """The statements that count or, if that cannot be told, all that were read."""
        if self.gathered is not None:
            return self.gathered.statements
        return [statement for source in self.sources.values() for statement in parsed(source).statements]

    @property
    def syntax_errors(self) -> list[Diagnostic]:
        """Those of all its files."""
        return [error for source in self.sources.values() for error in parsed(source).errors]

    @cached_property
    def faults(self) -> list[Diagnostic]:
        """What is wrong with its sound statements."""
        if self.gathered is None:
            return self._faults
        try:
            with deep_recursion():
                flatten(self.gathered)
        except CgeError as error:
            return error.diagnostics
        return []

    @cached_property
    def index(self) -> NameIndex:
        """Where each name is defined and used."""
        if self.gathered is None:
            return NameIndex(())
        return index_names(self.gathered)

    def under_each_variant(self) -> Iterator["ModelDraft"]:
        """The model under each of its variants in turn."""
        for name in self.gathered.variants if self.gathered else ():
            yield ModelDraft(self.model, self.texts, (name,))


def draft_at(path: Path, texts: Texts, position: int = 0) -> ModelDraft:
    """The model in which a place in a file counts: under the variants that it stands in, needs or is imported by."""
    model = model_of(path, texts)
    variants = _variants_at(source_with(texts[path], path), position)
    draft = ModelDraft(model, texts, variants)
    if draft.gathered is None and any(fault.span is None for fault in draft.faults):
        draft = ModelDraft(model, texts)  # the variant is misspelt, and the plain model says where
    if path in draft.sources:
        return draft
    return next((other for other in draft.under_each_variant() if path in other.sources), draft)


def _variants_at(source: Source, position: int) -> tuple[str, ...]:
    for statement in parsed(source).statements:
        if not statement.span.start <= position <= statement.span.end:
            continue
        if isinstance(statement, tree.Variant):
            return (statement.name,)
        if isinstance(statement, tree.Scenario):
            return tuple(name.name for name in statement.variants)
    return ()
