"""Python names for generated code, as near to the user's as Python allows."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST_STEM = 60
"""A name is there to be read, and the user's may be of any length."""


class Namer:
    """Gives out names, each once, and none that is a keyword or in `reserved`."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._reserved = {*reserved, *keyword.kwlist}
        self._given: set[str] = set()
        self._counts: Counter[str] = Counter()

    def fresh(self, wanted: str) -> str:
        """A name like `wanted` that has not been given before."""
        stem = _identifier(wanted)
        if stem in self._reserved:
            stem += "_"
        name = stem
        while name in self._given:
            self._counts[stem] += 1
            name = f"{stem}_{self._counts[stem] + 1}"
        self._given.add(name)
        return name


def _identifier(text: str) -> str:
    """Python normalises its names, and treats those that start with two underscores apart."""
    normal = unicodedata.normalize("NFKC", text)[:_LONGEST_STEM]
    stem = re.sub(r"\W", "_", normal).strip("_")
    if stem.isidentifier():
        return stem
    return "value"
