"""A truth: the fit and the settings from which the true stocks are drawn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.evaluation_settings import TruthSettings
from caa_cli.analysis.reference_points.resampling import (
    FEWEST_PAIRS,
    lag_of,
    pairs_of,
    resampled_tables,
    resampled_years,
)
from caa_cli.arrays import Array
from caa_cli.engine.solution import solve
from caa_cli.engine.uncertainty import NormalApproximation
from caa_cli.engine.variables import Variables
from caa_cli.errors import CaaError, spans
from caa_cli.formats.document import At, Key
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.population import Population
from caa_cli.stock.spans import members
from caa_cli.stock.stock import Stock

_AS_IN_THE_EQUILIBRIUM = (
    "curves",
    "year_classes",
    "recruitment_lag",
    "autocorrelation",
    "biology_years",
    "selection_years",
)
_TOO_WIDE = 10  # times its estimate, for the upper end of an sd's interval


@dataclass(frozen=True, eq=False)
class Truth:
    name: str
    settings: TruthSettings
    model: NamedModel
    fit: Fit
    errors: NormalApproximation | None  # None where the estimates are taken
    wide_sds: list[str]  # the parameters of which it may draw absurd values
    equilibrium: EquilibriumSettings  # with the truth's own keys in their places
    year_classes: Array
    biology_years: range
    selection_years: list[int]
    blim: float

    @classmethod
    def of(
        cls,
        name: str,
        settings: TruthSettings,
        model: NamedModel,
        fit: Fit,
        stock: Stock,
        equilibrium: EquilibriumSettings,
        blim: float,
    ) -> Self:
        """Checks the settings against the fit of the `model` to this `stock`."""
        assert fit.population
        key = ("evaluation", "truths", name)
        own = {each: getattr(settings, each) for each in _AS_IN_THE_EQUILIBRIUM}
        own = {each: value for each, value in own.items() if value is not None}
        equilibrium = equilibrium.model_copy(update=own)
        at = _where_written(model.document.at, key, own)
        resampled_tables(fit.population, equilibrium, at)  # which refuses tables with gaps
        biology_years = resampled_years("biology_years", fit.stock, equilibrium, at)
        selection_years = resampled_years("selection_years", fit.stock, equilibrium, at)
        errors = None
        wide_sds = []
        if settings.uncertainty:
            likelihood = model.likelihood(stock, fit)
            errors = NormalApproximation(solve(likelihood.joint, likelihood.values_at(fit.working)))
            wide_sds = list(_wide_sds(errors, likelihood.model.unknowns.variables))
        return cls(
            name=name,
            settings=settings,
            model=model,
            fit=replace(fit, tables={}),
            errors=errors,
            wide_sds=wide_sds,
            equilibrium=equilibrium,
            year_classes=_year_classes(fit, equilibrium, bool(settings.year_classes), at),
            biology_years=range(biology_years[0], biology_years[-1] + 1),
            selection_years=[year for year in selection_years if fit.series["fbar"].at(year) > 0],
            blim=blim,
        )

    @property
    def population(self) -> Population:
        assert self.fit.population
        return self.fit.population

    @property
    def lag(self) -> int:
        return lag_of(self.equilibrium, self.fit.stock)


def factor_in(year: int, factors: Mapping[int, float], first_year: int) -> float:
    """Returns the factor that holds in a year. None does in the first."""
    begun = [since for since in factors if since <= year]
    return factors[max(begun)] if begun and year > first_year else 1.0


def _wide_sds(errors: NormalApproximation, variables: Variables) -> Iterator[str]:
    """Names the sds that are so uncertain that some true stocks will draw absurd ones."""
    parameters = [variables.parameters[index] for index in errors.parameters]
    estimates = errors.values[errors.parameters]
    upper_ends = errors.upper_ends([own.scale for own in parameters])
    for own, *working in zip(parameters, estimates, upper_ends, strict=True):
        estimate, high = map(own.scale.natural, working)
        is_sd = "sd" in own.description.split()
        is_of_f = "log F" in own.description  # the true F follows the rule, and takes no steps
        if is_sd and not is_of_f and high > max(_TOO_WIDE * estimate, 1):
            yield own.name


def _where_written(at: At, truth: Key, own_keys: Mapping[str, object]) -> At:
    """Points a message about the equilibrium at the truth, unless the key is inherited from it."""

    def place(key: Key) -> str:
        is_inherited = len(key) > 1 and key[1] not in own_keys
        return at(key if is_inherited else (*truth, *key[1:]))

    return place


def _year_classes(fit: Fit, settings: EquilibriumSettings, are_own: bool, at: At) -> Array:
    """Returns the pairs' spawning years. A truth's own may have recruits after the last catch."""
    if not are_own:
        return pairs_of(fit, settings, at).year_classes
    where = at(("equilibrium", "year_classes"))
    possible = range(
        fit.stock.years.start, fit.last_seen_recruits + 1 - lag_of(settings, fit.stock)
    )
    if any(span.reaches_beyond(possible) for span in settings.year_classes):
        raise CaaError(f"{where} must lie within {spans(possible)}, whose recruits are estimated.")
    years = [
        year for year in members(settings.year_classes, possible) if fit.series["ssb"].at(year) > 0
    ]
    if len(years) < FEWEST_PAIRS:
        raise CaaError(f"{where} has {len(years)}, but needs {FEWEST_PAIRS} or more. Add some.")
    return np.array(years)
