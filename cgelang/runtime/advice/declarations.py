"""Advice on a model's declarations and data, which comes with its baseline."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cgelang.errors import Diagnostic, Span
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS, Kind
from cgelang.ir.model import FlatModel
from cgelang.runtime.advice.merged_accounts import about_merged_accounts
from cgelang.runtime.state.run import CalibratedLayout
from cgelang.semantics.order import first_timed, value_refs
from cgelang.semantics.sources import setting_name

if TYPE_CHECKING:
    from cgelang.data import Sam

_MUCH_ADJUSTED = 0.02
"""Rounding in a published SAM is a fraction of a percent of its flows. Several percent is a missing or misread cell."""


def about_declarations(layout: CalibratedLayout) -> list[Diagnostic]:
    """The warnings that hold whatever is solved."""
    model = layout.model
    return [
        *_large_balancing(layout),
        *about_merged_accounts(layout),
        *_held_constant(model),
        *_only_guesses(layout),
        *_moving_calibrations(model),
    ]


def _large_balancing(layout: CalibratedLayout) -> list[Diagnostic]:
    warnings = []
    for name, sam in layout.inputs.sams.items():
        warnings += about_balancing(sam, layout.model.symbol[name].span)
    return warnings


def about_balancing(sam: Sam, span: Span | None = None) -> list[Diagnostic]:
    """A warning if balancing changed a SAM by more than rounding would explain."""
    if sam.adjusted > _MUCH_ADJUSTED:
        headline = f"balancing changed {sam.source} by {sam.adjusted:.1%} of all its flows"
        help = "that is more than rounding: look for a misread or missing cell with `cgelang sam`"
        return [Diagnostic("W0201", headline, span, help=help)]
    return []


def _held_constant(model: FlatModel) -> list[Diagnostic]:
    warnings = []
    for held in model.held:
        headline = f"this `diff` holds `{held.name}` constant, although it is computed from `{held.by}`"
        help = f"if its change should count, declare `{held.name}` with `func`; if not, with `var` and an equation"
        warnings.append(Diagnostic("W0305", headline, held.span, help=help))
    return warnings


def _only_guesses(layout: CalibratedLayout) -> list[Diagnostic]:
    """A value that is set for a calibrated parameter."""
    set_names = {setting_name(text) for text in layout.build.request.settings}
    set_names.update(layout.overrides)
    warnings = []
    for change in layout.model.closure:
        if change.kind is Kind.CALIBRATE and change.cell.name in set_names:
            headline = f"`{change.cell.name}` is calibrated, so the value set for it is only a starting guess"
            help = "change its target instead, or shock it in a scenario"
            warnings.append(Diagnostic("W0304", headline, change.span, help=help))
    return warnings


def _moving_calibrations(model: FlatModel) -> list[Diagnostic]:
    """A parameter that is computed from a variable's benchmark value, and from something that follows `t`."""
    varying = {symbol.name for symbol in model.symbols if symbol.follows_time}
    warnings = {}
    for symbol in model.symbols:
        timed = first_timed(varying, symbol.formula) if symbol.follows_time else None
        if timed is None:
            continue
        present = [reference for reference in value_refs(symbol.formula) if reference.when.run is ir.Reading.NOW]
        variables = [model.symbol[read.name] for read in present if model.symbol[read.name].kind in VARIABLE_KINDS]
        if not variables:
            continue
        variable = variables[0].title
        mover = model.symbol[timed.name].title if isinstance(timed, ir.Ref) else "t"
        headline = (
            f"`{symbol.title}` mixes the benchmark value of `{variable}` with `{mover}`, which moves over time, "
            "so it is calibrated anew in each period"
        )
        help = f"for a constant, put the formula in `base(...)`; if it is meant to move, write `base({variable})`"
        warnings[symbol.title] = Diagnostic("W0315", headline, symbol.span, help=help)
    return list(warnings.values())
