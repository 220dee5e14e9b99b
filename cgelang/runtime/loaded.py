"""A model as the user asked for it: with variants, settings and data, and an economy for each scenario's variants."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from cgelang.codegen.cache import Build, build
from cgelang.errors import CgeError, ModelError, UsageError, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import walk
from cgelang.runtime.runs.calibrated import BASELINE, CalibratedModel
from cgelang.runtime.state.inputs import Inputs
from cgelang.runtime.state.run import Run
from cgelang.semantics.sources import Request

_NUMERIC_SETTING = re.compile(r"\s*([^\W\d]\w*)\s*=\s*([-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*")
_SETTING_NAME = re.compile(r"\s*(\w*)")


class LoadedModel:
    """`tables` gives cells of parameters as pandas objects, and `data` takes the place of files."""

    def __init__(
        self,
        request: Request,
        tables: Mapping[str, Any] | None = None,
        data: Mapping[str, Any] | None = None,
        *,
        steady: bool = False,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.request, self.steady, self.progress = request, steady, progress
        self.tables, self.data = dict(tables or {}), dict(data or {})
        self._builds: dict[tuple[str, ...], tuple[Build, dict[str, float]]] = {}
        self._economies: dict[tuple[str, ...], CalibratedModel] = {}
        self.build = self.build_with()
        self.model: FlatModel = self.build.model
        self._refuse_unknown_names()

    def _refuse_unknown_names(self) -> None:
        settable = [symbol.name for symbol in self.model.symbols if symbol.kind in ("param", "var", "stock")]
        for name in self.tables.keys() - set(settable):
            raise UsageError("E0904", f"there is no parameter `{name}` to set", help=did_you_mean(name, settable))
        if self.data:
            reads = [node for node in walk(*self.model.symbols, *self.model.changes) if isinstance(node, ir.Read)]
            known = list(dict.fromkeys(name for read in reads for name in (read.owner, read.file)))
            for name in self.data.keys() - set(known):
                help = did_you_mean(name, known, f"name a declaration or a file: {listing(known)}")
                raise UsageError("E0904", f"nothing called `{name}` is read from a file", help=help)

    def _variants(self, more: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.request.variants, *more)))

    def build_with(self, more: Iterable[str] = ()) -> Build:
        variants = self._variants(more)
        if variants not in self._builds:
            self._builds[variants] = _built(replace(self.request, variants=variants))
        return self._builds[variants][0]

    def calibrated(self, more: Iterable[str] = ()) -> CalibratedModel:
        """Calibrated under the chosen variants and `more`."""
        variants = self._variants(more)
        if variants not in self._economies:
            built = self.build_with(variants)
            overrides = {**self._builds[variants][1], **self.tables}
            options: dict[str, Any] = {"steady": self.steady, "progress": self.progress}
            self._economies[variants] = CalibratedModel(built, Inputs(self.data), overrides, **options)
        return self._economies[variants]

    def variants_of(self, scenario: str) -> tuple[str, ...]:
        """The variants that a scenario needs beyond the chosen ones."""
        if scenario == BASELINE:
            return ()
        if scenario not in self.model.scenario:
            known = [BASELINE, *self.model.scenario]
            help = did_you_mean(scenario, known, f"the scenarios are {listing(known, 30)}")
            raise UsageError("E0905", f"there is no scenario `{scenario}`", help=help)
        return tuple(name for name in self.model.scenario[scenario].variants if name not in self.model.chosen)

    def conflict(self, scenario: str) -> str | None:
        """Why a scenario cannot run under the chosen variants, if its own conflict with them."""
        try:
            self.build_with(self.variants_of(scenario))
        except ModelError as error:
            if error.code == "E0121" and self.request.variants:
                return error.diagnostics[0].headline
            raise
        return None

    def solve(self, scenario: str = BASELINE) -> Run:
        return self.calibrated(self.variants_of(scenario)).solve(scenario)


def _built(request: Request) -> tuple[Build, dict[str, float]]:
    """A setting that gives a parameter a number is applied at calibration, so one module serves all values."""
    names = [match[1] for text in request.settings if (match := _SETTING_NAME.match(text))]
    matches = filter(None, map(_NUMERIC_SETTING.fullmatch, request.settings))
    numbers = {m[1]: float(m[2]) for m in matches if names.count(m[1]) == 1 and math.isfinite(float(m[2]))}

    def without(chosen: Mapping[str, float]) -> Build:
        rest = (text for text, name in zip(request.settings, names, strict=True) if name not in chosen)
        return build(replace(request, settings=tuple(rest)))

    try:
        built = without(numbers)
    except CgeError:
        if not numbers:
            raise
        return build(request), {}
    symbols = built.model.symbol
    plain = {
        n: v
        for n, v in numbers.items()
        if n in symbols and symbols[n].kind == "param" and not symbols[n].needs_benchmark
    }
    return (built, plain) if plain == numbers else (without(plain), plain)
