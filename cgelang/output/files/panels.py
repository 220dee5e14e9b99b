"""A figure of several panels, drawn with matplotlib and saved in the format of its file's extension."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cgelang.errors import UsageError, printable

MOST_PANELS = 12
"""As many as a sheet of paper can hold and stay legible."""
_MOST_COLUMNS = 3
_ROUNDING = 1e-8  # values that differ by this share are the same
_LETTERS_IN_PANEL = 46
_LETTERS_IN_LABEL = 22
_PANEL_INCHES = (4.8, 3.3)
_LINE_INCHES = 0.22
_SETTINGS: Any = {
    "text.parse_math": False,  # dollar signs in labels and descriptions are not formulas
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.axisbelow": True,
    "figure.constrained_layout.h_pad": 0.12,
    "svg.fonttype": "none",
    "savefig.dpi": 160,
}


def require_matplotlib(path: Path) -> None:
    """Refuse a file of charts if there is nothing to draw it with."""
    if find_spec("matplotlib") is None:
        help = "run `pip install matplotlib` (the extra `plot`), or write a page with charts: -o report.html"
        raise UsageError("E0951", f"{path.name} needs matplotlib, which is not installed", help=help)


@contextmanager
def figure_of_panels(
    path: Path, heading: Sequence[str], count: int, legend: Sequence[tuple[str, Any]] = ()
) -> Iterator[list[Any]]:
    """The axes of so many panels, which are saved when the block ends. `legend` has titles and their colours."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    if not count:
        raise UsageError("E0902", "there is no result to chart", help="name one with `--only`, or write .html")
    columns = min(_MOST_COLUMNS, math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    panels_wide = max(columns, 1.5)
    letters = int(panels_wide * _LETTERS_IN_PANEL)
    width, height = _PANEL_INCHES
    with rc_context(_SETTINGS):
        size = (width * panels_wide, height * rows + _LINE_INCHES * (len(legend) + len(heading) + 1))
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle("\n".join(_wrapped(line, letters) for line in heading), x=0.01, ha="left", fontsize=13)
        panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
        yield panels
        for ax in panels:
            _widen_if_flat(ax)
        if legend:
            patches = [Patch(color=colour) for _, colour in legend]
            titles = [_wrapped(title, letters) for title, _ in legend]
            figure.legend(patches, titles, loc="outside lower left", frameon=False, fontsize=11)
        figure.savefig(path)


def _widen_if_flat(ax: Any) -> None:
    """A line that is flat but for rounding error would get a scale of that error."""
    low, high = ax.get_ylim()
    if math.isclose(low, high, rel_tol=_ROUNDING):
        ax.set_ylim(sorted([0.9 * low, 1.1 * low]))


def caption_panel(ax: Any, title: str, caption: str) -> None:
    """Set a title above a panel, and under it what its numbers are."""
    ax.set_title(_wrapped(title, _LETTERS_IN_PANEL), loc="left", fontsize=10, fontweight="bold")
    ax.set_xlabel(_wrapped(caption, _LETTERS_IN_PANEL), color="#626e7a", loc="left")


def label_rows(ax: Any, labels: Sequence[str]) -> None:
    """Name the rows of a panel, from the top."""
    ax.set_yticks(range(len(labels)), [_wrapped(label, _LETTERS_IN_LABEL) for label in labels])
    ax.set_ylim(max(1, len(labels)) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=5)


def _wrapped(text: str, letters: int) -> str:
    return textwrap.fill(printable(text), letters)
