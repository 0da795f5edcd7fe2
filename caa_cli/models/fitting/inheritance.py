"""`extends`: merges models' settings, and remembers where each key was written."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from caa_cli.errors import CaaError, nearest
from caa_cli.formats.document import Key
from caa_cli.models.fitting.settings import FleetModelSettings, ModelSettings
from caa_cli.models.parameters.choices import ParameterChoices
from caa_cli.stock.sections import Section, section_in

_BY_NAME = ("surveys", "fleets", "priors")  # their keys are the user's names


@dataclass(frozen=True)
class Origin:
    key: Key  # in the file
    generation: int  # 0 for the model that extends no other


@dataclass(frozen=True)
class Written:
    """A model's settings with all that it inherits, before validation."""

    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    generation: int = -1

    def extended(self, changes: Mapping[str, Any], key: Key) -> "Written":
        origins = dict(self.origins) | {(): Origin(key, self.generation + 1)}
        return Written(_merge(self.values, changes, (), origins), origins, self.generation + 1)

    def origin(self, key: Key) -> Origin | None:
        """Where a key was written: for one survey's key, perhaps under `every_survey`."""
        if key[:1] == ("surveys",) and len(key) > 2 and key not in self.origins:
            key = ("every_survey", *key[2:])
        return self.origins.get(key)

    def place(self, key: Key) -> Key:
        """The key in the file, whether or not it was written."""
        found = next(
            (n, origin) for n in range(len(key), -1, -1) if (origin := self.origin(key[:n]))
        )
        return (
            (*found[1].key, *key[found[0] :])
            if found[0] == len(key)
            else (*self.origins[()].key, *key)
        )

    def for_type(self, settings: type[Section]) -> dict[str, Any]:
        """The values without the keys inherited from a model of another type, which this type does
        not know.
        """
        return dict(self._known(self.values, settings, ()))

    def _known(self, values: Any, section: type[Section], key: Key) -> Any:
        if not isinstance(values, dict):
            return values
        kept = dict[str, Any]()
        since = self.origins[("type",)].generation
        for name, value in values.items():
            here = (*key, name)
            if name not in section.model_fields:
                kept |= {name: value} if self.origins[here].generation >= since else {}
            elif (inner := section_in(section.model_fields[name].annotation)) is None:
                kept[name] = value
            elif name in _BY_NAME and isinstance(value, dict):
                kept[name] = {
                    survey: self._known(own, inner, (*here, survey))
                    for survey, own in value.items()
                }
            else:
                kept[name] = self._known(value, inner, here)
        return kept


def _merge(
    base: Any, changes: Mapping[str, Any], key: Key, origins: dict[Key, Origin]
) -> dict[str, Any]:
    merged = dict(base) if isinstance(base, dict) else {}
    model = origins[()]
    for name, value in changes.items():
        here = (*key, name)
        origins[here] = Origin((*model.key, *here), model.generation)
        if isinstance(value, dict) and not _is_one_value(here):
            value = _merge(merged.get(name), value, here, origins)
        merged[name] = value
        if value is None and len(key) == 1 and key[0] in ParameterChoices.model_fields:
            del merged[name]
    return merged


def _is_one_value(key: Key) -> bool:
    """A mapping by ages or years, such as groups or blocks, replaces the one that it inherits."""
    is_a_name = len(key) == 2 and key[0] in _BY_NAME
    if is_a_name or key == ("fishery", "selectivity"):  # in a study's truth, that is a section
        return False
    return str(key[-1]).endswith("_groups") or key[-1] in (
        "weights",
        "selectivity",
        "sd",
        "sample_size",
    )


def inherit(
    name: str, models: Mapping[str, Any], section: Key, at: Callable[[Key], str]
) -> Written:
    chain = [name]
    while True:
        if not isinstance(models[chain[-1]], dict):
            raise CaaError(
                f'{at((*section, chain[-1]))} needs settings, such as "type: state-space", '
                "indented under it."
            )
        if (parent := models[chain[-1]].get("extends")) is None:
            break
        where = at((*section, chain[-1], "extends"))
        parent = str(parent)
        if parent not in models:
            raise CaaError(
                f'{where} names "{parent}", which is no model. {nearest(parent, models)}'
            )
        if parent in chain:
            raise CaaError(
                f"{where} goes round in a circle ({' -> '.join([*chain, parent])}). "
                "Take one step out."
            )
        chain.append(parent)
    written = Written()
    for link in reversed(chain):
        written = written.extended(models[link], (*section, link))
    return written


def pointless_keys(
    settings: ModelSettings, written: Written, surveys: list[str]
) -> Iterator[tuple[Key, str]]:
    """Keys without effect that the user should hear of: those not merely inherited from before the
    choice.
    """
    refused: dict[Key, str] = {}
    useful: set[Key] = set()
    for key, section in _sections(settings, surveys):
        pointless = section.pointless()
        for name in type(section).model_fields:
            if (origin := written.origin((*key, name))) is None:
                continue
            choice = written.origin((*key, pointless[name])) if name in pointless else None
            beside = choice is not None and choice.key[:-1] == origin.key[:-1]
            is_general = (
                "every_survey" in origin.key and choice is not None and "surveys" in choice.key
            )
            if name in pointless and (
                choice is None
                or beside
                or (origin.generation >= choice.generation and not is_general)
            ):
                value = getattr(section, pointless[name])
                shown = str(value).lower() if isinstance(value, bool) else value
                refused[origin.key] = (
                    f"has no effect with {pointless[name]}: {shown}. Take it out, or change that."
                )
            elif name not in pointless:
                useful.add(origin.key)
    return ((key, message) for key, message in refused.items() if key not in useful)


def without_pointless(
    settings: ModelSettings, written: Written, surveys: list[str]
) -> dict[str, Any]:
    """The merged values, as a model that extends no other could have them."""
    values = copy.deepcopy(written.for_type(type(settings)))
    values.pop("extends", None)
    sections = list(_sections(settings, surveys))
    for key, section in sections:
        own = values
        for part in key:
            own = own.get(str(part)) or {}
        for name in section.pointless():
            own.pop(name, None)
            if key[:1] == ("surveys",) and all(
                name in s.pointless() for k, s in sections if k[:1] == ("surveys",)
            ):
                (values.get("every_survey") or {}).pop(name, None)
    return values


def _sections(settings: ModelSettings, surveys: list[str]) -> Iterator[tuple[Key, Section]]:
    yield (), settings
    yield from (
        ((name,), value)
        for name, value in settings
        if isinstance(value, Section) and name != "every_survey"
    )
    if isinstance(settings, FleetModelSettings):
        yield from ((("surveys", name), settings.survey(name)) for name in surveys)
        yield from ((("fleets", name), own) for name, own in settings.by_catch_fleet().items())
