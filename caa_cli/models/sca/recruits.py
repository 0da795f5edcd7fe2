"""Declares what the recruits vary around, and puts the penalties on them and on the first year."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Random, Value
from caa_cli.engine.general import General
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.scales import Scale
from caa_cli.engine.terms import ByRow, Term, by_row, in_rows
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.models.parts.processes import TIE_SD, known_sd
from caa_cli.models.parts.recruitment import CURVE_REMEDY, declare_median_recruitment
from caa_cli.models.parts.recruitment_curves import Constant, RecruitmentCurve, SteepnessCurve
from caa_cli.models.sca.equations import Years
from caa_cli.models.sca.numbers_at_age import tie_constant
from caa_cli.models.sca.penalties import (
    DownwardPull,
    Parents,
    RecruitTerms,
    first_year_terms,
    recruit_terms,
)
from caa_cli.models.sca.samples import by_year
from caa_cli.models.sca.settings import FirstYearSettings, RecruitmentSettings
from caa_cli.stock.survival import log_survivorship
from caa_cli.stock.year import Year

STEEPNESS = Scale(0.20001, 1.0, moderate_change=0.1)


@dataclass(frozen=True, eq=False)
class RecruitPenalties:
    term: Term[RecruitTerms]
    precision: Array  # of each year's deviation; 0 where it is free
    running_sums: Ref | None  # after each year but the last, where the deviations sum to zero
    downward_pull: float

    def densities(self, errors: object) -> list[Density]:
        outputs = self.term.outputs
        densities: list[Density] = []
        if self.precision.any():
            densities.append(Normal(outputs.deviation, known_sd(1.0), weights=self.precision))
        if self.running_sums:
            densities.append(Normal(outputs.sum_error, known_sd(TIE_SD)))
        if self.downward_pull:
            densities.append(General(DownwardPull(outputs.expected, self.downward_pull)))
        return densities

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Draws nothing: the recruits are parameters, and stay."""

    def deviations(self, values: Array) -> Array:
        return np.asarray(self.term.call(values).deviation[:, 0])

    def settle(self, values: Array) -> None:
        """Sets the running sums, and spreads what they lack of a total of zero over all years."""
        if self.running_sums:
            deviations = self.deviations(values)
            values[self.running_sums.index] = np.cumsum(deviations - deviations.mean())[:-1]

    def constant(self, values: Array) -> float:
        """Returns the constant that makes the likelihood that of exact ties."""
        is_tied = self.precision >= TIE_SD**-2
        errors = [self.deviations(values)[is_tied]]
        if self.running_sums:
            errors.append(self.term.call(values).sum_error[:, 0])
        return tie_constant(np.concatenate(errors))


@dataclass(frozen=True, eq=False)
class FirstYearPenalty:
    term: Term[tuple[Value, Value]]
    settings: FirstYearSettings

    def densities(self, errors: object) -> list[Density]:
        expected, own_errors = self.term.outputs
        sd = np.full(own_errors.shape[1], self.settings.sd)
        densities: list[Density] = [Normal(own_errors, independent(sd))]
        if self.settings.downward_pull and self.settings.near == "equilibrium":
            densities.append(General(DownwardPull(expected, self.settings.downward_pull)))
        return densities

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Draws nothing: the numbers are parameters, and stay."""


def declare_recruit_curve(
    declare: Declarations, settings: RecruitmentSettings, rough: Year
) -> RecruitmentCurve:
    """Declares what the recruits vary around: if they are free, the median of those seen."""
    if settings.model == "free":
        return Constant(declare_median_recruitment(declare, rough))
    if settings.sd is None and not settings.sum_to_zero:
        message = f"is {settings.model}, which has no effect without sd. Add one, as in sd: 0.6."
        declare.fault(("recruitment", "model"), message)
    description = "median recruitment without fishing"
    start = np.exp(rough.log_n[:, 0].mean())
    log_unfished = declare.parameter("recruitment.unfished", description, start)
    if settings.model == "constant":
        return Constant(log_unfished)
    stock = declare.stock
    require(declare, SSB_TABLES, "for beverton-holt recruitment")
    last = records.mapped(itemgetter(len(stock.catch_years) - 1), rough.biology)
    log_unfished_n = log_survivorship(last.natural_mortality, stock.plus_group)
    ssb_per_recruit = Year(log_unfished_n, (0 * log_unfished_n,) * len(stock.fleets), last).ssb
    what = "steepness of recruitment"
    steepness = declare.parameter("recruitment.steepness", what, 0.8, STEEPNESS, CURVE_REMEDY)
    return SteepnessCurve(log_unfished, steepness, np.array(ssb_per_recruit))


def declare_recruit_penalties(
    declare: Declarations,
    settings: RecruitmentSettings,
    curve: RecruitmentCurve,
    stock: Years,
    is_unseen: Array,
) -> RecruitPenalties:
    """Declares the penalties. Without an sd, recruits that nothing has seen stay on the curve."""
    years = declare.stock.years[: len(is_unseen)]
    is_free = settings.model == "free"
    precision = is_unseen / TIE_SD**2
    if settings.sd is not None and not is_free:
        is_needed = np.array(years) <= declare.stock.last_catch_year
        sd = by_year(declare, ("recruitment", "sd"), settings.sd, years, is_needed)
        sd = np.where(is_needed | (sd > 0), sd, sd[is_needed][-1])
        if not sd.all():
            raise SettingError.at(("recruitment", "sd"), "must be above 0 in every year.")
        precision = sd**-2.0
    sums = Ref.of(np.full(len(years) + 1, ZERO))
    running_sums = None
    if is_free or settings.sum_to_zero:
        start = np.zeros((len(years) - 1, 1))
        running_sums = declare.variables.states("deviations", start, years[:-1], ["sum"])[:, 0]
        sums.index[1:-1] = running_sums.index

    rows = np.arange(len(years))
    spawned = np.maximum(rows - declare.stock.ages[0], 0)
    counts_recruits = ByRow(1.0 * (spawned < rows))
    parents = Parents(in_rows(stock, spawned), counts_recruits) if curve.needs_ssb else None
    log_recruits = stock.log_n.rows[:, :1]
    sums_before_and_after = by_row((sums[:-1, None], sums[1:, None]))
    term = Term(recruit_terms, ByRow(log_recruits), curve, parents, *sums_before_and_after)
    downward_pull = 0.0 if is_free else settings.downward_pull
    return RecruitPenalties(term, precision, running_sums, downward_pull)


def declare_first_year_penalty(
    declare: Declarations, settings: FirstYearSettings, stock: Years
) -> FirstYearPenalty:
    ages = declare.stock.ages
    key = ("first_year", "near")
    if settings.downward_pull and settings.near != "equilibrium":
        declare.remarks.note(
            "first_year.downward_pull has no effect, since near gives numbers that nothing moves."
        )
    if settings.near == "equilibrium" and stock.curve is None:
        fault = "is equilibrium, which needs recruits to start from."
        raise SettingError.at(key, f"{fault} Add recruitment: {{model: constant, sd: 0.6}}.")
    if settings.near != "equilibrium" and len(settings.near) != len(ages):
        needed = f"one for each of {named('age', ages)}"
        raise SettingError.at(key, f"has {len(settings.near)} numbers, but needs {needed}.")
    log_near = None if settings.near == "equilibrium" else np.log(settings.near)
    term = Term(first_year_terms, in_rows(stock, slice(1)), stock.curve, log_near)
    return FirstYearPenalty(term, settings)
