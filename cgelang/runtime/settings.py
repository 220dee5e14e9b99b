"""Compiles a request so that a `--set` of a parameter to a plain number needs no module of its own."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from cgelang.codegen.module import Build
from cgelang.compiler import build
from cgelang.errors import CgeError
from cgelang.ir.kinds import Kind
from cgelang.semantics.sources import Request, SourceFiles, setting_name

_NUMERIC_SETTING = re.compile(r"\s*([^\W\d]\w*)\s*=\s*([-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*")


class BuildWithNumbers(NamedTuple):
    """A compiled model, and the numbers that were set and are to be applied at calibration."""

    build: Build
    numbers: dict[str, float]


def build_with_numbers(request: Request, files: SourceFiles) -> BuildWithNumbers:
    """One module then serves all values of those parameters."""
    numbers = _plain_numbers(request.settings)
    try:
        built = build(_without(request, numbers), files)
    except CgeError:
        if not numbers:
            raise
        return BuildWithNumbers(build(request, files), {})  # a setting may replace the formula that is at fault
    of_parameters = {}
    for name, value in numbers.items():
        symbol = built.model.symbol.get(name)
        if symbol and symbol.kind is Kind.PARAM and not symbol.needs_benchmark:
            of_parameters[name] = value
    if of_parameters != numbers:
        built = build(_without(request, of_parameters), files)
    return BuildWithNumbers(built, of_parameters)


def _plain_numbers(settings: tuple[str, ...]) -> dict[str, float]:
    """The names that are set just once, and to a finite number."""
    names = [setting_name(setting) for setting in settings]
    numbers = {}
    for setting in settings:
        match = _NUMERIC_SETTING.fullmatch(setting)
        if match and names.count(match[1]) == 1 and math.isfinite(float(match[2])):
            numbers[match[1]] = float(match[2])
    return numbers


def _without(request: Request, names: Collection[str]) -> Request:
    """The request without the settings of some names."""
    kept = tuple(setting for setting in request.settings if setting_name(setting) not in names)
    return replace(request, settings=kept)
