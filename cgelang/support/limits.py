"""The stated limits on input. Each can be raised with an environment variable."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cgelang.errors import ModelError, Span, UsageError


@dataclass(frozen=True)
class Limit:
    """A limit: the environment variable that changes it, its usual value, and what it counts."""

    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        """The limit that is in force."""
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise UsageError("E0901", f"{self.variable} must be a number, not `{text}`") from None

    def enforce(self, amount: float, what: str, span: Span | None = None) -> None:
        """Refuse `what` if it needs more than the limit allows."""
        if amount > self.value:
            raise ModelError(
                "E0801",
                f"{what} is past the limit of {self.value:,} {self.unit}",
                span,
                notes=[f"it needs at least {amount:,.0f}"],
                help=f"if this is intended, raise the limit with the environment variable {self.variable}",
            )


CELLS = Limit("CGELANG_MAX_CELLS", 50_000_000, "cells")
NESTING = Limit("CGELANG_MAX_NESTING", 100, "levels of nesting")
EXPANSION = Limit("CGELANG_MAX_EXPANSION", 300_000, "terms")
IMPORT_DEPTH = Limit("CGELANG_MAX_IMPORT_DEPTH", 32, "levels of import")
MODEL_BYTES = Limit("CGELANG_MAX_MODEL_BYTES", 2_000_000, "bytes")
MACRO_STEPS = Limit("CGELANG_MAX_MACRO_STEPS", 1_000_000, "steps")
DATA_BYTES = Limit("CGELANG_MAX_DATA_BYTES", 500_000_000, "bytes")
DATA_CELLS = Limit("CGELANG_MAX_DATA_CELLS", 20_000_000, "cells")
INSTRUMENTS = Limit("CGELANG_MAX_INSTRUMENTS", 1_000, "instruments")
REQUIREMENTS = Limit("CGELANG_MAX_REQUIREMENTS", 2_000, "requirements")
RESULT_BYTES = Limit("CGELANG_MAX_RESULT_BYTES", 2_000_000_000, "bytes")
PERIODS = Limit("CGELANG_MAX_PERIODS", 20_000, "periods")
FACTORISATIONS = Limit("CGELANG_MAX_FACTORISATIONS", 60, "factorisations without headway")

_FRAMES_PER_LEVEL = 100
"""Python's frames for one level of brackets, in the stage that needs most, with room to spare."""


class _RecursionRoom:
    """Raises Python's recursion limit for as long as any thread needs it. The limit is one for all threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._usual = sys.getrecursionlimit()

    def enter(self, frames: int) -> None:
        with self._lock:
            if not self._users:
                self._usual = sys.getrecursionlimit()
            self._users += 1
            sys.setrecursionlimit(max(sys.getrecursionlimit(), frames))

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._usual)


_ROOM = _RecursionRoom()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room for expressions as deep as the nesting limit allows."""
    _ROOM.enter(NESTING.value * _FRAMES_PER_LEVEL)
    try:
        yield
    finally:
        _ROOM.leave()
