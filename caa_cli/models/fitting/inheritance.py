"""`extends`: merges models' settings, and remembers where each key was written."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from caa_cli.errors import CaaError, nearest
from caa_cli.formats.document import Key
from caa_cli.models.fitting.settings import FleetModelSettings, ModelSettings
from caa_cli.models.parameters.choices import ParameterChoices
from caa_cli.stock.sections import Section, section_in

Yaml: TypeAlias = Any  # what a stock file holds under a key, before validation

_BY_NAME = ("surveys", "fleets", "priors")  # their keys are the user's names
_BY_AGES_OR_YEARS = ("weights", "selectivity", "sd", "sample_size")  # as are all `*_groups`


@dataclass(frozen=True)
class Origin:
    key: Key  # in the file
    generation: int  # 0 for the model that extends no other


@dataclass(frozen=True)
class Written:
    """A model's settings with all that it inherits, before validation."""

    values: dict[str, Yaml] = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    generation: int = -1

    def extended(self, changes: Mapping[str, object], key: Key) -> "Written":
        origins = dict(self.origins) | {(): Origin(key, self.generation + 1)}
        return Written(_merge(self.values, changes, (), origins), origins, self.generation + 1)

    def origin(self, key: Key) -> Origin | None:
        """Returns where a key was written: for one survey's key, perhaps under `every_survey`."""
        if key[:1] == ("surveys",) and len(key) > 2 and key not in self.origins:
            key = ("every_survey", *key[2:])
        return self.origins.get(key)

    def place(self, key: Key) -> Key:
        """Returns the key in the file, whether or not it was written."""
        origin = self.origin(key)
        return origin.key if origin else (*self.origins[()].key, *key)

    def for_type(self, settings: type[Section]) -> dict[str, Yaml]:
        """Returns the values, without inherited keys that only another model type knows."""
        return dict(self._known(self.values, settings, ()))

    def _known(self, values: Yaml, section: type[Section], key: Key) -> Yaml:
        if not isinstance(values, dict):
            return values
        kept = {}
        since = self.origins[("type",)].generation
        for name, value in values.items():
            here = (*key, name)
            if name not in section.model_fields:
                if self.origins[here].generation >= since:
                    kept[name] = value
            elif (inner := section_in(section.model_fields[name].annotation)) is None:
                kept[name] = value
            elif name in _BY_NAME and isinstance(value, dict):
                kept[name] = {
                    each: self._known(value[each], inner, (*here, each)) for each in value
                }
            else:
                kept[name] = self._known(value, inner, here)
        return kept


def _merge(
    base: object, changes: Mapping[str, object], key: Key, origins: dict[Key, Origin]
) -> dict[str, Yaml]:
    merged = dict(base) if isinstance(base, dict) else {}
    model = origins[()]
    for name, value in changes.items():
        here = (*key, name)
        origins[here] = Origin((*model.key, *here), model.generation)
        if isinstance(value, dict) and not is_one_value(here):
            value = _merge(merged.get(name), value, here, origins)
        merged[name] = value
        if value is None and len(key) == 1 and key[0] in ParameterChoices.model_fields:
            del merged[name]
    return merged


def is_one_value(key: Key) -> bool:
    """Tells whether a mapping replaces the one that it inherits, as one by ages or years does."""
    is_a_name = len(key) == 2 and key[0] in _BY_NAME
    if is_a_name or key == ("fishery", "selectivity"):  # in a study's truth, that is a section
        return False
    return str(key[-1]).endswith("_groups") or key[-1] in _BY_AGES_OR_YEARS


def inherit(
    name: str, models: Mapping[str, Yaml], section: Key, at: Callable[[Key], str]
) -> Written:
    chain = [name]
    while True:
        if not isinstance(models[chain[-1]], dict):
            lack = 'needs settings, such as "type: state-space", indented under it.'
            raise CaaError(f"{at((*section, chain[-1]))} {lack}")
        if (parent := models[chain[-1]].get("extends")) is None:
            break
        where = at((*section, chain[-1], "extends"))
        parent = str(parent)
        if parent not in models:
            hint = nearest(parent, models)
            raise CaaError(f'{where} names "{parent}", which is no model. {hint}')
        if parent in chain:
            circle = " -> ".join([*chain, parent])
            raise CaaError(f"{where} goes round in a circle ({circle}). Take one step out.")
        chain.append(parent)
    written = Written()
    for link in reversed(chain):
        written = written.extended(models[link], (*section, link))
    return written


def pointless_keys(
    settings: ModelSettings, written: Written, surveys: list[str]
) -> Iterator[tuple[Key, str]]:
    """Returns each key without effect that the user should hear of, with its message."""
    refused: dict[Key, str] = {}
    useful: set[Key] = set()
    for key, section in _sections(settings, surveys):
        pointless = section.pointless()
        for name in type(section).model_fields:
            if (origin := written.origin((*key, name))) is None:
                continue
            if name not in pointless:
                useful.add(origin.key)
            elif _is_users_slip(origin, written.origin((*key, pointless[name]))):
                value = getattr(section, pointless[name])
                shown = str(value).lower() if isinstance(value, bool) else value
                choice = f"{pointless[name]}: {shown}"
                refused[origin.key] = f"has no effect with {choice}. Take it out, or change that."
    return ((key, message) for key, message in refused.items() if key not in useful)


def _is_users_slip(pointless: Origin, choice: Origin | None) -> bool:
    """Tells whether a key was written in spite of the choice that makes it pointless.

    It was not, if it is inherited from before the choice, or is said of every survey while the
    choice is one survey's.
    """
    if choice is None:
        return True
    is_general = "every_survey" in pointless.key and "surveys" in choice.key
    return pointless.generation >= choice.generation and not is_general


def without_pointless(
    settings: ModelSettings, written: Written, surveys: list[str]
) -> dict[str, Yaml]:
    """Returns the merged values, as a model that extends no other could have them."""
    values = copy.deepcopy(written.for_type(type(settings)))
    values.pop("extends", None)
    sections = list(_sections(settings, surveys))
    for key, section in sections:
        own = values
        for part in key:
            own = own.get(str(part)) or {}
        for name in section.pointless():
            own.pop(name, None)
    by_survey = [set(section.pointless()) for key, section in sections if key[:1] == ("surveys",)]
    for name in set.intersection(*by_survey) if by_survey else ():
        (values.get("every_survey") or {}).pop(name, None)
    return values


def _sections(settings: ModelSettings, surveys: list[str]) -> Iterator[tuple[Key, Section]]:
    yield (), settings
    for name, value in settings:
        if isinstance(value, Section) and name != "every_survey":
            yield (name,), value
    if isinstance(settings, FleetModelSettings):
        yield from ((("surveys", name), settings.survey(name)) for name in surveys)
        yield from ((("fleets", name), own) for name, own in settings.by_catch_fleet().items())
