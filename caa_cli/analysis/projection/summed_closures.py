"""A model of the fleets' sum cannot take a closed fleet out of its means, and says so."""

from collections.abc import Collection, Iterator

from caa_cli.errors import spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock


def closure_warnings(whole: Stock, fit: Fit, years: Collection[int], section: str) -> Iterator[str]:
    """Names each closed fleet that fished in `years`, whose means the `section` uses."""
    if len(fit.stock.fleets) == len(whole.fleets):
        return
    last = whole.last_catch_year
    for fleet in whole.fleets:
        is_closed = last in fleet.closed_years and last not in whole.closed_years
        if is_closed and (fished := set(years) - set(fleet.closed_years)):
            yield (
                f'The fleet "{fleet.name}" was closed in {last}, but this model fits the fleets as '
                f"one, so its selection, weights and discards of {spans(fished)} are still in the "
                f"{section}. To leave it out, set {section}.selection_years and biology_years to "
                "years in which it was closed."
            )
