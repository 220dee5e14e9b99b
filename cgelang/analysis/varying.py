"""What `--vary` can change: a parameter or some of its cells, a shock, the size of all shocks, or the variants."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from cgelang.analysis.dates import Dates, dates_of
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel, Symbol
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.targets import selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import ModelLayout
from cgelang.semantics.validate import shapes_a_domain
from cgelang.support.arrays import Ints, Mask

_VARIATION = re.compile(
    r"""\s* (?P<shock> shock \s+ )?
        (?P<cell> [^\s\[=~*]+ \s* (?: \[ .*? \] )? ) \s*
        (?P<relative> \*? ) \s* [=~] \s*
        (?P<values> .*? ) \s*
        (?: \b when \b \s* (?P<when> .*? ) \s* )?""",
    re.DOTALL | re.VERBOSE,
)
_ANY_LABEL = "*"
_RESERVED_COLUMNS = ("run", "scenario", "name", "index", "time", "value", "reference", "status", "message")


class VariationKind(StrEnum):
    """What a variation changes. The values are part of the fingerprint of a job, so they must stay."""

    PARAM = "param"
    """A parameter, before calibration."""
    SHOCK = "shock"
    """An exogenous value, in the scenario."""
    SIZE = "size"
    """The size of all the scenario's shocks."""
    VARIANT = "variant"


_SPECIAL_NAMES = {"shock": VariationKind.SIZE, "variant": VariationKind.VARIANT}
_SYMBOL_KINDS = {VariationKind.PARAM: (Kind.PARAM,), VariationKind.SHOCK: (Kind.PARAM, Kind.VAR, Kind.LET)}
"""For the variations that name a symbol: the kinds that it may have."""


class Variation(NamedTuple):
    """Something that differs between the runs of an analysis. A `relative` value multiplies the model's own."""

    kind: VariationKind
    name: str
    labels: tuple[str, ...] = ()
    relative: bool = False
    dates: Dates | None = None
    """The periods of a shock with `when`."""

    @property
    def title(self) -> str:
        """The variation in the user's words."""
        title = naming.subscripted(self.name, list(self.labels))
        if self.kind is VariationKind.SHOCK:
            title = f"shock {title}"
        if self.relative:
            title += " factor"
        if self.dates:
            title += f" when {self.dates.text}"
        return title

    @property
    def column(self) -> str:
        """The name of its column in a table of runs, which must not be taken for one of the table's own."""
        if self.title in _RESERVED_COLUMNS:
            return f"param {self.title}"
        return self.title

    def parts(self, layout: ModelLayout) -> list[Symbol]:
        """The symbols of its name: several, if that is declared over a list."""
        return [symbol for symbol in layout.model.symbols if symbol.title == self.name]

    def cells(self, layout: ModelLayout, part: Symbol) -> Ints:
        """The cells of one of its parts that have its labels."""
        return rows_labelled(part, layout.cells_of(part.name).table, list(self.labels))


def has_kind(variations: Iterable[Variation], kind: VariationKind) -> bool:
    """Whether any of the variations is of this kind."""
    return any(variation.kind is kind for variation in variations)


def as_options(vary: str | Sequence[str] | Mapping[str, Any], sign: str) -> list[str]:
    """Python's `{"sigma": [1, 2]}` and `{"sigma": "uniform(1, 4)"}` as the command line has them."""
    if isinstance(vary, str):
        return [vary]
    if not isinstance(vary, Mapping):
        return list(vary)
    options = []
    for name, values in vary.items():
        if not isinstance(values, str):
            values = ",".join(map(str, np.ravel(values).tolist()))
        options.append(f"{name}{sign}{values}")
    return options


def parse_variation(text: str, loaded: LoadedModel, example: str) -> tuple[Variation, str]:
    """What an option of `--vary` changes, and the text of its values."""
    match = _VARIATION.fullmatch(unicodedata.normalize("NFC", text))
    if not match or not match["values"]:
        raise UsageError("E0720", f"`{text}` does not say what to vary, and how", help=f"write, for one, '{example}'")
    name, labels = parsed(match["cell"])
    kind = VariationKind.PARAM
    if match["shock"]:
        kind = VariationKind.SHOCK
    elif not labels and not match["relative"] and name not in loaded.model.symbol:
        kind = _SPECIAL_NAMES.get(name, kind)  # a parameter of such a name comes first
    dates = None
    if match["when"] is not None:
        if kind is not VariationKind.SHOCK:
            help = f"only a shock has dates: write 'shock {name}=... when ...'"
            raise UsageError("E0720", f"`{text}` cannot take `when`", help=help)
        dates = dates_of(match["when"], loaded)
    return Variation(kind, name, tuple(labels), bool(match["relative"]), dates), match["values"]


def require_known(variation: Variation, calibrated: CalibratedModel) -> None:
    """Refuse a variation of what the model does not have, or cannot vary."""
    if variation.kind not in _SYMBOL_KINDS:
        return
    layout = calibrated.layout
    name = variation.name
    parts = variation.parts(layout)
    if not parts:
        raise _no_such_parameter(name, calibrated.model)
    symbol = parts[0]
    if symbol.kind not in _SYMBOL_KINDS[variation.kind]:
        help = f"vary a parameter; for a variable that is fixed, write 'shock {name}=...'"
        raise UsageError("E0721", f"`{name}` is a `{symbol.kind}`, not a parameter", symbol.span, help=help)
    if not any(len(variation.cells(layout, part)) for part in parts):
        raise _no_such_cell(variation, layout, symbol)
    if variation.kind is VariationKind.SHOCK:
        if symbol.shaped_domain:
            raise shapes_a_domain(calibrated.model, symbol)
    elif _calibrated_cells(calibrated, symbol)[variation.cells(layout, symbol)].any():
        help = f"its formula is only a guess: vary what its target depends on, or write 'shock {name}=...'"
        raise UsageError("E0721", f"`{variation.title}` is calibrated, so it cannot be varied", symbol.span, help=help)


def _no_such_parameter(name: str, model: FlatModel) -> UsageError:
    parameters = [symbol.title for symbol in model.symbols if symbol.kind is Kind.PARAM]
    known = f"the parameters are {listing(dict.fromkeys(parameters), 30)}"
    help = did_you_mean(name, [*parameters, *_SPECIAL_NAMES], known)
    return UsageError("E0721", f"there is no parameter `{name}` to vary", help=help)


def _no_such_cell(variation: Variation, layout: ModelLayout, symbol: Symbol) -> UsageError:
    known = []
    for members in layout.cells_of(symbol.name).sets:
        known += members.texts
    unknown = next((label for label in variation.labels if label not in (*known, _ANY_LABEL)), "")
    help = did_you_mean(unknown, known, f"`cgelang show MODEL {variation.name}` lists its cells")
    return UsageError("E0721", f"`{variation.name}` has no cell [{', '.join(variation.labels)}]", help=help)


def _calibrated_cells(calibrated: CalibratedModel, symbol: Symbol) -> Mask:
    """The cells of a parameter that `calibrate` statements solve for."""
    family = calibrated.layout.cells_of(symbol.name)
    mask = np.zeros(family.size, bool)
    for change in calibrated.model.closure:
        if change.kind is Kind.CALIBRATE and change.cell.name == symbol.name:
            builder = TermBuilder(ReadContext(calibrated.base, Mode.STEADY))
            _, cells = selected(builder, change, family, IndexTable(1))
            mask[cells] = True
    return mask


def each_cell(variation: Variation, layout: ModelLayout) -> list[Variation]:
    """With `*` among its labels, a variation stands for one of its own on each cell."""
    if _ANY_LABEL not in variation.labels:
        return [variation]
    found = []
    for part in variation.parts(layout):
        table = layout.cells_of(part.name).table
        for cell in variation.cells(layout, part):
            found.append(variation._replace(labels=tuple(naming.labels_of(part, table, cell))))
    return found


def notes_on_shocked(variations: Sequence[Variation], model: FlatModel, scenarios: Sequence[str]) -> list[str]:
    """Notes on parameters that are varied before calibration, when the size of their shock may have been meant."""
    shocked = set()
    for name in scenarios:
        scenario = model.scenario.get(name)
        if scenario is not None:
            shocks = [change for change in scenario.changes or () if change.kind is Kind.SHOCK]
            shocked |= {model.symbol[shock.cell.name].title for shock in shocks}
    varied = dict.fromkeys(variation.name for variation in variations if variation.kind is VariationKind.PARAM)
    return [
        f"`{name}` is varied in the benchmark, and then shocked. To vary the shock, write 'shock {name}' in `--vary`."
        for name in varied
        if name in shocked
    ]


def refuse_repeats(variations: Sequence[Variation]) -> None:
    """Refuse two variations of the same thing."""
    titles = [variation.title for variation in variations]
    for title in titles:
        if titles.count(title) > 1:
            raise UsageError("E0720", f"`{title}` is varied twice", help="give all its values in one `--vary`")


def nothing_to_scale() -> UsageError:
    """The error for a variation of the size of the shocks in the baseline."""
    return UsageError("E0721", "`baseline` has no shocks to scale", help="name a scenario with `-s`")
