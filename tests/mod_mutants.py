"""Seeded mutations of the Dynare files."""

import random
import shutil
from pathlib import Path

from mutants import mutated

from cgelang.dynare.translation import Translation
from cgelang.errors import CgeError

FILES = Path(__file__).parent / "dynare" / "files"


def run_mod_mutant(seed, folder):
    """Whether the mutant is imported. Anything but a model that parses, or a message for users, is raised."""
    chance = random.Random(seed)
    original = chance.choice(sorted(FILES.glob("*/model.mod")))
    for included in original.parent.glob("*.inc"):
        shutil.copy(included, folder)
    mutant = Path(folder) / "mutant.mod"
    # The mutations pass over what follows a `#`, which is a comment in a model but not here.
    text = mutated(original.read_text(encoding="utf-8").replace("#", "§"), chance).replace("§", "#")
    mutant.write_text(text, encoding="utf-8")
    try:
        return bool(list(Translation(mutant).texts()))
    except CgeError as error:
        assert error.code.startswith(("E096", "E0801")), error  # any other is about the text that was written
        return False
