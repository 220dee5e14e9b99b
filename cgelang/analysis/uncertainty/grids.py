"""The runs of a sweep: every combination of its scenarios, its variants and the values of what it varies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from cgelang.analysis import varying
from cgelang.analysis.batch.cases import Case
from cgelang.analysis.value_lists import MOST_RUNS, numbers
from cgelang.analysis.varying import Variation, VariationKind
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.run import BASELINE

if TYPE_CHECKING:
    import pandas as pd

_NO_VARIANT = "none"
_WORDS_FOR_NO_VARIANT = (_NO_VARIANT, "default")
_MOST_VARIANTS_NAMED = 20


@dataclass
class SweepGrid:
    """The cases of a sweep, with the models that they are run on, and the choice of variants behind each case."""

    scenarios: list[str]
    variations: list[Variation]
    models: list[CalibratedModel]
    cases: list[Case]
    variant_of_case: list[str]

    @property
    def has_shocks(self) -> bool:
        """Whether any run differs from its reference."""
        return self.scenarios != [BASELINE] or varying.has_kind(self.variations, VariationKind.SHOCK)

    def settings(self) -> pd.DataFrame:
        """A row for each case: its scenario, its variants if the sweep has any, and its values."""
        import pandas as pd

        columns = [variation.column for variation in self.variations]
        table = pd.DataFrame([case.values for case in self.cases], columns=columns)
        if set(self.variant_of_case) != {_NO_VARIANT}:
            table.insert(0, "variant", self.variant_of_case)
        table.insert(0, "scenario", [case.scenario for case in self.cases])
        return table


class _SweepAxes(NamedTuple):
    """The values of each variation, and the choices of variants, each as it was written."""

    values: dict[Variation, list[float]]
    variants: list[str]


def plan_grid(loaded: LoadedModel, vary: Sequence[str], scenarios: Sequence[str]) -> SweepGrid:
    """The grid that the options of `--vary` ask for. Its models are calibrated, and its variations checked."""
    axes = _parse_axes(loaded, vary)
    variations = list(axes.values)
    scenarios = loaded.each_run(scenarios or _usual_scenarios(loaded, variations))
    count = len(scenarios) * len(axes.variants) * math.prod(map(len, axes.values.values()))
    if count > MOST_RUNS:
        raise UsageError("E0722", f"this grid has {count:,} points", help=f"the most is {MOST_RUNS:,}")

    grid = SweepGrid(scenarios, variations, models=[], cases=[], variant_of_case=[])
    for scenario, variant in product(scenarios, axes.variants):
        calibrated = loaded.calibrated((*loaded.variants_of(scenario), *_variant_names(loaded, variant)))
        if calibrated not in grid.models:
            grid.models.append(calibrated)
        for point in product(*axes.values.values()):
            grid.cases.append(Case(grid.models.index(calibrated), scenario, point))
            grid.variant_of_case.append(variant)
    for variation, calibrated in product(variations, grid.models):
        varying.require_known(variation, calibrated)
    if BASELINE in scenarios and varying.has_kind(variations, VariationKind.SIZE):
        raise varying.nothing_to_scale()
    return grid


def _parse_axes(loaded: LoadedModel, vary: Sequence[str]) -> _SweepAxes:
    variations = []
    values = {}
    variants = [_NO_VARIANT]
    for text in vary:
        variation, values_text = varying.parse_variation(text, loaded, "sigma=0.5..4:8")
        _refuse_distribution(text)
        variations.append(variation)
        if variation.kind is VariationKind.VARIANT:
            variants = list(dict.fromkeys(item.strip() for item in values_text.split(",")))
        else:
            values[variation] = numbers(values_text, text)
    varying.refuse_repeats(variations)
    return _SweepAxes(values, variants)


def _refuse_distribution(text: str) -> None:
    before_values = text.partition("=")[0]
    after_labels = before_values.rpartition("]")[2]
    if "~" in after_labels:
        headline = f"a sweep takes values, and `{text}` is a distribution"
        raise UsageError("E0720", headline, help="use `cgelang sensitivity`")


def _variant_names(loaded: LoadedModel, choice: str) -> list[str]:
    """The variants in a choice such as `a+b`. `none` stands for no variant, unless the model has one of that name."""
    known = [variant.name for variant in loaded.model.variants]
    names = []
    for name in map(str.strip, choice.split("+")):
        if name in known:
            names.append(name)
        elif name not in _WORDS_FOR_NO_VARIANT:
            help = did_you_mean(name, known, f"choose among {listing([_NO_VARIANT, *known], _MOST_VARIANTS_NAMED)}")
            raise UsageError("E0721", f"there is no variant `{name}`", help=help)
    return names


def _usual_scenarios(loaded: LoadedModel, variations: Sequence[Variation]) -> list[str]:
    """All that can run under the chosen variants, unless the sweep brings a shock of its own."""
    if varying.has_kind(variations, VariationKind.SHOCK):
        return [BASELINE]
    return [name for name in loaded.model.scenario if not loaded.conflict(name)] or [BASELINE]
