"""Writing files so that a failure or Ctrl-C never leaves half of one."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cgelang.errors import UsageError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A scratch path with the same extension, which takes the place of `path` if the block succeeds."""
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}-{threading.get_native_id()}.part{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as problem:
        raise UsageError(
            "E0902",
            f"cannot write {path}: {problem.strerror or problem}",
            help="check that its folder exists, and that no other program has the file open",
        ) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
