"""The fingerprints by which a file of finished runs is known to belong to a job.

Files outlive releases, so a fingerprint is made of plain facts alone, and of nothing that a renaming could change.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.analysis.batch.cases import Chunk
from cgelang.analysis.batch.jobs import Job, PackedModel
from cgelang.errors import Source
from cgelang.semantics.sources import bundled


def fingerprint(job: Job, chunks: Sequence[Chunk]) -> str:
    """A hash that differs if anything differs that a result could depend on, but for what ships with cgelang."""
    facts = {
        "variations": [[each.kind.value, each.name, each.labels, each.relative] for each in job.variations],
        "names": job.names,
        "warm": job.warm,
        "chunks": [_case_facts(chunk) for chunk in chunks],
        "models": [_model_facts(model) for model in job.models],
        "frames": _as_texts(job.frames),
        "files": sorted([key.owner, key.file, _sha256(file.content)] for key, file in job.files.items()),
    }
    # Left out where there are none, so that files from before a varied shock had dates still match.
    if any(each.dates for each in job.variations):
        facts["dates"] = [each.dates for each in job.variations]
    return _sha256(json.dumps(facts, sort_keys=True).encode())


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _case_facts(chunk: Chunk) -> list[list[Any]]:
    return [[case.model, case.scenario, case.values] for case in chunk]


def _model_facts(model: PackedModel) -> dict[str, Any]:
    facts = {
        "variants": model.request.variants,
        "steady": model.steady,
        "sources": [source.text for source in model.module.sources if not _is_shipped(source)],
        "overrides": _as_texts(model.overrides),
    }
    bundled_models = set(filter(None, map(_bundled_model_of, model.module.sources)))
    if bundled_models:
        facts["bundled"] = sorted(bundled_models)
    return facts


def shipped_hash(job: Job) -> str | None:
    """A hash of the job's sources that ship with cgelang, and so change with it. None if it uses none."""
    texts = []
    for model in job.models:
        texts += [source.text for source in model.module.sources if _is_shipped(source)]
    if not texts:
        return None
    return _sha256(json.dumps(texts).encode())


def _is_shipped(source: Source) -> bool:
    return source.library or _bundled_model_of(source) is not None


def _bundled_model_of(source: Source) -> str | None:
    """The name of the bundled model to which a source belongs, if any."""
    path = Path(source.path)
    if not path.is_relative_to(bundled("models")):
        return None
    return path.relative_to(bundled("models")).parts[0]


def _as_texts(values: Mapping[str, Any]) -> dict[str, str]:
    texts = {}
    for name, value in values.items():
        if hasattr(value, "to_csv"):
            texts[name] = value.to_csv()
        else:
            texts[name] = repr(np.asarray(value).tolist())  # the text of an array would leave out its middle
    return texts


# Files of format 1 hashed the version of cgelang, and each variation and case as a text of this form.
_FORMAT_1_WRITER = "0.1.0"
_FORMAT_1_VARIATION = "Knob(kind={!r}, name={!r}, labels={!r}, relative={!r})"
_FORMAT_1_CASE = "Case(model={!r}, scenario={!r}, values={!r})"


def format_1_fingerprint(job: Job, chunks: Sequence[Chunk]) -> str:
    """The fingerprint that a file of format 1 has for the same job."""
    variations = _listed(
        _FORMAT_1_VARIATION.format(each.kind.value, each.name, each.labels, each.relative) for each in job.variations
    )
    cases = _listed(map(_format_1_chunk, chunks))
    digest = hashlib.sha256(f"({_FORMAT_1_WRITER!r}, {variations}, {job.names!r}, {job.warm!r}, {cases})".encode())
    for model in job.models:
        facts = (model.request.variants, model.steady, [source.text for source in model.module.sources])
        digest.update(repr((facts, _format_1_values(model.overrides))).encode())
    digest.update(repr(_format_1_values(job.frames)).encode())
    for file in job.files.values():
        digest.update(hashlib.sha256(file.content).digest())
    return digest.hexdigest()


def _listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(texts)}]"


def _format_1_chunk(chunk: Chunk) -> str:
    return _listed(_FORMAT_1_CASE.format(case.model, case.scenario, case.values) for case in chunk)


def _format_1_values(values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    pairs = []
    for name, value in sorted(values.items()):
        if hasattr(value, "to_csv"):
            value = value.to_csv()
        pairs.append((name, value))
    return pairs
