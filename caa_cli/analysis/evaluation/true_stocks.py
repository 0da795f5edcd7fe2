"""Some replicates of a truth, which go from year to year by the forecast's own step."""

from dataclasses import replace

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.evaluation.chance import Chance, Purpose
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_past import TruePast
from caa_cli.analysis.evaluation.true_recruits import TrueRecruits
from caa_cli.analysis.evaluation.true_tables import TrueTables
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.analysis.projection.basis import Basis, basis_of
from caa_cli.analysis.projection.future_recruits import FutureRecruits
from caa_cli.analysis.projection.future_year import FishedYear, NewYear
from caa_cli.arrays import Array


class TrueStocks:
    """Holds their pasts, and all that will befall them whatever the rule."""

    def __init__(self, trial: Trial, truth: Truth, replicates: range) -> None:
        self.truth = truth
        self.years = years = trial.years
        self.chance = chance = Chance(trial.settings.seed, replicates)
        model = truth.model.likelihood(trial.stock, truth.fit).model
        self.past = past = TruePast.drawn(truth, model, chance)
        self._tables = TrueTables(truth, past, years, chance)
        self._recruits = TrueRecruits.drawn(truth, past, years, chance)
        normals = chance.normals(Purpose.SURVIVAL, len(years), past.survival_sd.shape[1])
        errors = truth.settings.process_error * past.survival_sd * normals
        self._shared = self._shared_basis(trial, dict(zip(years, errors, strict=True)))

    def __len__(self) -> int:
        return len(self.chance.replicates)

    def first(self) -> NewYear:
        year = self.years.start
        past = self.past
        basis = self._basis_in(year)
        if self.truth.settings.start == "estimates" and year in past.model.years:
            log_older = past.estimates.log_n[:, past.row_of(year), 1:].copy()
        else:
            log_older = basis.log_survivors_of(basis.past_year(year - 1), into=year)
        parents = basis.stock.catch_years[-max(self.truth.lag, 1) :]
        past_ssb = {own: past.ssb_in(own) for own in parents}
        self._replace_unseen_cohorts(log_older)
        return NewYear(basis, year, log_older, basis.last.log_n[:, 0], past_ssb)

    def after(self, fished: FishedYear) -> NewYear:
        return replace(fished.following(), basis=self._basis_in(fished.year + 1))

    def _replace_unseen_cohorts(self, log_older: Array) -> None:
        """Gives recruits from the curve to any year class of the catch years that nothing saw."""
        past = self.past
        stock = self.truth.fit.stock
        true_ages = stock.ages[:-1] if stock.plus_group else stock.ages
        for year, log_factor in self._recruits.log_factors.items():
            age = self.years.start - year  # counted from recruitment
            if 0 < age < len(true_ages):
                parents = past.ssb_in(year - self.truth.lag)
                log_recruits = self._recruits.curve.log_recruits(parents) + log_factor
                log_older[:, age - 1] += log_recruits - past.log_recruits(year)

    def _basis_in(self, year: int) -> Basis:
        biology = {year: self._tables.biology(year)}
        return replace(self._shared, biology=biology, selection=self._tables.selection(year))

    def _shared_basis(self, trial: Trial, survival_errors: dict[int, Array]) -> Basis:
        """Returns what holds in every year. Like a TAC, the catch has unmodelled discards."""
        past = self.past
        first = self.years.start
        discards = trial.forecast.model_dump(include={"discard_rate", "discard_survival"})
        plain = basis_of(self.truth.population, ForecastSettings(**discards), 0, trial.at)
        seen = {}
        if first not in self._recruits.log_factors:
            seen[first] = past.log_recruits(first)
        own = self._recruits
        return replace(
            plain,
            years=self.years,
            past={first - 1: past.estimates[:, past.row_of(first - 1)]},
            recruits=FutureRecruits(plain.recruits.assumed, seen, own.curve, own.log_factors),
            survival_errors=survival_errors,
            rows_are_apart=True,
            recruitment_lag=self.truth.lag,
        )
