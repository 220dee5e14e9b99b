"""Which encodings a model file may have."""

import sys

import pytest

from cgelang.errors import ModelError
from cgelang.semantics.sources import read_source

TEXT = 'param a = 1\nparam şeker "Şeker üretiminde çalışan işçiler" = 2\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_read_without_the_detector(encoding, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardet", None)
    path = tmp_path / "model.cge"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_source(path).text == TEXT


@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
@pytest.mark.parametrize("encoding", ["cp1254", "cp857"])
def test_a_code_page_is_refused_at_its_first_foreign_letter(encoding, start, tmp_path):
    path = tmp_path / "model.cge"
    path.write_bytes(start + TEXT.encode(encoding))
    with pytest.raises(ModelError) as caught:
        read_source(path)
    (error,) = caught.value.diagnostics
    assert (error.code, error.span.line, error.span.column) == ("E0006", 2, 7)
