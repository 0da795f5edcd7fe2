"""Which of a model's settings a search varies, and which it leaves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Self

from caa_cli.analysis.selection.moves import Move, moves_of
from caa_cli.analysis.selection.screening import Screen, saturated
from caa_cli.errors import CaaError, nearest
from caa_cli.formats.document import Key
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.alternatives import Alternative, Grouping

_ANY_SURVEY = "every_survey"
_OF_F = ("fishing_mortality", "correlation")


@dataclass(frozen=True)
class SearchSpace:
    keep: tuple[str, ...]

    @classmethod
    def checked(cls, keep: Sequence[str], fit: Fit, where: str) -> Self:
        """Refuses a name in `keep` that fits no setting, which would else be varied after all."""
        keys = [key for own in fit.alternatives for key in _keys_of(own)]
        names = list(dict.fromkeys(name for key in keys for name in _names_for(key)))
        for name in keep:
            if name not in names:
                raise CaaError(
                    f'{where} names "{name}", which is no setting that a search varies in '
                    f'"{fit.name}". {nearest(name, names)}'
                )
        return cls(tuple(keep))

    def moves(self, fit: Fit) -> list[Move]:
        choices = {own.key: own.choice for own in fit.alternatives}
        return [
            move
            for alternative in fit.alternatives
            if not self._keeps(alternative.key)
            for move in moves_of(alternative)
            if not any(
                self._keeps(key) and new != choices.get(key) for key, new in move.changes.items()
            )
        ]

    def screen(self, model: NamedModel, fit: Fit) -> Screen | None:
        """Screens the groupings that can be parted into single ages."""
        groupings = [
            own for own in fit.alternatives if isinstance(own, Grouping) and own.is_one_kind
        ]
        groupings = [own for own in groupings if not self._keeps(own.key)]
        settings = model.settings
        if settings.fixed or settings.tied or settings.bounds:  # which may name a group
            groupings = [own for own in groupings if _can_be_parted(own, model, fit)]
        return Screen.of(model, fit, groupings) if groupings else None

    def _keeps(self, key: Key) -> bool:
        return any(name in self.keep for name in _names_for(key))


def _can_be_parted(grouping: Grouping, model: NamedModel, fit: Fit) -> bool:
    with suppress(CaaError):
        saturated(model, fit, [grouping])
        return True
    return False


def _keys_of(alternative: Alternative) -> Iterator[Key]:
    """Yields its key, and that of any distances which it may come to have."""
    yield alternative.key
    if "ar1" in getattr(alternative, "others", ()) and alternative.key[-2:] != _OF_F:
        yield (*alternative.key[:-1], "distance_groups")


def _names_for(key: Key) -> Iterator[str]:
    """Yields each run of the key's parts, as they are and as said of all surveys or all fleets."""
    spellings = [key]
    if key[0] == "surveys":
        spellings.append((_ANY_SURVEY, *key[2:]))
    elif key[0] == "fleets" and "fishing_mortality" not in key:
        spellings.append(("catch", *key[2:]))
    for parts in spellings:
        for start, stop in combinations(range(len(parts) + 1), 2):
            yield ".".join(map(str, parts[start:stop]))
