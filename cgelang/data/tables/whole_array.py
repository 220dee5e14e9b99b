"""The quick way to read a HAR header whose sets are just those that are asked for, in any order and case."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgelang.data.grid.options import Options
from cgelang.data.grid.types import Axis, Cells, DataSource
from cgelang.data.tables.members import LabelMatcher
from cgelang.support.arrays import Ints

if TYPE_CHECKING:
    from cgelang.data.formats.har import HarArray


def places_in(array: HarArray, axes: Sequence[Axis]) -> list[Ints] | None:
    """For each of an array's sets, the place of each member on its axis; None unless they are the same members."""
    if len(array.sets) != len(axes):
        return None
    places = []
    for har_set, axis in zip(array.sets, axes, strict=True):
        matcher = LabelMatcher(axis)
        found = np.array([matcher.in_any_case(label) for label in har_set.members], np.int32)
        if not len(found) or not np.array_equal(np.sort(found), np.arange(len(axis.labels))):
            return None
        places.append(found)
    return places


def whole_array(source: DataSource, axes: Sequence[Axis], options: Options) -> Cells | None:
    """All the cells of such a header. For anything else None, and the general reader then reads it or says why not."""
    if not isinstance(source, str | os.PathLike) or not options.symbol or options.sheet or options.window or not axes:
        return None
    from cgelang.data.formats.har_arrays import opened_har

    file = opened_har(Path(source), options.encoding)
    array = file.array(options.symbol) if file else None
    places = places_in(array, axes) if array else None
    if file is None or array is None or places is None or file.guessed_encodings or not np.isfinite(array.values).all():
        return None
    values = array.values[np.ix_(*map(np.argsort, places))]
    positions = np.indices(values.shape, np.int32).reshape(len(axes), -1).T
    name = f"{Path(source).name}, header `{array.name}`"
    return Cells(positions, values.ravel(), name, guesses=(), where=lambda cell: name)
