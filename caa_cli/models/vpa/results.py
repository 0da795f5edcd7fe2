"""What only a VPA reports: year effects, the oldest age's ratios, and a short plus group."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array, Row, table_of
from caa_cli.engine.terms import resolve
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Check
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Optimum, OwnResults
from caa_cli.models.parts.error_equations import LogPrediction
from caa_cli.models.parts.lognormal_fleets import LognormalSurvey
from caa_cli.models.vpa.equations import HIGHEST_F
from caa_cli.models.vpa.oldest_age import Ratios
from caa_cli.models.vpa.settings import VpaSettings


def vpa_results(
    fleets: Sequence[LognormalSurvey], ratios: Ratios, settings: VpaSettings, optimum: Optimum
) -> OwnResults:
    components: list[Row] = []
    effects = []
    for fleet, predicted in zip(fleets, optimum.predictions, strict=True):
        if fleet.errors.by_age.structure == "compound-symmetry":
            own = _variance_components(fleet, optimum.values)
            components.append({"fleet": fleet.name, **own})
            effects += _year_effects(fleet, predicted, optimum.values, own["phi"])
    tables = {}
    facts = {}
    if components:
        tables = {"year_effects": table_of(effects), "variance_components": table_of(components)}
        for name in ("phi", "sigma_squared"):
            facts[name] = {row["fleet"]: row[name] for row in components}
    if ratios.vary_by_year:
        tables["oldest_age_ratios"] = ratios.table(optimum.values, optimum.checklist)
    runs_forward = optimum.population.stock.plus_group and settings.plus_group_method == "forward"
    return OwnResults(tables, facts, _plus_group_checks(optimum.population) if runs_forward else ())


def _variance_components(fleet: LognormalSurvey, values: Array) -> dict[str, float]:
    """Returns phi and sigma squared, as means over the ages where these differ in their sd."""
    errors = resolve(fleet.errors, values)
    variance = float(np.mean(errors.usual_sd() ** 2))
    rho = float(errors.by_age.rho[0])
    return {"phi": rho * variance, "sigma_squared": (1 - rho) * variance, "correlation": rho}


def _year_effects(
    fleet: LognormalSurvey, predicted: LogPrediction, values: Array, phi: float
) -> list[Row]:
    """Returns each year effect's conditional mean: with one sd and no weights, that of Eq. 8."""
    rho = resolve(fleet.errors.by_age, values).rho[0]
    loadings = np.sqrt(rho) * fleet.cell_sd(predicted, values)
    residuals = np.nan_to_num(fleet.log_errors(predicted))
    solved = np.linalg.solve(fleet.covariances(predicted, values), residuals[:, :, None])[:, :, 0]
    effects = np.sqrt(phi) * (loadings * solved).sum(axis=1)
    return [
        {"fleet": fleet.name, "year": year, "effect": float(effect)}
        for year, effect, used in zip(fleet.data.years, effects, fleet.used, strict=True)
        if used.any()
    ]


def _plus_group_checks(population: Population) -> tuple[Check, ...]:
    is_short = population.fishing_mortality[:, -1] > HIGHEST_F - 1e-3
    if not is_short.any():
        return ()
    message = (
        "The plus group has too few fish for its catch in "
        f"{named('year', np.array(population.f_years)[is_short])}, "
        f"so its F is held at {HIGHEST_F:g}. Try plus_group_method: oldest-age-f."
    )
    return (Check("data", False, message),)
