"""Gathering a model's files, with all that it imports and reads, so that a copy works in another folder."""

import os
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cgelang.errors import ModelError, Span
from cgelang.projects.folder import ProjectFiles, free_name
from cgelang.projects.roles_file import string_literal
from cgelang.semantics.sources import read_source
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.walk import walk

MAIN_FILE = "model.cge"
"""The name of the file that a project starts from."""


class _PathMention(NamedTuple):
    """A text in a model that may name another file."""

    span: Span
    written: str
    is_import: bool


def collect_files(main: Path) -> ProjectFiles:
    """The files of the model at a resolved path, under any variant.

    Those outside its folder move into `imported/`, and the paths that name them follow.
    """
    return _FileCollector(main).files


class _FileCollector:
    """The files found so far, and the place that each is to have in the project."""

    def __init__(self, main: Path) -> None:
        self.files: ProjectFiles = {MAIN_FILE: main}
        self._root = main.parent
        self._places = {main: MAIN_FILE}
        self._take_in(main)

    def _take_in(self, path: Path) -> None:
        """Add the files that a source names, and rewrite the source if any of them moves."""
        source = read_source(path)
        text = source.text
        # From the end, so that a change leaves the earlier spans as they are.
        for mention in sorted(_path_mentions(parse(source).checked()), key=lambda mention: -mention.span.start):
            new_path = self._follow(mention, path)
            if new_path is not None:
                text = text[: mention.span.start] + string_literal(new_path) + text[mention.span.end :]
        if text != source.text:
            self.files[self._places[path]] = text

    def _follow(self, mention: _PathMention, mentioned_in: Path) -> str | None:
        """Add the file that is mentioned, if there is one. Gives the path to write instead, if that must change."""
        written = mention.written.replace("\\", "/")
        target = mentioned_in.parent / written
        if not os.path.isfile(target):
            if mention.is_import:
                raise ModelError("E0005", f"there is no file {target}", mention.span, help="correct the path")
            return None
        place = self._place_of(target.resolve(), mention.is_import)
        own_folder = posixpath.dirname(self._places[mentioned_in]) or "."
        new_path = posixpath.relpath(place, own_folder)
        # A path through `..` may pass through a folder that the copy lacks.
        if new_path == posixpath.normpath(written) and ".." not in written:
            return None
        return new_path

    def _place_of(self, target: Path, is_import: bool) -> str:
        """The path of a file within the project. One that is new is added."""
        if target in self._places:
            return self._places[target]
        wanted = f"imported/{target.name}"
        if target.is_relative_to(self._root):
            wanted = target.relative_to(self._root).as_posix()
        place = free_name(wanted, self.files)
        self._places[target] = place
        self.files[place] = target
        if is_import:
            self._take_in(target)
        return place


def _path_mentions(statements: tuple[tree.Statement, ...]) -> Iterator[_PathMention]:
    """Imports, and every text that may name data: a path can reach `read` through a function's argument."""
    imported = set()
    for node in walk(*statements):
        if isinstance(node, tree.FileImport):
            imported.add(node.path)
        elif isinstance(node, tree.Text) and (node in imported or "." in node.value):
            yield _PathMention(node.span, node.value, is_import=node in imported)
