"""The fewest settings that give a model."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from caa_cli.analysis.selection.moves import changed, regrouped
from caa_cli.errors import CaaError
from caa_cli.formats.document import Key
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.inheritance import Written, Yaml, is_one_value
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.alternatives import Grouping


def shortest(model: NamedModel, fit: Fit) -> NamedModel:
    """Returns the same model, written to extend no other and without what goes without saying."""
    varied = {str(own.key[-1]) for own in fit.alternatives}
    wanted = _meaning(model, fit, varied)

    def if_the_same(settings: dict[str, Yaml]) -> NamedModel | None:
        with suppress(CaaError):
            other = replace(model, written=Written().extended(settings, model.written.place(())))
            if _meaning(other, fit, varied) == wanted:
                return other
        return None

    for grouping in (own for own in fit.alternatives if isinstance(own, Grouping)):
        in_fewest_words = changed(model, regrouped(grouping, grouping.labels))
        model = if_the_same(in_fewest_words.standalone()) or model
    model = if_the_same(_said_of_every_survey(model.standalone(), fit)) or model
    for key in list(_keys_in(model.standalone())):
        # What a fleet says may look like a default, and yet override what is said of all.
        if key[0] != "fleets" or key[-1] in varied:
            model = if_the_same(_without(model.standalone(), key)) or model
    return model


def _meaning(model: NamedModel, fit: Fit, varied: set[str]) -> object:
    """Returns what is equal for two ways of writing one model."""

    def others(settings: Yaml) -> Yaml:
        if not isinstance(settings, dict):
            return settings
        return {name: others(own) for name, own in settings.items() if name not in varied}

    resolved = model.resolved()
    resolved.pop("fleets", None)
    alternatives = model.likelihood(fit.stock, fit).model.unknowns.alternatives
    choices = {own.key: own.choice for own in alternatives}
    # A setting that has the name of a varied one, and is not varied itself, must stay as it is.
    fixed = {
        key: _at(resolved, key)
        for key in _keys_in(resolved)
        if key[-1] in varied and key not in choices and key[-1] != "distance_groups"
    }
    return others(resolved), choices, fixed


def _said_of_every_survey(settings: dict[str, Yaml], fit: Fit) -> dict[str, Yaml]:
    """Moves to `every_survey` what most surveys have, and leaves each its own."""
    surveys = settings.get("surveys") or {}
    general = dict(settings.get("every_survey") or {})
    for name in dict.fromkeys(name for own in surveys.values() for name in own or ()):
        values = [own[name] for own in surveys.values() if name in (own or ())]
        commonest = max(values, key=values.count)
        if values.count(commonest) == len(fit.stock.surveys) > 1:
            general[name] = commonest
    return settings | {"every_survey": general} if general else settings


def _keys_in(settings: Mapping[str, Yaml], within: Key = ()) -> Iterator[Key]:
    """Yields the key of each value: single surveys' first, so that what is said of all can stay."""
    for name in sorted(settings, key=lambda name: name not in ("surveys", "fleets")):
        key = (*within, name)
        if isinstance(settings[name], dict) and settings[name] and not is_one_value(key):
            yield from _keys_in(settings[name], key)
        else:
            yield key


def _at(settings: Yaml, key: Key) -> Yaml:
    return _at(settings[key[0]], key[1:]) if key else settings


def _without(settings: dict[str, Yaml], key: Key) -> dict[str, Yaml]:
    """Takes a key out, with any section that it leaves empty."""
    rest = dict(settings)
    name = str(key[0])
    inner = _without(rest[name], key[1:]) if key[1:] and isinstance(rest.get(name), dict) else None
    if inner:
        rest[name] = inner
    else:
        rest.pop(name, None)
    return rest
