"""Names of arrays in HAR and GDX files: choosing one to read, and fitting ours to the format."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.types import Array, Axis
from cgelang.errors import ModelError, did_you_mean, listing

SAM_RANKS = (2, 4)
"""The dimensions of an array that may be a SAM: rows and columns, with labels on one level or on two."""
NAMES_SHOWN = 20
"""How many arrays or sheets a message lists. The user must choose from them, so it is more than usual."""

_NAME_ENDS = " ::"
_ACCENTS = re.compile(r"[\u0300-\u036f]")
_NOT_IN_IDENTIFIER = re.compile(r"\W", re.ASCII)


class OfferedArray(NamedTuple):
    """An array in a file, as far as choosing one needs to know."""

    aliases: Sequence[str]  # the names that it answers to, the best first; any may be empty
    suitable: bool  # whether it is of the kind that is looked for

    @property
    def name(self) -> str:
        """The name to show."""
        return next(filter(None, self.aliases), "")


def described(array: Array) -> str:
    """A description that starts with the array's own name, which the format may be unable to hold."""
    return f"{array.name}{_NAME_ENDS} {array.description}".strip()


def own_name(description: str) -> str:
    """The name that `described` put at the start of a description, or ""."""
    name, mark, _ = description.partition(_NAME_ENDS)
    if not mark:
        return ""
    return name


def choose_symbol(source: str, wanted: str | None, offered: Sequence[OfferedArray]) -> int:
    """The place of the array that is wanted or, if none is named, of the only suitable one."""
    if wanted is None:
        matches = [place for place, array in enumerate(offered) if array.suitable]
        if not matches:
            matches = list(range(len(offered)))
    else:
        matches = _best_matches(wanted, offered)
    if not matches:
        raise _no_such_symbol(source, wanted, offered)
    if len(matches) > 1:
        names = [offered[place].name for place in matches]
        raise ModelError(
            "E0205",
            f"{source} has more than one array: {listing(quoted(names), NAMES_SHOWN)}",
            help=f'choose one, as in symbol="{names[0]}"',
        )
    return matches[0]


def _best_matches(wanted: str, offered: Sequence[OfferedArray]) -> list[int]:
    """The arrays that answer to a name: in the same case if any does, and by the best kind of alias."""
    places_by_merit: dict[tuple[bool, int], list[int]] = {}
    for place, array in enumerate(offered):
        for rank, alias in enumerate(array.aliases):
            if alias.lower() == wanted.lower():
                differs_in_case = alias != wanted
                places_by_merit.setdefault((differs_in_case, rank), []).append(place)
    if not places_by_merit:
        return []
    return places_by_merit[min(places_by_merit)]


def _no_such_symbol(source: str, wanted: str | None, offered: Sequence[OfferedArray]) -> ModelError:
    headline = f"{source} holds no arrays"
    if wanted:
        headline = f"{source} has no symbol `{wanted}`"
    notes = []
    if offered:
        notes.append(f"it has {listing(quoted(array.name for array in offered), NAMES_SHOWN)}")
    aliases = chain.from_iterable(array.aliases for array in offered)
    return ModelError("E0204", headline, notes=notes, help=did_you_mean(wanted or "", aliases, "name one with symbol="))


class IdentifierPool:
    """Gives out ASCII identifiers of limited length that differ in more than case."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._taken: set[str] = set()  # in lower case
        self._last_number: dict[str, int] = {}  # for each stem

    def identifier(self, name: str) -> str:
        """A new identifier, as like the name as it can be. One that is taken ends in a number instead."""
        stem = _ascii_identifier(name)[: self._length]
        chosen = stem
        while chosen.lower() in self._taken:
            self._last_number[stem] = self._last_number.get(stem, 1) + 1
            ending = str(self._last_number[stem])
            chosen = stem[: self._length - len(ending)] + ending
        self._taken.add(chosen.lower())
        return chosen


def _ascii_identifier(name: str) -> str:
    unaccented = _ACCENTS.sub("", unicodedata.normalize("NFKD", name.replace("ı", "i")))
    identifier = _NOT_IN_IDENTIFIER.sub(_spelled_out, unaccented)
    if not identifier[:1].isalpha():
        return "x" + identifier
    return identifier


def _spelled_out(character: re.Match[str]) -> str:
    """The name of a Greek letter, or an underscore for any other sign."""
    unicode_name = unicodedata.name(character[0], "")
    if not unicode_name.startswith("GREEK"):
        return "_"
    return unicode_name.split()[-1].lower().replace("lamda", "lambda")


def frozen_axis(axis: Axis) -> Axis:
    """The axis with its labels as a tuple of strings, so that it can be a key."""
    return Axis(axis.name, tuple(map(str, axis.labels)))


def distinct_axes(arrays: Iterable[Array]) -> list[Axis]:
    """Each axis of these arrays once, frozen."""
    axes = chain.from_iterable(array.axes for array in arrays)
    return list(dict.fromkeys(map(frozen_axis, axes)))
