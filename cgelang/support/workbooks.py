"""Writing for spreadsheets: what they run, and a new workbook of which a failure leaves nothing behind."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@")
"""The first characters that make a spreadsheet run a cell as a formula."""


@contextmanager
def new_workbook(path: Path, **options: bool) -> Iterator[Any]:
    """An XlsxWriter workbook, which is written to `path` if the block succeeds. A full disk raises OSError."""
    import tempfile

    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    # XlsxWriter leaves its archive open and its temporary files in place when it fails.
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="cgelang-", ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(archive, {**options, "tmpdir": folder})
        try:
            yield book
            book.close()
        except FileCreateError as problem:
            raise OSError(*problem.args[0].args) from None
        finally:
            _close_sheets(book)
    path.write_bytes(archive.getvalue())


def _close_sheets(book: Any) -> None:
    """Windows cannot remove a file that is open."""
    for sheet in book.worksheets():
        for file in filter(None, (sheet.fh, sheet.row_data_fh)):
            with suppress(OSError):
                file.close()
