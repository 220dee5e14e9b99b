"""Results as one page that works offline and prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from cgelang.errors import Diagnostic, listing, plural
from cgelang.output.page import sections
from cgelang.output.page.rendering import render_page
from cgelang.output.page.search import search_data
from cgelang.results.groups import groups_of
from cgelang.results.record import Record, RecordLine, RecordLineKind, record_lines, record_of
from cgelang.results.run_info import SolvedAs
from cgelang.results.solution import Solution, each_once, headline_series, scenarios_of, with_references

_MOST_OVERRIDES_IN_SUBTITLE = 4
_MOST_RUNS_UNFOLDED = 3  # the statements of more would bury the rest of the record


def write_html(path: Path, solutions: Sequence[Solution]) -> None:
    """Write the page."""
    record = record_of(solutions)
    scenarios = scenarios_of(solutions)
    runs = [solution.run for solution in scenarios]
    groups = groups_of(headline_series(scenarios))
    text = render_page(
        "results.html.j2",
        title=_title(scenarios, record),
        subtitle=_subtitle(scenarios, record),
        record=record,
        script="search.js",
        runs=runs,
        scenario_table=sections.scenario_table(runs),
        headline=sections.headline(scenarios),
        paths=sections.over_time(runs, groups),
        sectors=sections.by_sector(runs, groups),
        cohorts=sections.cohorts(scenarios, groups),
        checks=_checks(with_references(solutions)),
        listings=sections.listings(scenarios),
        search=search_data(scenarios),
        origin=_origin(record),
    )
    path.write_text(text, encoding="utf-8", newline="\n")


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _title(scenarios: Sequence[Solution], record: Record) -> str:
    if len(scenarios) == 1 and scenarios[0].run.description:
        return scenarios[0].run.description
    return record.get("title") or _capitalised(record["model"].replace("_", " "))


def _subtitle(scenarios: Sequence[Solution], record: Record) -> str:
    if len(scenarios) > 1:
        return f"{plural(len(scenarios), 'scenario')}, each compared with its reference"
    (solution,) = scenarios
    run = solution.run
    facts = [record.get("title") or f"Model {record['model']}"]
    if run.is_compared:
        facts.append(f"{run.name} against {run.reference_name}")
    else:
        facts.append(run.name)
    if run.variants:
        facts.append(f"with {listing(run.variants)}")
    facts += solution.provenance.value.overrides[:_MOST_OVERRIDES_IN_SUBTITLE]
    if run.solved_as is SolvedAs.STEADY_STATE:
        facts.append("steady state")
    return " · ".join(facts)


class _ChecksSection(NamedTuple):
    """What was verified, and what the reader should be told. Each fact stands once, whatever the number of runs."""

    passed: list[str]
    warnings: list[Diagnostic]
    warnings_by_advice: dict[str, list[Diagnostic]]
    notes: list[str]


def _checks(solutions: Sequence[Solution]) -> _ChecksSection:
    worst = max(solution.checks.residual for solution in solutions)
    scope = " in every run" if len(solutions) > 1 else ""
    passed = [f"The equations hold{scope}: the largest residual is {worst:.0e} of its equation's terms"]
    if not any(solution.checks.unknowns for solution in solutions):
        passed = ["There are no unknowns, so nothing was solved"]
    passed += _each_once({solution: solution.checks.passed for solution in solutions})
    notes = _each_once({solution: solution.checks.notes for solution in solutions})

    by_headline: dict[str, Diagnostic] = {}
    for solution in solutions:
        by_headline.update({warning.headline: warning for warning in solution.checks.warnings})
    by_advice: dict[str, list[Diagnostic]] = {}
    for warning in by_headline.values():
        advice = ". ".join(_capitalised(part) for part in (*warning.notes, warning.help) if part)
        by_advice.setdefault(advice, []).append(warning)
    return _ChecksSection(passed, list(by_headline.values()), by_advice, notes)


def _each_once(facts_by_run: Mapping[Solution, list[str]]) -> list[str]:
    """The distinct facts, each with the names of its runs unless it holds in all."""
    return [_capitalised(text) for text in each_once(facts_by_run)]


class _OriginSection(NamedTuple):
    """The record: the lines in view, and those folded under a summary."""

    lines: list[RecordLine]
    summary: str
    folded: list[RecordLine]


def _origin(record: Record) -> _OriginSection:
    lines = [
        line for line in record_lines(record) if line.kind is not RecordLineKind.CHECK
    ]  # these have their own section
    folded_kinds = {RecordLineKind.FORMAT, RecordLineKind.SOURCE}
    summary = "Source files"
    if len(record["runs"]) > _MOST_RUNS_UNFOLDED:
        folded_kinds.add(RecordLineKind.RUN)
        summary += ", and each run's statements"
    in_view = [line for line in lines if line.kind not in folded_kinds]
    folded = [line for line in lines if line.kind in folded_kinds]
    return _OriginSection(in_view, summary, folded)
