"""Ready-made sets of models that several types share."""

from typing import Any

from caa_cli.stock.stock import Stock

# Berg and Nielsen's five models: the catch's structure, and the surveys'.
_BERG_NIELSEN = {
    "independent": ("independent", "independent"),
    "ar1": ("ar1", "ar1"),
    "irregular-ar1": ("irregular-ar1", "irregular-ar1"),
    "unstructured-catch": ("unstructured", "irregular-ar1"),
    "unstructured": ("unstructured", "unstructured"),
}
_SURVEYS_ONLY = {"independent": "independent", "year-effects": "compound-symmetry", "ar1": "ar1"}


def on_every_survey(stock: Stock, **settings: Any) -> dict[str, Any]:
    """Changes that also override what the base model says of single surveys."""
    return {
        "every_survey": settings,
        "surveys": {survey.name: settings for survey in stock.surveys},
    }


def on_every_fleet(stock: Stock, **settings: Any) -> dict[str, Any]:
    by_name = (
        {"fleets": {fleet.name: settings for fleet in stock.fleets}}
        if stock.has_named_fleets
        else {}
    )
    return {"catch": settings} | by_name


def correlation_set(stock: Stock, with_catch: bool) -> dict[str, dict[str, Any]]:
    if not with_catch:
        return {
            name: on_every_survey(stock, correlation=structure)
            for name, structure in _SURVEYS_ONLY.items()
        }
    return {
        name: on_every_fleet(stock, correlation=catch) | on_every_survey(stock, correlation=surveys)
        for name, (catch, surveys) in _BERG_NIELSEN.items()
        if stock.surveys or name != "unstructured-catch"
    }


def berg_nielsen_sets(stock: Stock, settings: Any) -> dict[str, dict[str, dict[str, Any]]]:
    """The ready-made sets of a type whose catch and surveys are all lognormal."""
    return {"correlation": correlation_set(stock, with_catch=True)}
