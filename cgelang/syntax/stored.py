"""The statements of a file, parsed once for each text and then kept in the cache."""

import pickle
from io import BytesIO

from cgelang.errors import Source
from cgelang.support.cache import entry_path, limits_in_force, read_entry, write_entry
from cgelang.support.limits import deep_recursion
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.walk import without_groups


class _TreePickler(pickle.Pickler):
    """Leaves out the source, since the same text may stand in another file."""

    def persistent_id(self, value: object) -> str | None:
        return "source" if isinstance(value, Source) else None


class _TreeUnpickler(pickle.Unpickler):
    """Points all spans into one source."""

    def __init__(self, stored: bytes, source: Source) -> None:
        super().__init__(BytesIO(stored))
        self._source = source

    def persistent_load(self, name: object) -> Source:
        return self._source


def statements_of(source: Source) -> list[tree.Statement]:
    """The statements of a source, without groups. A syntax error is raised."""
    path = entry_path(repr(limits_in_force()) + source.text, ".tree")
    stored = read_entry(path)
    if stored is not None:
        return list(_TreeUnpickler(stored, source).load())
    statements = [without_groups(statement) for statement in parse(source).checked()]
    pickled = BytesIO()
    with deep_recursion():
        _TreePickler(pickled).dump(statements)
    write_entry(path, pickled.getvalue())
    return statements
