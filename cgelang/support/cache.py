"""What the compiler has worked out, kept on disk under a description of all that it depends on.

A damaged, stale or unwritable cache is rebuilt or skipped, never fatal.
"""

import hashlib
import marshal
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from cgelang.errors import CgeError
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


def limits_in_force() -> list[tuple[str, str]]:
    """For a description: a model that is within the limits under one setting of them may be refused under another."""
    return sorted((name, value) for name, value in os.environ.items() if name.startswith("CGELANG_MAX_"))


def entry_path(description: str, suffix: str) -> Path:
    """The file of an entry. The suffix gives its kind."""
    key = digest_of(_compiler_stamp() + description).hex()[:32]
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


def digest_of(content: str | bytes) -> bytes:
    """A short stand-in for some content."""
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    return hashlib.sha256(content).digest()


def read_entry(path: Path) -> Any:
    """What `write_entry` stored, or None. The file starts with the digest of the rest, which shows any damage."""
    try:
        stored = path.read_bytes()
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != digest_of(content):
            return None
        return marshal.loads(content)
    except (OSError, ValueError, EOFError, TypeError):
        return None


def write_entry(path: Path, entry: Any) -> None:
    """Store anything that `marshal` can."""
    content = marshal.dumps(entry)
    with suppress(OSError, CgeError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(digest_of(content) + content)
        entries = list(path.parent.glob(f"*{path.suffix}"))
        if len(entries) > _MOST_ENTRIES:
            for old in sorted(entries, key=os.path.getmtime)[: _MOST_ENTRIES // 2]:
                old.unlink()
