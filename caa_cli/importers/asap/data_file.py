"""Reads an ASAP3 data file. Its comments are headings, but only the order of the numbers counts."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.formats.grid import year_range
from caa_cli.importers.asap.number_stream import NumberStream

BY_AGE = 1
LOGISTIC = 2
DOUBLE_LOGISTIC = 3
IN_WEIGHT = 1  # the code of a unit; 2 is numbers
TEST_VALUE = -23456  # with which a file ends
_PHASES = (
    "first f",
    "f steps",
    "recruits",
    "first year",
    "first q",
    "q steps",
    "scaler",
    "steepness",
)
_PROJECTION_COLUMNS = 5
_LAST_SETTINGS = 9  # of the MCMC and of the files for other programs


class Penalty(NamedTuple):
    weight: float  # ASAP's lambda
    cv: float | Array  # one, or one a year

    @property
    def sd(self) -> Array:
        """Returns the sd that gives the same objective at a weight of 1."""
        cv = np.where(np.asarray(self.cv) > 0, self.cv, 100.0)
        return np.asarray(np.sqrt(np.log1p(cv**2) / self.weight))


class Guess(NamedTuple):
    value: float
    phase: float  # 0 or less holds it at its value
    prior: Penalty


@dataclass(frozen=True)
class Curve:
    form: int
    guesses: list[Guess]  # by age; or age at 50% and width, for each limb


@dataclass(frozen=True, eq=False)
class Sampled:
    """The catch, the discards or an index, with a row for each year."""

    total: Array
    at_age: Array
    error: Penalty
    sample_size: Array
    fish_weight: Array


@dataclass(frozen=True, eq=False)
class Fleet:
    name: str
    ages: range
    block_of_year: list[int]
    catch: Sampled
    discards: Sampled
    released: Array
    release_mortality: float
    first_f: Guess
    f_steps: Penalty | None  # None where they are held at 0


@dataclass(frozen=True, eq=False)
class Index:
    name: str
    is_used: bool
    ages: range
    month: float
    total_unit: float
    composition_unit: float
    has_composition: bool
    linked_fleet: int | None
    curve: Curve
    data: Sampled
    first_q: Guess
    q_steps: Penalty | None


@dataclass(frozen=True, eq=False)
class StockTables:
    natural_mortality: Array
    maturity: Array
    is_fecundity: bool
    spawning_time: float
    spawning_weight: Array
    january_weight: Array


@dataclass(frozen=True, eq=False)
class Recruitment:
    deviations: Penalty | None  # None where they are held at 0
    scaler: Guess
    scaler_is_recruits: bool
    steepness: Guess


@dataclass(frozen=True, eq=False)
class FirstYear:
    guesses: Array
    is_estimated: bool
    penalty: Penalty
    is_near_equilibrium: bool


@dataclass(frozen=True, eq=False)
class AsapRun:
    title: str
    years: range
    ages: range
    biology: StockTables
    blocks: list[Curve]
    fleets: list[Fleet]
    indices: list[Index]
    fbar_ages: range
    fbar_weighting: int
    has_constants: bool
    recruitment: Recruitment
    first_year: FirstYear
    highest_f: float
    ignores_guesses: bool


def is_asap_file(text: str) -> bool:
    heading = r"(?im)^#.*(asap version|number of (available )?(survey )?indices)"
    return bool(re.search(heading, text))


def read_asap(text: str, source: str) -> AsapRun:
    return _Reader(text, source).run()


class _Reader:
    """Reads the file's ten parts in their order, and then puts each fleet and index together."""

    def __init__(self, text: str, source: str) -> None:
        self._text = text
        self._read = read = NumberStream(text, source)
        count, first = read.codes("the years", 2, 1, limits.LATEST_YEAR)
        self._years = year_range(first, first + count - 1, source)
        self._ages = range(1, read.code("the ages", 2, limits.OLDEST_AGE) + 1)
        self._fleets = read.code("the number of fleets", 1, limits.FLEETS)
        most = 10 * limits.SURVEYS
        self._blocks, self._indices = read.codes("the numbers of blocks and indices", 2, 0, most)
        self._read_biology()
        self._read_fishery()
        self._read_indices()
        self._read_objective()
        self._read_guesses()
        self._check_ending()

    def run(self) -> AsapRun:
        comments = [line for line in self._text.split("\n")[:3] if line.startswith("#")]
        titles = [line.strip("# ") for line in comments if "asap version" not in line.lower()]
        names = re.findall(r"(?m)^#\$(.*)", self._text) + [""] * (self._fleets + self._indices)
        index_names = names[self._fleets :]
        return AsapRun(
            title=titles[0] if titles else "",
            years=self._years,
            ages=self._ages,
            biology=self._biology,
            blocks=self._curves,
            fleets=[self._fleet(number, names[number]) for number in range(self._fleets)],
            indices=[self._index(number, index_names[number]) for number in range(self._indices)],
            fbar_ages=self._fbar_ages,
            fbar_weighting=self._fbar_weighting,
            has_constants=self._has_constants,
            recruitment=self._recruitment,
            first_year=self._first_year,
            highest_f=self._highest_f,
            ignores_guesses=self._ignores_guesses == 1,
        )

    def _read_biology(self) -> None:
        read = self._read
        shape = (len(self._years), len(self._ages))
        mortality = read.take("natural mortality", *shape)
        fecundity_option, spawning_time = read.take("the spawning options", 2).tolist()
        maturity = read.take("maturity", *shape)
        matrices = read.code("the number of weight matrices", 1, 1000)
        self._weights = read.take("the weights", matrices, *shape)
        pointers = read.codes("the weights' pointers", 2 * self._fleets + 4, 1, len(self._weights))
        *self._fleet_weights, _, _, spawning, january = self._weights[np.array(pointers) - 1]
        self._biology = StockTables(
            mortality, maturity, fecundity_option == 1, spawning_time, spawning, january
        )

    def _read_fishery(self) -> None:
        read = self._read
        fleets = self._fleets
        years = len(self._years)
        ages = len(self._ages)
        self._block_of_year = [
            read.codes("the blocks", years, 1, self._blocks) for _ in range(fleets)
        ]
        forms = read.codes("the blocks' forms", self._blocks, BY_AGE, DOUBLE_LOGISTIC)
        self._curves = [self._curve(form) for form in forms]
        first_and_last = read.codes("the fleets' ages", 2 * fleets, 1, ages)
        self._fleet_ages = np.reshape(first_and_last, (2, fleets)).T
        first, last = read.codes("the ages of the mean F", 2, 1, ages)
        self._fbar_ages = range(first, last + 1)
        self._fbar_weighting = read.code("the weighting of the mean F", 1, 3)
        self._has_constants = read.take("the option of constants", 1)[0] == 1
        self._release_mortality = read.take("the release mortalities", fleets)
        self._catches = read.take("the catch and discards", 2, fleets, years, ages + 1)
        self._released = read.take("the release proportions", fleets, years, ages)

    def _curve(self, form: float) -> Curve:
        ages = len(self._ages)
        rows = self._read.take("the selectivities", ages + 6, 4).tolist()
        rows_of_form = {BY_AGE: rows[:ages], LOGISTIC: rows[ages : ages + 2]}
        own = rows_of_form.get(int(form), rows[ages + 2 :])
        guesses = [Guess(value, phase, Penalty(weight, cv)) for value, phase, weight, cv in own]
        return Curve(int(form), guesses)

    def _read_indices(self) -> None:
        read = self._read
        self._index_settings = read.take("the indices' settings", 10, self._indices).T
        self._index_curves = [self._curve(settings[5]) for settings in self._index_settings]
        shape = (self._indices, len(self._years), len(self._ages) + 4)
        self._index_data = read.take("the indices", *shape)
        if (self._index_data[:, :, 0] != np.array(self._years)).any():
            raise read.error(
                "the indices' rows do not start with their years, "
                "so a value is missing or extra further up."
            )

    def _read_objective(self) -> None:
        read = self._read

        def penalties(what: str, count: int) -> list[Penalty]:
            pairs = read.take(f"the penalty on {what}", 2, count).T.tolist()
            return [Penalty(weight, cv) for weight, cv in pairs]

        phases = read.take("the phases", len(_PHASES)).tolist()
        self._phases = dict(zip(_PHASES, phases, strict=True))
        recruit_cvs = read.take("the CVs of recruitment", len(self._years))
        self._index_lambdas = read.take("the indices' lambdas", self._indices)
        self._catch_lambdas = read.take("the fleets' lambdas", 2, self._fleets)
        self._catch_cvs, self._catch_sizes = read.take(
            "the fleets' CVs and sample sizes", 2, 2, len(self._years), self._fleets
        )
        self._f_priors = penalties("the first F", self._fleets)
        self._f_steps = penalties("the steps in F", self._fleets)
        (self._first_year_penalty,) = penalties("the first year", 1)
        self._recruits = Penalty(read.take("the lambda of recruitment", 1)[0], recruit_cvs)
        self._q_priors = penalties("the first q", self._indices)
        self._q_steps = penalties("the steps in q", self._indices)
        (self._steepness_prior,) = penalties("steepness", 1)
        (self._scaler_prior,) = penalties("the scaler", 1)

    def _read_guesses(self) -> None:
        read = self._read
        phases = self._phases
        is_near_equilibrium = read.code("the first year's option", 1, 2) == 1
        numbers = read.take("the guesses of numbers", len(self._ages))
        is_estimated = phases["first year"] > 0
        penalty = self._first_year_penalty
        self._first_year = FirstYear(numbers, is_estimated, penalty, is_near_equilibrium)
        self._first_f = read.take("the guesses of F", self._fleets).tolist()
        self._first_q = read.take("the guesses of q", self._indices).tolist()
        others = read.take("the other guesses", 5).tolist()
        scaler_option, scaler, steepness, self._highest_f, self._ignores_guesses = others
        self._recruitment = Recruitment(
            deviations=self._recruits if phases["recruits"] > 0 else None,
            scaler=Guess(scaler, phases["scaler"], self._scaler_prior),
            scaler_is_recruits=scaler_option == 1,
            steepness=Guess(steepness, phases["steepness"], self._steepness_prior),
        )

    def _check_ending(self) -> None:
        """Checks that all was in place, by the projections' settings, which are not used."""
        rest = self._read.rest()
        if not rest:
            return
        last_year = self._years[-1]
        before_rows = self._fleets + 2
        final_year, first_row = [*rest[before_rows - 1 : before_rows + 1], None, None][:2]
        rows = max(int(np.nan_to_num(final_year or 0)) - last_year, 0)
        test_place = before_rows + _PROJECTION_COLUMNS * rows + _LAST_SETTINGS
        has_test_value = rest[test_place : test_place + 1] == [TEST_VALUE]
        # Versions of ASAP3 may differ in the settings after these rows.
        if not (has_test_value or (rows and first_row == last_year + 1)):
            raise self._read.error(
                f"the guesses should end here, but the test value, {TEST_VALUE}, is not where the "
                "counts put it. So a value is missing or extra between the indices and this line."
            )

    def _fleet(self, number: int, name: str) -> Fleet:
        def sampled(part: int) -> Sampled:
            table = self._catches[part, number]
            error = Penalty(self._catch_lambdas[part, number], self._catch_cvs[part, :, number])
            sample_size = self._catch_sizes[part, :, number]
            fish_weight = self._fleet_weights[2 * number + part]
            return Sampled(table[:, -1], table[:, :-1], error, sample_size, fish_weight)

        first, last = self._fleet_ages[number].tolist()
        if first > last:
            raise self._read.error(f"fleet {number + 1} has no ages.")
        return Fleet(
            name=name,
            ages=range(first, last + 1),
            block_of_year=self._block_of_year[number],
            catch=sampled(0),
            discards=sampled(1),
            released=self._released[number],
            release_mortality=float(self._release_mortality[number]),
            first_f=Guess(self._first_f[number], self._phases["first f"], self._f_priors[number]),
            f_steps=self._f_steps[number] if self._phases["f steps"] > 0 else None,
        )

    def _index(self, number: int, name: str) -> Index:
        settings = self._index_settings[number].tolist()
        total_unit, at_age_unit, matrix, month, link, _, first, last, at_age, is_used = settings
        has_ages = 1 <= first <= last <= len(self._ages)
        exists = has_ages and 1 <= matrix <= len(self._weights) and link <= self._fleets
        if is_used and not exists:
            raise self._read.error(
                f"the ages, the weight matrix or the fleet of index {number + 1} do not exist."
            )
        table = self._index_data[number]
        error = Penalty(self._index_lambdas[number], table[:, 2])
        fish_weight = self._weights[int(matrix) - 1 if exists else 0]
        return Index(
            name=name,
            is_used=bool(is_used),
            ages=range(int(first), int(last) + 1) if exists else self._ages,
            month=month,
            total_unit=total_unit,
            composition_unit=at_age_unit,
            has_composition=bool(at_age),
            linked_fleet=int(link) - 1 if link > 0 else None,
            curve=self._index_curves[number],
            data=Sampled(table[:, 1], table[:, 3:-1], error, table[:, -1], fish_weight),
            first_q=Guess(self._first_q[number], self._phases["first q"], self._q_priors[number]),
            q_steps=self._q_steps[number] if self._phases["q steps"] > 0 else None,
        )
