"""The forecasts of many assessments at once, each a row of one projection without draws."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.basis import Basis, basis_of, biology_in, plain_fbar
from caa_cli.analysis.projection.future_biology import future_tables
from caa_cli.analysis.projection.future_recruits import FutureRecruits
from caa_cli.analysis.projection.future_selection import mean_while_open
from caa_cli.arrays import Array, ByAge
from caa_cli.formats.document import At
from caa_cli.models.fitting.draws import Draws
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.biology import BiologyFields

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class Assessed:
    """What several assessments of the same years have estimated. The assessments come first."""

    estimates: YearEstimate  # by year
    is_open: Array  # by catch year: whether there was any fishing
    later_biology: BiologyFields | None = None


class ReplicatedBasis:
    """What the forecasts share: the stock's tables, and which years each assumption rests on."""

    def __init__(self, typical: Population, settings: ForecastSettings, at: At) -> None:
        """`typical` is any one of the assessments, but without closed years of its own."""
        self._settings = settings
        # Its own F must not count, since it may have had no fishing of late.
        some_f = tuple(np.ones(f.shape) for f in typical.estimate.f_by_fleet)
        typical = replace(typical, estimate=replace(typical.estimate, f_by_fleet=some_f))
        self._basis = basis = basis_of(typical, settings, 0, at)
        self._tables = future_tables(typical.stock, basis.years, settings, basis.biology_years)

    @cached_property
    def shared(self) -> Hashable:
        """Returns what must be equal for assessments to be forecast together."""
        typical = self._basis.estimated
        tables, _ = records.flatten(tuple(self._tables.values()))
        return typical.years, typical.unseen_recruits, *(own.tobytes() for own in tables)

    def of(self, assessed: Assessed) -> Basis:
        basis = self._basis
        typical = basis.estimated
        estimates = assessed.estimates
        past = {year: estimates[:, typical.years.index(year)] for year in basis.past}
        later = self._later_biology(assessed)
        assumed = basis.recruits.assumed
        rows_of_recruits = [typical.years.index(year) for year in assumed.years]
        assumed = replace(assumed, past=np.exp(estimates.log_n[:, rows_of_recruits, 0]))
        no_draws = Draws(0, 0, balanced=False)
        selection = self._selection(assessed)
        return replace(
            basis,
            past=past,
            biology={
                year: biology_in(year, own, past, later) for year, own in self._tables.items()
            },
            selection=selection,
            recruits=FutureRecruits.of(typical, assumed, past, basis.years, no_draws, basis.bias),
            walking_f=self._walking_f(past, selection),
            rows_are_apart=True,
        )

    def _later_biology(self, assessed: Assessed) -> dict[int, BiologyFields]:
        if (later := assessed.later_biology) is None:
            return {}
        by_year = enumerate(later.row().swapaxes(0, 1), self._basis.estimated.years.stop)
        return {year: later.like(values) for year, values in by_year}

    def _selection(self, assessed: Assessed) -> tuple[ByAge, ...]:
        """A closed year has no selection, so each row takes its own latest years with fishing."""
        basis = self._basis
        years = basis.selection_years
        rows = np.array(years) - basis.stock.years.start
        # A stable sort puts the open years last, and keeps them in their order.
        open_last = np.argsort(assessed.is_open[:, : rows[-1] + 1], axis=1, kind="stable")
        own_rows = open_last[:, -len(years) :]
        if self._settings.selection_years:  # these hold, while any of them was fished
            has_fishing = assessed.is_open[:, rows].any(axis=1, keepdims=True)
            own_rows = np.where(has_fishing, rows, own_rows)
        chosen = assessed.estimates[np.arange(len(own_rows)), own_rows.T]
        mean_f = [mean_while_open(f, f.any(axis=-1, keepdims=True)) for f in chosen.f_by_fleet]
        return tuple(f / plain_fbar(mean_f, basis.stock)[:, None] for f in mean_f)

    def _walking_f(
        self, past: dict[int, YearEstimate], selection: tuple[ByAge, ...]
    ) -> dict[int, tuple[ByAge, ...]]:
        """Without draws, F walks no further than its latest estimate, if that had any fishing."""
        basis = self._basis
        if not basis.walking_f or self._settings.selection_years:
            return {}
        latest = past[max(past)].f_by_fleet
        is_fished = plain_fbar(latest, basis.stock)[:, None] > 0
        pairs = zip(latest, selection, strict=True)
        return dict.fromkeys(basis.years, tuple(np.where(is_fished, *pair) for pair in pairs))


def repeated(estimate: R, count: int) -> R:
    """Returns the same estimates in each of so many rows."""
    return records.mapped(lambda leaf: np.broadcast_to(leaf, (count, *leaf.shape)), estimate)
