"""What an economist would check in a new project's benchmark: its national accounts and its tax rates."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from cgelang.errors import Diagnostic, listing

_SPENDING = ("consumption", "government", "investment", "exports", "imports")
_ON_PURCHASES = "on purchases"
# Only some accounts pay these, so their rate is taken over those who do. Any other is over the whole economy.
_PERSONAL_BASES = (_ON_PURCHASES, "on income")
# More accounts than this on one base are a family, such as a VAT for each product, and share a line.
_LISTED_APART = 3
# The widest shares of GDP that a real economy has, with room to spare.
_PLAUSIBLE_SHARES = {"consumption": (0.1, 1.5), "government": (0.0, 0.7), "investment": (0.0, 0.8)}
# Averaged over all its payers, no tax or subsidy is as large as its base.
_HIGHEST_RATE = 1.0
# Fuels or machines may have no home rival, but hardly this share of all imports.
_MOST_OUTSIDE_NESTS = 0.75
_REMEDY = "if a role above is wrong, run the command again with --role ACCOUNT=ROLE and a new folder"


class SolvedValues(Protocol):
    """A solved run: a number or a pandas Series for each name."""

    def __getitem__(self, name: str, /) -> Any: ...


class TaxLine(NamedTuple):
    """What some accounts collect on one base."""

    accounts: list[str]
    base_name: str
    base: float
    revenue: float

    @property
    def rate(self) -> float:
        """The average rate."""
        return self.revenue / self.base


@dataclass(frozen=True)
class EconomySummary:
    """The benchmark of the standard model, in the units of the SAM."""

    gdp: float
    spending: dict[str, float]
    factor_income: float
    indirect_taxes: float
    taxes: list[TaxLine]
    imports_in_nests: float
    """The imports that compete with a home good."""


def summarise(baseline: SolvedValues) -> EconomySummary:
    """The summary of the standard model's baseline."""
    sold_at_home = _cells(baseline, "QD")
    return EconomySummary(
        gdp=baseline["GDP"],
        spending={name: baseline[name] for name in _SPENDING},
        factor_income=baseline["_factor_income"],
        indirect_taxes=baseline["_indirect_taxes"],
        taxes=_tax_lines(baseline),
        imports_in_nests=sum(amount for good, amount in _cells(baseline, "QM").items() if good in sold_at_home),
    )


def _cells(baseline: SolvedValues, name: str) -> dict[tuple[str, ...], float]:
    """The nonzero cells of a symbol, by their labels."""
    cells = {}
    for key, value in baseline[name].dropna().items():
        if value:
            cells[key if isinstance(key, tuple) else (key,)] = float(value)
    return cells


def _tax_lines(baseline: SolvedValues) -> list[TaxLine]:
    levied = _cells(baseline, "levied")
    bases = _cells(baseline, "_tax_base")
    lines = []
    for name in dict.fromkeys(base for base, _, _ in levied):
        collectors = list(dict.fromkeys(account for base, account, _ in levied if base == name))
        groups = [[account] for account in collectors]
        if len(collectors) > _LISTED_APART:
            groups = [collectors]
        for group in groups:
            paid = {key: amount for key, amount in levied.items() if key[0] == name and key[1] in group}
            payers = {payer for _, _, payer in paid}
            if name not in _PERSONAL_BASES:
                payers = {payer for _, payer in bases}
            base = sum(bases.get((name, payer), 0.0) for payer in sorted(payers))
            if name == _ON_PURCHASES:
                base = _taxed_purchases(baseline, payers)
            if base:
                lines.append(TaxLine(group, name, base, sum(paid.values())))
    return lines


def _taxed_purchases(baseline: SolvedValues, payers: set[str]) -> float:
    """What some buyers spend on the goods on which they pay a tax."""
    taxed = _cells(baseline, "tc")
    return sum(amount for key, amount in _cells(baseline, "bought").items() if key in taxed and key[1] in payers)


def implausible(summary: EconomySummary) -> list[Diagnostic]:
    """A warning for each figure that hardly any economy has."""
    findings = []
    if summary.spending["investment"] == 0:
        findings.append("this economy has no investment")
    for name, (lowest, highest) in _PLAUSIBLE_SHARES.items():
        amount = summary.spending[name]
        if summary.gdp > 0 and not lowest <= amount / summary.gdp <= highest:
            findings.append(f"{name} is {amount / summary.gdp:.0%} of GDP")
    if summary.gdp <= 0:
        findings.append("GDP is not positive")
    imports = summary.spending["imports"]
    if (imports > 0) != (summary.spending["exports"] > 0):
        findings.append("this economy trades in one direction only")
    if imports > 0 and 1 - summary.imports_in_nests / imports > _MOST_OUTSIDE_NESTS:
        share = 1 - summary.imports_in_nests / imports
        findings.append(f"{share:.0%} of imports have no Armington nest, so `sigma_imports` does not touch them")
    for tax in summary.taxes:
        if abs(tax.rate) > _HIGHEST_RATE:
            findings.append(
                f"the tax collected by {listing(tax.accounts, _LISTED_APART)} is {tax.rate:.0%} of its base"
            )
    return [Diagnostic("W0940", finding, help=_REMEDY) for finding in findings]
