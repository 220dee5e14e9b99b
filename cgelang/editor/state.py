"""What the server keeps between requests, and the checks that it runs beside them."""

import asyncio
import os
from collections.abc import Coroutine
from pathlib import Path
from typing import Any, NamedTuple

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from cgelang.editor.calibrating import BenchmarkFacts, calibrated_facts
from cgelang.editor.places import Places
from cgelang.editor.problems import ShownFault, messages_of, problem_of
from cgelang.editor.workspace import ModelDraft, Texts, draft_at, model_of
from cgelang.errors import Diagnostic, Source
from cgelang.semantics.sources import source_with
from cgelang.version import __version__

_PAUSE = 0.02
"""Seconds to wait for another keystroke before checking, and ten times that before checking other variants."""


class Cursor(NamedTuple):
    """A place in an open file, and all the open texts at that moment."""

    path: Path
    source: Source
    offset: int
    texts: Texts
    places: Places

    def draft(self) -> ModelDraft:
        """The model in which this place counts."""
        return draft_at(self.path, self.texts, self.offset)


class ModelServer(LanguageServer):
    """Keeps the open texts, and for each model its messages and what its last calibration gave."""

    def __init__(self) -> None:
        super().__init__("cgelang", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.texts: dict[Path, str] = {}
        self.uris: dict[Path, str] = {}
        self.facts: dict[Path, BenchmarkFacts] = {}
        self.problems: dict[Path, list[ShownFault]] = {}
        self._written_faults: dict[Path, list[Diagnostic]] = {}
        self._drafts: dict[Path, ModelDraft] = {}
        """For each open file: its model as it was last checked."""
        self._tasks: dict[tuple[str, Path], asyncio.Task[None]] = {}

    def places(self, texts: Texts) -> Places:
        """The converter of places in these texts."""
        return Places(texts, self.uris, self.workspace.position_codec.client_num_units)

    def cursor(self, document: types.TextDocumentIdentifier, position: types.Position | None = None) -> Cursor:
        """A place that the editor asks about."""
        path = path_of(document.uri)
        texts = dict(self.texts)
        if path not in texts:
            texts[path] = self.workspace.get_text_document(document.uri).source
        source = source_with(texts[path], path)
        places = self.places(texts)
        return Cursor(path, source, places.offset(source, position) if position else 0, texts, places)

    def take_text(self, uri: str) -> Path:
        """Note the new text of a file, and check it. Gives its path."""
        path = path_of(uri)
        text = self.workspace.get_text_document(uri).source
        # The edit lies where the texts part, which tells in which variant the user is working.
        unchanged = os.path.commonprefix([self.texts.get(path, ""), text])
        self.texts[path] = text
        self.uris[path] = uri
        self.check(path, len(source_with(unchanged, path).text))
        return path

    def check(self, path: Path, offset: int = 0) -> None:
        """Start to find the messages of a file's model, in the place of any such search that is under way."""
        texts = dict(self.texts)
        model = model_of(path, texts)
        self._restart("check", model, self._check(path, model, texts, offset))

    def close(self, path: Path) -> None:
        """Forget the editor's text of a file. Its model is checked anew, or forgotten if none of its files is open."""
        model = model_of(path, self.texts)
        self.texts.pop(path, None)
        self._drafts.pop(path, None)
        still_open = [other for other in self.texts if model_of(other, self.texts) == model]
        if still_open:
            self.check(still_open[0])
            return
        for job in ("check", "calibrate"):
            if (job, model) in self._tasks:
                self._tasks.pop((job, model)).cancel()
        self._written_faults.pop(model, None)
        self.facts.pop(model, None)
        self._publish(model)

    def last_draft(self, cursor: Cursor) -> ModelDraft:
        """The model of a file as it was last checked, which may be a keystroke ago but is there at once."""
        return self._drafts.get(cursor.path) or cursor.draft()

    def calibrate(self, path: Path) -> None:
        """Start to calibrate the model of a file that has been opened or saved."""
        texts = dict(self.texts)
        self._restart("calibrate", model_of(path, texts), self._calibrate(path, texts))

    def _restart(self, job: str, model: Path, work: Coroutine[Any, Any, None]) -> None:
        if (job, model) in self._tasks:
            self._tasks[job, model].cancel()
        self._tasks[job, model] = asyncio.ensure_future(work)

    async def _check(self, path: Path, model: Path, texts: Texts, offset: int) -> None:
        await asyncio.sleep(_PAUSE)
        draft = await asyncio.to_thread(draft_at, path, texts, offset)
        self._drafts[path] = draft
        found = await asyncio.to_thread(_guarded_messages, draft)
        self._written_faults[model] = found
        self._publish(model)
        if found:
            return
        await asyncio.sleep(10 * _PAUSE)
        for variants in _other_choices(draft, path):
            other = await asyncio.to_thread(ModelDraft, model, texts, variants)
            found = await asyncio.to_thread(_guarded_messages, other)
            if found:
                self._written_faults[model] = found
                self._publish(model)
                return

    async def _calibrate(self, path: Path, texts: Texts) -> None:
        draft = await asyncio.to_thread(draft_at, path, texts)
        facts = await calibrated_facts(draft.model, draft.variants)
        if facts.faults and draft.model in self.facts:
            facts.labels = self.facts[draft.model].labels  # completion is most needed while something is wrong
        self.facts[draft.model] = facts
        self._publish(draft.model)

    def _publish(self, model: Path) -> None:
        """Send the messages of a model's files. Those of calibration count only while their file is as it was saved."""
        texts = dict(self.texts)
        messages = self._written_faults.get(model) or self.facts.get(model, BenchmarkFacts()).faults
        places = self.places(texts)
        earlier = self.problems.get(model, [])
        self.problems[model] = [problem_of(each, model, places) for each in messages if _is_current(each, texts)]
        paths = {problem.path for problem in (*earlier, *self.problems[model])}
        paths.update(path for path in texts if model_of(path, texts) == model)
        for path in paths:
            shown = [problem.diagnostic for problem in self.problems_in(path)]
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(places.uri(path), shown))

    def problems_in(self, path: Path) -> list[ShownFault]:
        """The messages in a file, each once, whichever models they come from."""
        every = (problem for problems in self.problems.values() for problem in problems if problem.path == path)
        return list({repr(problem.diagnostic): problem for problem in every}.values())


def path_of(uri: str) -> Path:
    """The full path of a document. One that has never been saved stands in the working folder."""
    if not uri.startswith("file:"):
        return Path("".join(filter(str.isalnum, uri)) + ".cge").resolve()
    return Path(to_fs_path(uri) or uri).resolve()


def _guarded_messages(draft: ModelDraft) -> list[Diagnostic]:
    try:
        return messages_of(draft)
    except Exception as problem:  # the user must learn that nothing is being checked
        return [Diagnostic("E0999", f"cgelang has a fault of its own: {type(problem).__name__}: {problem}")]


def _other_choices(draft: ModelDraft, path: Path) -> list[tuple[str, ...]]:
    """The plain model, and each variant that a file declares, unless the draft is that."""
    variants = draft.gathered.variants.values() if draft.gathered else ()
    choices = [(), *((variant.name,) for variant in variants if Path(variant.span.source.path) == path)]
    return [choice for choice in choices if choice != draft.variants]


def _is_current(message: Diagnostic, texts: Texts) -> bool:
    span = message.span
    while span is not None:
        path = Path(span.source.path)
        if path in texts and source_with(texts[path], path).text != span.source.text:
            return False
        span = span.via
    return True
