"""Labels that miss a member only by zeros, as `1` misses `01` once a spreadsheet has taken the code for a number."""

import re

import numpy as np

from cgelang.data.grid.labels import factorize, fold
from cgelang.data.grid.rectangle import LayoutError
from cgelang.data.tables.members import NO_MEMBER, LabelMatcher
from cgelang.errors import ModelError
from cgelang.support.arrays import Ints, Texts

_LEADING_ZEROS = re.compile(r"(?<!\d)(?<!\d\.)0+(?=\d)")
_DECIMAL = re.compile(r"\d+\.\d+")


def without_zeros(label: str) -> str:
    """What is left of a label without the zeros that a number would lose: `A01` is `a1`, and `01.10` is `1.1`."""
    bare = _LEADING_ZEROS.sub("", fold(label))
    if _DECIMAL.fullmatch(bare):
        return bare.rstrip("0").removesuffix(".")
    return bare


def twins(members: LabelMatcher, cells: Texts) -> Ints:
    """For each cell that names no member, the place of one that it misses only by zeros; else NO_MEMBER."""
    labels, codes = factorize(cells)
    named = [members.loose(label) for label in labels]
    places = np.full(len(labels), NO_MEMBER)
    strangers = [code for code, place in enumerate(named) if place == NO_MEMBER and labels[code]]
    if not strangers:
        return places[codes]
    # Of two members with the same digits, the one that no cell names is the one at risk.
    unnamed = np.setdiff1d(np.arange(len(members.labels)), named).tolist()
    place_of = {without_zeros(members.labels[place]): place for place in [*named, *unnamed] if place != NO_MEMBER}
    for code in strangers:
        places[code] = place_of.get(without_zeros(labels[code]), NO_MEMBER)
    return places[codes]


def first_twin(members: LabelMatcher, cells: Texts) -> tuple[int, str] | None:
    """The place of the first cell that misses by zeros a member that no cell names, and that member."""
    meant = twins(members, cells)
    at_risk = (meant != NO_MEMBER) & ~np.isin(meant, members.match(cells).places)
    if not at_risk.any():
        return None
    place = int(at_risk.argmax())
    return place, members.labels[meant[place]]


def zeros_error(place: str, label: str, member: str, fits_layout: bool = True) -> ModelError:
    """The error for such a label. Unless the rest of the table `fits_layout`, another sheet may still be the one."""
    headline = f"{place}: `{label}` differs from `{member}` only in its zeros"
    notes = ["a spreadsheet, or pandas, drops the zeros of a code that it takes for a number"]
    help = (
        f"write `{member}` there and keep the codes as text, or change the model to match; "
        f"if they are two different codes, give `{member}` an entry of its own"
    )
    if fits_layout:
        return ModelError("E0218", headline, notes=notes, help=help)
    return LayoutError("E0218", headline, notes=notes, help=help)
