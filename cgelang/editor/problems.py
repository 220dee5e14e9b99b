"""Our messages as an editor shows them, and the corrections that they suggest."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from cgelang.editor.places import Places
from cgelang.editor.workspace import ModelDraft, parsed
from cgelang.errors import Diagnostic, Span
from cgelang.errors.wording import closest
from cgelang.syntax import tree
from cgelang.syntax.scanning import code_only
from cgelang.syntax.walk import walk

_SUGGESTION = re.compile(r'did you mean `"?([^`"]+)"?`')
_QUOTED = re.compile(r"`(\w+)")
_DECLARATION = re.compile(r"\b(?:set|map|sam|param|var|stock|let|report|time|eq|func|component|block|scenario)\s+(\w+)")
_WORD = re.compile(r'(?<=")[^"\n]+(?=")|\w+')


class ShownFault(NamedTuple):
    """A message in a file, and the edit that would mend it, if one is known."""

    path: Path
    diagnostic: types.Diagnostic
    fix: types.TextEdit | None = None


def messages_of(draft: ModelDraft) -> list[Diagnostic]:
    """The syntax errors, and the faults that do not merely follow from a statement's being left out for one."""
    lost = _lost_names(draft)
    return draft.syntax_errors + [fault for fault in draft.faults if lost.isdisjoint(_QUOTED.findall(fault.headline))]


def _lost_names(draft: ModelDraft) -> set[str]:
    """The names that statements with a syntax error declare."""
    lost: set[str] = set()
    for source in draft.sources.values():
        if parsed(source).errors:
            sound = {node.head.span.start for node in walk(*parsed(source).statements) if isinstance(node, tree.Named)}
            declarations = _DECLARATION.finditer(code_only(source.text))
            lost.update(match[1] for match in declarations if match.start(1) not in sound)
    return lost


def problem_of(message: Diagnostic, model: Path, places: Places) -> ShownFault:
    """A message where the user can act on it. One without a place stands at the top of the model's file."""
    lines = [message.headline, *message.notes, message.help]
    top = types.Position(0, 0)
    severity = types.DiagnosticSeverity.Warning if message.is_warning else types.DiagnosticSeverity.Error
    text = "\n".join(filter(None, lines))
    shown = types.Diagnostic(types.Range(top, top), text, severity=severity, code=message.code, source="cgelang")
    if message.span is None or not message.span.outermost.source.path.endswith(".cge"):
        if message.span is not None:  # a place in a data file
            return problem_of(replace(message, span=None, notes=(f"at {message.span}", *message.notes)), model, places)
        return ShownFault(model, shown)
    span = message.span
    while span.source.library and span.via:
        span = span.via
    shown.range = places.range(span)
    return ShownFault(Path(span.source.path), shown, _fix(message, span, places))


def _fix(message: Diagnostic, span: Span, places: Places) -> types.TextEdit | None:
    """The edit that a "did you mean" asks for: the nearest word within the message's place is replaced."""
    suggestion = _SUGGESTION.search(message.help)
    if suggestion is None:
        return None
    written = span.source.text[span.start : span.end]
    words = {match[0]: match.span() for match in _WORD.finditer(written) if match[0] in message.headline}
    words[written] = (0, len(written))
    slip = closest(suggestion[1], words)
    if slip is None:
        return None
    start, end = words[slip]
    return types.TextEdit(places.range(Span(span.source, span.start + start, span.start + end)), suggestion[1])
