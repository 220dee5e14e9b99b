import os
import subprocess
import sys
import zipfile
from pathlib import Path

from cgelang.semantics.sources import bundled_models


def test_a_built_wheel_solves_a_bundled_model_anywhere(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parent.parent, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = "import cgelang; print(cgelang.__file__, cgelang.load('green_growth', ['one_year']).solve())"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.startswith(str(tmp_path / "site")), done.stderr
    assert "Verified" in done.stdout
    (entry_points,) = tmp_path.glob("site/*.dist-info/entry_points.txt")
    assert "cgelang.editor.lexer:CgeLexer" in entry_points.read_text()
    assert (tmp_path / "site/cgelang/editor/server.py").is_file()
    assert sorted(path.parent.name for path in tmp_path.glob("site/cgelang/models/*/model.cge")) == bundled_models()
