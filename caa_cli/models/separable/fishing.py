"""Declares the separable model's effort, selection and natural mortality, with their processes."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from caa_cli.arrays import Array, ByAge, Random
from caa_cli.engine.kernel import Density
from caa_cli.engine.scales import LINEAR, SD, Correlation, Log, Scale
from caa_cli.engine.terms import ByRow, by_row, resolve
from caa_cli.engine.variables import NOTHING, ZERO, Ref
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.processes import Autoregression, Process, WhiteNoise
from caa_cli.models.parts.rough_population import smoothed
from caa_cli.models.separable.equations import Mortality, Variant
from caa_cli.models.separable.settings import SeparableSettings
from caa_cli.stock.survival import logistic
from caa_cli.stock.year import Year

RHO = Correlation(0.03, 0.97)
SLOPE = Log(0.02, 20.0)
NATURAL_MORTALITY = Scale(0.0, 5.0, moderate_change=0.1)


@dataclass(frozen=True, eq=False)
class Fishing:
    mortality: Mortality
    processes: tuple[Process, ...]


@dataclass(frozen=True, eq=False)
class RoughPattern:
    log_effort: Array  # by year
    age_50: float
    slope: float


@dataclass(frozen=True, eq=False)
class PositiveEffort:
    """With the AR(1) on log Z, a drawn Z must not fall below M."""

    mortality: Mortality

    def densities(self, errors: object) -> list[Density]:
        return []

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        drawn = resolve(self.mortality, values)
        f = np.exp(drawn.log_f)
        lowest = np.log((0.01 * f + drawn.mean_m) / (f + drawn.mean_m))
        values[self.mortality.u_f.rows.index] = np.maximum(drawn.u_f, lowest)


def declare_fishing(
    declare: Declarations, settings: SeparableSettings, variant: Variant, rough: Year
) -> Fishing:
    stock = declare.stock
    pattern = _rough_pattern(rough.f, stock.ages)
    median_f = np.exp(pattern.log_effort.mean())
    mean_m = float(rough.biology.natural_mortality.mean())
    estimated_m = _natural_mortality(declare, settings, mean_m)
    remedy = "Add a survey, or fix it"
    log_f = declare.parameter("f", "median F at full selection", median_f, remedy=remedy)
    age_scale = Scale(stock.ages[0] - 5.0, stock.ages[-1] + 5.0)
    description = "age at 50% selection"
    age_50 = declare.parameter("selection.age_50", description, pattern.age_50, age_scale)
    description = "slope of the selection curve"
    log_slope = declare.parameter("selection.slope", description, pattern.slope, SLOPE)

    rough_u_f = smoothed(pattern.log_effort - pattern.log_effort.mean())
    if variant.on_z:
        rough_u_f = np.log((median_f * np.exp(rough_u_f) + mean_m) / (median_f + mean_m))
    yearly = partial(_yearly_deviations, declare, settings)
    u_f = yearly("effort", "log effort", rough_u_f)
    shared_years = settings.shared_selection_years
    u_s = yearly("selection", "the age at 50% selection", 0 * rough_u_f, shared_years)
    processes = _autoregressions(declare, settings, u_f, u_s)
    d, white_noise = _f_deviations(declare, settings)
    mortality = Mortality(
        variant=variant,
        log_f=log_f,
        age_50=age_50,
        log_slope=log_slope,
        u_f=ByRow(u_f[:, None]),
        u_s=ByRow(u_s[:, None]),
        d=d,
        is_open=ByRow(1.0 * stock.is_open(stock.years)[:, None]),
        tables=by_row(rough.biology),
        mean_of_m_table=np.array(mean_m),
        estimated_mean_m=estimated_m,
    )
    if variant.on_z:
        processes.append(PositiveEffort(mortality))
    return Fishing(mortality, (*processes, *white_noise))


def _natural_mortality(
    declare: Declarations, settings: SeparableSettings, mean_m: float
) -> Ref | None:
    if settings.natural_mortality == "known":
        declare.fill(("natural mortality",), NOTHING, otherwise=mean_m)
        return None
    if not mean_m:
        message = "scales biology.natural_mortality, which is 0. Give it a guess."
        declare.fault(("natural_mortality",), message)
    description = "mean natural mortality"
    estimated = declare.parameter("natural_mortality", description, mean_m, NATURAL_MORTALITY)
    return declare.fill(("natural mortality",), estimated)


def _yearly_deviations(
    declare: Declarations,
    settings: SeparableSettings,
    name: str,
    what: str,
    start: Array,
    shared_years: int = 1,
) -> Ref:
    """Declares a deviation for each year.

    Without a process, the first is 0, and a year with no catch keeps the one before.
    """
    stock = declare.stock
    deviations: list[Ref] = []
    for row, year in enumerate(stock.years):
        is_unseen = row == 0 or (stock.catch[row] > 0).sum() < 2
        if (settings.method == "unconstrained" and is_unseen) or 0 < row < shared_years:
            deviations.append(deviations[-1] if row else NOTHING)
            continue
        # One that the first years share stands in their middle, which keeps the band narrow.
        time = year if row else year + (max(shared_years, 1) - 1) / 2
        description = f"deviation of {what} in {year}"
        name_in_year = f"{name}.{year}"
        is_random = settings.method == "integrated"
        deviation = declare.latent(name_in_year, description, start[row], time, is_random, LINEAR)
        deviations.append(deviation)
    return Ref.stack(deviations)


def _autoregressions(
    declare: Declarations, settings: SeparableSettings, u_f: Ref, u_s: Ref
) -> list[Process]:
    if settings.method == "unconstrained":
        return []
    effort_sd = declare.parameter("effort.sd", "sd of the steps in log effort", 0.2, SD)
    effort_rho = declare.parameter("effort.correlation", "yearly correlation of effort", 0.5, RHO)
    if settings.method == "penalized":
        selection_sd = effort_sd
        sd_factor = settings.sd_ratio
    else:
        description = "sd of the steps in the age at 50% selection"
        selection_sd = declare.parameter("selection.sd", description, 0.2, SD)
        sd_factor = 1.0
    description = "yearly correlation of selection"
    selection_rho = declare.parameter("selection.correlation", description, 0.5, RHO)
    distinct_u_s = Ref.of(list(dict.fromkeys(u_s.index.tolist())))
    return [
        Autoregression(u_f, effort_sd, effort_rho),
        Autoregression(distinct_u_s, selection_sd, selection_rho, sd_factor),
    ]


def _f_deviations(
    declare: Declarations, settings: SeparableSettings
) -> tuple[ByAge, list[Process]]:
    """Declares F's deviations: as in the paper, none in the last catch year or the oldest age."""
    if not settings.f_deviations:
        declare.fill(("f deviation sd",), NOTHING)
        return 0.0, []
    stock = declare.stock
    sd = declare.parameter("f_deviation_sd", "sd of F's deviations", 0.15, SD)
    declare.fill(("f deviation sd",), sd)
    years = stock.catch_years[:-1]
    ages = stock.ages[:-1]
    deviations = declare.variables.states("d", np.zeros((len(years), len(ages))), years, ages)
    everywhere = np.full(stock.catch.shape, ZERO)
    everywhere[: len(years), :-1] = deviations.index
    return ByRow(Ref.of(everywhere)), [WhiteNoise(deviations, sd)]


def _rough_pattern(f: Array, ages: range) -> RoughPattern:
    """Returns the logistic curve, of a few, that comes nearest to the mean log F at age."""
    ages_50 = np.arange(ages[0] - 1, ages[-1] + 0.5, 0.25)
    age_50, slope = np.meshgrid(ages_50, [0.4, 0.7, 1.0, 1.5, 2.5, 4.0])
    log_selections = np.log(logistic(np.array(ages), age_50.reshape(-1, 1), slope.reshape(-1, 1)))
    best = (np.log(f).mean(axis=0) - log_selections).var(axis=1).argmin()
    log_effort = (np.log(f) - log_selections[best]).mean(axis=1)
    return RoughPattern(log_effort, float(age_50.flat[best]), float(slope.flat[best]))
