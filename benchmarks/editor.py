"""How soon the language server answers, in each bundled model: `python benchmarks/editor.py`.

A keystroke makes or mends a slip at the end of the model's longest file. The peer is `cgelang compile` of the same text
with an empty cache, which is how a user without the server learns of a slip.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cgelang.semantics.sources import bundled, bundled_models

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from editor_client import Editor, after  # noqa: E402

KEYSTROKES = 9
SETTLING_SECONDS = 8  # the calibration that opening starts would take one of two cores


def measure(folder: Path) -> tuple[float, float]:
    """The median seconds until the messages after a keystroke, and until the completions."""
    file = max(folder.glob("*.cge"), key=lambda path: path.stat().st_size)
    text = file.read_text(encoding="utf-8")
    editor = Editor()
    editor.open(file)
    time.sleep(SETTLING_SECONDS)
    messages = []
    completions = []
    for number in range(KEYSTROKES):
        slip = f"slip{number}"
        typed = f"{text}\nreport typed = {slip}"
        started = time.perf_counter()
        editor.change(file, typed)
        editor.diagnostics(file, lambda found, slip=slip: slip in str(found))
        messages.append(time.perf_counter() - started)

        started = time.perf_counter()
        editor.change(file, typed + "_")
        editor.about("completion", file, after(typed, slip))
        completions.append(time.perf_counter() - started)
        time.sleep(0.5)
    editor.quit()
    return statistics.median(messages), statistics.median(completions)


def peer(folder: Path) -> float:
    with (folder / "model.cge").open("a", encoding="utf-8") as file:
        file.write("\nreport typed = slip\n")
    environment = {**os.environ, "CGELANG_CACHE": str(folder / "cache")}
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "cgelang", "compile", folder], env=environment, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    print(f"{'model':18}{'messages':>10}{'completion':>12}{'command':>10}")
    for name in sys.argv[1:] or bundled_models():
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(shutil.copytree(bundled("models") / name, Path(scratch, name))).resolve()
            to_messages, to_completions = measure(copy)
            print(f"{name:18}{to_messages:10.3f}{to_completions:12.3f}{peer(copy):10.3f}")
