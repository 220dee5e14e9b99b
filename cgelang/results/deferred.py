"""Data that is collected when it is first read, and is plain data once pickled.

Most uses of a solution read a few of its names and never its record, and a large model makes the rest costly.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Generic, TypeVar

Content = TypeVar("Content")


class Deferred(Generic[Content]):
    """One value, which `collect` gives on first use."""

    def __init__(self, collect: Callable[[], Content]) -> None:
        self._collect = collect

    @cached_property
    def value(self) -> Content:
        """The value, collected once."""
        return self._collect()

    def __getstate__(self) -> dict[str, Content]:
        return {"value": self.value}


class DeferredMapping(Mapping[str, Content]):
    """Values by name, each of which `collect` gives on first use. It pickles as a `dict`."""

    def __init__(self, names: Iterable[str], collect: Callable[[str], Content]) -> None:
        self._names = dict.fromkeys(names)
        self._collect = collect
        self._collected: dict[str, Content] = {}

    def __getitem__(self, name: str) -> Content:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._collected:
            self._collected[name] = self._collect(name)
        return self._collected[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)
