"""Bars for several scenarios, side by side on one scale."""

from collections.abc import Sequence

import numpy as np

from cgelang.output.page.charts import FALL, WIDE
from cgelang.output.page.drawing import CHARACTER, COLOURS, breadth, brief, rule, svg, text
from cgelang.output.page.markup import Html, tag

_PITCH, _NUMBER, _LONGEST = 17, 60, 32


def bar_panels(
    labels: Sequence[str], names: Sequence[str], values: np.ndarray, extent: np.ndarray, unit: str, sign: bool
) -> Html:
    """`values` has a row for each name and a column for each label. The scale holds all of `extent`."""
    known = np.append(extent[np.isfinite(extent)], 0.0)
    low, span = known.min(), np.ptp(known) or 1.0
    left = 12 + max(breadth(label, _LONGEST) for label in labels)
    width, bottom = (WIDE - left) / len(names), 22 + _PITCH * len(labels)
    room = width - _NUMBER - 14
    starts = [left + panel * width for panel in range(len(names))]
    parts = [tag("rect", x=start, y=0, width=width, height=bottom, fill="#f3f5f8") for start in starts[::2]]
    parts += [rule(0, 22 + _PITCH * k, WIDE, 22 + _PITCH * k) for k in range(len(labels) + 1)]
    parts += [text(0, 34.5 + _PITCH * k, label, most=_LONGEST) for k, label in enumerate(labels)]
    for start, name, row in zip(starts, names, values.tolist(), strict=True):
        zero = start + _NUMBER + 6 - room * low / span
        parts.append(text(start + width / 2, 15, name, "middle", "strong", most=int(width / CHARACTER) - 2))
        for k, value in enumerate(row):
            if np.isfinite(value):
                length, y = room * value / span, 22 + _PITCH * k
                fill = FALL if value < 0 else COLOURS[0]
                parts.append(tag("rect", x=min(zero, zero + length), y=y + 3, width=abs(length), height=11, fill=fill))
                parts.append(text(start + _NUMBER, y + 12.5, brief(value, sign, unit), "end"))
        parts.append(rule(zero, 22, zero, bottom, strong=True))
    return svg(parts, WIDE, bottom + 4, "Bar charts, one for each scenario")
