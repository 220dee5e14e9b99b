"""Generated code on disk, keyed by the compiler and by what it was generated from.

A damaged, stale or unwritable cache is rebuilt or skipped, never fatal.
"""

import hashlib
import marshal
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from cgelang.codegen.module import Compiled
from cgelang.errors import CgeError
from cgelang.semantics.sources import Request, SourceFiles, argument_source, spelled_path
from cgelang.support.files import atomic_path
from cgelang.version import __version__

_MOST_ENTRIES = 500
"""Of each kind. Past this the older half goes, so that the folder stays at some tens of megabytes."""
_DIGEST_BYTES = 32
_COMPILER_FOLDERS = ("syntax", "ir", "semantics", "symbolic", "codegen", "codegen/templates")
"""The code on which generated code depends. An edit to any of it makes every entry stale."""


def cache_folder() -> Path:
    """Where the cache is kept."""
    chosen = os.environ.get("CGELANG_CACHE")
    if chosen:
        return Path(chosen)
    from platformdirs import user_cache_dir

    return Path(user_cache_dir("cgelang", appauthor=False, opinion=False))


def stored_module(request: Request, files: SourceFiles) -> Compiled | None:
    """The module of a request, if it is in the cache and its files still have the same text."""
    entry = _read(_module_path(request, files))
    if entry is None:
        return None
    text, code, file_digests, arguments = entry
    sources = []
    for name, digest in file_digests:
        try:
            source = files.read(Path(name))
        except CgeError:
            return None
        if _digest(source.text) != digest:
            return None
        sources.append(source)
    sources += [argument_source(*argument) for argument in arguments]
    return Compiled(text, code, sources, len(file_digests))


def store_module(request: Request, files: SourceFiles, module: Compiled) -> None:
    """Put the module of a request in the cache."""
    read = module.sources[: module.file_count]
    file_digests = [(str(spelled_path(source)), _digest(source.text)) for source in read]
    arguments = [(source.name, source.text) for source in module.sources[module.file_count :]]
    _write(_module_path(request, files), (module.text, module.code, file_digests, arguments))


def cached_code(description: str, write: Callable[[], str]) -> CodeType:
    """The code that `write` generates, which must depend on nothing but `description`."""
    path = _entry_path(description, ".code")
    code = _read(path)
    if not isinstance(code, CodeType):
        code = compile(write(), "<generated>", "exec")
        _write(path, code)
    return code


def _module_path(request: Request, files: SourceFiles) -> Path:
    """A model that is within the limits under one setting of them may be refused under another."""
    limits = sorted((name, value) for name, value in os.environ.items() if name.startswith("CGELANG_MAX_"))
    return _entry_path(repr((str(files.folder / request.path), request, limits)), ".module")


def _entry_path(description: str, suffix: str) -> Path:
    key = _digest(_compiler_stamp() + description).hex()[:32]
    return cache_folder() / f"{key}{suffix}"


@cache
def _compiler_stamp() -> str:
    """A text that changes whenever the compiler does."""
    package = Path(__file__).parent.parent
    files = []
    for folder in _COMPILER_FOLDERS:
        for entry in os.scandir(package / folder):
            if entry.is_file():
                files.append((entry.name, entry.stat().st_size, entry.stat().st_mtime_ns))
    return repr((__version__, sys.version, str(package), sorted(files)))


def _digest(content: str | bytes) -> bytes:
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    return hashlib.sha256(content).digest()


def _read(path: Path) -> Any:
    """What `_write` stored, or None. The file starts with the digest of the rest, which shows any damage."""
    try:
        stored = path.read_bytes()
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != _digest(content):
            return None
        return marshal.loads(content)
    except (OSError, ValueError, EOFError, TypeError):
        return None


def _write(path: Path, entry: Any) -> None:
    content = marshal.dumps(entry)
    with suppress(OSError, CgeError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(_digest(content) + content)
        entries = list(path.parent.glob(f"*{path.suffix}"))
        if len(entries) > _MOST_ENTRIES:
            for old in sorted(entries, key=os.path.getmtime)[: _MOST_ENTRIES // 2]:
                old.unlink()
