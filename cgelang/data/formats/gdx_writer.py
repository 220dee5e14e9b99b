"""Writing GAMS data exchange files."""

import errno
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.data.formats.gdx import is_whole, require_support
from cgelang.data.formats.symbols import IdentifierPool, described, distinct_axes, frozen_axis
from cgelang.data.grid.types import Array, Axis
from cgelang.errors import UsageError
from cgelang.version import __version__

_LONGEST_NAME = 63  # GAMS's limit for identifiers and labels
_LONGEST_TEXT = 250  # bytes, within its limit for descriptions


def write_gdx(path: Path, arrays: Sequence[Array]) -> None:
    """Write each array as a parameter, and each of their axes as a set."""
    require_support("the output", UsageError)
    import gamspy_base
    from gams.transfer import Container

    container = Container(system_directory=gamspy_base.directory)
    namer = IdentifierPool(_LONGEST_NAME)
    # The arrays are named first, so that it is a set that gives way if two names clash.
    names = [namer.identifier(array.name) for array in arrays]
    if numbers := _numbers_out_of_order(distinct_axes(arrays)):
        container.addSet(namer.identifier("cgelang_order"), records=numbers, description="Keeps numbers in order")
    sets = {}
    for axis in distinct_axes(arrays):
        _require_fitting_labels(axis)
        members = list(axis.labels) or None
        sets[axis] = container.addSet(
            namer.identifier(axis.name), records=members, description=f"cgelang {__version__}"
        )
    for name, array in zip(names, arrays, strict=True):
        domain = [sets[frozen_axis(axis)] for axis in array.axes]
        container.addParameter(name, domain, records=_records(array), description=_description(array, name))
    save_container(container, path)


def _numbers_out_of_order(axes: Sequence[Axis]) -> list[str]:
    """A file orders all labels by their first use. If that would shuffle a rising set, the numbers to use first."""
    rising = [axis.labels for axis in axes if _are_rising_numbers(axis.labels)]
    used = dict.fromkeys(label for axis in axes for label in axis.labels)
    place = {label: number for number, label in enumerate(used)}
    if all(list(labels) == sorted(labels, key=place.__getitem__) for labels in rising):
        return []
    return sorted({label for labels in rising for label in labels}, key=int)


def _are_rising_numbers(labels: Sequence[str]) -> bool:
    are_numbers = all(label.removeprefix("-").isdecimal() for label in labels)
    return are_numbers and list(labels) == sorted(labels, key=int)


def save_container(container: Any, path: Path) -> None:
    """Write what a container of GAMS Transfer holds. A full disk raises OSError."""
    path.touch()  # so that a folder that is missing or locked is reported as such
    try:
        container.write(str(path), eps_to_zero=False)
    except Exception as problem:
        raise UsageError("E0230", f"GAMS cannot write these arrays: {problem}", help="write another format") from None
    if not is_whole(path.read_bytes()):  # GAMS's writer does not say when the disk is full
        raise OSError(errno.ENOSPC, "only a part of it reached the disk")


def _records(array: Array) -> Any:
    """The cells that are present, as a DataFrame in long form; None if there are none."""
    import pandas as pd

    present = ~np.isnan(array.values)
    if not present.any():
        return None
    places = np.argwhere(present).T
    columns = {}
    for level, axis in enumerate(array.axes):
        columns[f"index{level}"] = pd.Categorical.from_codes(places[level], list(frozen_axis(axis).labels))
    columns["value"] = array.values[present] + 0.0  # minus zero would be written as EPS
    return pd.DataFrame(columns)


def _description(array: Array, name_in_file: str) -> str:
    """The array's description on one line that GAMS accepts. It starts with the array's name if that had to change."""
    text = array.description
    if name_in_file != array.name:
        text = described(array)
    line = " ".join(text.replace('"', "'").split())
    return line.encode()[:_LONGEST_TEXT].decode(errors="ignore")


def _require_fitting_labels(axis: Axis) -> None:
    seen = set()
    for label in axis.labels:
        has_both_quotes = "'" in label and '"' in label
        if len(label.encode()) > _LONGEST_NAME or label.lower() in seen or has_both_quotes:
            raise UsageError(
                "E0230",
                f"the label `{label}` of `{axis.name}` does not fit a GDX file",
                help=f"GAMS labels have at most {_LONGEST_NAME} bytes, one kind of quote, and differ in more than case",
            )
        seen.add(label.lower())
