"""A model with nothing in it, which would pass every test."""

from collections.abc import Iterable
from pathlib import Path

from cgelang.errors import ModelError
from cgelang.ir.kinds import VALUE_KINDS, Kind
from cgelang.ir.model import FlatModel


def require_content(path: Path, models: Iterable[FlatModel]) -> None:
    """Refuse a file that has nothing to compute or to test, under any of these choices of variants."""
    if any(map(_has_content, models)):
        return
    raise ModelError(
        "E0908",
        f"{path} has nothing to solve or to check",
        notes=["it declares no parameter, variable, report or check"],
        help="see that it was saved; if it only holds sets, components or variants, name the model that uses them",
    )


def _has_content(model: FlatModel) -> bool:
    has_values = any(symbol.kind in (*VALUE_KINDS, Kind.SAM) for symbol in model.symbols)
    return has_values or bool(model.relations)
