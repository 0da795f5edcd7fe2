"""What only an sca reports: its catchability, its totals, and spawners that no fleet selects."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.arrays import Table, rows_of
from caa_cli.engine.terms import resolve
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Check
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Optimum, OwnResults
from caa_cli.models.sca.compositions import CompositionFleet
from caa_cli.models.sca.equations import Cohorts

BARELY = 0.1  # of a fleet's highest selectivity
MOST_HIDDEN = 0.2


def sca_results(
    cohorts: Cohorts, fleets: Sequence[CompositionFleet], is_free: bool, optimum: Optimum
) -> OwnResults:
    totals = [row for row in rows_of(optimum.residuals) if row["kind"] == "total"]
    tables = {
        "catchability": _catchability(
            resolve(cohorts, optimum.values), optimum.population, is_free
        ),
        "totals": {
            name: [row[name] for row in totals] for name in ("fleet", "year", "observed", "fitted")
        },
    }
    oldest_selected = {}
    for fleet in fleets:
        if fleet.ages:
            curve = resolve(fleet.predictor.selectivity, optimum.values).at_age()
            oldest_selected[fleet.name] = fleet.ages[
                np.flatnonzero(curve >= BARELY * curve.max())[-1]
            ]
    return OwnResults(tables, checks=_hidden_fish(optimum.population, oldest_selected))


def _catchability(cohorts: Cohorts, population: Population, is_free: bool) -> Table:
    stock = population.stock
    rows = np.arange(len(stock.catch_years))
    abundance = cohorts.relative_abundance(population.estimate.log_n[rows])
    f = cohorts.intensity.in_years(rows, abundance)
    effort = stock.yearly("effort")
    q = (
        f / np.where(effort > 0, effort, np.nan)
        if is_free
        else np.exp(cohorts.intensity.log_q(rows, abundance))
    )
    return {
        "year": list(stock.catch_years),
        "effort": effort.tolist(),
        "catchability": q.tolist(),
        "f": f.tolist(),
    }


def _hidden_fish(population: Population, oldest_selected: Mapping[str, int]) -> tuple[Check, ...]:
    """Warns where much of the last catch year's spawners are older than any fleet selects."""
    stock = population.stock
    if any(
        s.ages and s.plus_group and oldest_selected[s.name] == s.ages[-1] for s in stock.surveys
    ):
        return ()  # that survey's plus group holds all the older fish
    row = len(stock.catch_years) - 1
    numbers = population.numbers[row]
    spawners = numbers * population.tables.maturity[row] * population.tables.stock_weight[row]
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
