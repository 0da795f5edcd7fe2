"""The catch and the surveys as lognormal fleets, for every model type that has them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import Ref
from caa_cli.errors import cells_named, counted
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.error_equations import CatchSpread
from caa_cli.models.parts.error_parameters import Observations, declare_errors
from caa_cli.models.parts.lognormal_fleet import LognormalFleet
from caa_cli.models.parts.sampling import Sampling, require_tables_of
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.fleets import Survey
from caa_cli.stock.spans import Groups
from caa_cli.stock.year import Year

POWER = Log(0.05, 20.0, moderate_change=0.05)
MOST_ZEROS_LISTED = 3


@dataclass(frozen=True, eq=False)
class IndexPredictor:
    """log I = log q + power x log abundance."""

    sampling: Sampling
    log_q: ByAge
    log_power: ByAge | None

    def predict(self, trajectory: Trajectory) -> ByAge:
        log_abundance = self.sampling.log_abundance(trajectory.as_surveyed or trajectory.year)
        if self.log_power is not None:
            log_abundance = log_abundance * np.exp(self.log_power)
        return self.log_q + log_abundance


@dataclass(frozen=True, eq=False)
class CatchPredictor:
    """The reported catch is the true one divided by its multiplier."""

    columns: range  # the fished ages, among the stock's
    fleet: int = 0
    log_multiplier: Value = 0.0

    def predict(self, trajectory: Trajectory) -> ByAge:
        log_catch = trajectory.year.log_catch(self.fleet) + trajectory.log_catch_shift
        return log_catch[..., self.columns.start : self.columns.stop] - self.log_multiplier


LognormalCatch: TypeAlias = LognormalFleet[CatchPredictor]
LognormalSurvey: TypeAlias = LognormalFleet[IndexPredictor]


def catch_fleet(
    declare: Declarations, settings: ErrorSettings, fished: range, number: int = 0
) -> LognormalCatch:
    stock = declare.stock
    fleet = stock.fleets[number]
    owner = Owner.catch_fleet(fleet.name)
    columns = stock.columns_of(fished)
    data = Observations(
        name=fleet.name,
        years=stock.years,
        ages=fished,
        values=fleet.numbers[:, columns],
        weights=fleet.observation_weights[:, columns] * stock.is_open(stock.years, fleet)[:, None],
        variances=None if fleet.variances is None else fleet.variances[:, columns],
        table_years=fleet.table_years,
    )
    errors = declare_errors(declare, owner, settings, data)
    subject = f'The fleet "{fleet.name}"' if stock.has_named_fleets else "The catch"
    _notice_zeros(declare, subject, data)
    mean = CatchPredictor(range(columns.start, columns.stop), number)
    return LognormalFleet.declared(declare, owner, settings, data, errors, mean)


def survey_fleet(
    declare: Declarations,
    survey: Survey,
    settings: SurveySettings,
    rough: Year,
    usable: Array | bool = True,
    catches: Sequence[LognormalCatch] = (),
) -> LognormalSurvey:
    """Declares a survey over the years of `rough`, from which its catchability starts."""
    stock = declare.stock
    owner = Owner.survey(survey.name)
    years = range(stock.years.start, stock.years.start + len(rough.log_n))
    cut = survey.over(years)
    catch_spread = _catch_spread(declare, survey, catches) if settings.sd_from_catch else None
    variances = np.ones(cut.index.shape) if catch_spread else cut.variances
    weights = cut.weights * usable
    data = Observations(
        survey.name, years, survey.ages, cut.index, weights, variances, survey.table_years
    )
    errors = declare_errors(declare, owner, settings, data)
    _notice_zeros(declare, f'Survey "{survey.name}"', data)
    require_tables_of(declare, survey)

    sampling = Sampling.of(survey, stock)
    ages = survey.ages or stock.ages[:1]
    groups = settings.catchability_groups
    if not survey.ages:
        groups = groups.for_one_value()
    rough_q = _rough_catchability(data.values, data.used, sampling.log_abundance(rough))
    catchability = ByAgeGroup("catchability", "catchability", owner, ("catchability_groups",))
    log_q = catchability.declared(declare, groups, ages, rough_q, may_vary=True)
    power = ByAgeGroup("power", "catchability power", owner, ("power_groups",), POWER)
    log_power = power.declared(declare, settings.power_groups, ages, 1.0, otherwise=1.0)
    _warn_of_single_observations(declare, log_q, data.used, groups)
    mean = IndexPredictor(sampling, log_q, log_power if log_power.index.any() else None)
    return LognormalFleet.declared(declare, owner, settings, data, errors, mean, catch_spread)


def catches_and_surveys(
    declare: Declarations,
    declare_catches: Callable[[], list[LognormalCatch]],
    settings_of: Callable[[str], SurveySettings],
    rough: Year,
) -> tuple[list[LognormalCatch], list[LognormalSurvey]]:
    """Declares the surveys, then the catches, then the surveys that take their sd from those."""
    surveys = declare.stock.surveys
    by_name = {
        survey.name: survey_fleet(declare, survey, settings_of(survey.name), rough)
        for survey in surveys
        if not settings_of(survey.name).sd_from_catch
    }
    catches = declare_catches()
    for survey in surveys:
        if survey.name not in by_name:
            settings = settings_of(survey.name)
            by_name[survey.name] = survey_fleet(declare, survey, settings, rough, catches=catches)
    return catches, [by_name[survey.name] for survey in surveys]


def _catch_spread(
    declare: Declarations, survey: Survey, catches: Sequence[LognormalCatch]
) -> CatchSpread | None:
    has_plain_sds = bool(catches) and not any(fleet.errors.link for fleet in catches)
    if survey.measures not in ("catch", "landings") or not has_plain_sds:
        declare.fault(
            ("surveys", survey.name, "sd_from_catch"),
            "needs an index that measures the catch or the landings, "
            "and a catch at age with plain sds. Take it out.",
        )
        return None
    declare.mark(("sd from the catch", survey.name))
    columns = np.arange(len(declare.stock.ages))
    by_fleet = []
    for fleet in catches:
        # At an age that the fleet does not fish, any sd will do.
        fished = fleet.mean.columns
        nearest_fished = np.clip(columns - fished.start, 0, len(fished) - 1)
        by_fleet.append(fleet.errors.by_age.sd[nearest_fished])
    return CatchSpread("catch" if survey.measures == "catch" else "landings", tuple(by_fleet))


def _rough_catchability(observed: Array, used: Array, log_abundance: Array) -> Array:
    """Returns the geometric mean ratio at each age; for one without data, that over all ages."""
    log_ratios = np.where(used, np.log(np.where(used, observed, 1.0)) - log_abundance, 0.0)
    overall = log_ratios.sum() / max(used.sum(), 1)
    by_age = log_ratios.sum(axis=0) / np.maximum(used.sum(axis=0), 1)
    return np.asarray(np.exp(np.where(used.any(axis=0), by_age, overall)))


def _warn_of_single_observations(
    declare: Declarations, log_q: Ref, used: Array, groups: Groups
) -> None:
    if any(label for _, label in groups.ranges):
        return  # other fleets may inform it too
    for variable in dict.fromkeys(log_q.index.tolist()):
        if used[:, log_q.index == variable].sum() == 1:
            what = declare.variables.parameters[variable].description
            declare.remarks.warn(
                f"The {what} cannot be estimated from one observation, which it fits exactly. "
                "Share it with a neighbouring age in catchability_groups."
            )


def _notice_zeros(declare: Declarations, subject: str, data: Observations) -> None:
    zeros = (data.values == 0) & (data.weights > 0)
    if count := int(zeros.sum()):
        where = "caa check lists them"
        if count <= MOST_ZEROS_LISTED:
            where = cells_named(zeros, data.years, data.ages)
        declare.remarks.note(
            f"{subject} has {counted(count, 'zero')}, "
            f"which a lognormal likelihood leaves out ({where})."
        )
