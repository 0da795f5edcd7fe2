"""The yearly cycle: the fishery takes its catch, the stock is assessed, and the rule sets a TAC."""

from abc import ABC, abstractmethod

import numpy as np

from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.analysis.evaluation.assessors import Assessor, real_assessment
from caa_cli.analysis.evaluation.chance import Purpose
from caa_cli.analysis.evaluation.harvest_rule import Advice, HarvestRule
from caa_cli.analysis.evaluation.outcomes import FailedRefit, Outcomes
from caa_cli.analysis.evaluation.quotas import Quotas
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.projection.future_year import FishedYear, NewYear
from caa_cli.analysis.projection.targets import Rule, project
from caa_cli.arrays import Array, Value

_NO_TAC = "The forecast from this fit gives no finite TAC."


class Management(ABC):
    """One rule on some true stocks. Its subclasses decide how each year is fished."""

    def __init__(self, trial: Trial, stocks: TrueStocks, rule: HarvestRule) -> None:
        self.trial = trial
        self.stocks = stocks
        self.rule = rule
        self.outcomes = Outcomes.empty(len(stocks), trial.years)

    def run(self) -> Outcomes:
        last = None
        for _ in self.trial.years:
            start = self.stocks.after(last) if last else self.stocks.first()
            last = self.fished(start, last)
            self._record(last)
        return self.outcomes

    @abstractmethod
    def fished(self, start: NewYear, last: FishedYear | None) -> FishedYear:
        """Fishes a year. The first has no `last`."""

    def first_year(self, start: NewYear) -> FishedYear:
        """Takes the TAC that was really set, or else fishes as in the year before."""
        tac = self.trial.first_tac
        if tac is None:
            return self.at_fbar(start, start.basis.status_quo)
        self.outcomes.record(start.year, tac=np.array(tac))
        return self.taking(start, tac)

    def taking(self, start: NewYear, catch: Value) -> FishedYear:
        (step,) = project(start, [Rule("catch", catch)])
        if (step.fished.fbar > self.trial.settings.max_f).any():
            return self.at_fbar(start, step.fished.fbar)
        return step.fished

    def at_fbar(self, start: NewYear, fbar: Array) -> FishedYear:
        (step,) = project(start, [Rule("f", np.minimum(fbar, self.trial.settings.max_f))])
        return step.fished

    def _record(self, year: FishedYear) -> None:
        catch = year.weight("catch")
        landings = year.weight("landings")
        self.outcomes.record(
            year.year,
            ssb=year.ssb,
            catch=catch,
            landings=np.where(np.isnan(landings), catch, landings),  # without a split, the catch
            fbar=year.fbar,
            recruitment=year.recruitment,
            at_max_f=year.fbar >= self.trial.settings.max_f * (1 - 1e-9),
            closed=year.fbar == 0,
        )


class ByFishingMortality(Management):
    """EqSim's way: F is the rule's at the true SSB, times an error."""

    def __init__(
        self, trial: Trial, stocks: TrueStocks, rule: HarvestRule, error: ErrorSeries
    ) -> None:
        super().__init__(trial, stocks, rule)
        factors = stocks.chance.factors(Purpose.ADVICE, len(trial.years) - 1, error)
        self._errors = dict(zip(trial.years[1:], factors, strict=True))

    def fished(self, start: NewYear, last: FishedYear | None) -> FishedYear:
        if last is None:
            return self.first_year(start)
        return self.at_fbar(start, self.rule.fbar_with_error(start, self._errors[start.year]))


class ByQuota(Management):
    """The rule sets each TAC from a forecast."""

    def __init__(
        self, trial: Trial, stocks: TrueStocks, rule: HarvestRule, assessor: Assessor
    ) -> None:
        super().__init__(trial, stocks, rule)
        self._assessor = assessor
        error = stocks.truth.settings.implementation_error
        factors = stocks.chance.factors(Purpose.IMPLEMENTATION, len(trial.years) - 1, error)
        self._errors = dict(zip(trial.years[1:], factors, strict=True))
        self._is_in_year = rule.interim == "none"
        # Only where the real forecast advises for the first year is its TAC still to be set.
        sets_first_tac = self._is_in_year and trial.forecast.interim is None
        self._advised_years = trial.years if sets_first_tac else trial.years[1:]
        last_tac = trial.forecast.last_tac if sets_first_tac else trial.first_tac
        self._quotas = Quotas(len(stocks), last_tac)

    def fished(self, start: NewYear, last: FishedYear | None) -> FishedYear:
        if self._is_in_year:
            return self._advised_then_fished(start, last)
        return self._fished_then_advised(start, last)

    def _fished_then_advised(self, start: NewYear, last: FishedYear | None) -> FishedYear:
        """The usual year: its TAC stands, and its assessment advises for the next."""
        fished = self._under_quota(start) if last else self.first_year(start)
        if start.year + 1 in self._advised_years:
            advice = self._advice(fished, last)
            self._quotas.follow(advice, fished.weight("catch"), self._sets_tac(start.year + 1))
        return fished

    def _advised_then_fished(self, start: NewYear, last: FishedYear | None) -> FishedYear:
        """Without an interim year, a year's assessment advises for that very year."""
        if start.year not in self._advised_years:
            return self.first_year(start)
        # Its surveys come before its TAC, and so see the stock under last year's F.
        surveyed = self.at_fbar(start, last.fbar if last else start.basis.status_quo)
        advice = self._advice(surveyed, last)
        self._quotas.follow(advice, (last or surveyed).weight("catch"), self._sets_tac(start.year))
        return self._under_quota(start)

    def _sets_tac(self, year: int) -> bool:
        return self._advised_years.index(year) % self.rule.interval == 0

    def _under_quota(self, start: NewYear) -> FishedYear:
        """Banking and the implementation error begin after the first year."""
        year = start.year
        self.outcomes.record(year, tac=self._quotas.tac)
        if year == self.trial.years.start:
            return self.taking(start, self._quotas.tac)
        banking = self.rule.banking or (0.0,)
        percent = banking[(year - self.trial.years[1]) % len(banking)]
        return self.taking(start, self._quotas.settle(percent) * self._errors[year])

    def _advice(self, now: FishedYear, last: FishedYear | None) -> Advice:
        """Assesses and forecasts each stock, and records any that fails."""
        count = len(self.stocks)
        found = self._assessor.assessed(now, last) if last else real_assessment(self.trial, count)
        advice = Advice.lacking(count)
        for rows, basis in found.forecasts:
            advice.fill(rows, self.rule.advice(NewYear.first(basis), self._quotas.tac[rows]))
        has_failed = ~np.isfinite(advice.tac)
        self.outcomes.record(now.year, estimated_ssb=advice.estimated_ssb, failed=has_failed)
        for row in np.flatnonzero(has_failed).tolist():
            replicate = self.stocks.chance.replicates[row]
            reason = found.failures.get(row, _NO_TAC)
            self.outcomes.failures.append(FailedRefit(replicate, now.year, reason))
        return advice
