"""The years that the equilibrium resamples."""

from typing import Literal

from caa_cli.analysis.forecast.basis import At
from caa_cli.analysis.reference_points.settings import EquilibriumSettings
from caa_cli.errors import CaaError
from caa_cli.stock.spans import chosen_years
from caa_cli.stock.stock import Stock

RESAMPLED_YEARS = 5


def resampled_years(
    key: Literal["biology_years", "selection_years"],
    stock: Stock,
    settings: EquilibriumSettings,
    at: At,
) -> list[int]:
    """A closed year has no selection."""
    place = at(("equilibrium", key))
    span = getattr(settings, key)
    years = list(chosen_years(span, stock.catch_years, stock.catch_years, place))
    if key == "selection_years":
        years = [year for year in years if year not in stock.closed_years]
    if not years:
        raise CaaError(f"{place} has no year with fishing. Choose others.")
    return years if span else years[-RESAMPLED_YEARS:]
