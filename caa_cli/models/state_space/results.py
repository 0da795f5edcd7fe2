"""What only the state-space model reports: the tables of biology that it estimates."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Z_95, over, table_of
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Optimum, OwnResults
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.state_space.biology_fields import BiologyField


def state_space_results(declared: Sequence[BiologyField], optimum: Optimum) -> OwnResults:
    if not declared:
        return OwnResults()
    population = optimum.population
    se = _standard_errors(population)
    catch_weights = iter(se.log_catch_weights)
    of_stock = {
        "stock_weight": se.log_stock_weight,
        "maturity": se.logit_maturity,
        "natural_mortality": se.log_natural_mortality,
    }
    rows = []
    for each in declared:
        states = each.prior.states.at(optimum.values)
        own_se = next(catch_weights) if each.fleet else of_stock[each.table]
        margin = Z_95 * over(own_se, each.years)
        with_interval = np.array([states, states - margin, states + margin])
        estimate, low, high = each.scale.natural(with_interval)
        columns = {"observed": each.observed, "estimate": estimate, "low": low, "high": high}
        for row, year in enumerate(each.years):
            for column, age in enumerate(population.stock.ages):
                labels = {"table": each.table, "fleet": each.fleet, "year": year, "age": age}
                cells = {name: float(values[row, column]) for name, values in columns.items()}
                rows.append({**labels, **cells})
    return OwnResults({"biology": table_of(rows)})


def _standard_errors(population: Population) -> BiologyFields:
    """Returns the fields' standard errors in the model's years, and then in the later ones."""
    yearly_variances = population.yearly_covariance.diagonal(axis1=1, axis2=2)
    own = population.estimate.like(yearly_variances).biology_fields
    assert own
    variances = [own.row()]
    if population.later_uncertainty:
        variances.append(population.later_uncertainty.within_blocks().diagonal(axis1=1, axis2=2))
    return own.like(np.sqrt(np.maximum(np.vstack(variances), 0.0)))
