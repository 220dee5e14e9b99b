"""Mathematics as a row of boxes, each in LaTeX and in MathML. A line may break between any two."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple


class Box(NamedTuple):
    """`width` is in characters, roughly."""

    tex: str
    mathml: str
    width: float
    tall: bool = False


Math = list[Box]

_LETTERS = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi
    psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
_SIGNS = {
    "+": ("+", "+"), "-": ("-", "−"), "*": (r"\cdot", "⋅"), "/": ("/", "/"), "=": ("=", "="), "==": ("=", "="),
    "!=": (r"\neq", "≠"), "<": ("<", "&lt;"), ">": (">", "&gt;"), "<=": (r"\leq", "≤"), ">=": (r"\geq", "≥"),
    "|": (r"\cup", "∪"), "&": (r"\cap", "∩"), "in": (r"\in", "∈"), "not in": (r"\notin", "∉"), "~": (r"\approx", "≈"),
    "perp": (r"\quad\perp\quad", "\u2003⊥\u2003"), "..": (r",\ldots,", ",…,"), ",": (r",\allowbreak", ","),
    ":": (":", ":"), "<-": (r"\leftarrow", "←"), "partial": (r"\partial", "∂"), "hat": (r"\wedge", "∧"),
}  # fmt: skip
_ESCAPES = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}",
    "[": "{[}", "]": "{]}",
    **{letter: f"\\ensuremath{{\\{name}}}" for letter, name in _GREEK_NAMES.items()},
}  # fmt: skip
_FENCES = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}"), "|": (r"\vert", r"\vert")}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
UNBROKEN = 48
"""Nothing wider than this is put where a line cannot break."""


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))


def tex_text(text: str) -> str:
    return "".join(_ESCAPES.get(c, c) for c in printable(text))


def width(math: Math) -> float:
    return sum(box.width for box in math)


def tex(math: Math) -> str:
    return " ".join(box.tex for box in math)


def mathml(math: Math) -> str:
    return f"<mrow>{''.join(box.mathml for box in math)}</mrow>"


def is_tall(math: Math) -> bool:
    return any(box.tall for box in math)


def reaches_right(math: Math) -> bool:
    """Whether a factor that followed might be read as part of a sum or product over a set."""
    return any(box.mathml.startswith("<munder>") for box in math)


def sign(name: str, prefix: bool = False) -> Math:
    written, character = _SIGNS[name]
    form = "" if name in (",", "..", "partial") else f' form="{"prefix" if prefix else "infix"}"'
    return [Box(written, f"<mo{form}>{character}</mo>", 1 if prefix or name == "," else 2.2)]


def words(text: str) -> Math:
    return [
        Box(
            rf"\text{{{tex_text(text)}}}\allowbreak",
            f"<mtext>{escape(printable(text)).replace(' ', '&nbsp;')}</mtext>",
            len(text),
        )
    ]


def name(text: str, upright: bool = False) -> Math:
    """A symbol in italics, or with `upright` a label or function. Names of Greek letters become those letters."""
    text = printable(text)
    if not upright and (greek := _GREEK_NAMES.get(text, text)) in GREEK:
        return [Box(f"\\{greek}", f"<mi>{GREEK[greek]}</mi>", 1)]
    if re.fullmatch(r"[A-Za-z0-9_.]+", text):
        written = text if len(text) == 1 and text != "_" and not upright else text.replace("_", r"\_")
        written = (
            written
            if written == text and len(text) == 1 and not upright
            else rf"\math{'rm' if upright else 'it'}{{{written}}}"
        )
    else:
        written = rf"\text{'rm' if upright else 'it'}{{{tex_text(text)}}}"
    style = ' mathvariant="normal"' if upright else ' class="name"' * (len(text) > 1)
    return [Box(written, f"<mi{style}>{escape(text)}</mi>", sum(1.4 if c.isupper() else 1 for c in text))]


def number(value: float) -> Math:
    digits, _, exponent = f"{abs(value):.10g}".partition("e")
    math = [Box(digits, f"<mn>{digits}</mn>", len(digits))]
    if exponent:
        power = scripted(number(10), above=number(int(exponent)))
        math = power if digits == "1" else [*math, *sign("*"), *power]
    return sign("-", True) * (value < 0) + math


def joined(parts: Iterable[Math], separator: Math) -> Math:
    math: Math = []
    for k, part in enumerate(parts):
        math += (separator if k else []) + part
    return math


def commas(parts: Iterable[Math]) -> Math:
    return joined(parts, sign(","))


def scripted(base: Math, below: Math | None = None, above: Math | None = None) -> Math:
    """Scripts go on the last box, so that what comes before it can still break."""
    last, scripts = base[-1], [part for part in (below, above) if part]
    if not scripts:
        return base
    written = (
        f"{{{last.tex}}}"
        if last.tex.endswith("}") and (below or "^" in last.tex) and re.search(r"[_^]\{", last.tex)
        else last.tex
    )
    written += "".join(f"{mark}{{{_unbroken(part)}}}" for mark, part in (("_", below), ("^", above)) if part)
    element = "msubsup" if len(scripts) == 2 else "msub" if below else "msup"
    marked = f"<{element}>{mathml([last])}{''.join(map(mathml, scripts))}</{element}>"
    return [*base[:-1], Box(written, marked, last.width + 0.65 * max(map(width, scripts)), last.tall)]


def _unbroken(math: Math) -> str:
    return tex(math).replace(r"\allowbreak", "")


def fenced(math: Math, opening: str = "(") -> Math:
    (left, right), closing, tall = _FENCES[opening], _CLOSING[opening], is_tall(math)
    if tall and width(math) <= UNBROKEN:
        marked = f"<mrow><mo>{opening}</mo>{mathml(math)}<mo>{closing}</mo></mrow>"
        return [Box(rf"\left{left} {_unbroken(math)} \right{right}", marked, width(math) + 2, True)]
    size = "Big" if tall else "big" if any(box.tex.startswith(("(", r"\bigl")) for box in math) else ""
    look = 'stretchy="false" lspace="0" rspace="0"' + ' class="big"' * tall
    return [
        Box(rf"\{size}l{left}" if size else left, f"<mo {look}>{opening}</mo>", 0.7, tall),
        *math,
        Box(rf"\{size}r{right}" if size else right, f"<mo {look}>{closing}</mo>", 0.7, tall),
    ]


def fraction(above: Math, below: Math) -> Math:
    clear = r"\vphantom{\widehat{\overline{X}}}" * (r"\overline" in tex(below))  # or a bar would touch the rule
    written = rf"\frac{{{_unbroken(above)}}}{{{clear}{_unbroken(below)}}}"
    return [Box(written, f"<mfrac>{mathml(above)}{mathml(below)}</mfrac>", max(width(above), width(below)) + 1, True)]


def root(math: Math) -> Math:
    return [Box(rf"\sqrt{{{_unbroken(math)}}}", f"<msqrt>{mathml(math)}</msqrt>", width(math) + 2, is_tall(math))]


def accented(math: Math, accent: str) -> Math:
    """A `bar` or a `hat` over a name."""
    command = "overline" if accent == "bar" else "widehat"
    return [Box(rf"\{command}{{{tex(math)}}}", f'<mrow class="{accent}">{mathml(math)}</mrow>', width(math))]


def big(operator: str, limits: Sequence[Math]) -> Math:
    """A sum, product, minimum or maximum, with a line below it for each limit."""
    mark = {"sum": '<mo movablelimits="false">∑</mo>', "prod": '<mo movablelimits="false">∏</mo>'}.get(
        operator, f"<mi>{operator}</mi>"
    )
    lines = r" \\ ".join(map(_unbroken, limits))
    rows = "".join(f"<mtr><mtd>{mathml(limit)}</mtd></mtr>" for limit in limits)
    written = rf"\{operator}_{{{lines}}}" if len(limits) == 1 else rf"\{operator}_{{\substack{{{lines}}}}}"
    marked = f'<munder>{mark}<mtable class="limits">{rows}</mtable></munder>'
    return [Box(written, marked, max(3, 0.65 * max(map(width, limits))) + 0.5, True)]


def cases(rows: Sequence[tuple[Math, Math]]) -> Math:
    written = r" \\ ".join(f"{{{_unbroken(value)}}} & {_unbroken(when)}" for value, when in rows)
    marked = "".join(f"<mtr><mtd>{mathml(value)}</mtd><mtd>{mathml(when)}</mtd></mtr>" for value, when in rows)
    wide = sum(max(map(width, column)) for column in zip(*rows, strict=True)) + 4
    return [
        Box(
            rf"\begin{{cases}} {written} \end{{cases}}",
            f'<mrow><mo>{{</mo><mtable class="cases">{marked}</mtable></mrow>',
            wide,
            True,
        )
    ]
