"""Users' text in a form that LaTeX or Markdown takes as text, whatever characters it holds."""

import re
import unicodedata

from cgelang.errors import wording

_LETTER_NAMES = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
GREEK = dict(zip(_LETTER_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
"""The Greek letters that LaTeX has a command for, by name."""
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}

_MARKUP = re.compile(r"([\\`*_\[\]<>|$&#~])")
_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{letter: f"\\ensuremath{{\\{name}}}" for letter, name in GREEK_NAMES.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
}


def printable(text: str) -> str:
    """The text with its accents joined to their letters, and a space for each control character."""
    return wording.printable(unicodedata.normalize("NFC", text))


def tex_text(text: str) -> str:
    """The text with every character escaped that means something to LaTeX."""
    return "".join(_ESCAPES.get(character, character) for character in printable(text))


def markdown_text(text: str) -> str:
    """The text with every character escaped that means something to Markdown."""
    return _MARKUP.sub(r"\\\1", printable(text))
