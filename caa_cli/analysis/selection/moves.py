"""The small changes that lead from a model to its neighbours."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from caa_cli.errors import listed, spans
from caa_cli.formats.document import Key
from caa_cli.models.fitting.inheritance import Yaml
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.alternatives import (
    Alternative,
    Changes,
    Grouping,
    Label,
    Option,
    renumbered,
)

SELECTED = "selected"
Labels = tuple[Label, ...]


@dataclass(frozen=True, eq=False)
class Move:
    alternative: Alternative
    words: str
    changes: Changes
    labels: Labels = ()  # of a grouping, afterwards
    is_costly: bool = False
    is_plain: bool = True  # one cut, one join or one option; the others need a reason to be tried


def moves_of(alternative: Alternative) -> list[Move]:
    if isinstance(alternative, Option):
        return [
            Move(
                alternative,
                f"{alternative.what}: {value}",
                changes,
                is_costly=value in alternative.costly,
            )
            for value, changes in alternative.others.items()
        ]
    is_plain = dict.fromkeys(map(renumbered, _others(alternative.labels)), False)
    is_plain |= dict.fromkeys(map(renumbered, _cuts_and_joins(alternative.labels)), True)
    is_plain.pop(alternative.labels, None)
    return [
        Move(
            alternative, _in_words(alternative, own), regrouped(alternative, own), own, False, plain
        )
        for own, plain in is_plain.items()
    ]


def changed(model: NamedModel, changes: Changes) -> NamedModel:
    nested: dict[str, Yaml] = {}
    for (*sections, name), value in changes.items():
        section = nested
        for part in sections:
            section = section.setdefault(str(part), {})
        section[str(name)] = value
    return model.changed(SELECTED, nested)


def regrouped(grouping: Grouping, labels: Labels) -> dict[Key, object]:
    changes: dict[Key, object] = {grouping.key: written(grouping, labels)}
    if grouping.correlation_key is None:
        return changes
    if set(labels) == {0}:
        return {grouping.correlation_key: "ar1"}
    return {grouping.correlation_key: "irregular-ar1", **changes}


def written(grouping: Grouping, labels: Labels) -> object:
    """Returns the groups as a stock file has them, by a word where one says as much."""
    count = len(labels)
    words = {
        (*range(count - 1), count - 2): "oldest-two",
        tuple(range(count)): "each",
        (0,) * count: "all",
    }
    if labels in words:
        return words[labels]
    runs = _runs(grouping, labels)
    if all(isinstance(label, int) for label in labels):
        return [ages[0] if len(ages) == 1 else spans(ages) for _, ages in runs]
    # Beside a label, every group needs one. It names the owner, since labels hold across fleets.
    _, owner, _ = grouping.places[0]
    stem = "-".join(re.findall(r"\w+", str(owner))) or "ages"
    return {
        spans(ages): label if isinstance(label, str) else f"{stem} {spans(ages)}"
        for label, ages in runs
    }


def _runs(grouping: Grouping, labels: Labels) -> list[tuple[Label, list[int]]]:
    by_label = groupby(zip(labels, grouping.units, strict=True), key=lambda pair: pair[0])
    return [(label, [age for _, unit in run for age in unit]) for label, run in by_label]


def _in_words(grouping: Grouping, labels: Labels) -> str:
    runs = _runs(grouping, labels)
    groups = [spans(ages) + " (shared)" * isinstance(label, str) for label, ages in runs]
    return f"{grouping.what}: ages {listed(groups, len(groups))}"


def _extents(labels: Labels) -> list[range]:
    """Returns the positions of each run of units with one label."""
    edges = [at for at in range(1, len(labels)) if labels[at] != labels[at - 1]]
    return [range(*pair) for pair in pairwise([0, *edges, len(labels)])]


def _relabelled(labels: Labels, units: Sequence[int], label: Label) -> Labels:
    return tuple(label if at in units else own for at, own in enumerate(labels))


def _cuts_and_joins(labels: Labels) -> Iterator[Labels]:
    new = len(labels)
    runs = _extents(labels)
    for run in runs:
        yield _relabelled(labels, run, new)  # which frees a group that other fleets share
        for at in range(1, len(run)):
            yield _relabelled(labels, run[:at], new)
            yield _relabelled(labels, run[at:], new)
    for younger, older in pairwise(runs):
        yield _relabelled(labels, older, labels[younger[0]])
        yield _relabelled(labels, younger, labels[older[0]])


def _others(labels: Labels) -> Iterator[Labels]:
    """Yields what plain steps would reach only through a worse model: an age apart, a cut moved."""
    new = len(labels)
    runs = _extents(labels)
    for run in runs:
        for at in range(1, len(run) - 1):
            rest = _relabelled(labels, run[at + 1 :], new + 1)
            yield _relabelled(rest, [run[at]], new)
    for younger, older in pairwise(runs):
        for at in range(1, len(younger)):
            yield _relabelled(labels, younger[at:], labels[older[0]])
        for at in range(1, len(older)):
            yield _relabelled(labels, older[:at], labels[younger[0]])
