"""What produced some results, as every output file records it: as data for JSON, and as lines for reading."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import Literal, NamedTuple, NotRequired, TypedDict

from cgelang.errors import Diagnostic, listing, plural
from cgelang.results.solution import FORMAT_VERSION, HashedFile, Solution, with_references

FORMAT = "cgelang-results"

_SettingKey = Literal["variants", "overrides", "closure"]
_SETTING_KEYS: tuple[_SettingKey, ...] = ("variants", "overrides", "closure")


class FileRecord(TypedDict):
    """A source or a data file in the record."""

    file: str
    sha256: str | None


class WarningRecord(TypedDict):
    """A warning in the record."""

    code: str
    text: str
    notes: list[str]
    help: str


class RunRecord(TypedDict):
    """The settings and the checks of one run."""

    name: str
    description: str
    reference: str
    parents: NotRequired[list[str]]
    forecast: NotRequired[bool]
    variants: list[str]
    overrides: list[str]
    closure: list[str]
    statements: list[str]
    announced: str | None
    solved_as: str
    unknowns: int
    residual: float
    horizon_gap: float | None
    passed: list[str]
    warnings: list[WarningRecord]
    notes: list[str]


class Record(TypedDict):
    """The record of some runs of one model. Its keys are published, and must stay."""

    format: str
    format_version: int
    version: str
    model: str
    title: NotRequired[str]
    model_sha256: str
    sources: list[FileRecord]
    data: list[FileRecord]
    data_notes: list[str]
    runs: list[RunRecord]


def sha256_of(text: str) -> str:
    """The hash by which the record knows a text."""
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()


def record_of(solutions: Sequence[Solution]) -> Record:
    """The record of some runs and their references. It holds no date, so the same inputs give the same record."""
    origins = [solution.provenance.value for solution in solutions]
    sources = _file_records(origin.sources for origin in origins)
    source_hashes = sorted(source["sha256"] or "" for source in sources)
    data_notes = []
    for origin in origins:
        data_notes += origin.data_notes
    record = Record(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        version=origins[0].version,
        model=", ".join(dict.fromkeys(origin.model for origin in origins)),
        model_sha256=sha256_of("".join(source_hashes)),
        sources=sources,
        data=_file_records(origin.data for origin in origins),
        data_notes=list(dict.fromkeys(data_notes)),
        runs=_run_records(solutions),
    )
    titles = dict.fromkeys(origin.title for origin in origins if origin.title)
    if titles:
        record["title"] = "; ".join(titles)
    return record


def _file_records(files_of_runs: Iterable[list[HashedFile]]) -> list[FileRecord]:
    distinct: dict[HashedFile, None] = {}
    for files in files_of_runs:
        distinct.update(dict.fromkeys(files))
    return [FileRecord(file=file.name, sha256=file.sha256) for file in distinct]


def _run_record(solution: Solution) -> RunRecord:
    run = solution.run
    checks = solution.checks
    origin = solution.provenance.value
    record = RunRecord(
        name=run.name,
        description=run.description,
        reference=run.reference_name,
        variants=list(run.variants),
        overrides=list(origin.overrides),
        closure=list(origin.closure),
        statements=list(origin.statements),
        announced=origin.announced,
        solved_as=run.solved_as.value,
        unknowns=checks.unknowns,
        residual=checks.residual,
        horizon_gap=checks.horizon_gap,
        passed=list(dict.fromkeys(checks.passed)),
        warnings=[_warning_record(warning) for warning in checks.warnings],
        notes=list(checks.notes),
    )
    if solution.parents:
        record["parents"] = [parent.name for parent in solution.parents]
    if run.is_forecast:
        record["forecast"] = True
    return record


def _run_records(solutions: Sequence[Solution]) -> list[RunRecord]:
    """Results that were asked for one by one each bring their own copy of a reference, which is recorded once."""
    records = [_run_record(solution) for solution in with_references(solutions)]
    return list({repr(record): record for record in records}.values())


def _warning_record(warning: Diagnostic) -> WarningRecord:
    return WarningRecord(code=warning.code, text=warning.headline, notes=list(warning.notes), help=warning.help)


class RecordLineKind(Enum):
    """What a line of the record is about, for pages that fold some lines away."""

    GENERAL = auto()
    FORMAT = auto()
    SOURCE = auto()
    RUN = auto()
    CHECK = auto()


class RecordLine(NamedTuple):
    """One fact of the record, for reading. `run` names the run that it is about, if there is one."""

    label: str
    text: str
    kind: RecordLineKind = RecordLineKind.GENERAL
    run: str = ""


def record_lines(record: Record) -> list[RecordLine]:
    """A record as labelled lines, with what all runs share said once."""
    lines = [
        RecordLine("Program", f"cgelang {record['version']}"),
        RecordLine("Format", f"{record['format']} {record['format_version']}", RecordLineKind.FORMAT),
        RecordLine("Model", f"{record['model']}, sha256 {record['model_sha256']}"),
    ]
    if "title" in record:
        lines.append(RecordLine("Title", record["title"]))
    lines += [RecordLine("Source", _file_text(file), RecordLineKind.SOURCE) for file in record["sources"]]
    lines += [RecordLine("Data", _file_text(file)) for file in record["data"]]
    lines += [RecordLine("Reading", note) for note in record["data_notes"]]

    runs = record["runs"]
    shared = {key: _shared_settings(runs, key) for key in _SETTING_KEYS}
    for key, texts in shared.items():
        label = key.capitalize()
        if texts:
            lines += [RecordLine(label, text) for text in texts]
        elif any(run[key] for run in runs):
            lines.append(RecordLine(label, "see each run"))
        else:
            lines.append(RecordLine(label, "none"))

    for run in runs:
        label = f"Run {run['name']}"
        lines += [RecordLine(label, text, RecordLineKind.RUN, run["name"]) for text in _settings_of(run, shared)]
        lines += [RecordLine(label, text, RecordLineKind.CHECK, run["name"]) for text in _checks_of(run)]
    return lines


def _file_text(file: FileRecord) -> str:
    return f"{file['file']}, sha256 {file['sha256'] or 'unknown'}"


def _shared_settings(runs: Sequence[RunRecord], key: _SettingKey) -> list[str]:
    return [text for text in runs[0][key] if all(text in run[key] for run in runs)]


def _settings_of(run: RunRecord, shared: Mapping[_SettingKey, list[str]]) -> Iterator[str]:
    """How a run was solved, the settings that not all runs have, and its statements."""
    how = run["solved_as"]
    if run.get("forecast"):
        how += ", a forecast"
    if "parents" in run:
        how += f", from {listing(run['parents'])}"
    if run["reference"] != run["name"]:
        how += f", against {run['reference']}"
    yield f"{how}; {plural(run['unknowns'], 'unknown')}, residual {run['residual']:.1e}"
    for key, common in shared.items():
        own = [text for text in run[key] if text not in common]
        if own:
            yield f"{key}: {'; '.join(own)}"
    if run["announced"]:
        yield f"announced {run['announced']}"
    yield from run["statements"]


def _checks_of(run: RunRecord) -> Iterator[str]:
    for fact in run["passed"]:
        yield f"verified: {fact}"
    for note in run["notes"]:
        yield f"note: {note}"
    for warning in run["warnings"]:
        yield f"warning {warning['code']}: {warning['text']}"
