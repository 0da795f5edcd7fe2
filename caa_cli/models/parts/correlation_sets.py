"""Ready-made sets of models that several types share."""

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


def _on_every_survey(stock: Stock, correlation: str) -> dict[str, object]:
    """Returns changes that also override what the base model says of single surveys."""
    settings = {"correlation": correlation}
    by_name = {survey.name: settings for survey in stock.surveys}
    return {"every_survey": settings, "surveys": by_name}


def _on_every_fleet(stock: Stock, correlation: str) -> dict[str, object]:
    settings = {"correlation": correlation}
    if not stock.has_named_fleets:
        return {"catch": settings}
    return {"catch": settings, "fleets": {fleet.name: settings for fleet in stock.fleets}}


def correlation_set(stock: Stock, with_catch: bool) -> dict[str, dict[str, object]]:
    if not with_catch:
        return {name: _on_every_survey(stock, own) for name, own in _SURVEYS_ONLY.items()}
    return {
        name: _on_every_fleet(stock, catch) | _on_every_survey(stock, surveys)
        for name, (catch, surveys) in _BERG_NIELSEN.items()
        if stock.surveys or name != "unstructured-catch"
    }


def berg_nielsen_sets(stock: Stock, settings: object) -> dict[str, dict[str, dict[str, object]]]:
    """Returns the ready-made sets of a type whose catch and surveys are all lognormal."""
    return {"correlation": correlation_set(stock, with_catch=True)}
