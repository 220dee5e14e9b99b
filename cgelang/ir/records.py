"""The decorator for the records of the flat model."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: _Class) -> _Class:
    """A dataclass that compares by its fields, and that the type checker holds to be frozen.

    Every command defines dozens of these. `frozen=True`, and a `repr` for each, would double the time that takes.
    """
    cls.__repr__ = _described  # type: ignore[method-assign, assignment]
    dataclass(cls, unsafe_hash=True, repr=False)
    return cls


def _described(item: Any) -> str:
    shown = [f"{each.name}={getattr(item, each.name)!r}" for each in fields(item) if each.repr]
    return f"{type(item).__qualname__}({', '.join(shown)})"
