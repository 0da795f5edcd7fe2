"""A forecast written again in plain loops, from the manual's definitions, with nothing of caa's."""

from dataclasses import dataclass
from math import exp

import numpy as np

from caa_cli.formats.grid import Grid
from tests.helpers import drawn

LAST_CATCH = 2019
TABLES_END = 2021  # so the tables cover two forecast years, and their mean serves the others
LEVELS = {
    "natural_mortality": [0.5, 0.35, 0.28, 0.24, 0.2, 0.18],
    "stock_weight": [0.15, 0.5, 1.1, 1.9, 2.9, 4.1],
    "maturity": [0.02, 0.3, 0.6, 0.75, 0.8, 0.82],
    "f_before_spawning": [0.1, 0.2, 0.3, 0.35, 0.4, 0.45],
    "m_before_spawning": [0.6, 0.55, 0.5, 0.45, 0.3, 0.25],
    "catch_weight": [0.3, 0.7, 1.3, 2.1, 3.1, 4.4],
    "landings_weight": [0.45, 0.85, 1.45, 2.2, 3.2, 4.6],
    "discards_weight": [0.25, 0.5, 0.8, 1.1, 1.5, 1.9],
    "landed_fraction": [0.1, 0.4, 0.6, 0.7, 0.75, 0.8],
}


def varied_stock(changes=None, **levels):
    """A simulated stock in which every table differs by year and age."""
    stock = drawn(changes).stock
    rng = np.random.default_rng(12)
    years = range(2000, TABLES_END + 1)
    tables = {
        name: Grid(np.multiply(level, rng.uniform(0.8, 1.2, (len(years), 6))), years, stock.ages)
        for name, level in (LEVELS | levels).items()
    }
    return stock.with_tables(tables)


@dataclass
class PlainForecast:
    fit: object
    recruits: float
    biology_years: tuple = (2017, 2018, 2019)
    selection_years: tuple = (2017, 2018, 2019)
    m_factor: float = 1.0

    def table(self, name, year, age):
        values = self.fit.stock.tables[name].values
        factor = self.m_factor if name == "natural_mortality" else 1.0
        if year <= TABLES_END:
            return factor * values[year - 2000][age]
        recent = [values[past - 2000][age] for past in self.biology_years]
        return factor * sum(recent) / len(recent)

    def past_f(self, year, age):
        return self.fit.population.fishing_mortality[year - 2000][age]

    @property
    def status_quo(self):
        return sum(self.past_f(LAST_CATCH, age) for age in (2, 3, 4)) / 3

    def selection(self, age):
        def total(age):
            return sum(self.past_f(year, age) for year in self.selection_years)

        return 3 * total(age) / (total(2) + total(3) + total(4))

    def next_numbers(self, numbers, f, year):
        alive = [
            numbers[a] * exp(-f[a] - self.table("natural_mortality", year, a)) for a in range(6)
        ]
        if self.fit.stock.plus_group:
            alive[4] += alive[5]
        return [self.recruits, *alive[:5]]

    def interim_numbers(self):
        estimates = self.fit.population.numbers
        if self.fit.stock.years[-1] > LAST_CATCH:
            return list(estimates[20])
        return self.next_numbers(
            estimates[19], [self.past_f(LAST_CATCH, a) for a in range(6)], LAST_CATCH
        )

    def year(self, numbers, fbar, year):
        found = dict.fromkeys(("catch", "landings", "discards", "ssb"), 0.0)
        found |= {"fbar": fbar, "recruitment": numbers[0], "caught": [], "numbers": numbers}
        for age in range(6):
            of = {name: self.table(name, year, age) for name in LEVELS}
            f = fbar * self.selection(age)
            m = of["natural_mortality"]
            caught = numbers[age] * f / (f + m) * (1 - exp(-f - m))
            found["caught"].append(caught)
            found["catch"] += caught * of["catch_weight"]
            found["landings"] += caught * of["landed_fraction"] * of["landings_weight"]
            found["discards"] += caught * (1 - of["landed_fraction"]) * of["discards_weight"]
            spawners = numbers[age] * exp(
                -f * of["f_before_spawning"] - m * of["m_before_spawning"]
            )
            found["ssb"] += spawners * of["maturity"] * of["stock_weight"]
        return found

    def path(self, fbars):
        """One dictionary a year, from the interim year on."""
        numbers = self.interim_numbers()
        years = []
        for year, fbar in enumerate(fbars, LAST_CATCH + 1):
            years.append(self.year(numbers, fbar, year))
            numbers = self.next_numbers(
                numbers, [fbar * self.selection(age) for age in range(6)], year
            )
        return years

    def per_recruit(self, fbar):
        """Landings and SSB over 300 true ages, in place of a plus group."""
        alive, landings, ssb = 1.0, 0.0, 0.0
        for age in (min(age, 5) for age in range(300 if self.fit.stock.plus_group else 6)):
            found = self.year([alive * (a == age) for a in range(6)], fbar, TABLES_END + 1)
            landings += found["landings"]
            ssb += found["ssb"]
            alive *= exp(
                -fbar * self.selection(age) - self.table("natural_mortality", TABLES_END + 1, age)
            )
        return landings, ssb
