"""Finds declarations that nothing uses."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from cgelang.codegen.module import Build
from cgelang.errors import Diagnostic, Source
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Family
from cgelang.ir.walk import walk
from cgelang.semantics.sources import read_source

_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|#[^\n]*')
_FILE_IMPORT = re.compile(r'^[^#"\n]*\bimport\s+"([^"\n]+)"', re.MULTILINE)
_FIELD = re.compile(r"\{([^{}]*)\}")
_WORD = re.compile(r"[^\W\d]\w*")
_DATA_KINDS = (Kind.PARAM, Kind.SET, Kind.MAP, Kind.SAM)
_MOST_WARNINGS = 10


def unused_declarations(built: Build) -> list[Diagnostic]:
    """A name counts as used if any other statement holds it, even one of a variant that is not chosen."""
    model = built.model
    mentions: Counter[str] = Counter()
    for source in _with_all_imports(built.module.sources):
        mentions.update(_WORD.findall(_STRING_OR_COMMENT.sub(_names_within, source.text)))
    used = {node.name for node in walk(model) if isinstance(node, ir.Ref | ir.SetName)}
    used.update(model.shown)
    if model.time:
        used.add(model.time.name)
    candidates: list[Family] = [s for s in model.symbols if s.kind in _DATA_KINDS and s.name not in used]
    warnings = []
    for family in (*candidates, *model.unused):
        if family.span and not family.span.source.library and mentions[family.title.rpartition(".")[2]] == 1:
            span = family.span._replace(via=None)
            help = "remove it, or use it where it was meant"
            warnings.append(Diagnostic("W0602", f"`{family.title}` is never used", span, help=help))
    return warnings[:_MOST_WARNINGS]


def _with_all_imports(sources: Iterable[Source]) -> list[Source]:
    """The user's sources, and the files that only a variant which is not chosen imports."""
    found = [source for source in sources if not source.library]
    for source in found:
        for written in _FILE_IMPORT.findall(source.text):
            path = (Path(source.path).parent / written).resolve()
            if path.is_file() and all(Path(known.path) != path for known in found):
                found.append(read_source(path))
    return found


def _names_within(match: re.Match[str]) -> str:
    """Of a string, only the fields of a label such as `"c-{i}"` use a name. A comment uses none."""
    if match[0].startswith("#"):
        return ""
    return " ".join(_FIELD.findall(match[0]))
