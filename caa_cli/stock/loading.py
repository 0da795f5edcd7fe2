"""Builds a Stock from the stock file's data sections."""

from collections.abc import Iterable, Sequence
from functools import partial

from caa_cli.errors import CaaError, Problems, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.files import guessed_encoding
from caa_cli.formats.grid import Grid, year_range
from caa_cli.formats.lowestoft import survey_name
from caa_cli.stock.catch_loading import CatchLoader, catches_of
from caa_cli.stock.catch_remarks import remark_on_idle_keys
from caa_cli.stock.fleets import WHOLE_FISHERY, CatchFleet, LarvalComponent, SummedCatch
from caa_cli.stock.frame import Frame, is_by_age
from caa_cli.stock.gaps import remark_on_biology, remark_on_fleet
from caa_cli.stock.schema import StockData, SurveyData, TableSource
from caa_cli.stock.sources import Sources
from caa_cli.stock.spans import OPEN, Span
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.surveys import SurveyLoader
from caa_cli.stock.table_sets import TableSet
from caa_cli.stock.tags import TAGS, Tags, usable_tags
from caa_cli.stock.unused_rows import (
    cut_off_notices,
    late_survey_notices,
    years_cut_off,
    years_with_values,
)

_EVERY_YEAR = Span(0, OPEN)


def load_stock(data: StockData, sources: Sources) -> tuple[Stock, Remarks]:
    """Returns the stock, and remarks on whatever was folded, dropped, guessed or filled in."""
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
        self.catch = CatchLoader(data.catch, sources, self.problems, self.remarks)
        self.biology = TableSet(data.biology, ("biology",), sources, self.problems, self.remarks)
        self.surveys: dict[str, tuple[SurveyData, dict[str, Grid]]] = {}
        self.larvae: dict[str, Grid] = {}
        self.tags: Tags | None = None
        for name, survey in data.surveys.items():
            with self.problems.gather():
                if name:
                    self._read_survey(name, survey)
                else:
                    self._read_tuning_file(survey)
        for name, source in data.larvae.items():
            with self.problems.gather():
                self.larvae[name] = sources.grid(source, ("larvae", name))
        with self.problems.gather():
            self.tags = sources.tags(data.tags, ("tags",)) if data.tags else None

    def stock(self) -> Stock:
        stock = None
        with self.problems.gather():
            stock = self._fitted_together() if self.catch.is_read else None
        self._refuse_shared_names()
        self.problems.stop_if_any()
        assert stock
        self._notice_gaps(stock)
        self._notice_unused_rows(stock)
        remark_on_idle_keys(self.data, self.at, self.remarks)
        return stock

    def _fitted_together(self) -> Stock:
        data = self.data
        catch = self.catch.whole_catch(data.ages.first if data.ages else None)
        frame = self._frame(catch)
        fleets = self.catch.fleets(catch, frame)
        sums = self.catch.sums(fleets, frame)
        closed_years = self._closed_years(fleets, sums, frame)
        biology = self.biology.fitted(catch, frame)

        stock_weight = biology.get("stock_weight")
        surveys = []
        for name, (written, grids) in self.surveys.items():
            with self.problems.gather():
                loader = SurveyLoader(name, written, grids, frame, self.at, self.remarks)
                surveys.append(loader.survey(stock_weight))
        path = self.sources.document.path
        return Stock(
            name=data.name or (path.resolve().parent.name if path.stem == "stock" else path.stem),
            years=frame.years,
            ages=frame.ages,
            plus_group=data.plus_group,
            fbar_ages=self._fbar_ages(frame.ages),
            fbar_weighting=data.fbar_weighting,
            last_catch_year=frame.last_catch_year,
            fleets=fleets,
            summed_catches=sums,
            biology_tables=biology,
            surveys=tuple(survey for survey in surveys if survey),
            larvae=tuple(self._larval_component(name, frame) for name in self.larvae),
            tags=self.tags and usable_tags(self.tags, frame.years, frame.ages, self.remarks),
            units=data.units,
            source=data.source,
            closed_years=closed_years,
        ).trimmed()

    def _closed_years(
        self, fleets: Sequence[CatchFleet], sums: Sequence[SummedCatch], frame: Frame
    ) -> tuple[int, ...]:
        """Returns the years that are closed for the whole fishery, or for each of its fleets."""
        catches = [table for fleet in fleets for table in catches_of(fleet)]
        catches += [summed.numbers for summed in sums]
        written = self.catch.closed_years(self.data.catch.closed_years, ("catch",), catches, frame)
        for_each_fleet = set.intersection(*(set(fleet.closed_years) for fleet in fleets))
        return tuple(sorted({*written, *for_each_fleet}))

    def _read_survey(self, name: str, survey: SurveyData) -> None:
        grids = {
            key: self.sources.grid(source, ("surveys", name, key))
            for key, source in survey
            if isinstance(source, TableSource)
        }
        self.surveys[name] = (survey, grids)

    def _read_tuning_file(self, survey: SurveyData) -> None:
        """Takes each of the file's fleets as a survey."""
        assert survey.index
        file = self.sources.file(survey.index.file or "", ("surveys",))
        fleets = file.fleets()
        if file.is_encoding_guessed:
            self.remarks.warnings += guessed_encoding(file.source, fleets)
        for fleet, index in fleets.items():
            fleet = survey_name(fleet)
            written = survey if index.ages else survey.model_copy(update={"measures": "ssb"})
            self.surveys[fleet] = (written, {"index": index})
            if not index.ages:
                self.remarks.warn(
                    f'"{fleet}" is a biomass index, taken as SSB. '
                    'List the surveys to set "measures".'
                )
        self.sources.fleet_names = tuple(self.surveys)

    def _larval_component(self, name: str, frame: Frame) -> LarvalComponent:
        grid = self.larvae[name]
        if grid.years is None or not (grid.over(frame.years) > 0).any():
            raise CaaError(
                f"{self.at(('larvae', name))} needs values above 0 by year, "
                f"within {named('year', frame.years)}."
            )
        self.remarks.include(grid.remarks)
        return LarvalComponent(name, grid.over(frame.years))

    def _refuse_shared_names(self) -> None:
        """Refuses a name that is used twice: results are by name, whatever the kind of fleet."""
        taken = {TAGS} if self.data.tags else set()
        sections: dict[Key, Iterable[str]] = {
            ("surveys",): self.surveys,
            ("catch", "fleets"): self.data.catch.fleets,
            ("catch", "sums"): self.data.catch.sums,
            ("larvae",): self.data.larvae,
        }
        for key, names in sections.items():
            for name in names:
                if name in (*taken, WHOLE_FISHERY, ""):
                    self.problems.add(
                        f"{self.at((*key, name))} has a name that another fleet, "
                        "a survey or the whole catch has. Rename it."
                    )
                taken.add(name)

    def _frame(self, catch: Grid) -> Frame:
        data = self.data
        ages = self._ages(catch)
        wanted = data.years or _EVERY_YEAR
        fished = self._catch_years(catch, wanted)
        indices = [grids.get("index") or grids["total"] for _, grids in self.surveys.values()]
        indices += self.larvae.values()
        ends = [last_year_in(index.values, index.years) for index in indices if index.years]
        first = wanted.first if data.years else min(fished)
        last = min(max(*fished, *ends, first), wanted.last)
        years = year_range(first, last, self.at(("years",)))
        if wanted.last != OPEN and wanted.last > last:
            self.remarks.note(f"years is {wanted}, but the last observation is from {last}.")
        return Frame(years, ages, data.plus_group, bool(data.years), max(fished), wanted.last)

    def _catch_years(self, catch: Grid, wanted: Span) -> list[int]:
        """Returns the wanted years that have a catch or a total, and closed ones right after."""
        grids = (catch, *self.catch.totals())
        fished = [year for grid in grids for year in years_with_values(grid) if year in wanted]
        if not fished:
            raise CaaError(
                f"{self.at(('years',))} is {wanted}, but the catch is for "
                f"{named('year', catch.years or ())}."
            )
        closed = [span for span in self.data.catch.closed_years if span.last != OPEN]
        while (year := max(fished) + 1) in wanted and any(year in span for span in closed):
            fished.append(year)  # a closed year needs no row in the table
        return fished

    def _ages(self, catch: Grid) -> range:
        assert catch.ages
        wanted = self.data.ages
        at = self.at(("ages",))
        if wanted and wanted.plus_age is not None and not self.data.plus_group:
            raise CaaError(f"{at} is {wanted}, but plus_group is false. Change one of them.")
        wanted = wanted.folded() if wanted else None
        if wanted is None:
            ages = catch.ages
        elif (wanted.last if wanted.last != OPEN else wanted.first) not in catch.ages:
            raise CaaError(f"{at} is {wanted}, but the catch table has {named('age', catch.ages)}.")
        else:
            ages = range(wanted.first, min(wanted.last + 1, catch.ages.stop))
        if len(ages) < 2:
            raise CaaError(f"{at} must hold two ages or more.")
        return ages

    def _fbar_ages(self, ages: range) -> range:
        wanted = self.data.fbar_ages
        if wanted and wanted.reaches_beyond(ages):
            raise CaaError(
                f"{self.at(('fbar_ages',))} is {wanted}, but the stock has {named('age', ages)}."
            )
        return wanted.within(ages) if wanted else ages

    def _notice_unused_rows(self, stock: Stock) -> None:
        tables: dict[str, Grid] = {}
        for table_set in (*self.catch.table_sets, self.biology):
            tables |= table_set.by_key()
        tables |= {f"larvae.{name}": grid for name, grid in self.larvae.items()}
        notices: list[str] = []
        cut_short = []
        for name, (survey, grids) in self.surveys.items():
            observed = [key for key in ("index", "total") if key in grids]
            own = {f"surveys.{name}.{key}": grids[key] for key in observed}
            tables |= own
            if survey.years:
                notices += cut_off_notices(own, survey.years, self.at(("surveys", name, "years")))
                if any(years_cut_off(grid, Span(0, survey.years.last)) for grid in own.values()):
                    cut_short.append(name)
        if self.data.years:
            by_year = {key: own for key, own in tables.items() if not is_by_age(own, stock.years)}
            notices += cut_off_notices(by_year, self.data.years, self.at(("years",)))
        for notice in (*notices, *late_survey_notices(stock, cut_short)):
            self.remarks.note(notice)

    def _notice_gaps(self, stock: Stock) -> None:
        for fleet in stock.fleets:
            remark_on_fleet(fleet, stock, partial(self.catch.place_of, fleet.name), self.remarks)
        remark_on_biology(stock, self.biology.at, self.remarks)

        without = [fleet for fleet in stock.fleets if "catch_weight" not in fleet.tables]
        for fleet in without if len(without) < len(stock.fleets) else ():
            self.remarks.warn(
                f"{self.at(stock.key_of(fleet))} has no weight, so the whole fishery's catch in "
                "weight is unknown. Add it there, or under catch."
            )
