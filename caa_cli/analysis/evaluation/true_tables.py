"""Each replicate's biology and selection, picked for every year from past ones."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.analysis.evaluation.chance import Chance, Purpose
from caa_cli.analysis.evaluation.true_past import TruePast
from caa_cli.analysis.evaluation.truth import Truth, factor_in
from caa_cli.analysis.projection.basis import plain_fbar
from caa_cli.analysis.projection.future_selection import is_in_selection
from caa_cli.analysis.reference_points.resampling import (
    with_tables_where_none_were_caught,
    without_zeros,
)
from caa_cli.arrays import Array, ByAge
from caa_cli.stock.year import Biology


class TrueTables:
    def __init__(self, truth: Truth, past: TruePast, years: range, chance: Chance) -> None:
        """Keeps the past years from which to pick, by replicate, and each later year's picks."""
        self._truth = truth
        self._years = years
        self._each = np.arange(len(chance.replicates))
        biology_rows = past.row_of(np.array(truth.biology_years))
        fished_rows = past.row_of(np.array(truth.selection_years))
        self._biology_picks = chance.picks(Purpose.BIOLOGY, len(years), len(biology_rows))
        self._selection_picks = chance.picks(Purpose.SELECTION, len(years), len(fished_rows))

        tables = _without_gaps(truth, biology_rows)
        self._biology = _own_biology(tables, past, biology_rows)
        self._fisheries = records.mapped(itemgetter(fished_rows), tables.by_fleet)
        self._selections = _own_selections(truth, past, fished_rows)
        self._first_year = _given_in(years.start, truth, past)

    def selection(self, year: int) -> tuple[ByAge, ...]:
        picks = self._selection_picks[self._years.index(year)]
        return tuple(own[self._each, picks] for own in self._selections)

    def biology(self, year: int) -> Biology:
        """Returns every table by replicate and age."""
        row = self._years.index(year)
        picked = records.mapped(itemgetter((self._each, self._biology_picks[row])), self._biology)
        shape = picked.maturity.shape
        by_fleet = tuple(
            replace(
                fleet,
                landed_fraction=fished.landed_fraction[self._selection_picks[row]],
                f_before_spawning=np.broadcast_to(fished.f_before_spawning.mean(axis=0), shape),
            )
            for fleet, fished in zip(picked.by_fleet, self._fisheries, strict=True)
        )
        m_before_spawning = self._biology.m_before_spawning.mean(axis=1)
        biology = replace(picked, by_fleet=by_fleet, m_before_spawning=m_before_spawning)
        if row == 0:
            return _where_known(self._first_year, biology)
        factors = self._truth.settings.natural_mortality_factor
        return biology.with_m_times(factor_in(year, factors, self._years.start))


def _without_gaps(truth: Truth, biology_rows: Array) -> Biology:
    """Returns the tables of all years, filled in where a fleet caught nothing."""
    population = truth.population
    by_fleet = []
    for tables, fleet in zip(population.tables.by_fleet, population.stock.fleets, strict=True):
        filled = with_tables_where_none_were_caught(tables, fleet, population.years, biology_rows)
        has_split = np.isfinite(tables.landed_fraction).any()
        by_fleet.append(filled if has_split else replace(tables, catch_weight=filled.catch_weight))
    return replace(population.tables, by_fleet=tuple(by_fleet))


def _own_biology(tables: Biology, past: TruePast, rows: Array) -> Biology:
    """Returns these rows of the tables for each replicate, with whatever it estimates of them."""
    shared = _with_usual_weights(records.mapped(itemgetter(rows), tables))
    estimates = past.estimates[:, rows]
    own = estimates.year(shared).biology
    return records.mapped(lambda table: np.broadcast_to(table, estimates.log_n.shape), own)


def _own_selections(truth: Truth, past: TruePast, rows: Array) -> tuple[ByAge, ...]:
    """Returns each fleet's F at an fbar of 1. One that is closed in the last row stays closed."""
    stock = truth.fit.stock
    by_fleet = zip(stock.fleets, past.estimates[:, rows].f_by_fleet, strict=True)
    open_f = [f * is_in_selection(fleet, truth.selection_years) for fleet, f in by_fleet]
    return tuple(f / plain_fbar(open_f, stock)[..., None] for f in open_f)


def _with_usual_weights(tables: Biology) -> Biology:
    spawning_weight = records.mapped(without_zeros, tables.spawning_weight)
    stock_weight = without_zeros(tables.stock_weight)
    return replace(tables, stock_weight=stock_weight, spawning_weight=spawning_weight)


def _given_in(year: int, truth: Truth, past: TruePast) -> Biology:
    """Returns what the tables have for a year, with each replicate's estimates in their places."""
    tables = truth.population.stock.given_biology(year)
    latest = past.estimates[:, -1]
    return latest.year(tables).biology if year in past.model.years else latest.biology_from(tables)


def _where_known(given: Biology, otherwise: Biology) -> Biology:
    leaves, structure = records.flatten(otherwise)
    pairs = zip(records.flatten(given)[0], leaves, strict=True)
    known = (np.where(np.isnan(own), other, own) for own, other in pairs)
    biology: Biology = records.rebuild(structure, known)
    return biology
