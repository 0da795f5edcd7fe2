"""What the equilibrium takes from a fit: the stock-recruit pairs, and the years to resample."""

from dataclasses import replace
from typing import Literal

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.future_selection import is_in_selection
from caa_cli.analysis.projection.summed_closures import closure_warnings
from caa_cli.analysis.reference_points.curves import Pairs
from caa_cli.analysis.reference_points.equilibrium import Resampled
from caa_cli.arrays import Array, mean_of_present, over
from caa_cli.errors import CaaError, spans
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.stock.fleets import CatchFleet
from caa_cli.stock.means import from_nearest_year
from caa_cli.stock.spans import chosen_years, members
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import FleetBiology, total, whole_fishery

FEWEST_PAIRS = 5
RESAMPLED_YEARS = 5
_KEY = ("equilibrium",)


def lag_of(settings: EquilibriumSettings, stock: Stock) -> int:
    return stock.ages[0] if settings.recruitment_lag is None else settings.recruitment_lag


def pairs_of(fit: Fit, settings: EquilibriumSettings, at: At) -> Pairs:
    stock = fit.stock
    if fit.population is None or not np.isfinite(fit.series["ssb"].estimate).any():
        raise CaaError(
            f"{at(())}: reference points need a model of a population, "
            f"with maturity and stock_weight for its SSB. {fit.name} is none."
        )
    lag = lag_of(settings, stock)
    possible = stock.catch_years[: max(len(stock.catch_years) - lag, 0)]
    if any(span.first not in stock.catch_years for span in settings.year_classes):
        place = at((*_KEY, "year_classes"))
        raise CaaError(f"{place} must start within {spans(stock.catch_years)}.")
    chosen = members(settings.year_classes, possible) if settings.year_classes else possible
    years = np.array(chosen, dtype=int)
    ssb = fit.series["ssb"].estimate[years - stock.years.start]
    recruits = fit.series["recruitment"].estimate[years + lag - stock.years.start]
    is_known = (ssb > 0) & (recruits > 0)
    if is_known.sum() < FEWEST_PAIRS:
        raise CaaError(
            f"{at(_KEY)} has {is_known.sum()} pairs of SSB and recruits, "
            f"but needs {FEWEST_PAIRS} or more. Add year classes."
        )
    return Pairs(years[is_known], ssb[is_known], recruits[is_known])


def resampled_tables(estimated: Population, settings: EquilibriumSettings, at: At) -> Resampled:
    stock = estimated.stock
    state = estimated.state

    biology = np.array(resampled_years("biology_years", stock, settings, at)) - stock.years.start
    fished = np.array(resampled_years("selection_years", stock, settings, at)) - stock.years.start
    f_by_fleet = _f_of_open_fleets(estimated, fished)
    fbar = stock.fbar(state, total(f_by_fleet))
    fished = fished[fbar[fished] > 0]
    selection = total(f_by_fleet)[fished] / fbar[fished, None]

    # A selection year has its own shares of the fleets, and a biology year has their mean.
    by_fleet = [
        with_tables_where_none_were_caught(tables, fleet, estimated.years, biology)
        for tables, fleet in zip(state.biology.by_fleet, stock.fleets, strict=True)
    ]
    as_fished = whole_fishery(by_fleet, f_by_fleet)
    as_usual = whole_fishery(by_fleet, [f[fished].mean(axis=0) for f in f_by_fleet])
    has_split = stock.has("landed_fraction")
    landed_fraction = as_fished.landed_fraction[fished] if has_split else 1.0
    landings_weight = as_usual.fish_weight("landings" if has_split else "catch")[biology]
    landed_fraction = np.where(selection > 0, landed_fraction, 0.0)
    spawning_weight = without_zeros(state.biology.spawner_weight[biology])
    is_weighed = stock.fbar_weighting == "biomass"
    tables = Resampled(
        natural_mortality=state.biology.natural_mortality[biology],
        maturity=state.biology.maturity[biology],
        stock_weight=state.biology.stock_weight[biology] if is_weighed else spawning_weight,
        spawning_weight=spawning_weight,
        landings_weight=np.where(landed_fraction.any(axis=0), landings_weight, 0.0),
        selection=selection,
        landed_fraction=landed_fraction,
        f_before_spawning=as_fished.f_before_spawning[fished].mean(axis=0),
        m_before_spawning=state.biology.m_before_spawning[biology].mean(axis=0),
    )
    is_complete = all(np.isfinite(table).all() for table in records.flatten(tables)[0])
    if not (is_complete and tables.natural_mortality[:, -1].all()):
        raise CaaError(
            f"{at(_KEY)} needs catch.weight, and all the biology with an M above 0, "
            "in the years that it resamples. Complete the tables, or choose other years."
        )
    return tables


def _f_of_open_fleets(estimated: Population, rows: Array) -> list[Array]:
    """Returns each fleet's F. One closed in the last of these years has none, as in a forecast."""
    years = [estimated.years[row] for row in rows]
    by_fleet = zip(estimated.stock.fleets, estimated.state.f_by_fleet, strict=True)
    return [f * is_in_selection(fleet, years) for fleet, f in by_fleet]


def with_tables_where_none_were_caught(
    tables: FleetBiology, fleet: CatchFleet, years: range, rows: Array
) -> FleetBiology:
    """Fills a fleet's tables where it caught nothing, since its usual F counts there too.

    A weight of 0 or none becomes that age's mean of the others in `rows`, or else its latest.
    """
    has_no_catch = ~(over(fleet.numbers, years) > 0)

    def filled(weight: Array) -> Array:
        measured = np.where(weight > 0, weight, np.nan)
        usual = mean_of_present(measured[rows])
        usual = np.where(np.isnan(usual), from_nearest_year(measured, otherwise=0.0), usual)
        return np.where((weight == 0) | (np.isnan(weight) & has_no_catch), usual, weight)

    is_closed = np.isin(years, fleet.closed_years)
    landed = np.where(is_closed[:, None], np.nan, tables.landed_fraction)
    known_landed = from_nearest_year(landed, otherwise=1.0)
    return replace(
        tables,
        catch_weight=filled(tables.catch_weight),
        landings_weight=filled(tables.fish_weight("landings")),
        landed_fraction=np.where(has_no_catch, known_landed, landed),
    )


def without_zeros(weights: Array) -> Array:
    """Replaces each zero by that age's mean of the others."""
    usual = mean_of_present(np.where(weights > 0, weights, np.nan))
    return np.where(weights == 0, np.nan_to_num(usual), weights)


def resampled_years(
    key: Literal["biology_years", "selection_years"],
    stock: Stock,
    settings: EquilibriumSettings,
    at: At,
) -> list[int]:
    """Returns the years that `key` chooses, or the last few. A closed year has no selection."""
    place = at(("equilibrium", key))
    span = getattr(settings, key)
    years = list(chosen_years(span, stock.catch_years, stock.catch_years, place))
    if key == "selection_years":
        years = [year for year in years if year not in stock.closed_years]
    if not years:
        raise CaaError(f"{place} has no year with fishing. Choose others.")
    return years if span else years[-RESAMPLED_YEARS:]


def closures_in_equilibrium(
    assessment: Assessment, fit: Fit, settings: EquilibriumSettings
) -> list[str]:
    at = assessment.document.at
    years = set(resampled_years("biology_years", fit.stock, settings, at))
    years |= set(resampled_years("selection_years", fit.stock, settings, at))
    return list(closure_warnings(assessment.stock, fit, years, "equilibrium"))
