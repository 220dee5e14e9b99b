"""The parts of a self-contained page. Every plain string is escaped; only `Html` passes as it is.

body = [
    section("Output", table(["Sector", "Change"], [["BRD", signed(1.5, "%")]])),
    section("By sector", grid(figure("Output", charts.bars(["BRD"], {"free_trade": [1.5]}), "% change"))),
    section("How this was made", facts(provenance.lines(record))),
]
path.write_text(page("Free trade", body, subtitle="open_economy", record=record), encoding="utf-8")
"""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.version import __version__

FORMAT = 1
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_CODE = re.compile(r"`([^`]*)`")


class Html(str):
    """Markup, as opposed to text."""


class Cell(NamedTuple):
    """A table cell with a CSS class (`up`, `down`, `muted`, `group`), over `span` columns."""

    content: str
    style: str = ""
    span: int = 1


def join(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(_UNPRINTABLE.sub(" ", part)) for part in parts))


def _attribute(value: Any) -> str:
    return f"{round(value, 1):g}" if isinstance(value, float) else join(str(value))


def tag(name: str, /, *children: str, **attributes: Any) -> Html:
    """An element. `class_` and `text_anchor` become `class` and `text-anchor`; None and "" leave one out."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None and value != ""
    )
    return Html(f"<{name}{listed}>{join(*children)}</{name}>")


def prose(text: str) -> Html:
    """Text in which `names` in backquotes are set as code."""
    return join(*(tag("code", part) if k % 2 else part for k, part in enumerate(_CODE.split(text))))


def signed(value: float, unit: str = "", decimals: int = 2) -> Cell:
    """A change with its sign, coloured by direction; empty if it is not a number."""
    if value != value:
        return Cell("")
    if round(value, decimals) == 0:
        return Cell(f"{0:.{decimals}f}{unit}", "muted")
    return Cell(f"{value:+,.{decimals}f}{unit}".replace("-", "−"), "up" if value > 0 else "down")


def table(
    header: Sequence[str | Cell],
    rows: Iterable[Sequence[str | Cell]],
    left: Sequence[int] = (0,),
    above: Sequence[str | Cell] = (),
) -> Html:
    """Columns are set right, but for those in `left`. A row with one entry spans the table; `above` tops the header."""

    def line(row: Sequence[str | Cell], element: str) -> Html:
        cells = [entry if isinstance(entry, Cell) else Cell(entry) for entry in row]
        if len(cells) == 1 < len(header):
            return tag("tr", tag("td", cells[0].content, class_=f"l {cells[0].style or 'muted'}", colspan=len(header)))
        made = (
            tag(element, text, class_=f"{'l' * (k in left)} {style}".strip(), colspan=span if span > 1 else None)
            for k, (text, style, span) in enumerate(cells)
        )
        return tag("tr", *made)

    head = tag("thead", *(line(row, "th") for row in (above, header) if row))
    return tag("div", tag("table", head, tag("tbody", *(line(row, "td") for row in rows))), class_="scroll")


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    """Labelled lines. A label that repeats is shown once."""
    items, last = [], None
    for label, text in pairs:
        items += [tag("dt", label if label != last else ""), tag("dd", text)]
        last = label
    return tag("dl", *items)


def note(text: str) -> Html:
    return tag("p", prose(text), class_="note")


def section(title: str, *children: str) -> Html:
    """A part of the page, which `page` lists at the top."""
    return tag("section", tag("h2", title), *children, id=re.sub(r"\W+", "-", title.lower()))


def figure(title: str, chart: str, caption: str = "", wide: bool = False) -> Html:
    """A titled chart. In a `grid` it takes half the width; with `wide`, all of it (draw it at `charts.WIDE`)."""
    heading = tag("figcaption", tag("b", title), tag("span", caption) if caption else "")
    return tag("figure", heading, chart, class_="wide" if wide else None)


def grid(*figures: str) -> Html:
    return tag("div", *figures, class_="grid")


def json_block(name: str, content: Any) -> Html:
    """Data for a script, or for a program that reads the page."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Html(text), type="application/json", id=name)


def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def page(
    title: str, body: Sequence[str], subtitle: str = "", record: Mapping[str, Any] | None = None, script: str = ""
) -> str:
    """A whole document, which loads nothing and runs no script but `script`. `record` is from `provenance.record`."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    parts = re.findall(r'<section id="([^"]*)"><h2>([^<]*)</h2>', join(*body))
    links = [tag("a", Html(heading), href=f"#{anchor}") for anchor, heading in parts if len(parts) > 2]
    top = tag("header", tag("h1", title), tag("p", subtitle) if subtitle else "", tag("nav", *links) if links else "")
    end = [json_block("provenance", record) if record else "", tag("script", Html(script)) if script else ""]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f'<meta name="generator" content="cgelang {__version__}"><meta name="cgelang-format" content="{FORMAT}">'
        f"{tag('title', title)}<style>{asset('page.css')}</style></head>\n"
        f"{tag('body', top, tag('main', *body), tag('footer', f'Made with cgelang {__version__}'), *end)}</html>\n"
    )
