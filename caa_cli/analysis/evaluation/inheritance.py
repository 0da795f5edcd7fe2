"""Fills in what a rule or a truth inherits with `extends`."""

from collections.abc import Mapping
from typing import TypeVar

from caa_cli.analysis.assessment.evaluation_settings import (
    FROM_THE_START,
    ErrorSeries,
    RuleSettings,
    TruthSettings,
)
from caa_cli.errors import CaaError, nearest
from caa_cli.formats.document import At, Key
from caa_cli.stock.sections import overridden

S = TypeVar("S", RuleSettings, TruthSettings)


def inherited(written: Mapping[str, S], section: Key, at: At) -> dict[str, S]:
    def whole(name: str, heirs: tuple[str, ...]) -> S:
        own = written[name]
        if own.extends is None:
            return own
        where = at((*section, name, "extends"))
        if own.extends not in written:
            hint = nearest(own.extends, [other for other in written if other != name])
            raise CaaError(
                f'{where} is "{own.extends}", which is not among the {section[-1]}. {hint}'
            )
        if own.extends in (name, *heirs):
            raise CaaError(f"{where} goes round in a circle. Let one of them stand alone.")
        return _merged(whole(own.extends, (name, *heirs)), own)

    return {name: whole(name, ()) for name in written}


def _merged(parent: S, own: S) -> S:
    """Merges mappings key by key. Any other value replaces the parent's."""
    mappings: dict[str, object] = {}
    for key in own.model_fields_set:
        older, newer = getattr(parent, key), getattr(own, key)
        if isinstance(older, ErrorSeries) and newer:
            mappings[key] = overridden(older, newer)
        elif isinstance(older, dict) and FROM_THE_START not in newer:
            mappings[key] = older | newer
    return overridden(parent, own).model_copy(update=mappings)
