"""An appendix as a LaTeX document."""

import re
import unicodedata

from cgelang.appendix import notation
from cgelang.appendix.contents import Appendix, Equation, Item, Rich, Table
from cgelang.support.characters import tex_text
from cgelang.version import __version__

_PREAMBLE = r"""\documentclass[a4paper,10pt]{article}
\usepackage{iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
%s\fi
\usepackage{amsmath,array,booktabs,longtable}
\usepackage[margin=2.2cm]{geometry}
%% To use this within a paper, copy the four commands below, and then the body.
\newcommand{\cgeformula}[1]{{\raggedright\leftskip=1.5em\hangindent=2em\lineskiplimit=4pt\lineskip=5pt
  \binoppenalty=100\relpenalty=50\noindent$\displaystyle #1$\par}}
\newcommand{\cgeequation}[2]{\par\addvspace{9pt}\refstepcounter{equation}%%
  {\small\noindent\parbox[t]{\dimexpr\linewidth-3em}{\raggedright #1\strut}\hfill(\theequation)\par}%%
  \nopagebreak\vspace{3pt}\nopagebreak\cgeformula{#2}}
\newcommand{\cgeheading}[2]{\par\addvspace{12pt}\pagebreak[2]\noindent\textbf{#1.} #2\par\nopagebreak}
\newcommand{\cgesection}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<9\baselineskip\newpage\fi\subsection*{#1}}
\setlength{\parindent}{0pt}
\begin{document}
"""
# The characters that pdfLaTeX has a font for, with the T1 encoding.
_SET_BY_PDFLATEX = re.compile(
    "[\x00-\xff\u0100-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e–—‘’“”…€]"
)
_SCRIPT_COMMANDS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_STAND_INS = {
    "≥": r"\ensuremath{\geq}",
    "≤": r"\ensuremath{\leq}",
    "≠": r"\ensuremath{\neq}",
    "≈": r"\ensuremath{\approx}",
    "→": r"\ensuremath{\to}",
    "←": r"\ensuremath{\gets}",
    "−": r"\ensuremath{-}",
    "∞": r"\ensuremath{\infty}",
    "₺": "TL",
}


def latex(appendix: Appendix) -> str:
    """The whole document."""
    lines = [rf"\section*{{{_text(appendix.title)}}}"]
    for heading, items in appendix.sections.items():
        lines += ["", rf"\cgesection{{{heading}}}"]
        lines += [_item(item) for item in items]
    body = "\n".join(lines)
    preamble = _PREAMBLE % _character_declarations(body)
    return f"% Made with cgelang {__version__}\n{preamble}{body}\n\\end{{document}}\n"


def _character_declarations(body: str) -> str:
    """pdfLaTeX stops at a character that it has no font for. LuaLaTeX and XeLaTeX can be given one."""
    lines = []
    for character in sorted(set(_SET_BY_PDFLATEX.sub("", body))):
        code = f"{ord(character):04X}"
        stand_in = _STAND_INS.get(character) or _as_script(character) or f"[U+{code}]"
        lines.append(f"  \\DeclareUnicodeCharacter{{{code}}}{{{stand_in}}}\n")
    return "".join(lines)


def _as_script(character: str) -> str:
    """A raised or lowered character, such as the 2 of CO₂, as LaTeX writes it; "" for any other."""
    command = _SCRIPT_COMMANDS.get(unicodedata.decomposition(character).partition(" ")[0])
    plain = unicodedata.normalize("NFKC", character).replace("−", "-")
    if command is None or not plain.isascii():
        return ""
    return f"{command}{{{plain}}}"


def _item(item: Item) -> str:
    if isinstance(item, Table):
        return _table(item)
    if isinstance(item, Equation):
        caption = item.caption(rf"\textsf{{{_text(item.name)}}}", _text(item.description), _inline(item.domain))
        return f"\\cgeequation{{{caption}}}\n  {{{notation.tex(item.math)}}}"
    if item.lead:
        return rf"\cgeheading{{{_text(item.lead)}}}{{{_rich(item.text)}}}"
    return rf"\par\smallskip{{\raggedright {_rich(item.text)}\par}}"


def _table(table: Table) -> str:
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share}\linewidth-2\tabcolsep}}" for share in table.shares
    )
    lines = [
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\toprule {' & '.join(table.header)} \\ \midrule \endhead",
        r"\bottomrule \endfoot",
    ]
    for row in table.rows:
        # The braces keep the start of a row from being read as an option of the line break before it.
        lines.append("{}" + " & ".join(map(_rich, row)) + r" \\")
    lines.append(r"\end{longtable}")
    return "\n".join(lines)


def _text(words: str) -> str:
    """Text, in which a long name may break after an underscore."""
    return tex_text(words).replace("−", "$-$").replace(r"\_", r"\_\allowbreak{}")


def _inline(math: notation.Math) -> str:
    return f"${notation.tex(math)}$"


def _rich(parts: Rich) -> str:
    return "".join(_text(part) if isinstance(part, str) else _inline(part) for part in parts)
