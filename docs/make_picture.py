"""Writes docs/report.png, the top of the results page of the model `standard`. Run: python docs/make_picture.py

Needs Chromium on PATH, and Pillow (which comes with the extra `plot`).
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import cgelang

PICTURE = Path(__file__).with_name("report.png")
WIDTH, HEIGHT, SCALE = 1016, 856, 1.5
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --hide-scrollbars --disable-lcd-text"""


def main(target: Path = PICTURE) -> None:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        sys.exit("this needs chromium on PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        page, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        cgelang.load("standard").solve("free_trade").save(page)
        flags = [*FLAGS.split(), *["--no-sandbox"] * as_root, f"--user-data-dir={folder}/profile"]
        flags += [
            f"--window-size={WIDTH},{HEIGHT + 200}",
            f"--force-device-scale-factor={SCALE}",
            f"--screenshot={shot}",
        ]
        subprocess.run([program, *flags, page.as_uri()], check=True, capture_output=True, timeout=60)
        with Image.open(shot) as whole:
            top = whole.convert("RGB").crop((0, 0, round(WIDTH * SCALE), round(HEIGHT * SCALE)))
    top.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(target, optimize=True)


if __name__ == "__main__":
    main()
