"""Picks, among the texts of one simulation, the first that solves."""

import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from cgelang.dynare.writing.scenarios import SCENARIO
from cgelang.errors import CgeError, CgeWarning

LARGEST_TRIED = 50_000
"""In unknowns over all periods. A larger model would keep its owner waiting twice."""


class TriedText(NamedTuple):
    """A model, and why it does not solve, if it does not."""

    text: str
    failure: CgeError | None


def first_that_solves(texts: Iterable[str]) -> TriedText:
    """The first text whose scenario solves, or else the first of all."""
    failed = []
    for text in texts:
        tried = TriedText(text, _failure_of(text))
        if tried.failure is None:
            return tried
        failed.append(tried)
    return failed[0]


def _failure_of(text: str) -> CgeError | None:
    from cgelang.api.model import load

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=CgeWarning):
        path = Path(folder, "model.cge")
        path.write_text(text, encoding="utf-8")
        try:
            load(path).solve(SCENARIO)
        except CgeError as error:
            return error
    return None
