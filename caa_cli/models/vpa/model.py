"""A VPA tuned to surveys: the catch is exact, and only the surveys have a likelihood."""

from dataclasses import replace
from typing import Any

import numpy as np

from caa_cli.arrays import Array, rows_of
from caa_cli.engine.scales import Log
from caa_cli.engine.terms import Inputs, resolve
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.engine.variables import Ref
from caa_cli.errors import named, spans
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.fitting.estimator import EngineModel
from caa_cli.models.fitting.fit import Check, Fit
from caa_cli.models.fitting.population import Population, Row
from caa_cli.models.parts.correlation_sets import correlation_set
from caa_cli.models.parts.coverage import last_survey_year
from caa_cli.models.parts.lognormal_fleets import LognormalFleet, survey_fleet
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.sampling import State
from caa_cli.models.vpa.equations import HIGHEST_F, Cohorts, lead_precisions
from caa_cli.models.vpa.oldest_age import Ratios, reference_ages
from caa_cli.models.vpa.results import year_effect_tables
from caa_cli.models.vpa.settings import VpaSettings
from caa_cli.stock.stock import Stock, Survey


class Vpa(EngineModel):
    Settings = VpaSettings
    settings: VpaSettings
    fleets: list[LognormalFleet]
    catch_keys = ()
    kind = "the surveys, given an exact catch"
    year_by_year = False
    scale_remedy = "A VPA needs much of each cohort to be caught: check M, add ages or years, or use type: state-space"

    def build(self) -> None:
        stock, settings, draft = self.stock, self.settings, self.draft
        self.years = range(stock.years.start, stock.last_catch_year + 2)
        self.true_ages = stock.ages[: len(stock.ages) - stock.plus_group]
        m = draft.table("natural_mortality", "for a VPA", self.years)
        self._check_data()
        draft.stop_if_faults()
        last_survey_year(draft, "A VPA")
        reference = reference_ages(draft, settings.oldest_age_f, self.true_ages)
        rough = rough_population(stock, m)
        self.fleets = [self._survey(survey, rough) for survey in stock.surveys]
        self.survivors = self._survivor_ages(reference)
        draft.stop_if_faults()
        self.catch = self._without_harmful_zeros(reference)
        self.ratios = self._ratios()
        first = stock.ages[0]
        self.dynamics = Cohorts(
            exact=settings.catch_equation == "exact",
            plus_group_method=settings.plus_group_method if stock.plus_group else None,
            true_ages=len(self.true_ages),
            survivors=range(self.survivors.start - first, self.survivors.stop - first),
            reference=tuple((age - first, weight) for age, weight in reference.items()),
            ratio_of_year=self.ratios.of_years(stock.catch_years),
            closed=tuple(year - stock.years.start for year in stock.closed_years),
        )
        self.structure = (replace(self.dynamics, ratio_of_year=()), tuple(sorted(settings.partial_recruitment.items())))
        self.by_year = {"m": m}
        self.common = {
            "catch": self.catch,
            "log_survivors": self._survivor_parameters(rough),
            "log_ratios": self.ratios.logs,
            "partial_recruitment": np.array(
                [settings.partial_recruitment[a] for a in range(first, self.survivors.start)]
            ),
            **self._lead_recruit_inputs(),
            **self._unfished_numbers(rough),
        }
        self._warn_of_confounding()

    def population(self, values: Array, rows: Array, uncertainty: Uncertainty | None = None) -> Population:
        variance = np.zeros(len(self.years))
        variance[-1] = (
            1 / lead_precisions(resolve(self.common, values)).sum() if "lead index" in self.common else np.nan
        )
        reported = self.stock.catch[: len(self.catch)]
        return Population(
            self.stock,
            self.years,
            rows,
            uncertainty,
            recruit_variance=variance,
            last_f_year=self.years[-2],
            exact_catch=reported,
            unseen_recruits=() if "lead index" in self.common else (self.years[-1],),
        )

    def add_results(self, fit: Fit, values: Array, checklist: Checklist) -> Fit:
        tables = dict(fit.tables) | year_effect_tables(self.fleets, self.outputs(values), values)
        if self.ratios.varies:
            tables["oldest_age_ratios"] = self.ratios.table(values, checklist)
        components = rows_of(tables.get("variance_components", {}))
        facts = {
            name: {row["fleet"]: row[name] for row in components} for name in ("phi", "sigma_squared") if components
        }
        return replace(
            fit, tables=tables, facts={**fit.facts, **facts}, checks=fit.checks + self._plus_group_checks(values)
        )

    @classmethod
    def ready_made(cls, name: str, stock: Stock, settings: Any) -> dict[str, dict[str, Any]] | None:
        if name != "oldest-age-f":
            return correlation_set(stock, with_catch=False) if name == "correlation" else None
        # The paper's Table 2: for an oldest age of 12, ages 7-9, 9-11 and 11.
        below = stock.ages[-2 - stock.plus_group]
        youngest = max([stock.ages[0], *(age + 1 for age in settings.partial_recruitment)])
        ranges = (
            spans(range(max(a, youngest), b + 1))
            for a, b in ((below - 4, below - 2), (below - 2, below), (below, below))
        )
        return {
            f"ages-{ages}{suffix}": {"oldest_age_f": {"ages": ages, "weights": None, "ratio": ratio}}
            for ages in ranges
            for suffix, ratio in (("", 1), ("-free-ratio", "constant"))
            if ages
        }

    def _check_data(self) -> None:
        stock = self.stock
        if not stock.surveys:
            self.draft.fault(
                (), "is a VPA, which needs a survey. Without one, use type: separable, or sca with effort."
            )
        if len(self.true_ages) < 2:
            self.draft.fault((), "is a VPA, which needs two ages below the plus group.")
        if (gaps := np.isnan(stock.catch[: len(stock.catch_years)]).any(axis=1)).any():
            years = named("year", np.array(stock.catch_years)[gaps])
            self.draft.fault(
                (),
                f"is a VPA, which needs every year's catch at every age, but there are gaps in {years}. "
                "The types state-space, sca, separable and multiplicative cope with that. Or cut the years.",
            )

    def _survey(self, survey: Survey, rough: State) -> LognormalFleet:
        """Without what depends on the recruits of the year after the last catch, who have no cohort yet."""
        usable = np.ones((len(self.years), survey.index.shape[1]), dtype=bool)
        if survey.ages:
            usable[-1, 0] = survey.ages[0] > self.stock.ages[0]
        elif (survey.index[len(self.years) - 1 :][:1] > 0).any():
            usable[-1] = survey.measures == "ssb" and self.stock.table("maturity", self.years)[-1, 0] == 0
            if not usable[-1, 0]:
                self.draft.notices.append(
                    f'"{survey.name}" is left out in {self.years[-1]}: it includes unknown recruits.'
                )
        return survey_fleet(self.draft, survey, self.settings.survey(survey.name), self.years, rough, usable)

    def _cohort_is_seen(self, year: int, age: int) -> bool:
        offset = (age - self.stock.ages[0]) - (year - self.years.start)
        return bool(self.seen()[:, : len(self.true_ages)].diagonal(offset).any())

    def _survivor_ages(self, reference: dict[int, float]) -> range:
        settings, ages, fault = self.settings, self.true_ages, self.draft.fault
        partial, chosen = settings.partial_recruitment, settings.survivors
        survivors = chosen.within(ages) if chosen else range(max([ages[0] - 1, *partial]) + 1, ages.stop)
        if (chosen and chosen.reaches_beyond(ages)) or ages[-2] not in survivors:
            fault(("survivors",), f"must lie within the true ages, {spans(ages)}, and reach age {ages[-2]} at least.")
        elif set(partial) != set(younger := range(ages[0], survivors.start)):
            fault(("partial_recruitment",), f"must give just the ages below the survivors: {spans(younger) or 'none'}.")
        elif partial and self.stock.last_catch_year in self.stock.closed_years:
            fault(
                ("partial_recruitment",),
                f"cannot give numbers from the catch of {self.stock.last_catch_year}, when the fishery was "
                "closed. Take it out, and start the stock's ages with the youngest that a survey sees.",
            )
        elif not set(reference) <= set(survivors):
            fault(("oldest_age_f", "ages"), f"must lie within the survivors, {spans(survivors)}.")
        elif unseen := self._unseen_young_ages(survivors):
            example = ", ".join(f"{age}: 0.5" for age in range(ages[0], unseen[-1] + 1))
            fault(
                ("partial_recruitment",),
                f"is needed: no survey has seen the cohorts at {named('age', unseen)} in {self.stock.last_catch_year}. "
                f"Give their F as a share of the F at {named('age', reference)}, as in partial_recruitment: "
                f"{{{example}}}.",
            )
        return survivors

    def _unseen_young_ages(self, survivors: range) -> list[int]:
        seen = [age for age in survivors if self._cohort_is_seen(self.stock.last_catch_year, age)]
        return list(range(survivors.start, seen[0] if seen else survivors[-2:][0]))

    def _without_harmful_zeros(self, reference: dict[int, float]) -> Array:
        """Where numbers follow from a given F, a zero catch would give no fish, and an infinite F the year before."""
        stock = self.stock
        catch, first, oldest = stock.catch[: len(stock.catch_years)], stock.ages[0], len(self.true_ages) - 1
        needed, columns = np.zeros(catch.shape, dtype=bool), np.array(list(reference)) - first
        needed[: len(catch) - (self.true_ages[-1] in self.survivors and not stock.plus_group), oldest] = True
        needed[-1, : self.survivors.start - first] = True
        needed[: 1 if self.settings.plus_group_method == "forward" else None, oldest + 1 :] = True
        needed[np.ix_(~catch[:, columns].any(axis=1), columns)] = True
        smallest = np.where(catch > 0, catch, np.inf).min(axis=0)
        small = np.where(np.isfinite(smallest), smallest, smallest.min()) / 2
        replaced = needed & (catch == 0) & stock.is_open(stock.catch_years)[:, None]
        for column in np.flatnonzero(replaced.any(axis=0)):
            self.draft.notices.append(
                f"The catch at age {stock.ages[column]} is 0 in "
                f"{named('year', np.array(stock.catch_years)[replaced[:, column]])}, "
                f"which would leave a VPA no fish there. Half the smallest catch at that age, {small[column]:g}, "
                "is used instead."
            )
        return np.where(replaced, small, catch)

    def _ratios(self) -> Ratios:
        oldest = self.true_ages[-1]
        years = self.stock.catch_years[: -1 if oldest in self.survivors else None]
        informed = {year for year in years if self._cohort_is_seen(year, oldest)} - set(self.stock.closed_years)
        return Ratios(self.draft, self.settings.oldest_age_f.ratio, years, informed)

    def _survivor_parameters(self, rough: State) -> Ref:
        last, year, variables = len(self.catch) - 1, self.stock.last_catch_year, []
        for age in self.survivors:
            column = age - self.stock.ages[0]
            start = np.exp(rough.log_n - rough.f - rough.m)[last, column]
            scale = Log(max(self.catch[last, column] * np.exp(-HIGHEST_F), 1e-6 * start))
            remedy = "Add a survey that sees this cohort, narrow survivors, or fix it"
            description = f"number of survivors from age {age} at the end of {year}"
            variables.append(self.draft.variables.parameter(f"survivors.{age}", description, start, scale, remedy))
            self.draft.last_year_parameters.append(f"survivors.{age}")
        return Ref.of(variables)

    def _unfished_numbers(self, rough: State) -> Inputs:
        """In a closed year no F gives the oldest fish from their catch, so they are estimated."""
        stock, oldest = self.stock, self.true_ages[-1]
        variables = np.zeros(len(stock.catch_years), dtype=int)
        for year in stock.closed_years:
            if year == stock.last_catch_year and oldest in self.survivors:
                continue
            row = year - stock.years.start
            start = np.exp(rough.log_n[row, len(self.true_ages) - 1])
            variables[row] = self.draft.variables.parameter(
                f"oldest_age.{year}", f"number at age {oldest} in the closed year {year}", start, Log(1e-6 * start)
            )
            if not self._cohort_is_seen(year, oldest):
                self.draft.variables.fixed.add(variables[row])
                self.draft.notices.append(
                    f"No survey has seen the cohort at age {oldest} in the closed year {year}. It is held at a rough number."
                )
        if stock.plus_group and stock.years[0] in stock.closed_years:
            self.draft.notices.append(
                f"With no catch in {stock.years[0]}, that year's plus group is held at a rough number."
            )
        return {"log_unfished": Ref.of(variables), "log_unfished_plus": rough.log_n[0, -1]}

    def _lead_recruit_inputs(self) -> Inputs:
        row = len(self.years) - 1
        leading = [
            (survey, fleet)
            for survey, fleet in zip(self.stock.surveys, self.fleets, strict=True)
            if survey.ages
            and survey.ages[0] == self.stock.ages[0]
            and fleet.used[:, 0].any()
            and not (survey.plus_group and len(survey.ages) == 1)
            and (survey.index[row : row + 1, 0] * survey.weights[row : row + 1, 0] > 0).any()
        ]
        if not leading:
            return {}
        return {
            "lead index": np.array([survey.index[row, 0] for survey, _ in leading]),
            "lead weight": np.array([survey.weights[row, 0] for survey, _ in leading]),
            "lead timing": np.array([survey.timing for survey, _ in leading]),
            "lead log q": Ref.of([fleet.log_q.index[0] for _, fleet in leading]),
            "lead log power": Ref.of([fleet.log_power.index[0] for _, fleet in leading]),
            "lead sd": Ref.of([fleet.sd.index[0] for _, fleet in leading]),
        }

    def _warn_of_confounding(self) -> None:
        oldest = self.true_ages[-1]
        reaching = [(f, f.log_q.index, oldest - f.ages[0]) for f in self.fleets if f.ages and oldest in f.ages]
        own = [fleet.name for fleet, q, column in reaching if q[column] not in q[:column]]
        if self.ratios.is_estimated and own and len(own) == len(reaching):
            self.draft.warnings.append(
                f'The F ratio of the oldest age is confounded with the catchability of "{own[0]}" at age {oldest}: a '
                "higher ratio means fewer old fish, which a higher catchability hides. Fix oldest_age_f.ratio, or "
                "share that catchability with the age below (catchability_groups: oldest-two)."
            )

    def _plus_group_checks(self, values: Array) -> tuple[Check, ...]:
        if not (self.stock.plus_group and self.settings.plus_group_method == "forward"):
            return ()
        short = Row(self.rows(values)).f[:-1, -1] > HIGHEST_F - 1e-3
        message = (
            "The plus group has too few fish for its catch in "
            f"{named('year', np.array(self.stock.catch_years)[short])}, "
            f"so its F is held at {HIGHEST_F:g}. Try plus_group_method: oldest-age-f."
        )
        return (Check("data", False, message),) if short.any() else ()
