"""An operating model: a population and its data, drawn from settings alone."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from caa_cli import limits
from caa_cli.analysis.simulation.settings import OperatingModel, Sampled, SimulatedSurvey, Variation
from caa_cli.arrays import Array, Random, over
from caa_cli.errors import Problems
from caa_cli.formats.document import At, Key
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.processes import ar1_path
from caa_cli.models.parts.recruitment_curves import Ricker
from caa_cli.models.parts.sampling import Sampling
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock import survival
from caa_cli.stock.fleets import WHOLE_FISHERY, CatchFleet, Survey
from caa_cli.stock.observation_errors import sampled_numbers
from caa_cli.stock.spans import Span
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

Streams = Callable[[str], Random]


@dataclass(frozen=True)
class OperatingTruth:
    name: str
    settings: OperatingModel
    years: range
    ages: range

    @classmethod
    def checked(cls, name: str, settings: OperatingModel, at: At) -> Self:
        years = year_range(settings.years.first, settings.years.last, at(("years",)))
        ages = age_range(settings.ages.first, settings.ages.folded().last, at(("ages",)))
        truth = cls(name, settings, years, ages)
        truth._check(at)
        return truth

    @property
    def surveys(self) -> dict[str, SimulatedSurvey]:
        return {name: survey for name, survey in self.settings.surveys.items() if survey}

    def fingerprint(self) -> object:
        return self.settings.model_dump(mode="json")

    def draw(self, seed: int, replicate: int) -> Simulated:
        """Draws a population and its data.

        Each source of error has its own stream, so one setting does not change the others' draws.
        """
        stream = partial(_stream, seed, replicate)
        stock = self._stock_without_observations()
        log_n, f = self._population(len(stock.years), stream)
        state = Year(log_n, (f,), stock.biology(stock.years))
        true_catch = np.exp(state.log_catch())[: len(self.years)]
        catch = _observed(true_catch, self.settings.fishery, stream("catch"))
        surveys = tuple(self._survey(name, state, stock.years, stream) for name in self.surveys)
        stock = replace(stock.with_catch(over(catch, stock.years)), surveys=surveys)
        truth = Population(stock, stock.years, YearEstimate.of(Trajectory(state)))
        parameters = {"natural_mortality": float(state.biology.natural_mortality.mean())}
        return Simulated(stock, truth.series(), truth, parameters)

    def _stock_without_observations(self) -> Stock:
        settings = self.settings
        last_years = [survey.years.last for survey in self.surveys.values() if survey.years]
        has_leading_survey = self.years.stop in last_years
        years = range(self.years.start, self.years.stop + has_leading_survey)
        shape = (len(years), len(self.ages))
        stock = Stock(
            name=self.name,
            years=years,
            ages=self.ages,
            plus_group=settings.plus_group,
            fbar_ages=self._ages_in(settings.fbar_ages),
            last_catch_year=self.years[-1],
            fleets=(CatchFleet(WHOLE_FISHERY, np.full(shape, np.nan), np.ones(shape)),),
            biology_tables={},
            units=settings.units,
        )
        return stock.with_tables(self._tables())

    def _ages_in(self, span: Span | None) -> range:
        return span.within(self.ages) if span else self.ages

    def _by_age(self, values: list[float]) -> Array:
        return np.broadcast_to(np.array(values), len(self.ages))

    def _by_year(self, values: list[float], count: int) -> Array:
        return np.array(values)[np.minimum(np.arange(count), len(values) - 1)]

    def _tables(self) -> dict[str, Grid]:
        settings = self.settings
        by_age = {"natural_mortality": settings.natural_mortality, "maturity": settings.maturity}
        by_age |= dict.fromkeys(("stock_weight", "catch_weight"), settings.weight)
        tables = {name: Grid(self._by_age(by_age[name])[None], None, self.ages) for name in by_age}
        if settings.fishery.reports_effort:
            effort = self._by_year(settings.fishery.effort, len(self.years))
            tables["effort"] = Grid(effort[:, None], self.years, None)
        return tables

    def _selectivity(self, shift: Array | float = 0.0) -> Array:
        selection = self.settings.fishery.selectivity
        if selection.at_age:
            return self._by_age(selection.at_age)
        age_50 = selection.age_50 + shift
        return np.asarray(survival.logistic(np.array(self.ages), age_50, selection.slope))

    def _f_before_density(self, count: int, stream: Streams) -> Array:
        fishery = self.settings.fishery
        q = fishery.catchability
        median = self._by_year(q.level, count) * self._by_year(fishery.effort, count)
        intensity = median * np.exp(_path(q, count, stream("q")))
        shifts = _path(fishery.selectivity, count, stream("selection"))
        selected = self._selectivity(shifts[:, None])
        deviations = fishery.f_deviation_sd * stream("f").standard_normal((count, len(self.ages)))
        return np.asarray(intensity[:, None] * selected * np.exp(deviations))

    def _population(self, count: int, stream: Streams) -> tuple[Array, Array]:
        """Draws the log numbers and F, by year and age."""
        settings = self.settings
        m = self._by_age(settings.natural_mortality)
        f = self._f_before_density(count, stream)
        errors = stream("numbers").standard_normal((count, len(self.ages)))
        log_n = np.full(f.shape, -np.inf)
        spawning = self._by_age(settings.maturity) * self._by_age(settings.weight)
        log_n[0] = self._stable_log_numbers(m) + settings.first_year_sd * errors[0]
        for row in range(count):
            if row:
                z = f[row - 1] + m
                survivors = survival.log_survivors(log_n[row - 1], z, settings.plus_group)
                log_n[row, 1:] = survivors + settings.process_sd * errors[row, 1:]
            parents = row - self.ages[0]
            spawners = np.exp(log_n[parents]) @ spawning if parents >= 0 else None
            log_n[row, 0] = self._log_recruits(spawners) + settings.recruitment.sd * errors[row, 0]
            f[row] *= np.exp(log_n[row]).sum() ** -settings.fishery.catchability.beta
        return log_n, f

    def _stable_log_numbers(self, m: Array) -> Array:
        """Returns the log numbers of the stable age distribution under the first median F."""
        settings = self.settings
        q = settings.fishery.catchability
        total = recruits = settings.recruitment.median
        selected = self._selectivity()
        # Where catchability depends on the total, the two are found by iteration.
        for _ in range(20 if q.beta else 1):
            f = q.level[0] * total**-q.beta * settings.fishery.effort[0] * selected
            n = recruits * np.exp(survival.log_survivorship(m + f, settings.plus_group))
            total = n.sum()
        return np.asarray(np.log(n))

    def _log_recruits(self, spawners: float | None) -> float:
        recruitment = self.settings.recruitment
        if spawners is None or not (recruitment.r_max and recruitment.b_max):
            return float(np.log(recruitment.median))
        curve = Ricker.from_peak(np.log(recruitment.r_max), np.log(recruitment.b_max))
        return float(curve.log_recruits(spawners))

    def _survey(self, name: str, state: Year, years: range, stream: Streams) -> Survey:
        settings = self.surveys[name]
        ages = self._ages_in(settings.ages)
        columns = range(ages.start - self.ages.start, ages.stop - self.ages.start)
        sampling = Sampling(columns, settings.timing, False, "numbers")
        expected = np.array(settings.catchability) * np.exp(sampling.log_abundance(state))
        index = _observed(expected, settings, stream(f"survey {name}"))
        index[[year not in (settings.years or self.years) for year in years]] = np.nan
        has_plus_group = self.settings.plus_group and ages[-1] == self.ages[-1]
        return Survey(name, index, np.ones(index.shape), ages, settings.timing, has_plus_group)

    def _check(self, at: At) -> None:
        problems = Problems()
        recruitment = self.settings.recruitment
        for key, values, count in self._lists():
            if values is not None and len(values) not in (1, count):
                problems.add(f"{at(key)} has {len(values)} values, but needs 1 or {count}.")
        for key, span, whole in self._spans():
            if span and span.reaches_beyond(whole):
                problems.add(f"{at(key)} is {span}, but must lie within {whole[0]}-{whole[-1]}.")
        ages, years = len(self.ages), len(self.years)
        if ages < 2 or years < 3 or ages * years > limits.WORKBOOK_CELLS:
            problems.add(f"{at(())} needs two ages and three years or more.")
        if bool(recruitment.r_max) != bool(recruitment.b_max):
            problems.add(f"{at(('recruitment',))} needs both r_max and b_max, or neither.")
        problems.stop_if_any()

    def _lists(self) -> Iterator[tuple[Key, list[float] | None, int]]:
        """Yields each setting that may be a list, with the length that it then needs."""
        fishery = self.settings.fishery
        ages = len(self.ages)
        years = len(self.years)
        for name in ("natural_mortality", "weight", "maturity"):
            yield (name,), getattr(self.settings, name), ages
        yield ("fishery", "effort"), fishery.effort, years
        yield ("fishery", "catchability", "level"), fishery.catchability.level, years
        yield ("fishery", "selectivity", "at_age"), fishery.selectivity.at_age, ages
        yield ("fishery", "sd"), fishery.sd, 1 if fishery.sample_size else ages
        for name, survey in self.surveys.items():
            count = len(self._ages_in(survey.ages))
            yield ("surveys", name, "catchability"), survey.catchability, count
            yield ("surveys", name, "sd"), survey.sd, 1 if survey.sample_size else count

    def _spans(self) -> Iterator[tuple[Key, Span | None, range]]:
        """Yields each setting that is a span, with the range that it must lie within."""
        survey_years = range(self.years.start, self.years.stop + 1)
        yield ("fbar_ages",), self.settings.fbar_ages, self.ages
        for name, survey in self.surveys.items():
            yield ("surveys", name, "ages"), survey.ages, self.ages
            yield ("surveys", name, "years"), survey.years, survey_years


def _stream(seed: int, replicate: int, name: str) -> Random:
    return np.random.default_rng([seed, replicate, zlib.crc32(name.encode())])


def _path(variation: Variation, count: int, rng: Random) -> Array:
    stationary = variation.stationary and abs(variation.correlation) < 1
    return ar1_path(variation.sd, variation.correlation, rng.standard_normal(count), stationary)


def _observed(expected: Array, errors: Sampled, rng: Random) -> Array:
    years = len(expected)
    rho = errors.age_correlation
    if errors.sample_size:
        total_sd = np.full(years, errors.sd[0])
        return sampled_numbers(expected, total_sd, np.full(years, errors.sample_size), rng)
    normals = rng.standard_normal(expected.shape)
    year_effects = rng.standard_normal((years, 1))
    if errors.structure == "ar1" and rho < 1:
        normals = ar1_path(np.sqrt(1 - rho**2), rho, normals.T).T
    else:
        normals = np.sqrt(1 - rho) * normals + np.sqrt(rho) * year_effects
    return np.asarray(expected * np.exp(np.array(errors.sd) * normals))
