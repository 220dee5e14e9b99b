"""Fixtures that save a table in each format, and that check a refusal."""

import pytest

from cgelang.errors import CgeError


@pytest.fixture
def saved(tmp_path):
    """Save text as CSV or, split at commas, as a workbook whose numbers are numbers."""

    def save(text, name="t.csv", encoding="utf-8"):
        path = tmp_path / name
        if path.suffix in WRITERS:
            sheets = text
            if isinstance(text, str):
                sheets = {"Sheet1": text}
            WRITERS[path.suffix](path, {sheet: _rows(body) for sheet, body in sheets.items()})
        else:
            path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def refused():
    """Check that an action raises an error with this code, in which all of these words stand."""

    def check(code, words, action, *args, **options):
        with pytest.raises(CgeError) as caught:
            action(*args, **options)
        assert caught.value.code == code, str(caught.value)
        for word in words:
            assert word in str(caught.value)

    return check


def _rows(text):
    def typed(field):
        try:
            return float(field)
        except ValueError:
            return field or None

    return [[typed(field) for field in line.split(",")] for line in text.splitlines()]


def _xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _xls(path, sheets):
    book = pytest.importorskip("xlwt").Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(r).set_cell_error(c, cell)
                elif cell is not None:
                    sheet.write(r, c, cell)
    book.save(str(path))


def _ods(path, sheets):
    import zipfile

    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        if value == "#DIV/0!":
            kind += ' office:string-value="" calcext:value-type="error"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


WRITERS = {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}
