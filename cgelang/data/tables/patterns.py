"""`label="c{}"`: a file whose labels are only a part of the model's, as `rice` is of `crice`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.options import bad_option
from cgelang.data.grid.types import Axis, Cells
from cgelang.errors import ModelError, listing

_FIELD = "{}"


class LabelPattern(NamedTuple):
    """What the model writes before and after a label of the file."""

    before: str = ""
    after: str = ""

    def filled(self, label: str) -> str:
        """The model's label for one of the file."""
        return f"{self.before}{label}{self.after}"

    def fits(self, member: str) -> bool:
        """Whether some label of a file would give this member."""
        is_long_enough = len(member) > len(self.before) + len(self.after)
        return is_long_enough and member.startswith(self.before) and member.endswith(self.after)

    def in_file(self, axis: Axis) -> Axis:
        """A set as the file spells it. A member that does not fit the pattern keeps its label."""
        if not self.before and not self.after:
            return axis
        member_of: dict[str, str] = {}
        for member in map(str, axis.labels):
            label = member
            if self.fits(member):
                label = member.removeprefix(self.before).removesuffix(self.after)
            if member_of.setdefault(label, member) != member:
                headline = f"with `label=`, the file's `{label}` is both `{member_of[label]}` and `{member}`"
                raise ModelError("E0203", headline, help=f"read it over a part of `{axis.name}` that has only one")
        return Axis(axis.name, list(member_of))


def pattern_of(option: str) -> LabelPattern:
    """The pattern in a text with one `{}`."""
    if option.count(_FIELD) != 1:
        raise bad_option("label", option, 'put one `{}` where the label of the file stands, as in label="c{}"')
    return LabelPattern(*option.strip().split(_FIELD))


def with_model_labels(cells: Cells, patterns: Sequence[LabelPattern]) -> Cells:
    """The cells of a table, with the labels that it passed over spelled as the model would."""
    return replace(cells, outside=tuple((level, patterns[level].filled(label)) for level, label in cells.outside))


def patterns_of(option: str | None, axes: Sequence[Axis]) -> list[LabelPattern]:
    """The pattern of each axis. A lone one goes to each set that fits wholly, or to the first that partly does."""
    plain = LabelPattern()
    if option is None or not all(axis.labels for axis in axes):
        return [plain] * len(axes)
    if option.count(_FIELD) > 1:
        parts = option.split(",")
        if len(parts) != len(axes):
            raise bad_option("label", option, 'give one pattern, or one for each index, as in label="c{}, a{}"')
        return [pattern_of(part) for part in parts]
    pattern = pattern_of(option)
    fitting = [[pattern.fits(str(member)) for member in axis.labels] for axis in axes]
    chosen = [level for level, fits in enumerate(fitting) if all(fits)]
    if not chosen:
        chosen = [level for level, fits in enumerate(fitting) if any(fits)][:1]
    if not chosen:
        notes = [f"`{axis.name}` has {listing(quoted(axis.labels))}" for axis in axes]
        help = "write the pattern of the model's labels, with `{}` where the label of the file stands"
        raise ModelError("E0203", f'no label of this declaration looks like "{option}"', notes=notes, help=help)
    return [pattern if level in chosen else plain for level in range(len(axes))]
