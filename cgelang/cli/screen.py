"""Colour and the progress bar. Both are for terminals only, and `rich` is imported only there."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TextIO

from cgelang.errors import printable

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 1.0  # a command that ends sooner shows no progress
_SECONDS_BETWEEN_IN_TERMINAL = 0.1
_SECONDS_BETWEEN_IN_LOG = 5.0
_COUNT = re.compile(r"([\d,]+) of ([\d,]+) ")  # as in "120 of 1,000 runs"

# Blue and red, as on the page: a rise is not always good, and many cannot tell red from green.
_STYLES = {
    r"(?<!\S)\+\d[\d,.]*(?:e[+-]\d+)?(?:%| pp)?(?!\S)": "bright_blue",
    r"(?<!\S)-\d[\d,.]*(?:%| pp)": "red",
    r"(?m)^[ -]*---[ -]*$": "dim",
    r"(?m)^(?:Verified|Wrote)\b": "green",
    r"(?m)^(?:[Nn]ote|Numeraire):": "bold",
    r"(?m)^warning\[\w+\]": "bold yellow",
    r"(?m)^error\[\w+\]": "bold red",
}


def print_styled(text: str, stream: TextIO) -> None:
    """Print a text, in colour on a terminal. `rich` heeds NO_COLOR and knows the consoles of Windows."""
    if not stream.isatty():
        print(text, file=stream, flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    for pattern, style in _STYLES.items():
        styled.highlight_regex(pattern, style)
    Console(file=stream).print(styled, soft_wrap=True)


class Progress:
    """What a command is doing, on standard error: a bar in a terminal, and a line now and then elsewhere."""

    def __init__(self) -> None:
        self._due: float | None = None
        self._share: float | None = None
        self._bar: rich.progress.Progress | None = None

    def __call__(self, text: str) -> None:
        """Show this text, if it is time to. One that starts with a count, as "3 of 20 runs", also fills the bar."""
        now = time.monotonic()
        if self._due is None:
            self._due = now + _QUIET_SECONDS
        if now < self._due:
            return
        if sys.stderr.isatty():
            self._draw(text)
            self._due = now + _SECONDS_BETWEEN_IN_TERMINAL
        else:
            print(text, file=sys.stderr, flush=True)
            self._due = now + _SECONDS_BETWEEN_IN_LOG

    def through(self, steps: Sequence[str]) -> Iterator[str]:
        """Each of some steps, with the bar filled by the share of those that are done."""
        for done, step in enumerate(steps):
            self._share = done / len(steps)
            yield step
        self._share = None

    def clear(self) -> None:
        """Wipe the bar, before something else is printed."""
        if self._bar is not None:
            self._bar.stop()
        self._bar = None
        self._due = None
        self._share = None

    def _draw(self, text: str) -> None:
        share = self._share
        if count := _COUNT.match(text):
            done, total = (int(number.replace(",", "")) for number in count.groups())
            share = done / max(1, total)
        if self._bar is None:
            self._bar = _started_bar()
        total_share = None if share is None else 1  # without a total, the bar pulses
        (task,) = self._bar.task_ids
        self._bar.update(task, description=printable(text), total=total_share, completed=share, refresh=True)


def _started_bar() -> rich.progress.Progress:
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as Bar

    bar = Bar(
        BarColumn(24),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar
