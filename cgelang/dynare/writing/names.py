"""The names of the written model: the user's own, and new ones that clash with none of them."""

import re

from cgelang.dynare.reading.model import ModModel

_RESERVED = ("if", "not")
_LONGEST_NAME = 40


class ModelNames:
    """Hands out each name once."""

    def __init__(self, model: ModModel) -> None:
        own = {*model.symbols, *model.locals}
        self._taken = {*own, *_RESERVED}
        self.renamed = {name: self.fresh(f"{name}_") for name in _RESERVED if name in own}
        self.time = self.fresh(next((name for name in ("t", "period") if name not in own), "t"))
        self.functions: dict[str, str] = {}
        """The functions that the model must define, by their names in Dynare."""

    def of(self, name: str) -> str:
        """What a name of the file is called."""
        return self.renamed.get(name, name)

    def is_free(self, name: str) -> bool:
        """Whether nothing has this name yet."""
        return name not in self._taken

    def fresh(self, wish: str) -> str:
        """A name that is not yet taken, as like the wish as may be."""
        name = wish = wish.replace(".", "_")
        number = 1
        while name in self._taken:
            number += 1
            name = f"{wish}_{number}"
        self._taken.add(name)
        return name

    def function(self, name: str) -> str:
        """The name of a function that the model is to define."""
        if name not in self.functions:
            self.functions[name] = self.fresh(name)
        return self.functions[name]

    def for_equation(self, title: str, otherwise: str) -> str:
        """A name made of the first words of an equation's title, if it has any."""
        words = "_".join(re.findall(r"[^\W_]+", title.lower()))
        if len(words) > _LONGEST_NAME:
            words = words[: _LONGEST_NAME + 1].rpartition("_")[0]
        if not words.isidentifier():
            return self.fresh(otherwise if not words else f"eq_{re.sub('[^a-z0-9_]', '', words)}")
        return self.fresh(words if self.is_free(words) else f"eq_{words}")
