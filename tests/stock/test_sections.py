"""Sections read values as pydantic's own models do."""

import copy
import pickle

import pytest
from pydantic_core import ValidationError

from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.stock.pydantic_models import pydantic_model
from caa_cli.stock.sections import Section, overridden, section_in
from tests.key_tables import TABLES

VALUES = [
    *(0, 1, -1, 3, 2.5, 0.25, 1e7, float("inf"), True, False),
    *("1/4", "2-5", "7", "each", "ar1", " two  words ", "x.csv", "0,5", ""),
    *([], [1], [1, 2], [0.5, -1], ["a", "b"], [["a", "b"]], {"a": 1}, {"3": 0.5}, {"a": [1, 2]}),
]


def every_section():
    found = {}
    waiting = [section for section, _ in TABLES.values()]
    while waiting:
        section = waiting.pop()
        found[f"{section.__module__}.{section.__name__}"] = section
        waiting += filter(None, (section_in(rules.annotation) for rules in section.KEYS.values()))
    return dict(sorted(found.items()))


def outcome(read, write, data, name):
    """The faults of one key or, where the whole section is accepted, its value."""
    try:
        section = read(copy.deepcopy(data))
    except ValidationError as error:
        return [(each["loc"], each["type"]) for each in error.errors() if name in each["loc"][:1]]
    return [None, write(section)[name]]


@pytest.mark.filterwarnings("ignore:Pydantic serializer warnings")  # of defaults as written
@pytest.mark.parametrize("section", every_section().values(), ids=every_section())
def test_each_key_takes_and_refuses_what_pydantic_does(section, monkeypatch):
    for each in every_section().values():  # pydantic's models do not check across keys
        monkeypatch.setattr(each, "check", Section.check)
    model = pydantic_model(section)
    for name in [*section.KEYS, "unknown"]:
        for value in VALUES:
            data = {name: value}
            own = outcome(section.parse, Section.as_json, data, name)
            theirs = outcome(model.model_validate, lambda m: m.model_dump(mode="json"), data, name)
            assert own == theirs, data


@pytest.mark.parametrize("name", TYPES)
def test_a_section_survives_the_way_to_a_worker(name):
    settings = model_type(name).settings.parse({"type": name, "fixed": {"a": "1/2"}})
    arrived = pickle.loads(pickle.dumps(settings))
    assert arrived == settings
    assert arrived.as_json() == settings.as_json()
    assert arrived.written_keys == {"type", "fixed"}


def test_only_written_keys_override():
    general = ForecastSettings.parse({"years": 7, "draws": 20})
    merged = overridden(general, ForecastSettings.parse({"draws": 1000}))
    assert (merged.years, merged.draws, general.draws) == (7, 1000, 20)


def test_a_changed_key_counts_as_written():
    general = ForecastSettings.parse({"years": 7, "draws": 20})
    merged = overridden(general, ForecastSettings.parse({"years": 4}).changed(draws=50))
    assert (merged.years, merged.draws) == (4, 50)


def test_a_section_cannot_be_changed_and_shares_no_default():
    settings = ForecastSettings.parse(None)
    with pytest.raises(AttributeError):
        settings.years = 5
    assert settings.scenarios is not ForecastSettings.parse(None).scenarios
