"""What `--vary` can turn: a parameter or some of its cells, a shock, the size of all shocks, or the variants."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.ir.model import FlatModel, Symbol
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.closure import selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import ModelLayout
from cgelang.semantics.validate import shapes_a_domain

_VARIATION = re.compile(r"\s*(shock\s+)?([^\s\[=~*]+\s*(?:\[.*\])?)\s*(\*?)\s*([=~])\s*(.*?)\s*", re.DOTALL)
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})\s*(?::\s*([0-9]+))?")
MOST_RUNS = 1_000_000


class Variation(NamedTuple):
    """`kind` is `param`, `shock`, `size` or `variant`. A `relative` value multiplies the model's own."""

    kind: str
    name: str
    labels: tuple[str, ...] = ()
    relative: bool = False

    @property
    def title(self) -> str:
        cell = naming.subscripted(self.name, list(self.labels))
        return "shock " * (self.kind == "shock") + cell + " factor" * self.relative

    def cells(self, layout: ModelLayout, symbol: Symbol) -> np.ndarray:
        return rows_labelled(symbol, layout.cells_of(symbol.name).table, list(self.labels))

    def parts(self, layout: ModelLayout) -> list[Symbol]:
        return [symbol for symbol in layout.model.symbols if symbol.title == self.name]


def variations(vary: str | Sequence[str] | Mapping[str, Any], sign: str) -> list[str]:
    """Python's `{"sigma": [1, 2]}` and `{"sigma": "uniform(1, 4)"}` as the command line has them."""
    if not isinstance(vary, Mapping):
        return [vary] if isinstance(vary, str) else list(vary)
    return [
        f"{name}{sign}" + (values if isinstance(values, str) else ",".join(map(str, np.ravel(values).tolist())))
        for name, values in vary.items()
    ]


def split(text: str, example: str) -> tuple[Variation, str]:
    """A variation as its knob, and the text of its values."""
    match = _VARIATION.fullmatch(unicodedata.normalize("NFC", text))
    if not match or not match[5]:
        raise UsageError("E0720", f"`{text}` does not say what to vary, and how", help=f"write, for one, '{example}'")
    name, labels = parsed(match[2])
    return Variation("shock" if match[1] else "param", name, tuple(labels), bool(match[3])), match[5]


def classified(knob: Variation, model: FlatModel) -> Variation:
    """`shock` and `variant` have their own meaning, unless the model has such a parameter."""
    plain = knob == Variation("param", knob.name) and knob.name not in model.symbol
    return knob._replace(kind={"shock": "size", "variant": "variant"}.get(knob.name, "param")) if plain else knob


def require_known(knob: Variation, calibrated: CalibratedModel) -> None:
    if knob.kind not in ("param", "shock"):
        return
    layout, parts = calibrated.layout, knob.parts(calibrated.layout)
    parameters = [symbol.title for symbol in calibrated.model.symbols if symbol.kind == "param"]
    if not parts:
        known = f"the parameters are {listing(dict.fromkeys(parameters), 30)}"
        help = did_you_mean(knob.name, [*parameters, "shock", "variant"], known)
        raise UsageError("E0721", f"there is no parameter `{knob.name}` to vary", help=help)
    symbol = parts[0]
    if symbol.kind not in (("param",) if knob.kind == "param" else ("param", "var", "let")):
        help = f"vary a parameter; for a variable that is fixed, write 'shock {knob.name}=...'"
        raise UsageError("E0721", f"`{knob.name}` is a `{symbol.kind}`, not a parameter", symbol.span, help=help)
    if not any(len(knob.cells(layout, part)) for part in parts):
        texts = [text for members in layout.cells_of(symbol.name).sets for text in members.texts]
        stranger = next((label for label in knob.labels if label not in (*texts, "*")), "")
        help = did_you_mean(stranger, texts, f"`cgelang show MODEL {knob.name}` lists its cells")
        raise UsageError("E0721", f"`{knob.name}` has no cell [{', '.join(knob.labels)}]", help=help)
    if knob.kind == "shock" and symbol.shaped_domain:
        raise shapes_a_domain(calibrated.model, symbol)
    if knob.kind == "param" and _calibrated(calibrated, symbol)[knob.cells(layout, symbol)].any():
        help = f"its formula is only a guess: vary what its target depends on, or write 'shock {knob.name}=...'"
        raise UsageError("E0721", f"`{knob.title}` is calibrated, so it cannot be varied", symbol.span, help=help)


def _calibrated(calibrated: CalibratedModel, symbol: Symbol) -> np.ndarray:
    family_cells = calibrated.layout.cells_of(symbol.name)
    mask = np.zeros(family_cells.size, bool)
    for change in calibrated.model.closure:
        if change.kind == "calibrate" and change.cell.name == symbol.name:
            mask[
                selected(TermBuilder(ReadContext(calibrated.base, Mode.STEADY)), change, family_cells, IndexTable(1))[1]
            ] = True
    return mask


def each_cell(knob: Variation, layout: ModelLayout) -> list[Variation]:
    """With `*` among its labels, a knob stands for one of its own on each cell."""
    if "*" not in knob.labels:
        return [knob]
    return [
        knob._replace(labels=tuple(naming.labels_of(part, layout.cells_of(part.name).table, cell)))
        for part in knob.parts(layout)
        for cell in knob.cells(layout, part)
    ]


def also_shocked(knobs: Sequence[Variation], model: FlatModel, scenarios: Sequence[str]) -> list[str]:
    """Notes on parameters that are varied before calibration, when the size of their shock may have been meant."""
    changes = [change for name in scenarios if name in model.scenario for change in model.scenario[name].changes or ()]
    shocked = {model.symbol[change.cell.name].title for change in changes if change.kind == "shock"}
    return [
        f"`{name}` is varied in the benchmark, and then shocked. To vary the shock, write 'shock {name}' in `--vary`."
        for name in dict.fromkeys(knob.name for knob in knobs if knob.kind == "param" and knob.name in shocked)
    ]


def refuse_repeats(knobs: Sequence[Variation]) -> None:
    titles = [knob.title for knob in knobs]
    for title in titles:
        if titles.count(title) > 1:
            raise UsageError("E0720", f"`{title}` is varied twice", help="give all its values in one `--vary`")


def number(text: str, within: str) -> float:
    if not re.fullmatch(_NUMBER, text.strip()) or not math.isfinite(float(text)):
        help = "write numbers with a point, as in 0.5, with commas between them; a range is FIRST..LAST:COUNT"
        raise UsageError("E0722", f"`{text.strip()}` in `{within}` is not a number", help=help)
    return float(text)


def numbers(text: str, within: str) -> list[float]:
    """A list of numbers and ranges. Without a count, a range of whole numbers takes each."""
    found: list[float] = []
    for item in text.strip("[]{} ").split(","):
        if not (match := _RANGE.fullmatch(item.strip())):
            found.append(number(item, within))
            continue
        first, last = number(match[1], within), number(match[2], within)
        if first >= last:
            help = f"write the smaller end first: {match[2]}..{match[1]}" if first > last else "give the one value"
            raise UsageError("E0722", f"the range `{match[0]}` in `{within}` is empty", help=help)
        if not match[3] and not (first.is_integer() and last.is_integer()):
            help = f"say how many: `{match[0]}:5`"
            raise UsageError("E0722", f"the range `{match[0]}` in `{within}` has no number of points", help=help)
        count = int(match[3]) if match[3] else int(last - first + 1)
        if not 2 <= count <= MOST_RUNS:
            help = f"a range has from 2 to {MOST_RUNS:,} points, both ends among them"
            raise UsageError("E0722", f"the range `{match[0]}` cannot have {count:,} points", help=help)
        found += [float(f"{value:.14g}") for value in np.linspace(first, last, count).round(14 - _digits(first, last))]
    return list(dict.fromkeys(found))


def _digits(first: float, last: float) -> int:
    return min(300, max(-280, math.ceil(math.log10(max(abs(first), abs(last))))))
