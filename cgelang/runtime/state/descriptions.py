"""What the labels of a model stand for, in words."""

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.model import Symbol
from cgelang.ir.walk import walk
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.state.layout import ModelLayout


def declared_descriptions(layout: ModelLayout, symbol: Symbol) -> dict[str, str]:
    """The descriptions that the formula of a set gives, by label."""
    descriptions = {}
    for node in walk(symbol.formula):
        if isinstance(node, ir.ReadSet):
            descriptions.update(layout.inputs.label_descriptions(node.read))
        elif isinstance(node, ir.Label) and node.description:
            descriptions[node.text] = node.description
    return descriptions


def descriptions_of(layout: ModelLayout, members: Members) -> dict[str, str]:
    """The description of each member that has one: its set's own, or that of a set which is part or whole of it.

    Sets that merely share a label do not share its description: `H` may be a household here and a skill there.
    """
    if not layout.descriptions:
        return {}
    labels = set(members.texts)
    found: dict[str, str] = {}
    if not members.numeric:
        for name, descriptions in layout.descriptions.items():
            theirs = set(layout.sets[name].texts)
            if labels <= theirs or theirs <= labels:
                found = descriptions | found
    found |= layout.descriptions.get(members.name, {})
    return {label: found[label] for label in members.texts if label in found}


def refuse_forgotten_commas(layout: ModelLayout) -> None:
    """`{"rice" "wheat"}` reads as one label with a description. The data show that two labels were meant."""
    for name in layout.descriptions:
        for label in walk(layout.model.symbol[name].formula):
            if not isinstance(label, ir.Label) or label.description in ("", label.text):
                continue
            home = _home_of_description(layout, label)
            if home is not None:
                headline = f"`{label.description}` stands as the description of `{label.text}`, but is a label {home}"
                help = "put a comma between the two; if it is meant as a description, word it differently"
                raise ModelError("E0171", headline, label.span, help=help)


def _home_of_description(layout: ModelLayout, label: ir.Label) -> str | None:
    """Where a label's description is itself a label, as a phrase."""
    text = label.description
    inputs = layout.inputs
    for name, sam in inputs.sams.items():
        if _names_an_account(layout, text, sam.accounts):
            return f"of `{name}`"
    sets_from_files = {read.owner for read, _ in inputs.sets.values()}
    for name, members in layout.sets.items():
        if text in members.texts and (name in sets_from_files or label.text in members.texts):
            return f"of `{name}`"
    for table in inputs.tables.values():
        for axis, passed_over in table.given.cells.outside:
            if passed_over == text and label.text in table.sets[axis].texts:
                return f"in {table.given.cells.source}"
    return None


def _names_an_account(layout: ModelLayout, text: str, accounts: tuple[str, ...]) -> bool:
    """Whether a text is an account, or makes one in a label of the model such as "c-{i}"."""
    holding_it = {account for account in accounts if text in account}
    if not holding_it:
        return False
    templates = [node for node in walk(*layout.model.symbols) if isinstance(node, ir.Template)]
    return text in holding_it or any(text.join(template.pieces) in holding_it for template in templates)
