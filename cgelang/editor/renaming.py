"""Renames a name everywhere, or says why that would not be safe."""

import re

from cgelang.editor.workspace import ModelDraft, parsed
from cgelang.errors import Span, UsageError
from cgelang.semantics.sources import bundled
from cgelang.syntax import tree
from cgelang.syntax.walk import walk

_NAME = re.compile(r"(?!(?:if|not)$)[^\W\d]\w*")


def require_safe(drafts: list[ModelDraft], spans: list[Span], new_name: str) -> None:
    """Refuse to give these mentions a new name if the model could then mean something else."""
    old_name = spans[0].text
    if not _NAME.fullmatch(new_name):
        raise _refusal(f"`{new_name}` is no name: use letters, digits and `_`")
    own_model = drafts[0].model.is_relative_to(bundled("models").parent)
    for span in spans:
        if span.source.library or (not own_model and span.source.path.startswith(str(bundled("models")))):
            raise _refusal(f"`{old_name}` belongs to {span.source.name}, which comes with cgelang")
    if any(draft.syntax_errors for draft in drafts) or drafts[0].faults:
        raise _refusal("mend the model's errors first, since a faulty statement may use the name too")
    names = [name for draft in drafts for name in draft.index.names]
    if any(name.name == new_name and not name.definition.source.library for name in names):
        raise _refusal(f"the model has something called `{new_name}` already")
    if any(isinstance(each, tree.Declaration) and each.name == new_name for each in drafts[0].statements):
        raise _refusal(f"a library that the model imports has something called `{new_name}` already")
    known = {(span.source.path, span.start) for name in names for span in (name.definition, *name.uses)}
    for place in _in_functions(drafts, old_name):
        if (place.source.path, place.start) not in known:
            raise _refusal(f"`{old_name}` stands at {place}, in a function or component that nothing uses")


def _in_functions(drafts: list[ModelDraft], name: str) -> list[Span]:
    """Where the user's functions and components have a name. What it means there is known only once they are used."""
    found = []
    for source in {source for draft in drafts for source in draft.sources.values() if not source.library}:
        for node in walk(*parsed(source).statements):
            if isinstance(node, tree.Function | tree.Component):
                parts = (part for inner in walk(node) if isinstance(inner, tree.Name) for part in inner.parts)
                found += [part.span for part in parts if part.name == name]
    return found


def _refusal(reason: str) -> UsageError:
    return UsageError("E0904", reason)
