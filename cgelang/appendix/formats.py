"""An appendix as LaTeX, Markdown or a page. Users' text stays text in each."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from cgelang.appendix import notation as n
from cgelang.appendix.contents import Appendix, Equation, Paragraph, Rich, Table, appendix_of
from cgelang.diagnose import explained
from cgelang.output.formats import require_writable
from cgelang.output.page.parts import PageTable, cells_of, without_controls
from cgelang.output.page.rendering import render_page
from cgelang.runtime.loaded import LoadedModel
from cgelang.support.files import atomic_path
from cgelang.support.numerics import numerics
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
_SET_BY_PDFLATEX = re.compile(
    "[\x00-\xff\u0100-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e–—‘’“”…€]"
)
_SIGNS = {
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


def _caption(equation: Equation, text: Callable[[str], str], math: Callable[[n.Math], str], code: str) -> str:
    parts = [code] * bool(equation.name) + [text(equation.description)] * bool(equation.description)
    return ": ".join(parts) + (f"{', for' if parts else 'For'} {math(equation.domain)}" if equation.domain else "")


def latex(appendix: Appendix) -> str:
    def text(words: str) -> str:
        return n.tex_text(words).replace("−", "$-$").replace(r"\_", r"\_\allowbreak{}")

    def inline(math: n.Math) -> str:
        return f"${n.tex(math)}$"

    def rich(parts: Rich) -> str:
        return "".join(text(part) if isinstance(part, str) else inline(part) for part in parts)

    lines = [rf"\section*{{{text(appendix.title)}}}"]
    for title, items in appendix.sections.items():
        lines += ["", rf"\cgesection{{{title}}}"]
        for item in items:
            if isinstance(item, Table):
                columns = "".join(
                    rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share}\linewidth-2\tabcolsep}}"
                    for share in item.shares
                )
                lines += [
                    rf"\begin{{longtable}}{{{columns}}}",
                    rf"\toprule {' & '.join(item.header)} \\ \midrule \endhead",
                ]
                lines += [
                    r"\bottomrule \endfoot",
                    *("{}" + " & ".join(map(rich, row)) + r" \\" for row in item.rows),
                    r"\end{longtable}",
                ]
            elif isinstance(item, Equation):
                caption = _caption(item, text, inline, rf"\textsf{{{text(item.name)}}}")
                lines.append(f"\\cgeequation{{{caption}}}\n  {{{n.tex(item.math)}}}")
            elif item.lead:
                lines.append(rf"\cgeheading{{{text(item.lead)}}}{{{rich(item.text)}}}")
            else:
                lines.append(rf"\par\smallskip{{\raggedright {rich(item.text)}\par}}")
    body = "\n".join(lines)
    # pdfLaTeX stops at a character that it has no font for; LuaLaTeX and XeLaTeX can be given one.
    foreign = sorted(set(_SET_BY_PDFLATEX.sub("", body)))
    stand_ins = {f"{ord(c):04X}": _SIGNS.get(c, f"[U+{ord(c):04X}]") for c in foreign}
    declared = "".join(f"  \\DeclareUnicodeCharacter{{{code}}}{{{sign}}}\n" for code, sign in stand_ins.items())
    return f"% Made with cgelang {__version__}\n{_PREAMBLE % declared}{body}\n\\end{{document}}\n"


def markdown(appendix: Appendix) -> str:
    def text(words: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&#~])", r"\\\1", n.printable(words))

    def bare(math: n.Math) -> str:
        return n.tex(math).replace(r"\allowbreak", "").strip()

    def inline(math: n.Math) -> str:
        return f"${bare(math)}$"

    def rich(parts: Rich) -> str:
        return "".join(text(part) if isinstance(part, str) else inline(part) for part in parts)

    blocks, numbers = [f"# {text(appendix.title)}"], count(1)
    for title, items in appendix.sections.items():
        blocks.append(f"## {title}")
        for item in items:
            if isinstance(item, Table):
                rows = [item.header, ["---"] * len(item.header), *(map(rich, row) for row in item.rows)]
                blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
            elif isinstance(item, Equation):
                blocks += [
                    f"({next(numbers)}) {_caption(item, text, inline, f'`{item.name}`')}",
                    f"$$\n{bare(item.math)}\n$$",
                ]
            else:
                blocks.append(f"**{text(item.lead)}.** " * bool(item.lead) + rich(item.text))
    return "\n\n".join(block.rstrip() for block in blocks) + "\n"


def page(appendix: Appendix) -> str:
    """The appendix as a page, with its mathematics in MathML."""
    from markupsafe import Markup

    def inline(math: n.Math, display: bool = False) -> Markup:
        """Browsers do not break mathematics, so it is cut where a line may break."""
        runs: list[n.Math] = [[]]
        for box in math:
            runs += [[]] * (
                box.tex in ("+", "-", "=", r"\cdot") and n.width(runs[-1]) > 6 and "prefix" not in box.mathml
            )
            runs[-1].append(box)
            runs += [[]] * box.tex.endswith(r"\allowbreak")
        style = ' displaystyle="true"' * display
        return Markup("<wbr>".join(f"<math{style}>{n.mathml(run)}</math>" for run in runs if run))

    def rich(parts: Rich) -> Markup:
        return Markup().join(without_controls(part) if isinstance(part, str) else inline(part) for part in parts)

    def as_table(table: Table) -> PageTable:
        return PageTable(cells_of(table.header), [cells_of(map(rich, row)) for row in table.rows], left=range(3))

    return render_page(
        "appendix/page.html.j2",
        appendix.title,
        sections=appendix.sections,
        is_table=lambda item: isinstance(item, Table),
        is_paragraph=lambda item: isinstance(item, Paragraph),
        next_number=count(1).__next__,
        inline=inline,
        rich=rich,
        as_table=as_table,
    )


WRITERS = {".tex": latex, ".md": markdown, ".html": page}


def document(loaded: LoadedModel, paths: Sequence[Path]) -> str:
    """Write each file in the format of its extension, all or none; and give the appendix as Markdown."""
    for path in paths:
        require_writable(path, tuple(WRITERS))
    with explained(), numerics():
        appendix = appendix_of(loaded.calibrated())
    with ExitStack() as stack:
        for path in {path.resolve(): path for path in paths}.values():
            stack.enter_context(atomic_path(path)).write_text(WRITERS[path.suffix.lower()](appendix), "utf-8")
    return markdown(appendix)
