"""Lognormal fleets: one piece of code for the catch and the surveys of every model type that has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from caa_cli.arrays import Array, Table, Value
from caa_cli.engine.densities import Density, Normal
from caa_cli.engine.scales import SD, Log
from caa_cli.engine.terms import Inputs, Term
from caa_cli.engine.variables import Ref
from caa_cli.errors import cells_named, counted
from caa_cli.formats.document import Key
from caa_cli.models.parameters.declarations import Draft, Family
from caa_cli.models.parts.correlation import covariance_term
from caa_cli.models.parts.coverage import over
from caa_cli.models.parts.sampling import Sampling, State, tables_for
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.stock import Survey

POWER = Log(0.05, 20.0, spread=0.05)

MOST_ZEROS_LISTED = 3


class Prediction(Protocol):
    """A fleet's part of a model's equation."""

    def __call__(self, state: State, x: Mapping[str, Value], /) -> dict[str, Value]: ...


class Fleet(Protocol):
    name: str
    ages: range | None
    used: Array  # by year and age
    prediction: Prediction
    by_year: Inputs
    common: Inputs

    @property
    def observations(self) -> int: ...

    def fingerprint(self) -> bytes:
        """The observations that enter the likelihood."""

    def densities(self, term: Term) -> list[Density]: ...

    def labels(self) -> list[tuple[str, list[int | None]]]:
        """For each density, what kind of observation it holds and the age of each column."""

    def residuals(self, outputs: Mapping[str, Array], values: Array) -> Table: ...

    def draw(self, outputs: Mapping[str, Array], values: Array, rng: np.random.Generator) -> Array:
        """New observations by year and age, NaN where the table is to keep what it has."""


@dataclass(frozen=True)
class IndexPrediction:
    name: str
    sampling: Sampling
    has_power: bool

    def __call__(self, state: State, x: Mapping[str, Value]) -> dict[str, Value]:
        log_abundance = self.sampling.log_abundance(state, x)
        if self.has_power:
            log_abundance = log_abundance * np.exp(x[f"<{self.name}> log power"])
        return {f"<{self.name}>": x[f"<{self.name}> log q"] + log_abundance}


@dataclass(frozen=True)
class CatchPrediction:
    first: int
    last: int

    def __call__(self, state: State, x: Mapping[str, Value]) -> dict[str, Value]:
        log_catch = state.log_catch(slice(self.first, self.last + 1))
        return {"<catch>": log_catch + state.log_catch_shift - x.get("log_multiplier", 0.0)}


class LognormalFleet:
    """Log observations that are normal around their prediction, and correlated between ages within a year."""

    log_q: Ref  # a survey's
    log_power: Ref

    def __init__(
        self,
        draft: Draft,
        name: str,
        settings: ErrorSettings,
        observed: Array,
        weights: Array,
        ages: range | None,
        prediction: Prediction,
    ) -> None:
        self.name, self.ages, self.observed, self.prediction = name, ages, observed, prediction
        self.years = range(draft.stock.years.start, draft.stock.years.start + len(observed))
        self.weights = np.where(observed > 0, weights, 0.0)
        self.used = self.weights > 0
        self.by_year: Inputs = {}
        self.common: Inputs = {}
        self.structure = settings.correlation if ages and len(ages) > 1 else "independent"
        key, columns = fleet_key(name), ages or draft.stock.ages[:1]
        family = Family((*key, "sd_groups"), name, "sd", "observation sd", SD)
        self.sd = sd = draft.by_group(
            family, settings.sd_groups if ages else settings.sd_groups.for_one_value(), columns, 0.4
        )
        self.covariance = covariance_term(draft, key, name, columns, sd, self.structure, settings.distance_groups)
        self._notice_zeros(draft, weights)

    @property
    def observations(self) -> int:
        return int(self.used.sum())

    def fingerprint(self) -> bytes:
        row, column = np.nonzero(self.weights)
        return np.column_stack([row, column + min(self.ages or [0]), self.observed[row, column]]).tobytes()

    def densities(self, term: Term) -> list[Density]:
        log_observed = np.log(np.where(self.used, self.observed, 1.0))
        return (
            [Normal(term, f"<{self.name}>", self.covariance, log_observed, self.weights)] if self.observations else []
        )

    def labels(self) -> list[tuple[str, list[int | None]]]:
        return [self._label] if self.observations else []

    @property
    def _label(self) -> tuple[str, list[int | None]]:
        return ("numbers", [*self.ages]) if self.ages else ("biomass", [None])

    def errors(self, outputs: Mapping[str, Array]) -> Array:
        """Log observed less log fitted, NaN where nothing is used."""
        return np.asarray(np.log(np.where(self.used, self.observed, np.nan)) - outputs[f"<{self.name}>"])

    def covariances(self, values: Array) -> Array:
        """Each year's covariance, with 1 on the diagonal and nothing else for a cell that is not used."""
        used = self.used
        scale = used / np.sqrt(np.where(used, self.weights, 1.0))
        shared = self.covariance.evaluate(values)["covariance"]
        return np.asarray(shared * scale[:, :, None] * scale[:, None, :] + np.eye(len(shared)) * ~used[:, :, None])

    def residuals(self, outputs: Mapping[str, Array], values: Array) -> Table:
        errors = self.errors(outputs)
        variances, axes = np.linalg.eigh(self.covariances(values))
        inverse_root = (axes / np.sqrt(np.maximum(variances, 1e-300))[:, None, :]) @ axes.swapaxes(1, 2)
        standardised = (inverse_root @ np.nan_to_num(errors)[:, :, None])[:, :, 0]
        columns = (self.observed, np.exp(outputs[f"<{self.name}>"]), errors, standardised)
        kind, ages = self._label
        return residual_table(self.name, kind, self.years, ages, self.used, *columns)

    def draw(self, outputs: Mapping[str, Array], values: Array, rng: np.random.Generator) -> Array:
        noise = np.linalg.cholesky(self.covariances(values)) @ rng.standard_normal((*self.weights.shape, 1))
        return np.where(self.used, np.exp(outputs[f"<{self.name}>"] + noise[:, :, 0]), np.nan)

    def correlations(self, values: Array) -> list[dict[str, Any]]:
        matrix = self.covariance.evaluate(values)["correlation"].tolist()
        return [
            {"fleet": self.name, "age": age} | dict(zip(map(str, self.ages or ()), row, strict=True))
            for age, row in zip(self.ages or (), matrix, strict=False)
        ]

    def _notice_zeros(self, draft: Draft, weights: Array) -> None:
        zeros = (self.observed == 0) & (weights > 0)
        if self.name == "catch":
            zeros &= draft.stock.is_open(self.years)[:, None]
        if count := int(zeros.sum()):
            subject = "The catch" if self.name == "catch" else f'Survey "{self.name}"'
            where = cells_named(zeros, self.years, self.ages) if count <= MOST_ZEROS_LISTED else "caa check lists them"
            draft.notices.append(
                f"{subject} has {counted(count, 'zero')}, which a lognormal likelihood leaves out ({where})."
            )


def fleet_key(name: str) -> Key:
    return ("catch",) if name == "catch" else ("surveys", name)


def residual_table(fleet: str, kind: str, years: range, ages: list[int | None], used: Array, *columns: Array) -> Table:
    """`columns` are the observed and fitted values, the residuals and the standardised residuals."""
    rows, cells = np.nonzero(used)
    keys: Table = {
        "fleet": [fleet] * len(rows),
        "kind": [kind] * len(rows),
        "year": (rows + years.start).tolist(),
        "age": [ages[cell] for cell in cells],
    }
    names = ("observed", "fitted", "residual", "standardised")
    return keys | {name: column[used].tolist() for name, column in zip(names, columns, strict=True)}


def catch_fleet(draft: Draft, settings: ErrorSettings, ages: range) -> LognormalFleet:
    stock = draft.stock
    first, last = ages[0] - stock.ages[0], ages[-1] - stock.ages[0]
    observed, weights = (table[:, first : last + 1] for table in (stock.catch, stock.catch_observation_weights))
    return LognormalFleet(draft, "catch", settings, observed, weights, ages, CatchPrediction(first, last))


def survey_fleet(
    draft: Draft, survey: Survey, settings: SurveySettings, years: range, rough: State, usable: Array | bool = True
) -> LognormalFleet:
    """A survey over the model's `years`, with its catchability started from the `rough` population."""
    name, sampling = survey.name, Sampling.of(survey, draft.stock)
    observed, weights = over(survey.index, years), over(survey.weights, years, 1.0) * usable
    prediction = IndexPrediction(name, sampling, settings.power_groups != SurveySettings().power_groups)
    fleet = LognormalFleet(draft, name, settings, observed, weights, survey.ages, prediction)
    fleet.by_year = tables = tables_for(draft, survey, years)
    used = fleet.used
    log_ratio = np.where(used, np.log(np.where(used, observed, 1.0)) - sampling.log_abundance(rough, tables), 0.0)
    overall = log_ratio.sum() / max(used.sum(), 1)
    q = np.exp(np.where(used.any(axis=0), log_ratio.sum(axis=0) / np.maximum(used.sum(axis=0), 1), overall))
    ages, key = survey.ages or draft.stock.ages[:1], fleet_key(name)
    groups = settings.catchability_groups if survey.ages else settings.catchability_groups.for_one_value()
    catchability = Family((*key, "catchability_groups"), name, "catchability", "catchability")
    power = Family((*key, "power_groups"), name, "power", "catchability power", POWER)
    log_q = draft.by_group(catchability, groups, ages, q)
    fleet.log_q, fleet.log_power = log_q, draft.by_group(power, settings.power_groups, ages, 1.0, otherwise=1.0)
    fleet.common = {f"<{name}> log q": log_q, f"<{name}> log power": fleet.log_power}
    for variable in dict.fromkeys(log_q.index.tolist()):
        parameter = draft.variables.parameters[variable]
        if used[:, log_q.index == variable].sum() == 1 and "in the group" not in parameter.description:
            draft.warnings.append(
                f"The {parameter.description} cannot be estimated from one observation, which it fits exactly. "
                "Share it with a neighbouring age in catchability_groups."
            )
    return fleet
