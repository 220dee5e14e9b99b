"""What an appendix is made of, whatever its format."""

from enum import StrEnum
from typing import NamedTuple

from cgelang.appendix.notation import Math

Rich = list[str | Math]
"""Text with mathematics in it."""


class AppendixSection(StrEnum):
    """The sections, in their order. The value is the heading."""

    NOTATION = "Notation"
    SETS = "Sets and data"
    PARAMETERS = "Parameters"
    VARIABLES = "Variables"
    EQUATIONS = "Equations"
    FUNCTIONS = "Functions"
    CLOSURE = "Closure"
    CALIBRATION = "Calibration"
    FLOWS = "The SAM in terms of the model"
    CHECKS = "Checks"
    REPORTS = "Reports"
    SCENARIOS = "Scenarios"


class Table(NamedTuple):
    """A table. `shares` are the widths of its columns."""

    header: list[str]
    shares: list[float]
    rows: list[list[Rich]]


class Equation(NamedTuple):
    """A numbered formula, with what its caption says."""

    name: str
    description: str
    domain: Math
    math: Math

    def caption(self, name: str, description: str, domain: str) -> str:
        """The caption, from its three parts as a format writes them. Those that the equation lacks are left out."""
        parts = []
        if self.name:
            parts.append(name)
        if self.description:
            parts.append(description)
        text = ": ".join(parts)
        if not self.domain:
            return text
        if not text:
            return f"For {domain}"
        return f"{text}, for {domain}"


class Paragraph(NamedTuple):
    """Some text. With a `lead`, it opens a block or a scenario."""

    text: Rich
    lead: str = ""


Item = Table | Equation | Paragraph


class Appendix(NamedTuple):
    """A whole appendix. No section is empty."""

    title: str
    sections: dict[AppendixSection, list[Item]]
