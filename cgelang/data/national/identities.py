"""Verifying a reading against the table's own identities, and closing the small gaps that rounding leaves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import quote
from cgelang.data.national.flows import FinalBuyer, NationalFlows, spread
from cgelang.errors import number
from cgelang.support.arrays import Floats

# Published tables are off by rounding, and by cells that are withheld. A line that was misread is off by far more.
_GAP_OF_A_SECTOR = 0.01
_GAP_OF_GDP = 0.005
_FLOAT_NOISE = 1e-13
_GAPS_SHOWN = 3


class _Identity(NamedTuple):
    """Two amounts that must agree for each sector, and the sentence that shows them."""

    labels: Sequence[str]
    left: Floats
    right: Floats
    sentence: str

    def faults(self, rounding: float) -> list[str]:
        gaps = np.abs(self.left - self.right)
        allowed = _GAP_OF_A_SECTOR * np.maximum(np.abs(self.left), np.abs(self.right)) + rounding
        failing = sorted(np.flatnonzero(gaps > allowed).tolist(), key=lambda place: -gaps[place])
        faults = []
        for place in failing[:_GAPS_SHOWN]:
            amounts = (number(self.left[place]), number(self.right[place]))
            faults.append(self.sentence.format(quote(self.labels[place]), *amounts))
        if len(failing) > _GAPS_SHOWN:
            faults[-1] += f"; and {len(failing) - _GAPS_SHOWN:,} more like it"
        return faults


def broken_identities(
    flows: NationalFlows, products: Sequence[str], industries: Sequence[str], unit: float
) -> list[str]:
    """A sentence for each of the worst gaps that rounding to this unit cannot explain."""
    # Errors of rounding partly cancel, so they grow with the root of the number of cells.
    rounding = unit * np.sqrt(max(flows.uses.shape))
    faults = _Identity(products, flows.demand, flows.supply, "{} has uses of {} and a supply of {}").faults(rounding)
    faults += _Identity(industries, flows.costs, flows.output, "{} has costs of {} and an output of {}").faults(
        rounding
    )
    gdp = flows.gdp_from_incomes
    allowed = _GAP_OF_GDP * abs(gdp) + rounding
    if abs(flows.margins.sum()) > allowed:
        faults.append(f"the margins add up to {number(flows.margins.sum())}, not to zero")
    if gdp <= 0 or abs(gdp - flows.gdp_from_spending) > allowed:
        faults.append(f"GDP is {number(gdp)} from incomes and {number(flows.gdp_from_spending)} from spending")
    return faults


def closed(flows: NationalFlows) -> NationalFlows:
    """The flows with every identity met exactly. Incomes and taxes are kept, and so GDP is."""
    costs = flows.costs
    make = flows.make.copy()
    for industry in np.flatnonzero(_beyond_noise(costs, flows.output)):
        weights = make[industry]
        if not weights.any():  # its output was rounded to zero
            weights = np.eye(*make.shape)[industry]
        make[industry] += spread(costs[industry] - make[industry].sum(), weights)
    margins = flows.margins - spread(flows.margins.sum(), -flows.margins)
    flows = replace(flows, make=make, margins=margins)

    gaps = _beyond_noise(flows.supply, flows.demand)
    # What is not made at home cannot come out of stocks for long: it was imported.
    imported = np.where(make.any(axis=0) | (gaps > flows.imports), 0, gaps)
    uses = flows.uses.copy()
    uses[:, FinalBuyer.STOCKS] += gaps - imported
    return replace(flows, uses=uses, imports=flows.imports - imported)


def _beyond_noise(left: Floats, right: Floats) -> Floats:
    """The differences, with zero for those that are only floating-point noise."""
    return np.where(np.isclose(left, right, rtol=_FLOAT_NOISE, atol=0), 0, left - right)
