"""Mathematics as a row of boxes, each in LaTeX and in MathML. A line may break between any two."""

import re
from collections.abc import Iterable, Sequence
from enum import StrEnum
from html import escape
from typing import NamedTuple

from cgelang.support.characters import GREEK, GREEK_NAMES, printable, tex_text


class Box(NamedTuple):
    """Mathematics that is never broken. `width` is in characters, roughly."""

    tex: str
    mathml: str
    width: float
    tall: bool = False


Math = list[Box]


class Accent(StrEnum):
    """A mark over a name. The value is its class in a page."""

    BAR = "bar"
    HAT = "hat"


class CaseRow(NamedTuple):
    """One row of a choice: a value, and when it is taken."""

    value: Math
    when: Math


class _Glyph(NamedTuple):
    tex: str
    mathml: str


UNBROKEN = 48
"""Nothing wider than this is put where a line cannot break: it is about half a line."""
MAY_BREAK = r"\allowbreak"
PRIME = Box("'", "<mo>′</mo>", 0.3)
PERP_IN_TEXT = Box(r"\perp", "<mo>⊥</mo>", 1)

# Widths, in characters, as they come out in the usual fonts.
_SPACED_SIGN_WIDTH = 2.2
_CAPITAL_WIDTH = 1.4
_BRACKET_WIDTH = 0.7
_BIG_SIGN_WIDTH = 3
_SCRIPT_SCALE = 0.65

_SIGNS = {
    "+": _Glyph("+", "+"),
    "-": _Glyph("-", "−"),
    "*": _Glyph(r"\cdot", "⋅"),
    "/": _Glyph("/", "/"),
    "=": _Glyph("=", "="),
    "==": _Glyph("=", "="),
    "!=": _Glyph(r"\neq", "≠"),
    "<": _Glyph("<", "&lt;"),
    ">": _Glyph(">", "&gt;"),
    "<=": _Glyph(r"\leq", "≤"),
    ">=": _Glyph(r"\geq", "≥"),
    "|": _Glyph(r"\cup", "∪"),
    "&": _Glyph(r"\cap", "∩"),
    "in": _Glyph(r"\in", "∈"),
    "perp": _Glyph(r"\quad\perp\quad", "\u2003⊥\u2003"),
    "..": _Glyph(r",\ldots,", ",…,"),
    ",": _Glyph(f",{MAY_BREAK}", ","),
    ":": _Glyph(":", ":"),
    "<-": _Glyph(r"\leftarrow", "←"),
    "partial": _Glyph(r"\partial", "∂"),
    "infinity": _Glyph(r"\infty", "∞"),
    "hat": _Glyph(r"\wedge", "∧"),
}
_SIGNS_WITHOUT_FORM = (",", "..", "partial", "infinity")  # browsers space these well by themselves
_TEX_BRACKETS = {"(": "(", ")": ")", "[": "[", "]": "]", "{": r"\{", "}": r"\}", "|": r"\vert"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_TEX_ACCENTS = {Accent.BAR: r"\overline", Accent.HAT: r"\widehat"}
_BIG_SIGNS = {"sum": '<mo movablelimits="false">∑</mo>', "prod": '<mo movablelimits="false">∏</mo>'}
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_.]+")
_SCRIPT = re.compile(r"[_^]\{")


def width(math: Math) -> float:
    """The width of a row."""
    return sum(box.width for box in math)


def tex(math: Math) -> str:
    """A row in LaTeX."""
    return " ".join(box.tex for box in math)


def unbroken_tex(math: Math) -> str:
    """A row in LaTeX, for a place where no line can break."""
    return tex(math).replace(MAY_BREAK, "")


def mathml(math: Math) -> str:
    """A row in MathML."""
    return f"<mrow>{''.join(box.mathml for box in math)}</mrow>"


def _is_tall(math: Math) -> bool:
    return any(box.tall for box in math)


def reaches_right(math: Math) -> bool:
    """Whether a factor that followed might be read as part of a sum or product over a set."""
    return any(box.mathml.startswith("<munder>") for box in math)


def starts_with_minus(math: Math) -> bool:
    """Whether the first box of a row is a minus sign."""
    return math[0].tex == "-"


def sign(name: str, prefix: bool = False) -> Math:
    """An operator between two operands, or with `prefix` before one."""
    glyph = _SIGNS[name]
    if name in _SIGNS_WITHOUT_FORM:
        marked = f"<mo>{glyph.mathml}</mo>"
    elif prefix:
        marked = f'<mo form="prefix">{glyph.mathml}</mo>'
    else:
        marked = f'<mo form="infix">{glyph.mathml}</mo>'
    if prefix or name == ",":
        return [Box(glyph.tex, marked, 1)]
    return [Box(glyph.tex, marked, _SPACED_SIGN_WIDTH)]


def words(text: str) -> Math:
    """Ordinary text within mathematics."""
    spaced = escape(printable(text)).replace(" ", "&nbsp;")
    return [Box(rf"\text{{{tex_text(text)}}}{MAY_BREAK}", f"<mtext>{spaced}</mtext>", len(text))]


def name(text: str) -> Math:
    """A symbol, in italics. The name of a Greek letter becomes that letter."""
    text = printable(text)
    greek = GREEK_NAMES.get(text, text)
    if greek in GREEK:
        return [Box(f"\\{greek}", f"<mi>{GREEK[greek]}</mi>", 1)]
    written = _tex_name(text, "it")
    if len(text) == 1 and text != "_" and _PLAIN_NAME.fullmatch(text):
        written = text
    if len(text) > 1:  # MathML sets only single letters in italics by itself
        return [Box(written, f'<mi class="name">{escape(text)}</mi>', _name_width(text))]
    return [Box(written, f"<mi>{escape(text)}</mi>", _name_width(text))]


def upright(text: str) -> Math:
    """A label, or the name of a function."""
    text = printable(text)
    return [Box(_tex_name(text, "rm"), f'<mi mathvariant="normal">{escape(text)}</mi>', _name_width(text))]


def _tex_name(text: str, font: str) -> str:
    """The fonts of mathematics have only ASCII letters, so any other name is set as text."""
    if _PLAIN_NAME.fullmatch(text):
        return rf"\math{font}{{{tex_text(text)}}}"
    return rf"\text{font}{{{tex_text(text)}}}"


def _name_width(text: str) -> float:
    return sum(_CAPITAL_WIDTH if character.isupper() else 1 for character in text)


def number(value: float) -> Math:
    """A number, with a power of ten if it is very large or small."""
    digits, _, exponent = f"{abs(value):.10g}".partition("e")
    math = [Box(digits, f"<mn>{digits}</mn>", len(digits))]
    if exponent:
        power = scripted(number(10), above=number(int(exponent)))
        if digits == "1":
            math = power
        else:
            math += sign("*") + power
    if value < 0:
        return sign("-", prefix=True) + math
    return math


def joined(parts: Iterable[Math], separator: Math) -> Math:
    """The parts, with a separator between each two."""
    math: Math = []
    for position, part in enumerate(parts):
        if position:
            math += separator
        math += part
    return math


def commas(parts: Iterable[Math]) -> Math:
    """The parts, with commas between them."""
    return joined(parts, sign(","))


def applied(function: str, *arguments: Math) -> Math:
    """A call: `log(x)`."""
    return upright(function) + fenced(commas(arguments))


def scripted(base: Math, below: Math | None = None, above: Math | None = None) -> Math:
    """A subscript, a superscript or both. They go on the last box, so that what comes before it can still break."""
    scripts = [script for script in (below, above) if script]
    if not scripts:
        return base
    last = base[-1]
    written = last.tex
    if written.endswith("}") and _SCRIPT.search(written) and (below or "^" in written):
        written = f"{{{written}}}"  # LaTeX refuses a second script of the same kind
    if below:
        written += f"_{{{unbroken_tex(below)}}}"
        element = "msub"
    if above:
        written += f"^{{{unbroken_tex(above)}}}"
        element = "msup"
    if below and above:
        element = "msubsup"
    marked = f"<{element}>{mathml([last])}{''.join(map(mathml, scripts))}</{element}>"
    return [*base[:-1], Box(written, marked, last.width + _SCRIPT_SCALE * max(map(width, scripts)), last.tall)]


def fenced(math: Math, opening: str = "(") -> Math:
    """A row in brackets. Those that grow with their contents cannot break, so a wide row gets a fixed size."""
    closing = _CLOSING[opening]
    left = _TEX_BRACKETS[opening]
    right = _TEX_BRACKETS[closing]
    tall = _is_tall(math)
    if tall and width(math) <= UNBROKEN:
        marked = f"<mrow><mo>{opening}</mo>{mathml(math)}<mo>{closing}</mo></mrow>"
        return [Box(rf"\left{left} {unbroken_tex(math)} \right{right}", marked, width(math) + 2, tall=True)]
    look = 'stretchy="false" lspace="0" rspace="0"'
    if tall:
        look += ' class="big"'
        left = rf"\Bigl{left}"
        right = rf"\Bigr{right}"
    elif any(box.tex.startswith(("(", r"\bigl")) for box in math):
        left = rf"\bigl{left}"
        right = rf"\bigr{right}"
    return [
        Box(left, f"<mo {look}>{opening}</mo>", _BRACKET_WIDTH, tall),
        *math,
        Box(right, f"<mo {look}>{closing}</mo>", _BRACKET_WIDTH, tall),
    ]


def fraction(above: Math, below: Math) -> Math:
    """One row over another."""
    denominator = unbroken_tex(below)
    if _TEX_ACCENTS[Accent.BAR] in denominator:
        denominator = r"\vphantom{\widehat{\overline{X}}}" + denominator  # or the bar would touch the rule
    written = rf"\frac{{{unbroken_tex(above)}}}{{{denominator}}}"
    marked = f"<mfrac>{mathml(above)}{mathml(below)}</mfrac>"
    return [Box(written, marked, max(width(above), width(below)) + 1, tall=True)]


def root(math: Math) -> Math:
    """A square root."""
    return [Box(rf"\sqrt{{{unbroken_tex(math)}}}", f"<msqrt>{mathml(math)}</msqrt>", width(math) + 2, _is_tall(math))]


def accented(math: Math, accent: Accent) -> Math:
    """A name with a mark over it."""
    return [Box(f"{_TEX_ACCENTS[accent]}{{{tex(math)}}}", f'<mrow class="{accent}">{mathml(math)}</mrow>', width(math))]


def big(operator: str, limits: Sequence[Math]) -> Math:
    """The sign of a sum, product, minimum or maximum, with a line below it for each limit."""
    lines = r" \\ ".join(map(unbroken_tex, limits))
    if len(limits) > 1:
        lines = rf"\substack{{{lines}}}"
    mark = _BIG_SIGNS.get(operator, f"<mi>{operator}</mi>")
    rows = "".join(f"<mtr><mtd>{mathml(limit)}</mtd></mtr>" for limit in limits)
    marked = f'<munder>{mark}<mtable class="limits">{rows}</mtable></munder>'
    widest = max(_BIG_SIGN_WIDTH, _SCRIPT_SCALE * max(map(width, limits)))
    return [Box(rf"\{operator}_{{{lines}}}", marked, widest + 0.5, tall=True)]


def cases(rows: Sequence[CaseRow]) -> Math:
    """A choice, with a row for each case behind a brace."""
    lines = r" \\ ".join(f"{{{unbroken_tex(row.value)}}} & {unbroken_tex(row.when)}" for row in rows)
    cells = "".join(f"<mtr><mtd>{mathml(row.value)}</mtd><mtd>{mathml(row.when)}</mtd></mtr>" for row in rows)
    marked = f'<mrow><mo>{{</mo><mtable class="cases">{cells}</mtable></mrow>'
    columns = max(width(row.value) for row in rows) + max(width(row.when) for row in rows)
    return [Box(rf"\begin{{cases}} {lines} \end{{cases}}", marked, columns + 4, tall=True)]
