import pytest

import cgelang


@pytest.fixture
def build(tmp_path):
    """A model from its text."""

    def load(text, **options):
        path = tmp_path / "model.cge"
        path.write_text(text, encoding="utf-8")
        return cgelang.load(path, **options)

    return load
