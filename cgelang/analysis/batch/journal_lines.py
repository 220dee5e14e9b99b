"""A finished chunk as one line of a file: a checksum, a space, and JSON."""

import base64
import json
import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from cgelang.analysis.batch.cases import CaseResult, RunMessage, distinct_layouts
from cgelang.analysis.cells import ResultLayout
from cgelang.support.arrays import Floats

_NUMBER_TYPE = "<f8"  # every bit, in the same order on every machine
_FORMAT_1_MESSAGE = re.compile(r"(?P<headline>.*) \[(?P<code>[EW][0-9]{4})\]", re.DOTALL)


def encode_chunk(number: int, results: Sequence[CaseResult]) -> bytes:
    """The line for a chunk, with its line break. A layout that several runs share stands in it once."""
    layouts = distinct_layouts(results)
    runs = []
    for result in results:
        numbers = [_encode_numbers(result.values), _encode_numbers(result.reference)]
        runs.append([layouts.index(result.layouts), *numbers, result.warnings, result.failure])
    content = json.dumps({"chunk": number, "layouts": layouts, "runs": runs}).encode()
    return _checksum(content) + b" " + content + b"\n"


def decode_chunk(line: bytes) -> tuple[int, list[CaseResult]] | None:
    """The number and the results of the chunk in a line of either format; None if the line is damaged."""
    checksum, _, content = line.rstrip(b"\r\n").partition(b" ")
    if checksum != _checksum(content):
        return None
    try:
        chunk = json.loads(content)
        return int(chunk["chunk"]), _decode_results(chunk)
    except (ValueError, TypeError, KeyError, IndexError):
        return None


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def _decode_results(chunk: dict[str, Any]) -> list[CaseResult]:
    layouts = []
    for stored in chunk["layouts"]:
        layouts.append([ResultLayout(*fields) for fields in stored])
    results = []
    for layout, values, reference, warnings, failure in chunk["runs"]:
        messages = [_decode_message(warning) for warning in warnings]
        result = CaseResult(layouts[layout], _decode_numbers(values), _decode_numbers(reference), messages)
        if failure:
            result = result._replace(failure=_decode_message(failure))
        results.append(result)
    return results


def _decode_message(stored: list[str] | str) -> RunMessage:
    """A message is stored as its headline and its code; format 1 joined them in one text."""
    if not isinstance(stored, str):
        return RunMessage(*stored)
    match = _FORMAT_1_MESSAGE.fullmatch(stored)
    if match is None:
        return RunMessage(stored)
    return RunMessage(match["headline"], match["code"])


def _encode_numbers(values: Floats) -> str:
    return base64.b64encode(values.astype(_NUMBER_TYPE).tobytes()).decode()


def _decode_numbers(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text), _NUMBER_TYPE)
