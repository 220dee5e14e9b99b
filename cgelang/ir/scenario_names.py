"""The names of the members of a family of scenarios, such as `run[low]`."""

from collections.abc import Iterable

_QUOTES = "\"'"


def member_name(family: str, labels: Iterable[str]) -> str:
    """The name of the member with these labels."""
    return f"{family}[{', '.join(labels)}]"


def declared_name(name: str) -> str:
    """The name of the statement that declares a scenario: its family's, or its own."""
    return name.partition("[")[0].strip()


def labels_in(name: str, count: int) -> list[str] | None:
    """The labels in a member's name, with or without quotes; None unless it has `count` of them."""
    _, bracket, rest = name.strip().partition("[")
    if not bracket or not rest.endswith("]"):
        return None
    labels = [_unquoted(label.strip()) for label in rest.removesuffix("]").split(",", count - 1)]
    if len(labels) != count:
        return None
    return labels


def _unquoted(label: str) -> str:
    if len(label) > 1 and label[0] == label[-1] and label[0] in _QUOTES:
        return label[1:-1]
    return label
