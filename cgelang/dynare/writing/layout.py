"""Sets the lines of the model on the page, with the file's comments beside what they were about."""

import inspect
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from cgelang.dynare.macros.expansion import ExpandedText
from cgelang.dynare.reading.scanning import ModComment
from cgelang.errors import printable

_WIDTH = 120
_INDENT = "    "
# A bracket, or a space at which a line may break. The groups run from the best place for that to the worst.
_MARK = re.compile(r"[()]|( (?=perp |when ))|( (?=[<>]?= ))|((?<=,) )|( (?=[-+] ))|( (?=[*/] ))")


@dataclass(eq=False)
class WrittenLine:
    """A statement. Only its `formula` may be broken into lines."""

    head: str
    formula: str = ""
    places: list[tuple[int, int]] = field(default_factory=list)
    """The first and last offsets of each part of the file that it was made from."""
    is_inside: bool = False
    above: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)


def quoted(text: str) -> str:
    """A description as a string, with a space before it. Nothing if it is empty."""
    text = printable(" ".join(text.split())).replace("\\", "\\\\").replace('"', '\\"')
    return f' "{text}"' if text else ""


def page(
    sections: Sequence[Sequence[WrittenLine]], comments: Sequence[ModComment], expanded: ExpandedText, start: int
) -> str:
    """The text of the model. Comments before the offset `start` open it."""
    paragraphs = _paragraphs([comment for comment in comments if comment.at < start], expanded)
    if len(paragraphs) > 1 and not paragraphs[-1][0].text.startswith("/*"):  # the heading of the first statement
        start = paragraphs.pop()[0].at
    opening = [[line for comment in paragraph for line in _comment_lines(comment)] for paragraph in paragraphs]
    lines = [line for section in sections for line in section]
    _attach([comment for comment in comments if comment.at >= start], lines, expanded)
    blocks = ["\n".join(f"# {line}".rstrip() for line in paragraph) for paragraph in opening]
    blocks += map(_section, sections)
    return "\n\n".join(block for block in blocks if block) + "\n"


def _paragraphs(comments: Sequence[ModComment], expanded: ExpandedText) -> list[list[ModComment]]:
    """Comments in groups that stand on adjacent lines."""
    paragraphs: list[list[ModComment]] = []
    for comment in comments:
        if not paragraphs or expanded.line_of(comment.at) > expanded.line_of(paragraphs[-1][-1].at) + 1:
            paragraphs.append([])
        paragraphs[-1].append(comment)
    return paragraphs


def _attach(comments: Sequence[ModComment], lines: Sequence[WrittenLine], expanded: ExpandedText) -> None:
    """A comment goes with what ends on its line or surrounds it, or else with what comes next."""
    places = sorted(((*place, line) for line in lines for place in line.places), key=lambda place: place[0])
    starts = [place[0] for place in places]
    for comment in comments:
        words = _comment_lines(comment)
        earlier = bisect_right(starts, comment.at) - 1
        if earlier >= 0 and expanded.line_of(places[earlier][1]) >= expanded.line_of(comment.at):
            line = places[earlier][2]
            (line.above if comment.alone or len(words) > 1 else line.beside).extend(words)
        elif (later := bisect_left(starts, comment.at)) < len(places):
            places[later][2].above += words


def _comment_lines(comment: ModComment) -> list[str]:
    """The words of a comment, without its marks and without lines that are only a rule."""
    lines = [
        re.sub(r"^\s*[/%*]+ ?|\s*[/%*]{2,}\s*$", "", printable(line.expandtabs(4))).rstrip()
        for line in comment.text.removesuffix("*/").split("\n")
    ]
    worded = [line if re.search(r"\w", line) else "" for line in lines]
    return inspect.cleandoc("\n".join(worded)).strip().splitlines()


def _section(lines: Sequence[WrittenLine]) -> str:
    written: list[str] = []
    for line in lines:
        indent = _INDENT * line.is_inside
        text = _wrapped(indent + line.head, line.formula, indent + _INDENT)
        above = line.above
        beside = "; ".join(dict.fromkeys(line.beside))
        if beside and len(text) + len(beside) + len("  # ") <= _WIDTH:
            text += f"  # {beside}"
        elif beside:
            above = [*above, beside]
        if line.above and written and not written[-1].endswith("{"):
            written.append("")
        written += [f"{indent}# {words}".rstrip() for words in above]
        written.append(text)
    return "\n".join(written)


def _wrapped(head: str, formula: str, indent: str) -> str:
    if len(head) + len(formula) < _WIDTH or not formula:
        return f"{head} {formula}".rstrip()
    room = _WIDTH - len(indent)
    lines = [""]
    for piece in _pieces(formula, room):
        if lines[-1] and len(lines[-1]) + len(piece) >= room:
            lines.append("")
        lines[-1] = f"{lines[-1]} {piece}".lstrip()
    return f"\n{indent}".join([head, *lines])


def _pieces(formula: str, room: int) -> list[str]:
    """A formula cut at its loosest signs, and again in each piece that is too long for a line."""
    if len(formula) <= room:
        return [formula]
    breaks: dict[tuple[int, int], list[int]] = {}
    depth = 0
    for mark in _MARK.finditer(formula):
        if mark.lastindex:
            breaks.setdefault((depth, mark.lastindex), []).append(mark.start())
        else:
            depth += 1 if mark[0] == "(" else -1
    if not breaks:
        return [formula]
    cuts = [-1, *breaks[min(breaks)], len(formula)]
    return [piece for start, end in pairwise(cuts) for piece in _pieces(formula[start + 1 : end], room)]
