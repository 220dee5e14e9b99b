"""Names of arrays in HAR and GDX files: choosing one to read, and fitting ours to the format."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.types import Array, Axis
from cgelang.errors import ModelError, did_you_mean, listing

_NAME_ENDS = " ::"


def described(array: Array) -> str:
    """A description that starts with the array's own name, which the format may be unable to hold."""
    return f"{array.name}{_NAME_ENDS} {array.description}".strip()


def own_name(description: str) -> str:
    name, mark, _ = description.partition(_NAME_ENDS)
    return name if mark else ""


def choose_symbol(source: str, wanted: str | None, aliases: Sequence[Sequence[str]], preferred: Sequence[bool]) -> int:
    """The place of the symbol that is wanted or, if none is named, of the only one of the preferred kind."""
    names = [next(filter(None, known), "") for known in aliases]
    if wanted is None:
        matches = [place for place, fits in enumerate(preferred) if fits] or list(range(len(names)))
    else:
        ranked = [
            (alias != wanted, rank, place)
            for place, known in enumerate(aliases)
            for rank, alias in enumerate(known)
            if alias.lower() == wanted.lower()
        ]
        matches = [entry[2] for entry in ranked if entry[:2] == min(ranked)[:2]]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ModelError(
            "E0205",
            f"{source} has more than one array: {listing(quoted(names[place] for place in matches), 20)}",
            help=f'choose one, as in symbol="{names[matches[0]]}"',
        )
    raise ModelError(
        "E0204",
        f"{source} has no symbol `{wanted}`" if wanted else f"{source} holds no arrays",
        notes=[f"it has {listing(quoted(names), 20)}"] if names else [],
        help=did_you_mean(wanted or "", (alias for known in aliases for alias in known), "name one with symbol="),
    )


class Namer:
    """Gives out ASCII identifiers of limited length that differ in more than case."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.replace("ı", "i")))
        stem = re.sub(r"\W", lambda sign: _spelled(sign[0]), plain, flags=re.ASCII)
        stem = (stem if stem[:1].isalpha() else "x" + stem)[: self._length]
        chosen = stem
        while chosen.lower() in self._taken:
            count = self._counts[stem] = self._counts.get(stem, 1) + 1
            chosen = stem[: self._length - len(str(count))] + str(count)
        self._taken.add(chosen.lower())
        return chosen


def _spelled(character: str) -> str:
    name = unicodedata.name(character, "")
    return name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else "_"


def axis_key(axis: Axis) -> tuple[str, tuple[str, ...]]:
    return axis.name, tuple(map(str, axis.labels))


def distinct_axes(arrays: Iterable[Array]) -> list[tuple[str, tuple[str, ...]]]:
    return list(dict.fromkeys(axis_key(axis) for array in arrays for axis in array.axes))
