"""Results as one page that works offline and prints."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from cgelang.errors import listing, plural
from cgelang.output.page import page_figures, page_tables
from cgelang.output.page.markup import Html, asset, facts, join, note, page, prose, section, table, tag
from cgelang.output.page.page_figures import FEW_CELLS, gallery, has_cohorts
from cgelang.output.page.page_search import search
from cgelang.results import provenance
from cgelang.results.changes import Chosen, SeriesGroup, counted_axis, featured, scenarios_of, topics_of
from cgelang.results.series import Series
from cgelang.runtime.state.run import Run

Record = Mapping[str, Any]
_MOST_HEADLINES, _MOST_LISTED, _MOST_LISTED_TOPICS = 30, 50, 40
_AGES = re.compile(r"(?i)(?<![a-z])(age|cohort|generation)|^(a|g|yaş|yas)$")


def _readable(name: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def _titles(runs: Sequence[Run], record: Record) -> tuple[str, str]:
    model, entry = _readable(record["model"]), provenance.of_run(runs[0])
    if len(runs) > 1:
        return model, plural(len(runs), "scenario") + ", each compared with its reference"
    against = f" against {entry['reference']}" * (runs[0].reference is not runs[0])
    settings = [f"with {listing(entry['variants'])}"] * bool(entry["variants"]) + entry["overrides"][:4]
    settings += ["steady state"] * (entry["solved_as"] == "steady state")
    return entry["description"] or model, " · ".join([f"Model {record['model']}", entry["name"] + against, *settings])


def _alert(record: Record) -> Html:
    texts = list(dict.fromkeys(warning["text"] for run in record["runs"] for warning in run["warnings"]))
    if not texts:
        return join()
    more = tag("a", f"All {len(texts)} warnings", href="#checks") if len(texts) > 1 else ""
    return tag("div", tag("p", tag("b", "Warning: "), prose(texts[0]), ". ", more), class_="warning")


def _scenarios(runs: Sequence[Run]) -> Html:
    rows = [
        [entry["name"], entry["description"], entry["reference"], ", ".join(entry["variants"])]
        for entry in map(provenance.of_run, runs)
    ]
    width = 3 + any(row[3] for row in rows)
    header = ["Scenario", "What it does", "Compared with", "Variants"]
    return section("Scenarios", table(header[:width], [row[:width] for row in rows], left=range(4)))


def _headline(runs: Sequence[Run], topics: Sequence[SeriesGroup]) -> Html:
    """Single numbers, and short lists too if there are few of those."""
    small = [topic for topic in topics if not topic.indexed]
    small = small if len(small) >= 6 else [topic for topic in topics if topic.size <= 2 * FEW_CELLS]
    shown, parts = small[:_MOST_HEADLINES], []
    if not small:
        small, shown = list(topics), list(topics[:_MOST_HEADLINES])
        parts.append(page_tables.ranges(shown))
    elif len(runs) > 1:
        parts.append(page_tables.side_by_side(runs, shown, 2 * FEW_CELLS))
    else:
        parts.append(page_tables.one_run(runs[0], shown, 2 * FEW_CELLS))
    remarks = ["Under each value is its change from the reference."] * ('"under' in parts[0])
    remarks += ["pp stands for percentage points."] * any(topic.measure == "points" for topic in shown)
    remarks += [f"The search has {len(small) - len(shown)} more."] * (len(small) > len(shown))
    title = "Headline results" + " side by side" * (len(runs) > 1)
    return section(title, *parts, note(" ".join(remarks)) if remarks else "") if shown else join()


def _folded(summary: str, *content: str) -> Html:
    return tag("details", tag("summary", summary), *content) if any(content) else join()


def _over_time(runs: Sequence[Run], topics: Sequence[SeriesGroup]) -> Html:
    paths = [run for run in runs if run.period is None]
    title, runs = "Paths over time" + f" in {listing(run.name for run in paths)}" * (len(paths) < len(runs)), paths
    few = [topic for topic in topics if not topic.indexed or (len(runs) > 1 and topic.size <= FEW_CELLS)]
    by_label = page_figures.paths_by_label(topics if len(runs) == 1 else ())
    changes = gallery(chain(page_figures.paths(few, runs), by_label))
    levels = gallery(page_figures.paths(few, runs, levels=True))
    return section(title, changes, _folded("The same paths in levels", levels)) if changes else levels


def _cohorts(topics: Sequence[SeriesGroup], everything: Chosen) -> Html:
    """The reports by age, or else the first two variables that are."""

    def by_age(series: Series) -> bool:
        axis = counted_axis(series) if has_cohorts(series) else None
        return axis is not None and bool(_AGES.search(series.axes[axis]))

    chosen = [topic for topic in topics if any(map(has_cohorts, topic.series))]
    if not chosen:
        others = [(run, [one for one in some if one.kind != "param" and by_age(one)]) for run, some in everything]
        chosen = sorted(topics_of(others), key=lambda topic: not topic.series[0].description)[:2]
    maps = gallery(page_figures.heat_maps(chosen), 18)
    title = "Cohorts" if any(by_age(series) for topic in chosen for series in topic.series) else "Heat maps"
    return section(title, maps) if maps else join()


def _details(main: Chosen) -> Iterator[Html]:
    most = max(5, min(_MOST_LISTED, 600 // len(main)))
    for run, series in main:
        topics = topics_of([(run, series[:_MOST_LISTED_TOPICS])])
        lines = gallery(page_figures.paths_by_label(topics), 48 // len(main)) if 1 < len(main) <= 12 else ""
        more = note(f"The search has {len(series) - len(topics)} more.") if len(series) > _MOST_LISTED_TOPICS else ""
        if topics:
            yield _folded(run.name, page_tables.one_run(run, topics, most), more, lines)


def _checks(record: Record) -> Html:
    runs = record["runs"]
    worst = max(run["residual"] for run in runs)
    scope = " in every run" * (len(runs) > 1)
    items = [f"The equations hold{scope}: the largest residual is {worst:.0e} of its equation's terms"]
    notes: list[str] = []
    for key, found in (("passed", items), ("notes", notes)):
        for text in dict.fromkeys(text for run in runs for text in run[key]):
            names = [run["name"] for run in runs if text in run[key]]
            where = f" (in {listing(dict.fromkeys(names), 6)})" * (len(names) < len(runs))
            found.append(text[:1].upper() + text[1:] + where)
    warnings = {warning["text"]: warning for run in runs for warning in run["warnings"]}
    by_advice: dict[str, list[Html]] = {}
    for text, warning in warnings.items():
        advice = ". ".join(part[:1].upper() + part[1:] for part in (*warning["notes"], warning["help"]) if part)
        by_advice.setdefault(advice, []).append(tag("p", tag("b", f"Warning {warning['code']}: "), prose(text), "."))
    boxes = [
        tag("div", *lines, note(f"{advice}.") if advice else "", class_="warning")
        for advice, lines in by_advice.items()
    ]
    passed = tag("ul", *(tag("li", prose(item), ".") for item in items), class_="passed")
    return section("Checks", passed, *boxes, *(note(f"{text}.") for text in notes))


def _origin(record: Record) -> Html:
    lines = provenance.lines(record, checks=False)
    minor = ("Format", "Source", *["Run"] * (len(record["runs"]) > 3))
    main, rest = ([line for line in lines if line[0].startswith(minor) == folded] for folded in (False, True))
    summary = "Source files" + ", and each run's statements" * ("Run" in minor)
    return section("How this was made", facts(main), _folded(summary, facts(rest)))


def write_html(path: Path, chosen: Chosen) -> None:
    record, shown = provenance.record([run for run, _ in chosen]), scenarios_of(chosen)
    runs, main = [run for run, _ in shown], [(run, featured(run, series)) for run, series in shown]
    topics = topics_of(main)
    indexed = [topic for topic in topics if topic.indexed and not all(map(has_cohorts, topic.series))]
    # With several scenarios, the headline or the paths show the shortest lists already.
    longer = [topic for topic in indexed if topic.size > FEW_CELLS] if len(runs) > 1 else []
    bars = gallery(page_figures.by_label(longer or indexed))
    bars = tag("div", bars, class_="packed") if bars and len(runs) == 1 else bars
    details = list(_details(main))
    body = [
        _alert(record),
        _scenarios(runs) if len(runs) > 1 else "",
        _headline(runs, topics),
        _over_time(runs, topics),
        section("By sector and group", bars, page_figures.unchanged(indexed)) if bars else "",
        _cohorts(topics, shown),
        _checks(record),
        section("Tables by scenario", *details) if details else "",
        search(shown),
        _origin(record),
    ]
    title, subtitle = _titles(runs, record)
    path.write_text(page(title, body, subtitle, record, asset("search.js")), encoding="utf-8", newline="\n")
