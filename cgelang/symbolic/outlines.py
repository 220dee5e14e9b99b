"""Outlines: arithmetic without its names. The code of each is worked out once, and kept in the cache for all models.

So SymPy, which is slow to load, is needed only for arithmetic of a new shape.
"""

from typing import Any

from cgelang.ir import expressions as ir
from cgelang.ir.kernels import Formula, KernelCode
from cgelang.support.cache import digest_of, entry_path, read_entry, write_entry

_MOST_KEPT = 5000
"""The newest so many stay in the cache. They are read all at once, which must cost next to nothing."""


class KnownOutlines:
    """What SymPy has made of outlines, in this compilation or in earlier ones."""

    def __init__(self) -> None:
        self._path = entry_path("outlines", ".outlines")
        self._stored: dict[bytes, Any] = read_entry(self._path) or {}
        self._has_new = False
        self._codes: dict[tuple[ir.Node, tuple[int, ...]], KernelCode] = {}

    def kernel_code(self, outline: ir.Node, arity: int, moving: tuple[int, ...]) -> KernelCode:
        """The code of an outline, with its derivatives by the inputs `moving`."""
        code = self._codes.get((outline, moving))
        if code is not None:
            return code
        key = digest_of(repr((outline, moving)))
        if key not in self._stored:
            from cgelang.symbolic.algebra import kernel_code

            code = kernel_code(outline, arity, moving)
            self._add(key, (tuple(code.value), code.varying, tuple(code.slopes)))
        value, varying, slopes = self._stored[key]
        code = KernelCode(arity, Formula(*value), varying, Formula(*slopes))
        self._codes[outline, moving] = code
        return code

    def plain_number(self, outline: ir.Node) -> float | None:
        """The value of an outline without inputs, unless a function has to be called for it."""
        key = digest_of(repr(outline))
        if key not in self._stored:
            from cgelang.symbolic.algebra import plain_number

            self._add(key, plain_number(outline))
        value: float | None = self._stored[key]
        return value

    def _add(self, key: bytes, entry: Any) -> None:
        self._stored[key] = entry
        self._has_new = True

    def store(self) -> None:
        """Put what is new in the cache."""
        if self._has_new:
            write_entry(self._path, dict(list(self._stored.items())[-_MOST_KEPT:]))
            self._has_new = False
