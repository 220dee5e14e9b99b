"""Generated modules on disk, keyed by the compiler and the request, and valid while no source has changed.

A damaged, stale or unwritable cache is rebuilt or skipped, never fatal.
"""

from __future__ import annotations

import hashlib
import marshal
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from cgelang.errors import CgeError, Source, Span
from cgelang.ir.model import FlatModel
from cgelang.semantics.sources import Request, argument_source, bundled, read_source
from cgelang.support.files import atomic_path
from cgelang.support.timing import PROFILE
from cgelang.version import __version__

FORMAT = 1
_MOST_ENTRIES = 500
_COMPILER_PACKAGES = ("syntax", "ir", "semantics", "symbolic", "codegen")


@dataclass(frozen=True)
class Compiled:
    """A generated module and the sources that it points into: first the files, then the arguments."""

    text: str
    code: CodeType
    sources: list[Source]
    file_count: int


@dataclass(frozen=True)
class Build:
    """A request, its generated module, and the model that the module defines."""

    request: Request
    module: Compiled
    model: FlatModel


def build(request: Request) -> Build:
    with PROFILE.phase("compilation"):
        module = compiled(request)
        return Build(request, module, run_module(module.code, module.sources))


def run_module(code: CodeType, sources: list[Source]) -> Any:
    def at(source: int, start: int, end: int, via: Span | None = None) -> Span:
        return Span(sources[source], start, end, via)

    names: dict[str, Any] = {"__name__": "generated"}
    exec(code, names)
    return names["model"](at)


def compiled(request: Request) -> Compiled:
    path = cache_folder() / f"{_key(request)}.module"
    if found := _stored(path):
        return found
    from cgelang.compiler import generate

    made = generate(request)
    with suppress(OSError, CgeError):
        _store(path, made)
    return made


def cache_folder() -> Path:
    if chosen := os.environ.get("CGELANG_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(home) / "cgelang"


@cache
def _compiler_stamp() -> str:
    package = Path(__file__).parent.parent
    entries = [entry for name in _COMPILER_PACKAGES for entry in os.scandir(package / name) if entry.is_file()]
    changes = sorted((entry.name, entry.stat().st_size, entry.stat().st_mtime_ns) for entry in entries)
    return repr((FORMAT, __version__, sys.version, str(package), changes))


def _key(request: Request) -> str:
    limits = sorted((name, value) for name, value in os.environ.items() if name.startswith("CGELANG_MAX_"))
    return _digest(repr((_compiler_stamp(), str(request.path.resolve()), request, limits))).hex()[:32]


def _digest(content: str | bytes) -> bytes:
    return hashlib.sha256(content.encode("utf-8", "replace") if isinstance(content, str) else content).digest()


def _stored(path: Path) -> Compiled | None:
    try:
        content = path.read_bytes()
        if content[:32] != _digest(content[32:]):
            return None
        text, code, files, arguments = marshal.loads(content[32:])
        sources = [read_source(Path(name)) for name, _ in files]
    except (OSError, ValueError, EOFError, TypeError, CgeError):
        return None
    if any(_digest(source.text) != digest for source, (_, digest) in zip(sources, files, strict=True)):
        return None
    return Compiled(text, code, sources + [argument_source(*argument) for argument in arguments], len(files))


def source_path(source: Source) -> Path:
    return bundled("stdlib") / Path(source.name).name if source.library else Path(source.name)


def _store(path: Path, made: Compiled) -> None:
    files = [(str(source_path(source)), _digest(source.text)) for source in made.sources[: made.file_count]]
    arguments = [(source.name, source.text) for source in made.sources[made.file_count :]]
    content = marshal.dumps((made.text, made.code, files, arguments))
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        scratch.write_bytes(_digest(content) + content)
    entries = list(path.parent.glob("*.module"))
    if len(entries) > _MOST_ENTRIES:
        for old in sorted(entries, key=os.path.getmtime)[: _MOST_ENTRIES // 2]:
            old.unlink()
