"""Whole headers of a HAR file: read as arrays, and written back with new values among the untouched others."""

from collections.abc import Mapping
from pathlib import Path

from cgelang.data.formats.har import HarArray, HarFile
from cgelang.data.formats.har_records import join_records
from cgelang.data.formats.har_writer import array_records, string_records
from cgelang.data.formats.sources import contents, is_har
from cgelang.data.grid.options import Options


def opened_har(path: Path, encoding: str | None = None) -> HarFile | None:
    """The headers of a file, or None if it is of another format."""
    data = contents(path)
    if not data or not is_har(path, data):
        return None
    return HarFile(data, path.name, Options(encoding=encoding))


def with_headers(file: HarFile, new: Mapping[str, HarArray | list[str]], keep_others: bool) -> bytes:
    """The contents of a file in which some headers, by name, hold other numbers or labels."""
    records: list[bytes] = []
    for header in file.headers:
        content = new.get(header.name)
        if isinstance(content, HarArray):
            records += array_records(header.name, header.long_name, content.coefficient, content.sets, content.values)
        elif content is not None:
            records += string_records(header.name, header.long_name, content)
        elif keep_others or header.is_single_number:
            records += [header.name.encode().ljust(4), *header.records]
    return join_records(records)
