"""Generated code in the cache, keyed by what it was generated from."""

from collections.abc import Callable
from pathlib import Path
from types import CodeType

from cgelang.codegen.module import Compiled
from cgelang.errors import CgeError
from cgelang.semantics.sources import Request, SourceFiles, argument_source, spelled_path
from cgelang.support.cache import digest_of, entry_path, limits_in_force, read_entry, write_entry

WHOLE = ".module"
ADDITION = ".addition"
"""The kinds of module: for all of a request, or for the scenario of its flags."""


def stored_module(request: Request, files: SourceFiles, kind: str = WHOLE) -> Compiled | None:
    """The module of a request, if it is in the cache and its files still have the same text."""
    entry = read_entry(_module_path(request, files, kind))
    if entry is None:
        return None
    text, code, file_digests, arguments = entry
    sources = []
    for name, digest in file_digests:
        try:
            source = files.read(Path(name))
        except CgeError:
            return None
        if digest_of(source.text) != digest:
            return None
        sources.append(source)
    sources += [argument_source(*argument) for argument in arguments]
    return Compiled(text, code, sources, len(file_digests))


def store_module(request: Request, files: SourceFiles, module: Compiled, kind: str = WHOLE) -> None:
    """Put the module of a request in the cache."""
    read = module.sources[: module.file_count]
    file_digests = [(str(spelled_path(source)), digest_of(source.text)) for source in read]
    arguments = [(source.name, source.text) for source in module.sources[module.file_count :]]
    write_entry(_module_path(request, files, kind), (module.text, module.code, file_digests, arguments))


def cached_code(description: str, write: Callable[[], str]) -> CodeType:
    """The code that `write` generates, which must depend on nothing but `description`."""
    path = entry_path(description, ".code")
    code = read_entry(path)
    if not isinstance(code, CodeType):
        code = compile(write(), "<generated>", "exec")
        write_entry(path, code)
    return code


def _module_path(request: Request, files: SourceFiles, kind: str) -> Path:
    return entry_path(repr((str(files.folder / request.path), request, limits_in_force())), kind)
