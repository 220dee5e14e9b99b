"""A source's conclusions, from `claims.csv`, and whether the model bears them out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cgelang.analysis.replication.comparison import NOISE, OutOfReach, Replication
from cgelang.analysis.replication.rows import FileColumns, Quantity, SourceRow, read_rows

_COLUMNS = FileColumns(
    known=("claim", "source", "measure", "scenario", "item", "index", "time", "unit", "printed", "above", "below"),
    required=("claim", "item"),
    numeric=("above", "below"),
)
HOLDS = "holds"
FAILS = "fails"
UNTESTED = "untested"


class Criterion(NamedTuple):
    """A quantity that must lie between two bounds for a claim to hold. `printed` is the source's, in any words."""

    measure: str
    quantity: Quantity
    printed: str
    above: float
    below: float

    @property
    def bounds(self) -> str:
        """The bounds in words."""
        if self.below == math.inf:
            return f"above {self.above:,.10g}"
        if self.above == -math.inf:
            return f"below {self.below:,.10g}"
        return f"{self.above:,.10g} to {self.below:,.10g}"


@dataclass(frozen=True)
class Claim:
    """A conclusion in words, where the source draws it, and what it takes to hold."""

    words: str
    source: str
    criteria: list[Criterion] = field(default_factory=list)


class Finding(NamedTuple):
    """Our value for a criterion, or else the reason why there is none."""

    criterion: Criterion
    ours: float | None
    reason: str = ""

    @property
    def verdict(self) -> str:
        """A value on a bound fails, so that "no change" never passes for a rise."""
        if self.ours is None:
            return UNTESTED
        inside = self.criterion.above + NOISE < self.ours < self.criterion.below - NOISE
        return HOLDS if inside else FAILS


class JudgedClaim(NamedTuple):
    """A claim, with a finding for each of its criteria."""

    claim: Claim
    findings: list[Finding]

    @property
    def verdict(self) -> str:
        """It holds only if every criterion does."""
        verdicts = {finding.verdict for finding in self.findings}
        return next(verdict for verdict in (FAILS, UNTESTED, HOLDS) if verdict in verdicts)


def read_claims(path: Path) -> list[Claim]:
    """The claims in a file, if there is one. A row with no words of its own adds to the claim above it."""
    if not path.exists():
        return []
    claims: list[Claim] = []
    for row in read_rows(path, _COLUMNS):
        words = row.texts["claim"]
        if not words and not claims:
            raise row.lacks("claim", "the first row of a claim states it in words")
        if words and (not claims or words != claims[-1].words):
            claims.append(Claim(words, row.texts["source"]))
        claims[-1].criteria.append(_criterion(row))
    return claims


def _criterion(row: SourceRow) -> Criterion:
    quantity = row.quantity
    if not quantity.item:
        raise row.lacks("item", "name the parameter, variable or report that tests the claim")
    if not row.numbers:
        raise row.lacks("bound", "give `above`, `below` or both; for a rise, `above` is 0")
    above = row.numbers.get("above", -math.inf)
    below = row.numbers.get("below", math.inf)
    if above >= below:
        raise row.lacks("room between its bounds", "ours must be more than `above` and less than `below`")
    measure = row.texts["measure"] or " ".join(filter(None, (quantity.scenario, quantity.item, quantity.index)))
    return Criterion(measure, quantity, row.texts["printed"], above, below)


def judged(claims: Iterable[Claim], replication: Replication) -> list[JudgedClaim]:
    """Each claim with what the model finds."""
    return [JudgedClaim(claim, [_finding(one, replication) for one in claim.criteria]) for claim in claims]


def _finding(criterion: Criterion, replication: Replication) -> Finding:
    try:
        return Finding(criterion, replication.value(criterion.quantity))
    except OutOfReach as reason:
        return Finding(criterion, None, str(reason))
