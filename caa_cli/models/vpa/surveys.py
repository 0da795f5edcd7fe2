"""A VPA's surveys, and what they say of the recruits that no catch has seen yet."""

from collections.abc import Sequence

import numpy as np

from caa_cli.engine.variables import NOTHING
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.lognormal_fleets import LognormalSurvey, survey_fleet
from caa_cli.models.vpa.equations import LeadingIndex, LeadingIndices
from caa_cli.models.vpa.settings import VpaSettings
from caa_cli.models.vpa.survivors import true_ages_of
from caa_cli.stock.fleets import Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year


def tuning_fleet(
    declare: Declarations, survey: Survey, settings: VpaSettings, rough: Year
) -> LognormalSurvey:
    """Declares a survey, without what depends on the recruits that come after the last catch."""
    stock = declare.stock
    year_after = len(stock.catch_years)
    usable = np.ones((year_after + 1, survey.index.shape[1]), dtype=bool)
    if survey.ages:
        usable[-1, 0] = survey.ages[0] > stock.ages[0]
    elif (survey.index[year_after : year_after + 1] > 0).any():
        are_immature = survey.measures == "ssb" and rough.biology.maturity[-1, 0] == 0
        usable[-1] = are_immature or (survey.summed_ages or stock.ages)[0] > stock.ages[0]
        if not usable[-1, 0]:
            left_out = f'"{survey.name}" is left out in {stock.last_catch_year + 1}'
            declare.remarks.note(f"{left_out}: it includes unknown recruits.")
    return survey_fleet(declare, survey, settings.survey(survey.name), rough, usable)


def leading_indices(stock: Stock, fleets: Sequence[LognormalSurvey]) -> LeadingIndices | None:
    row = len(stock.catch_years)

    def sees_next_recruits(survey: Survey, fleet: LognormalSurvey) -> bool:
        if survey.ages is None or survey.ages[0] != stock.ages[0] or row >= len(survey.index):
            return False
        is_all_ages = survey.plus_group and len(survey.ages) == 1
        has_catchability = fleet.used[:, 0].any()
        is_observed = survey.index[row, 0] * survey.weights[row, 0] > 0
        return bool(is_observed and has_catchability and not is_all_ages)

    def index_of(survey: Survey, fleet: LognormalSurvey) -> LeadingIndex:
        variance = np.nan if survey.variances is None else survey.variances[row, 0]
        return LeadingIndex(
            index=np.array(survey.index[row, 0]),
            weight=np.array(survey.weights[row, 0] / np.nan_to_num(variance, nan=1.0)),
            timing=fleet.mean.sampling.timing,
            log_q=fleet.mean.log_q[0],
            log_power=NOTHING if fleet.mean.log_power is None else fleet.mean.log_power[0],
            errors=fleet.errors if np.isnan(variance) else None,
        )

    pairs = zip(stock.surveys, fleets, strict=True)
    leading = tuple(index_of(*pair) for pair in pairs if sees_next_recruits(*pair))
    return LeadingIndices(leading) if leading else None


def warn_of_confounding(declare: Declarations, fleets: Sequence[LognormalSurvey]) -> None:
    """Warns of an estimated F ratio, if no survey shares the oldest age's catchability."""
    oldest = true_ages_of(declare.stock)[-1]
    has_its_own = {}
    for fleet in fleets:
        if fleet.ages and oldest in fleet.ages:
            *younger, own = fleet.mean.log_q.index[: fleet.ages.index(oldest) + 1]
            has_its_own[fleet.name] = own not in younger
    if has_its_own and all(has_its_own.values()):
        survey = next(iter(has_its_own))
        declare.remarks.warn(
            f'The F ratio of the oldest age is confounded with the catchability of "{survey}" '
            f"at age {oldest}: a higher ratio means fewer old fish, "
            "which a higher catchability hides. "
            "Fix oldest_age_f.ratio, or share that catchability with the age below "
            "(catchability_groups: oldest-two)."
        )
