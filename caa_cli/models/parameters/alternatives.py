"""The settings that a search may vary, as a model records them while it is built."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TypeAlias

from caa_cli.formats.document import Key
from caa_cli.models.parameters.nesting import Place
from caa_cli.stock.spans import Group

Label: TypeAlias = str | int  # of a group: the user's, which other fleets may share, or a number
Changes: TypeAlias = Mapping[Key, object]  # to a model's settings, by their keys


@dataclass(frozen=True)
class Grouping:
    """A `*_groups` setting."""

    key: Key
    what: str  # in words, such as: observation sd of the catch
    units: tuple[tuple[int, ...], ...]  # the ages in order; those in one unit cannot be parted
    labels: tuple[Label, ...]  # each unit's group
    places: tuple[Place, ...]  # each unit's, in the equations
    # For distances, the key of their correlation: it is ar1 with one group, else irregular-ar1.
    correlation_key: Key | None = None
    is_one_kind: bool = True  # if not, it groups further parameters than those in its places

    @property
    def choice(self) -> Hashable:
        return self.labels

    @property
    def has_labels(self) -> bool:
        return any(isinstance(label, str) for label in self.labels)

    def keeping(self, shared: Collection[Label]) -> "Grouping":
        """Returns it with numbers for all labels but these, and but those of several runs."""
        runs = [label for label, _ in groupby(self.labels)]
        kept = {own for own in runs if own in shared or runs.count(own) > 1}
        labels = [
            own if isinstance(own, str) and own in kept else runs.index(own) for own in self.labels
        ]
        return replace(self, labels=renumbered(labels))


@dataclass(frozen=True)
class Option:
    """A setting with a few values."""

    key: Key
    what: str
    choice: str
    others: Mapping[str, Changes] = field(hash=False)  # what each other value takes
    costly: tuple[str, ...] = ()  # those of them with so many parameters that they come last

    @classmethod
    def among(cls, key: Key, what: str, choice: str, values: Iterable[str]) -> "Option":
        return cls(key, what, choice, {own: {key: own} for own in values if own != choice})


Alternative: TypeAlias = Grouping | Option


def labels_of(groups: Sequence[Group], ages: Iterable[int]) -> tuple[Label, ...]:
    label_at: dict[int, Label] = {}
    for number, group in enumerate(groups):
        label_at |= dict.fromkeys(group.ages, group.label or number)
    return renumbered(label_at[age] for age in ages)


def renumbered(labels: Iterable[Label]) -> tuple[Label, ...]:
    """Numbers the groups without a label in order, so that equal groupings look equal."""
    numbers: dict[int, int] = {}
    return tuple(
        own if isinstance(own, str) else numbers.setdefault(own, len(numbers)) for own in labels
    )
