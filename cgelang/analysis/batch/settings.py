"""Applies the values of a case to a model: to its parameters before calibration, and to its scenario's shocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgelang.analysis import shocks
from cgelang.analysis.varying import Variation, VariationKind
from cgelang.errors import Diagnostic, UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Symbol
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.slopes import moved, total
from cgelang.runtime.state.given import by_period_and_cell
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Adjustment, Run, first_news
from cgelang.support.arrays import Floats, Ints


class VariedValue(NamedTuple):
    """A variation, and the value that it has in one case."""

    variation: Variation
    value: float

    def apply(self, values: Floats, cells: Ints) -> None:
        """Set or multiply some cells of an array, in place."""
        if self.variation.relative:
            values[:, cells] = values[:, cells] * self.value
        else:
            values[:, cells] = self.value


def settings_of(variations: Sequence[Variation], values: Sequence[float | None]) -> list[VariedValue]:
    """What a case sets, in the order in which it is applied: a single cell overrules its whole parameter."""
    pairs = zip(variations, values, strict=True)
    settings = [VariedValue(variation, value) for variation, value in pairs if value is not None]
    return sorted(settings, key=lambda setting: len(setting.variation.labels))


def _of_kind(settings: Sequence[VariedValue], kind: VariationKind) -> list[VariedValue]:
    return [setting for setting in settings if setting.variation.kind is kind]


@dataclass
class VariedParameter:
    """An override that changes the values of a parameter's formula, on top of an `earlier` one from `--set`."""

    earlier: Any
    settings: list[VariedValue]

    def __call__(self, layout: ModelLayout, symbol: Symbol, values: Floats) -> Floats:
        """The values of a parameter, by slot and cell, given those of its formula."""
        values = values.astype(float)
        if self.earlier is not None:
            periods = layout.periods if symbol.follows_time else None
            given = by_period_and_cell(symbol.name, self.earlier, layout.cells_of(symbol.name), periods)
            values = np.where(np.isnan(given), values, given)
        for setting in self.settings:
            setting.apply(values, setting.variation.cells(layout, symbol))
        return values


def parameter_overrides(calibrated: CalibratedModel, settings: Sequence[VariedValue]) -> dict[str, VariedParameter]:
    """The overrides with which a model is calibrated anew for these settings."""
    overrides: dict[str, VariedParameter] = {}
    for setting in _of_kind(settings, VariationKind.PARAM):
        for part in setting.variation.parts(calibrated.layout):
            if part.name not in overrides:
                overrides[part.name] = VariedParameter(calibrated.overrides.get(part.name), [])
            overrides[part.name].settings.append(setting)
    return overrides


def shock_adjustment(settings: Sequence[VariedValue]) -> Adjustment | None:
    """What scales a scenario's own shocks and puts the varied shocks on top; None if the settings do neither."""
    sizes = _of_kind(settings, VariationKind.SIZE)
    varied_shocks = _of_kind(settings, VariationKind.SHOCK)
    if not sizes and not varied_shocks:
        return None

    def adjust(run: Run) -> None:
        for size in sizes:
            _scale_shocks(run, size.value)
        for setting in varied_shocks:
            _shock(run, setting)

    return adjust


def _scale_shocks(run: Run, size: float) -> None:
    """Give a run that has had the whole of its shocks `size` times those instead."""
    if run.first_difference < first_news(run.steps):
        headline = f"the shocks of `{run.name}` cannot be scaled: it differs from its reference before it is announced"
        raise UsageError("E0721", headline, help="vary a shock by its name, or compare it with its parent")
    whole = total({move.name: move.distance} for move in shocks.statement_moves(run))
    run.values.update(moved(run, whole, size - 1).values)


def _shock(run: Run, setting: VariedValue) -> None:
    """Apply a varied shock as the statement that says the same, after the scenario's own."""
    variation = setting.variation
    operator = "*=" if variation.relative else "="
    when = variation.dates.condition() if variation.dates else None
    for part in variation.parts(run.layout):
        cells = variation.cells(run.layout, part)
        if not len(cells):
            continue
        if when is None:
            run.checks.warnings += _dropped_dates(run, part, cells)
        change = Change(Kind.SHOCK, ir.Ref(part.name), operator=operator, value=ir.Number(setting.value), when=when)
        earlier = len(run.effects)
        closure.apply(run, change, run.date, own=True, cells=cells)
        for effect in run.effects[earlier:]:
            # To repeat the scenario's own value is not to change nothing.
            values = closure.values_at(run, part.name, effect.slots, effect.cells)
            effect.moved |= values != closure.values_at(run.reference, part.name, effect.slots, effect.cells)


def _dropped_dates(run: Run, part: Symbol, cells: Ints) -> list[Diagnostic]:
    """A warning if the scenario dates its own shock to these cells, as a varied shock without `when` does not."""
    layout = run.layout
    if layout.periods is None:
        return []
    shocks = [effect for effect in run.effects if effect.name == part.name and effect.taken and effect.span]
    for effect in shocks:
        slots = np.unique(effect.slots[np.isin(effect.cells, cells)])
        if len(slots) > 0 and not np.isin(np.arange(run.date, layout.horizon + 1), slots).all():
            headline = (
                f"the varied shock to `{part.title}` holds in every period from {layout.period_name(run.date)}, "
                f"though the scenario dates its own: add `when t >= {layout.period_name(slots[0])}` or the like to it"
            )
            help = "or scale the scenario's shocks as they are, with `--vary shock=0.5,1`"
            return [Diagnostic("W0314", headline, effect.span, help=help)]
    return []
