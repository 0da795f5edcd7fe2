"""Builds a Stock from the stock file's data sections."""

from dataclasses import replace

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Problems, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.files import guessed_encoding
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.formats.lowestoft import survey_name
from caa_cli.stock.fleets import WHOLE_FISHERY, CatchFleet
from caa_cli.stock.folding import columns, fold_means, fold_numbers
from caa_cli.stock.schema import StockData, SurveyData, TableSource
from caa_cli.stock.sources import Sources
from caa_cli.stock.spans import OPEN, Span, members
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock, last_year_in
from caa_cli.stock.surveys import Frame, name_ages, observation_weights, survey_of

_TABLE_NAMES = {
    "numbers": "catch_numbers",
    "weight": "catch_weight",
    "weights": "catch_observation_weights",
}
_YEARLY = ("effort", "total")
_SHARES = ("maturity", "landed_fraction", "f_before_spawning", "m_before_spawning")
_EVERY_YEAR = Span(0, OPEN)


def load_stock(data: StockData, sources: Sources) -> tuple[Stock, Remarks]:
    """The stock, and remarks on whatever was folded, dropped, guessed or filled in."""
    loader = _Loader(data, sources)
    return loader.stock(), loader.remarks


def check_files(data: StockData, sources: Sources) -> None:
    """Reads every table, for its faults alone."""
    _Loader(data, sources).problems.stop_if_any()


class _Loader:
    def __init__(self, data: StockData, sources: Sources) -> None:
        self.data = data
        self.sources = sources
        self.at = sources.document.at
        self.problems = Problems()
        self.remarks = Remarks()
        sources.encoding = data.encoding
        self.grids: dict[str, Grid] = {}
        self.keys: dict[str, Key] = {}
        self.surveys: dict[str, tuple[SurveyData, Grid, Grid | None]] = {}
        self._read_tables()
        for name, survey in data.surveys.items():
            with self.problems.gather():
                self._read_survey(name, survey)

    def stock(self) -> Stock:
        data = self.data
        with self.problems.gather():
            frame = self._frame() if "catch_numbers" in self.grids else None
            if frame:
                catch, weights = self._catch(frame)
                closed_years = self._close(catch, frame)
                tables = self._tables(frame)
                surveys = []
                for name, parts in self.surveys.items():
                    with self.problems.gather():
                        surveys.append(survey_of(name, *parts, frame, self.at, self.remarks))
                fbar_ages = self._fbar_ages(frame.ages)
        self.problems.stop_if_any()
        assert frame
        path = self.sources.document.path
        name = data.name or (path.resolve().parent.name if path.stem == "stock" else path.stem)
        kept = tuple(survey for survey in surveys if survey)
        stock = Stock(
            name=name,
            years=frame.years,
            ages=frame.ages,
            plus_group=data.plus_group,
            fbar_ages=fbar_ages,
            last_catch_year=frame.last_catch_year,
            fleets=(CatchFleet(WHOLE_FISHERY, catch, weights),),
            biology_tables={},
            surveys=kept,
            units=data.units,
            source=data.source,
            closed_years=closed_years,
        )
        stock = stock.with_tables(tables).trimmed()
        self._notice_gaps(stock)
        return stock

    def _read_tables(self) -> None:
        for section in ("catch", "biology"):
            for field, source in getattr(self.data, section):
                if not isinstance(source, TableSource):
                    continue
                name = _TABLE_NAMES.get(field, field)
                self.keys[name] = (section, field)
                with self.problems.gather():
                    self.grids[name] = grid = self.sources.grid(source, self.keys[name])
                    self.remarks.include(grid.remarks)
                    if name in _SHARES:
                        _refuse_above_one(name, grid)

    def _read_survey(self, name: str, survey: SurveyData) -> None:
        if name:
            index = self.sources.grid(survey.index, ("surveys", name, "index"))
            weights = (
                self.sources.grid(survey.weights, ("surveys", name, "weights"))
                if survey.weights
                else None
            )
            self.surveys[name] = (survey, index, weights)
            return
        file = self.sources.file(survey.index.file or "", ("surveys",))
        fleets = file.fleets()
        self.remarks.warnings += (
            guessed_encoding(file.source, fleets) if file.is_encoding_guessed else []
        )
        for fleet, index in fleets.items():
            fleet = survey_name(fleet)
            self.surveys[fleet] = (
                survey if index.ages else survey.model_copy(update={"measures": "ssb"}),
                index,
                None,
            )
            if not index.ages:
                self.remarks.warn(
                    f'"{fleet}" is a biomass index, taken as SSB. '
                    'List the surveys to set "measures".'
                )
        self.sources.fleet_names = tuple(self.surveys)

    def _frame(self) -> Frame:
        ages = self._ages()
        wanted = self.data.years or _EVERY_YEAR
        catch = self.grids["catch_numbers"]
        fished = [
            year
            for grid in (catch, *([self.grids["total"]] if "total" in self.grids else []))
            for year, row in zip(grid.years or (), grid.values, strict=False)
            if year in wanted and np.isfinite(row).any()
        ]
        if not fished:
            raise CaaError(
                f"{self.at(('years',))} is {wanted}, but the catch is for "
                f"{named('year', catch.years or ())}."
            )
        closed = [span for span in self.data.catch.closed_years if span.last != OPEN]
        while (following := max(fished) + 1) in wanted and any(
            following in span for span in closed
        ):
            fished.append(following)  # a closed year needs no row in the table
        ends = [
            last_year_in(index.values, index.years)
            for _, index, _ in self.surveys.values()
            if index.years
        ]
        first = wanted.first if self.data.years else min(fished)
        years = year_range(first, min(max(*fished, *ends, first), wanted.last), self.at(("years",)))
        if wanted.last != OPEN and wanted.last > years[-1]:
            self.remarks.note(f"years is {wanted}, but the last observation is from {years[-1]}.")
        return Frame(years, ages, self.data.plus_group, bool(self.data.years), max(fished))

    def _ages(self) -> range:
        catch = self.grids["catch_numbers"]
        wanted = self.data.ages
        at = self.at(self.keys["catch_numbers"])
        if wanted and wanted.plus_age is not None and not self.data.plus_group:
            raise CaaError(
                f"{self.at(('ages',))} is {wanted}, but plus_group is false. Change one of them."
            )
        wanted = wanted.folded() if wanted else None
        if catch.years is None or (catch.ages is None and catch.values.shape[1] == 1):
            raise CaaError(f"{at} needs a value for each year and age.")
        if catch.ages is None:
            if wanted is None:
                raise CaaError(
                    f'{at} does not say its ages. Add them to the stock file, as in "ages: 1-6".'
                )
            ages = age_range(wanted.first, wanted.first + catch.values.shape[1] - 1, at)
            catch = self.grids["catch_numbers"] = replace(catch, ages=ages)
        assert catch.ages
        if wanted is None:
            ages = catch.ages
        elif (wanted.last if wanted.last != OPEN else wanted.first) not in catch.ages:
            raise CaaError(
                f"{self.at(('ages',))} is {wanted}, but the catch table has "
                f"{named('age', catch.ages)}."
            )
        else:
            ages = range(wanted.first, min(wanted.last + 1, catch.ages.stop))
        if len(ages) < 2:
            raise CaaError(f"{self.at(('ages',))} must hold two ages or more.")
        return ages

    def _fbar_ages(self, ages: range) -> range:
        wanted = self.data.fbar_ages
        if wanted and wanted.reaches_beyond(ages):
            raise CaaError(
                f"{self.at(('fbar_ages',))} is {wanted}, but the stock has {named('age', ages)}."
            )
        return wanted.within(ages) if wanted else ages

    def _catch(self, frame: Frame) -> tuple[Array, Array]:
        grid = self.grids["catch_numbers"]
        assert grid.ages
        catch = frame.fit_numbers(
            "The catch", grid, frame.ages, frame.plus_group, self.remarks, is_catch=True
        )
        if grid.plus_group and not frame.plus_group and grid.ages[-1] in frame.ages:
            self.remarks.warn(
                f"{self.at(('plus_group',))} is false, but the catch table ends with "
                f"{grid.ages[-1]}+, which is then fitted as one true age. "
                "Take plus_group out, or leave that age out with the key ages."
            )
        if younger := range(frame.ages.start, grid.ages.start):
            self.remarks.note(
                f"The catch table has no {named('age', younger)}: that catch counts as missing."
            )
        name = "catch_observation_weights"
        at = self.at(self.keys.get(name, ()))
        weights = _as_by_age(self.grids[name], frame) if name in self.grids else None
        return catch, observation_weights(weights, grid, catch, frame.years, frame.ages, at)

    def _close(self, catch: Array, frame: Frame) -> tuple[int, ...]:
        """Sets the catch of the closed years to 0, and returns those years."""
        written = self.data.catch.closed_years
        at = self.at(("catch", "closed_years"))
        catch_years = frame.years[: frame.last_catch_year + 1 - frame.years.start]
        closed = members(written, catch_years)
        if not frame.years_are_chosen and any(span.reaches_beyond(catch_years) for span in written):
            raise CaaError(
                f"{at} reaches beyond the catch, which is for {named('year', catch_years)}."
            )
        rows = np.array(closed, dtype=int) - frame.years.start
        if (fished := (catch[rows] > 0).any(axis=1)).any():
            years = named("year", np.array(closed)[fished])
            raise CaaError(
                f"{at} includes {years}, in which the catch is above 0. Mend one of them."
            )
        if len(closed) == len(catch_years):
            raise CaaError(f"{at} closes every year, so there is nothing to assess.")
        catch[rows] = 0.0
        return tuple(closed)

    def _tables(self, frame: Frame) -> dict[str, Grid]:
        tables = {}
        for name, grid in self.grids.items():
            with self.problems.gather():
                if name in _YEARLY and grid.values.shape[1] > 1:
                    raise CaaError(
                        f"{self.at(self.keys[name])} needs one value a year, "
                        f"such as {{1990: 5, 1991: 7}}."
                    )
                if name not in ("catch_numbers", "catch_observation_weights"):
                    tables[name] = self._cut(
                        grid if name in _YEARLY else self._on_ages(name, frame), frame
                    )
        return tables

    def _cut(self, grid: Grid, frame: Frame) -> Grid:
        if grid.years is None:
            return grid
        stop = min(grid.years.stop, (self.data.years or _EVERY_YEAR).last + 1)
        years = range(frame.years.start, max(stop, frame.years.start + 1))
        return replace(grid, values=grid.over(years), years=years)

    def _named(self, name: str, frame: Frame) -> Grid:
        catch_ages = self.grids["catch_numbers"].ages or frame.ages
        grid = _as_by_age(self.grids[name], frame)
        return name_ages(grid, [frame.ages, catch_ages], self.at(self.keys[name]))

    def _on_ages(self, name: str, frame: Frame) -> Grid:
        grid = self._named(name, frame)
        ages = frame.ages
        assert grid.ages
        if lacking := set(ages) - set(grid.ages):
            if self.keys[name][0] == "biology" or ages[-1] in lacking:
                at = self.at(self.keys[name])
                raise CaaError(
                    f"{at} lacks {named('age', lacking)}. The stock has {named('age', ages)}."
                )
            return replace(
                grid, values=np.nan_to_num(columns(grid.values, grid.ages, ages)), ages=ages
            )
        if not frame.plus_group or grid.ages[-1] == ages[-1]:
            return replace(grid, values=columns(grid.values, grid.ages, ages), ages=ages)
        years = grid.years or frame.years
        numbers = self._numbers(name, years, grid.ages, frame)
        folded = fold_means(
            grid.over(years), grid.ages, ages, numbers, skip_zeros=name in MEAN_WEIGHTS
        )
        return replace(grid, values=folded, years=years, ages=ages)

    def _numbers(self, name: str, years: range, ages: range, frame: Frame) -> Array:
        """The numbers caught, landed or discarded, by which a table is averaged over the plus
        group.
        """
        catch = self.grids["catch_numbers"]
        assert catch.ages
        numbers = fold_numbers(catch.over(years), catch.ages, ages)[0]
        if (
            name not in ("landings_weight", "discards_weight")
            or "landed_fraction" not in self.grids
        ):
            return numbers
        fraction = self._named("landed_fraction", frame)
        landed = columns(fraction.over(years), fraction.ages or ages, ages)
        return np.asarray(
            numbers
            * np.where(np.isnan(landed), 1.0, landed if name == "landings_weight" else 1 - landed)
        )

    def _notice_gaps(self, stock: Stock) -> None:
        years = np.array(stock.years)
        for name, grid in stock.tables.items():
            if name in (*_YEARLY, "landings_weight", "discards_weight"):
                continue
            lacking = years[np.isnan(grid.over(stock.years)).any(axis=1)]
            at = self.at(self.keys[name])
            past = lacking[lacking <= stock.last_catch_year]
            if self.keys[name][0] == "catch":
                past = np.setdiff1d(past, stock.closed_years)
            if len(past):
                self.remarks.warn(
                    f"{at} has gaps in {named('year', past)}. "
                    "Results that need it are empty there. Fill them in, or cut the years."
                )
            if (
                len(ahead := lacking[lacking > stock.last_catch_year])
                and self.keys[name][0] == "biology"
            ):
                recent = named("year", stock.recent_years)
                self.remarks.note(
                    f"{at} lacks {named('year', ahead)}, and is taken as its mean over {recent}."
                )


def _refuse_above_one(name: str, grid: Grid) -> None:
    if len(cells := np.argwhere(grid.values > 1 + 1e-9)):
        row, column = cells[0]
        where = [
            f" in {grid.years[row]}" if grid.years else "",
            f" at age {grid.ages[column]}" if grid.ages else "",
        ]
        raise CaaError(
            f"{grid.place(grid.years[row] if grid.years else -1)}: {name} is "
            f"{grid.values[row, column]:g}{''.join(where)}, "
            "but a share lies between 0 and 1. For percentages, add scale: 0.01."
        )


def _as_by_age(grid: Grid, frame: Frame) -> Grid:
    """A mapping such as {1: 0, 2: 0.3} is by age where its keys cannot be the stock's years."""
    keys = grid.years
    if keys is None or grid.ages is not None or grid.values.shape[1] > 1:
        return grid
    if keys[-1] > limits.OLDEST_AGE or keys[-1] >= frame.years.start:
        return grid
    return replace(grid, values=grid.values.T, years=None, ages=keys)
