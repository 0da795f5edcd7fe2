"""Sections override one another, and go to workers whole."""

import pickle

import pytest
from pydantic_core import ValidationError

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.stock.sections import overridden


@pytest.mark.parametrize("name", TYPES)
def test_a_section_survives_the_way_to_a_worker(name):
    settings = model_type(name).settings.model_validate({"type": name, "fixed": {"a": "1/2"}})
    arrived = pickle.loads(pickle.dumps(settings))
    assert arrived == settings
    assert arrived.model_dump(mode="json") == settings.model_dump(mode="json")
    assert arrived.model_fields_set == {"type", "fixed"}


def test_only_model_fields_set_override():
    general = ForecastSettings.model_validate({"years": 7, "draws": 20})
    merged = overridden(general, ForecastSettings.model_validate({"draws": 1000}))
    assert (merged.years, merged.draws, general.draws) == (7, 1000, 20)


def test_a_changed_key_counts_as_written():
    general = ForecastSettings.model_validate({"years": 7, "draws": 20})
    merged = overridden(
        general, ForecastSettings.model_validate({"years": 4}).model_copy(update={"draws": 50})
    )
    assert (merged.years, merged.draws) == (4, 50)


def test_a_section_cannot_be_changed_and_shares_no_default():
    settings = ForecastSettings.model_validate(None)
    with pytest.raises(ValidationError):
        settings.years = 5
    assert settings.scenarios is not ForecastSettings.model_validate(None).scenarios
