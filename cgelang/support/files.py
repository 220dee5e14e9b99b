"""Writing files so that a failure or Ctrl-C never leaves half of one."""

import errno
import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cgelang.errors import UsageError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SCRATCH_STEM = re.compile(r"\..*\.\d+-\d+\.part")


def is_out_of_room(problem: OSError) -> bool:
    """Whether a disk is full. `tempfile` then finds no folder that it can use, and says only that."""
    return problem.errno in _NO_ROOM or "No usable temporary directory" in str(problem)


def cannot_write(what: object, problem: OSError) -> UsageError:
    """The error for a file or a stream that cannot be written."""
    help = "check that its folder exists, and that no other program has the file open"
    if is_out_of_room(problem):
        help = "make room on its disk and on that of the temporary folder, or write elsewhere"
    return UsageError("E0902", f"cannot write {what}: {problem.strerror or problem}", help=help)


def require_replaceable(path: Path) -> None:
    """Refuse a file that another program holds open. Windows then refuses even to move it onto itself."""
    try:
        if path.is_file():
            os.replace(path, path)
    except OSError as problem:
        raise cannot_write(path, problem) from None


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A scratch path with the same extension, which takes the place of `path` if the block succeeds."""
    if _SCRATCH_STEM.fullmatch(path.stem):  # the caller's own, so that a failure is told under the user's name
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}-{threading.get_native_id()}.part{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as problem:
        raise cannot_write(path, problem) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
