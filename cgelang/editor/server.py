"""The language server: the requests of the protocol, and what answers each."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from cgelang.editor import navigation
from cgelang.editor.calibrating import BenchmarkFacts
from cgelang.editor.completion import completions
from cgelang.editor.formatting import formatted
from cgelang.editor.outline import outline
from cgelang.editor.renaming import require_safe
from cgelang.editor.state import Cursor, ModelServer, path_of
from cgelang.editor.workspace import ModelDraft, model_of, parsed
from cgelang.errors import CgeError, Span

SERVER = ModelServer()
_feature: Callable[..., Callable[[Any], Any]] = SERVER.feature


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    path = SERVER.take_text(params.text_document.uri)
    if path.is_file():
        SERVER.calibrate(path)


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    SERVER.take_text(params.text_document.uri)


@_feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(params: types.DidSaveTextDocumentParams) -> None:
    SERVER.calibrate(path_of(params.text_document.uri))


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    SERVER.close(path_of(params.text_document.uri))


@_feature(types.TEXT_DOCUMENT_CODE_ACTION)
def _quick_fixes(params: types.CodeActionParams) -> list[types.CodeAction]:
    uri = params.text_document.uri
    actions = []
    for _, diagnostic, fix in SERVER.problems_in(path_of(uri)):
        is_near = diagnostic.range.start.line <= params.range.end.line
        if fix and is_near and params.range.start.line <= diagnostic.range.end.line:
            edit = types.WorkspaceEdit(changes={uri: [fix]})
            title = f"Change to {fix.new_text}"
            actions.append(types.CodeAction(title, types.CodeActionKind.QuickFix, [diagnostic], edit=edit))
    return actions


@_feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"', ".", "[", "("]))
def _completion(params: types.CompletionParams) -> list[types.CompletionItem]:
    cursor = SERVER.cursor(params.text_document, params.position)
    draft = SERVER.last_draft(cursor)
    return completions(draft, cursor.source, cursor.offset, SERVER.facts.get(draft.model, BenchmarkFacts()))


@_feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    cursor = SERVER.cursor(params.text_document, params.position)
    draft = await asyncio.to_thread(cursor.draft)
    facts = SERVER.facts.get(draft.model, BenchmarkFacts())
    text = await asyncio.to_thread(navigation.hover_text, draft, cursor.source, cursor.offset, facts)
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text)) if text else None


@_feature(types.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: types.DefinitionParams) -> list[types.Location]:
    cursor = SERVER.cursor(params.text_document, params.position)
    imported = navigation.imported_at(cursor.source, cursor.offset)
    if imported is not None:
        top = types.Position(0, 0)
        return [types.Location(cursor.places.uri(imported), types.Range(top, top))] if imported.is_file() else []
    names = await asyncio.to_thread(lambda: navigation.names_at(cursor.draft(), cursor.source, cursor.offset))
    return [cursor.places.location(name.definition) for name in names]


def _mentions(cursor: Cursor) -> tuple[list[ModelDraft], list[Span]]:
    """The model under each variant, and every mention in those of the name under the cursor."""
    here = cursor.draft()
    plain = ModelDraft(here.model, cursor.texts)
    drafts = [plain, here, *plain.under_each_variant()]
    return drafts, navigation.mentions(drafts, navigation.names_at(here, cursor.source, cursor.offset))


@_feature(types.TEXT_DOCUMENT_REFERENCES)
async def _references(params: types.ReferenceParams) -> list[types.Location]:
    cursor = SERVER.cursor(params.text_document, params.position)
    drafts, spans = await asyncio.to_thread(_mentions, cursor)
    if not params.context.include_declaration:
        definitions = {name.definition for draft in drafts for name in draft.index.names}
        spans = [span for span in spans if span not in definitions]
    return [cursor.places.location(span) for span in spans]


@_feature(types.TEXT_DOCUMENT_RENAME)
async def _rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    cursor = SERVER.cursor(params.text_document, params.position)
    drafts, spans = await asyncio.to_thread(_mentions, cursor)
    if not spans:
        return None
    try:
        await asyncio.to_thread(require_safe, drafts, spans, params.new_name)
    except CgeError as error:
        raise JsonRpcException(error.diagnostics[0].headline, types.LSPErrorCodes.RequestFailed.value) from None
    changes: dict[str, list[types.TextEdit]] = {}
    for location in map(cursor.places.location, spans):
        changes.setdefault(location.uri, []).append(types.TextEdit(location.range, params.new_name))
    return types.WorkspaceEdit(changes=dict(changes))


@_feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    cursor = SERVER.cursor(params.text_document)
    return await asyncio.to_thread(lambda: outline(parsed(cursor.source).statements, cursor.places))


@_feature(types.TEXT_DOCUMENT_FORMATTING)
async def _formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    cursor = SERVER.cursor(params.text_document)
    source = cursor.source
    text = source.text
    with suppress(CgeError):  # a file with a syntax error is left alone
        text = await asyncio.to_thread(formatted, source)
    if text == source.text:
        return []
    if "\r\n" in cursor.texts[cursor.path]:
        text = text.replace("\n", "\r\n")
    return [types.TextEdit(cursor.places.range(Span(source, 0, len(source.text))), text)]


@_feature("cgelang/model")
def _model(params: types.TextDocumentIdentifier) -> str:
    """Our own request: the file to solve when this one is open."""
    return str(model_of(path_of(params.uri), SERVER.texts))
