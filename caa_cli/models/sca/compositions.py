"""Fleets with a lognormal total and a multinomial age composition: equations T3.2 to T3.5."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, Value
from caa_cli.engine.densities import Density, Multinomial, Normal
from caa_cli.engine.terms import Inputs, Term
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.models.parameters.declarations import Draft, whose
from caa_cli.models.parts.lognormal_fleets import Prediction, fleet_key, residual_table
from caa_cli.models.parts.processes import known_sd
from caa_cli.models.parts.sampling import Sampling, State
from caa_cli.models.sca.selectivity import Selectivity
from caa_cli.models.sca.settings import ByYear, FleetSettings
from caa_cli.stock.population import TINY
from caa_cli.stock.sampling import sampled_numbers


@dataclass(frozen=True)
class CompositionPrediction:
    name: str
    sampling: Sampling | None  # None for the fishery
    selectivity: Selectivity

    def __call__(self, state: State, x: Mapping[str, Value]) -> dict[str, Value]:
        if self.sampling is None:
            log_expected = state.log_catch()
        else:
            log_q = x[f"{self.name} log q"] + np.log(self.selectivity(x[f"{self.name} selectivity"]) + TINY)
            log_expected = log_q + self.sampling.log_abundance(state, x)
        log_total = np.log((np.exp(log_expected) * x[f"{self.name} counted"]).sum(axis=-1, keepdims=True))
        return {f"{self.name} total": log_total, f"{self.name} shares": log_expected - log_total}


class CompositionFleet:
    """A year's total and proportions are over the ages that it has. `total` serves years that have none."""

    def __init__(
        self,
        draft: Draft,
        settings: FleetSettings,
        prediction: CompositionPrediction,
        ages: range | None,
        observed: Array,
        weights: Array,
        total: Array | float = np.nan,
    ) -> None:
        self.name, self.ages, self.selectivity = prediction.name, ages, prediction.selectivity
        self.prediction: Prediction = prediction
        self.years = range(draft.stock.years.start, draft.stock.years.start + len(observed))
        caught = np.array(self.selectivity.caught)
        self.present = np.isfinite(observed) & (weights > 0) & caught
        self.observed = np.where(self.present, observed, 0.0)
        sums, has_ages = self.observed.sum(axis=1), self.present.any(axis=1)
        self.total = np.where(has_ages, sums, total)
        self.shares = self.observed / np.where(sums > 0, sums, np.inf)[:, None]
        key, active = fleet_key(self.name), self.total > 0
        sd = _by_year(draft, (*key, "sd"), settings.sd, self.years, np.isfinite(self.total))
        self.sample_size = _by_year(draft, (*key, "sample_size"), settings.sample_size, self.years, has_ages)
        self.sample_size *= (sums > 0) & (self.present.sum(axis=1) > 1)
        if (sd[active] == 0).any():
            draft.fault((*key, "sd"), "must be above 0 in every year that has a total.")
        weight = np.where(has_ages, (weights * self.present).sum(axis=1) / np.maximum(self.present.sum(axis=1), 1), 1.0)
        self.precision = np.where(active & (sd > 0), weight / np.where(sd > 0, sd, 1.0) ** 2, 0.0)
        self.used = self.present & ((self.sample_size > 0) | (active & (self.present.sum(axis=1) == 1)))[:, None]
        self.by_year: Inputs = {f"{self.name} counted": np.where(has_ages[:, None], self.present, caught).astype(float)}
        self.common: Inputs = {}
        if (zero := (self.total == 0) & (draft.stock.is_open(self.years) | (self.name != "catch"))).any():
            years = named("year", np.array(self.years)[zero])
            draft.notices.append(
                f"The total{whose(self.name)} is 0 in {years}, which a lognormal likelihood leaves out."
            )

    @property
    def observations(self) -> int:
        return int((self.precision > 0).sum() + (self.present.sum(axis=1) - 1)[self.sample_size > 0].sum())

    def fingerprint(self) -> bytes:
        return np.column_stack([np.nan_to_num(self.total), self.shares * self.sample_size[:, None]]).tobytes()

    def densities(self, term: Term) -> list[Density]:
        log_total = np.log(np.where(self.precision > 0, self.total, 1.0))
        total = Normal(term, f"{self.name} total", known_sd(1.0), log_total, self.precision)
        shares = Multinomial(term, f"{self.name} shares", self.shares * self.sample_size[:, None], self.present)
        both: list[Density] = [total, shares]
        return both[: len(self.labels())]

    def labels(self) -> list[tuple[str, list[int | None]]]:
        both: list[tuple[str, list[int | None]]] = [("total", [None]), ("proportion", [*(self.ages or ())])]
        return both[: 2 if self.sample_size.any() else int(self.precision.any())]

    def residuals(self, outputs: Mapping[str, Array], values: Array) -> Table:
        fitted, total = np.exp(outputs[f"{self.name} total"]), self.total[:, None]
        error, used = np.log(total / fitted), self.precision[:, None] > 0
        standardised = error * np.sqrt(self.precision[:, None])
        totals = residual_table(self.name, "total", self.years, [None], used, total, fitted, error, standardised)
        shares = np.exp(outputs[f"{self.name} shares"])
        error, used = self.shares - shares, self.present & (self.sample_size > 0)[:, None]
        pearson = error * np.sqrt(self.sample_size[:, None] / (shares * (1 - shares)))
        at_age = residual_table(
            self.name, "proportion", self.years, [*(self.ages or ())], used, self.shares, shares, error, pearson
        )
        return {name: totals[name] + at_age[name] for name in totals}

    def effective_sample_sizes(self, outputs: Mapping[str, Array]) -> list[dict[str, Any]]:
        """McAllister and Ianelli's: the size at which a multinomial would vary as much as the residuals do."""
        shares = np.exp(outputs[f"{self.name} shares"]) * self.present
        implied = (shares * (1 - shares)).sum(axis=1) / ((self.shares - shares) ** 2).sum(axis=1)
        return [
            {"fleet": self.name, "year": year, "sample_size": float(given), "effective_sample_size": float(found)}
            for year, given, found in zip(self.years, self.sample_size, implied, strict=True)
            if given > 0
        ]

    def draw(self, outputs: Mapping[str, Array], values: Array, rng: np.random.Generator) -> Array:
        sd = 1 / np.sqrt(np.where(self.precision > 0, self.precision, np.inf))
        expected = np.exp(outputs[f"{self.name} total"] + outputs[f"{self.name} shares"]) * self.present
        drawn = sampled_numbers(expected, sd, self.sample_size, rng)
        return np.where(self.present & (self.precision > 0)[:, None], drawn, np.nan)


def _by_year(draft: Draft, key: Key, given: ByYear, years: range, has_data: Array) -> Array:
    """A setting as one value a year. A list runs from the fleet's first year with data to its last."""
    if isinstance(given, float):
        return np.full(len(years), given)
    values, rows = np.zeros(len(years)), np.flatnonzero(has_data)
    if isinstance(given, dict):
        for span, amount in given.items():
            values[np.array(span.within(years), dtype=int) - years.start] = amount
        if lacking := [years[row] for row in rows if not any(years[row] in span for span in given)]:
            draft.fault(key, f"leaves out {named('year', lacking)}. Give every year with data a value.")
    elif len(rows):
        spanned = years[rows[0] : rows[-1] + 1]
        if len(given) < len(spanned) or (len(given) > len(spanned) and not draft.stock.is_cut):
            draft.fault(key, f"has {len(given)} values, but needs {len(spanned)}, for {named('year', spanned)}.")
        else:
            values[rows[0] : rows[-1] + 1] = given[: len(spanned)]
    return values
