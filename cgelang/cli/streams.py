"""Standard output and error that cannot end a command, so that it still writes its files and gives its own status."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)  # the last is how Windows reports a closed pipe


class GuardedStream:
    """A stream that discards its text from the first failure on.

    `fault` is that failure, unless it only means that the reader, such as `head`, has seen enough.
    """

    def __init__(self, stream: TextIO | None, title: str) -> None:
        self.title = title
        self.fault: OSError | None = None
        self._stream = stream or io.StringIO()  # a process can be started without its streams
        self._has_failed = False
        if hasattr(self._stream, "reconfigure"):
            # On Windows, redirected output would get a code page that lacks most of the world's letters.
            keeps_encoding = self._stream.isatty() or "PYTHONIOENCODING" in os.environ
            encoding = None if keeps_encoding else "utf-8"
            # A terminal may not know the letters of a label either.
            self._stream.reconfigure(encoding=encoding, errors="backslashreplace")

    def write(self, text: str) -> int:
        """Pass the text on, if the stream still takes any."""
        if not self._has_failed:
            try:
                self._stream.write(text)
            except OSError as problem:
                self._give_up(problem)
        return len(text)

    def flush(self) -> None:
        """Pass on what is buffered."""
        try:
            self._stream.flush()
        except OSError as problem:
            self._give_up(problem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _give_up(self, problem: OSError) -> None:
        self._has_failed = True
        if problem.errno not in _READER_GONE:
            self.fault = problem
        # Python flushes the stream once more on the way out, and would then change the exit status.
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[list[GuardedStream]]:
    """Put guards in the place of standard output and error."""
    output = GuardedStream(sys.stdout, "standard output")
    errors = GuardedStream(sys.stderr, "standard error")
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield [output, errors]
        finally:
            output.flush()
            errors.flush()
