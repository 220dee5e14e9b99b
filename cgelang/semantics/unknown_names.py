"""Says what a name that is not declared was probably meant to be."""

from dataclasses import dataclass

from cgelang.errors import ModelError, did_you_mean
from cgelang.semantics.scope import Scope
from cgelang.semantics.wording import DECLARE_TIME
from cgelang.syntax import tree

USUAL_TIME_NAME = "t"
"""What nearly every model calls the period."""


@dataclass(frozen=True)
class NameAdvisor:
    """What the rest of a model can tell about an unknown name."""

    top: Scope
    variants: dict[str, tree.Variant]
    has_time: bool

    def unknown(self, name: tree.Name, scope: Scope) -> ModelError:
        """The error for a name that means nothing in a scope."""
        word = name.parts[0].name
        span = scope.place(name)
        if word == USUAL_TIME_NAME and not self.has_time:
            return ModelError("E0118", "`t` names the period, but this model has no `time`", span, help=DECLARE_TIME)
        usual_set = self._set_of_index(word)
        if usual_set:
            binder = f"{word} in {usual_set}"
            help = f"add up over it with `sum(... for {binder})`, or put `{binder}` in the brackets"
            return ModelError("E0110", f"the index `{word}` is not bound here", span, help=help)
        if scope.has_relation(word):
            help = "to give an expression a name, declare it with `let`"
            return ModelError("E0106", f"`{word}` is an equation or a check, not a value", span, help=help)
        holding_set = self._set_with_label(word)
        if holding_set:
            headline = f"`{word}` is a label of `{holding_set}`, not a name"
            return ModelError("E0111", headline, span, help=_add_quotes(word))
        return ModelError("E0101", f"`{word}` is not declared", span, help=self._how_to_declare(word, scope))

    def refuse_bare_label(self, node: tree.Expr, scope: Scope) -> None:
        """Where a label is wanted, an unknown word that is no index is most likely a label without its quotes."""
        if not isinstance(node, tree.Name) or scope.lookup(node.parts[0].name) or node.name == USUAL_TIME_NAME:
            return
        word = node.name
        help = _add_quotes(word)
        if not self._set_with_label(word):
            if len(word) == 1 or self._set_of_index(word):
                return  # it looks like an index, of which `unknown` can say more
            similar = did_you_mean(word, scope.visible())
            if similar:
                help += f"; or {similar}"
        raise ModelError("E0111", f"`{word}` is not an index or a parameter", scope.place(node), help=help)

    def _how_to_declare(self, word: str, scope: Scope) -> str:
        for name, variant in self.variants.items():
            if any(isinstance(statement, tree.Named) and statement.name == word for statement in variant.body):
                return f"only the variant `{name}` declares it: add `with {name}`, or `--variant {name}`"
        return did_you_mean(word, scope.visible(), f"declare it, as in `param {word} = ...`, or bind it as an index")

    def _set_with_label(self, word: str) -> str | None:
        """The first set that lists the word as a label."""
        for entry in self.top.entries:
            statement = entry.statement
            if not isinstance(statement, tree.Definition) or not isinstance(statement.formula, tree.Labels):
                continue
            if any(label.span.text == word for label in statement.formula.items):
                return statement.name
        return None

    def _set_of_index(self, word: str) -> str | None:
        """The set that the first declaration with an index of this name runs it over."""
        for entry in self.top.entries:
            selector = tree.selector_of(entry.statement)
            if selector is None:
                continue
            for binder in selector.items:
                if isinstance(binder, tree.Member) and binder.item.span.text == word:
                    return binder.collection.span.text
        return None


def _add_quotes(word: str) -> str:
    return f'a label takes quotes outside braces: "{word}"'
