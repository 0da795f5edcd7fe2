"""What only an sca reports: its catchability, its totals, and spawners that no fleet selects."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.arrays import Table, joined, rows_of
from caa_cli.engine.terms import resolve
from caa_cli.errors import named
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.fit import Check
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Optimum, OwnResults
from caa_cli.models.sca.compositions import CompositionFleet
from caa_cli.models.sca.equations import Cohorts, Years
from caa_cli.models.sca.settings import ScaSettings
from caa_cli.stock.stock import Stock

BARELY = 0.1  # of a fleet's highest selectivity
MOST_HIDDEN = 0.2


def sca_results(
    dynamics: Cohorts | Years,
    fleets: Sequence[CompositionFleet],
    is_free: Sequence[bool],
    settings: ScaSettings,
    optimum: Optimum,
) -> OwnResults:
    population = optimum.population
    estimated = resolve(dynamics, optimum.values)
    years = estimated.years() if isinstance(estimated, Cohorts) else estimated
    stock = population.stock
    by_fleet = [_catchability(years, stock, number, free) for number, free in enumerate(is_free)]
    rows = [row for row in rows_of(optimum.residuals) if row["kind"] == "total"]
    totals = {name: [row[name] for row in rows] for name in ("fleet", "year", "observed", "fitted")}
    oldest_selected = {}
    for fleet in fleets:
        if fleet.ages and fleet.selectivity:
            curve = np.atleast_2d(resolve(fleet.selectivity, optimum.values).at_age())[-1]
            oldest_column = np.flatnonzero(curve >= BARELY * curve.max())[-1]
            oldest_selected[fleet.name] = fleet.ages[oldest_column]
    checks = _hidden_fish(population, oldest_selected) + _too_high_f(population, settings.highest_f)
    return OwnResults({"catchability": joined(by_fleet), "totals": totals}, checks=checks)


def _too_high_f(population: Population, highest_f: float | None) -> tuple[Check, ...]:
    highest = np.max(population.estimate.f_by_fleet, axis=(0, 2))[: len(population.f_years)]
    if highest_f is None or highest.max() <= highest_f:
        return ()
    years = named_years(population.f_years, highest > highest_f)
    message = (
        f"F exceeds highest_f, {highest_f:g}, in {years}. "
        "ASAP would hold it down there, and so give other numbers."
    )
    return (Check("fishing mortality", False, message),)


def _catchability(years: Years, stock: Stock, number: int, is_free: bool) -> Table:
    count = len(stock.catch_years)
    fleet = stock.fleets[number]
    intensity = years.fleets[number].intensity
    abundance = years.relative_abundance(years.log_n)
    f = intensity.full_f(abundance)[:count]
    effort = stock.with_only(fleet).yearly("effort")
    q = f / np.where(effort > 0, effort, np.nan) if is_free else intensity.q(abundance)[:count]
    whose: Table = {"fleet": [fleet.name] * count} if stock.has_named_fleets else {}
    return whose | {
        "year": list(stock.catch_years),
        "effort": effort.tolist(),
        "catchability": q.tolist(),
        "f": f.tolist(),
    }


def _hidden_fish(population: Population, oldest_selected: Mapping[str, int]) -> tuple[Check, ...]:
    """Warns where much of the last catch year's spawners are older than any fleet selects."""
    stock = population.stock
    for survey in stock.surveys:
        if survey.ages and survey.plus_group and oldest_selected[survey.name] == survey.ages[-1]:
            return ()  # that survey's plus group holds all the older fish
    row = len(stock.catch_years) - 1
    numbers = population.numbers[row]
    spawners = numbers * population.tables.maturity[row] * population.tables.spawner_weight[row]
    amounts = spawners if spawners.sum() > 0 else numbers
    is_hidden = np.array(stock.ages) > max(oldest_selected.values())
    share = amounts[is_hidden].sum() / amounts.sum()
    if not share > MOST_HIDDEN:
        return ()
    message = (
        f"{share:.0%} of the {'SSB' if amounts is spawners else 'number of fish'} in "
        f"{stock.last_catch_year} is at {named('age', np.array(stock.ages)[is_hidden])}, which "
        "every fleet barely selects, so no data confirm those fish. "
        "Let the older ages share one selectivity."
    )
    return (Check("selectivity", False, message),)
