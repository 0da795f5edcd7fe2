"""Declares the fishery's catchability through time, and any effort that is not known."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import LINEAR, SD, Correlation, Scale
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.formats.grid import named_years
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import THE_MODEL, Owner
from caa_cli.models.parts.processes import Autoregression, Process, Walk
from caa_cli.models.sca.equations import Intensity
from caa_cli.models.sca.settings import CatchabilityModel, CatchabilitySettings
from caa_cli.stock.fleets import CatchFleet

DEFAULT_SD: dict[str, float | str] = {"random-walk": 0.165, "white-noise": 0.2, "ar1": "estimate"}
BETA = Scale(-3.0, 3.0, moderate_change=0.2)
RHO = Correlation(-0.99, 0.99)
STEP_SD = replace(SD, upper=1e4)
NO_FISHING = 1e-12  # F in a year without effort or catch


@dataclass(frozen=True, eq=False)
class Catchability:
    model: CatchabilityModel
    intensity: Intensity
    processes: tuple[Process, ...]
    is_penalised: bool


def declare_catchability(
    declare: Declarations,
    fleet: CatchFleet,
    settings: CatchabilitySettings,
    f_step_sd: float | None,
    rough_intensity: Array,
    has_catch: Array,
) -> Catchability:
    """Declares q E. Both arrays run over the model's years; one after the catch keeps its F."""
    stock = declare.stock.with_only(fleet)
    owner = Owner.catch_fleet(fleet.name) if stock.has_named_fleets else THE_MODEL
    catch_rows = np.minimum(np.arange(len(has_catch)), len(stock.catch_years) - 1)
    effort = stock.yearly("effort")
    rough_intensity = rough_intensity[: len(effort)]
    has_catch = has_catch[: len(effort)]
    model = model_of(settings, effort)
    _check(declare, model, effort, has_catch)
    is_open = stock.is_open(stock.catch_years, fleet)
    effort = np.where(is_open, np.nan if model == "free" else effort, 0.0)
    is_known = effort > 0
    rough_q = 1.0
    if is_known.any():
        rough_q = float(np.exp(np.log(rough_intensity[is_known] / effort[is_known]).mean()))
    log_mean_q, beta = _level_and_beta(declare, owner, model, rough_q)
    sd = sd_of(settings, model)
    deviations, processes = _deviations(declare, owner, model, sd)

    caught_nothing = (stock.catch[: len(effort)] == 0).all(axis=1)
    is_unfished = (effort == 0) | (np.isnan(effort) & caught_nothing)
    is_unknown = np.isnan(effort) & ~is_unfished
    is_informed = has_catch | bool(f_step_sd)
    known_effort = np.where(is_known, effort, 1.0)
    log_effort = np.log(np.where(is_unfished, NO_FISHING / rough_q, known_effort))
    is_estimated = is_unknown & is_informed
    rough_effort = rough_intensity / rough_q
    log_estimated = _estimated_effort(declare, owner, model, is_estimated, rough_effort)
    if f_step_sd:
        of_fleet = Owner.catch_fleet(fleet.name)
        processes += (_f_steps(declare, of_fleet, model, log_estimated[is_unknown], f_step_sd),)
    rows = _nearest_informed_rows(declare, is_unknown & ~is_informed)[catch_rows]
    intensity = Intensity(
        log_mean_q=log_mean_q,
        q_deviation=ByRow(deviations[catch_rows]),
        beta=beta,
        log_effort=ByRow(log_effort[rows]),
        log_estimated_effort=ByRow(log_estimated[rows]),
        is_open=ByRow(1.0 * is_open[catch_rows]),
    )
    return Catchability(model, intensity, processes, is_penalised=isinstance(sd, float))


def model_of(settings: CatchabilitySettings, effort: Array) -> CatchabilityModel:
    return settings.model or ("random-walk" if np.isfinite(effort).any() else "free")


def sd_of(settings: CatchabilitySettings, model: CatchabilityModel) -> float | str | None:
    return None if model in ("free", "constant") else settings.sd or DEFAULT_SD.get(model)


def _level_and_beta(
    declare: Declarations, owner: Owner, model: CatchabilityModel, rough_q: float
) -> tuple[Ref, Ref | None]:
    """Declares the mean log q, unless F is free, and any density dependence of q."""
    log_mean_q = NOTHING
    if model != "free":
        description = f"catchability{owner.whose or ' of the fishery'}"
        log_mean_q = declare.parameter("catchability", description, rough_q, owner=owner)
    beta = None
    if model == "density-dependent":
        description = f"density dependence of catchability{owner.whose}"
        beta = declare.parameter("catchability.beta", description, 0.0, BETA, owner=owner)
    declare.fill(("beta", owner.name), beta or NOTHING)
    return log_mean_q, beta


def _f_steps(
    declare: Declarations, owner: Owner, model: CatchabilityModel, log_f: Ref, sd: float
) -> Process:
    if model != "free":
        message = f"needs a free F, but catchability.model is {model}. Take one of them out."
        declare.fault((*owner.key, "f_step_sd"), message)
    return penalised_walk(declare, owner, "f_step_sd", "sd of the steps in log F", log_f, sd)


def penalised_walk(
    declare: Declarations, owner: Owner, name: str, description: str, levels: Ref, sd: float
) -> Walk:
    parameter = declare.parameter(name, description + owner.whose, sd, STEP_SD, owner=owner)
    declare.hold(parameter)
    return Walk(levels, parameter)


def _check(
    declare: Declarations, model: CatchabilityModel, effort: Array, has_catch: Array
) -> None:
    stock = declare.stock
    key = ("catchability", "model")
    if model == "free":
        if not stock.surveys:
            declare.fault(
                key,
                "is free, which needs a survey. Add one, or catch.effort for another model. "
                "Or use type: separable.",
            )
    elif not (effort > 0).any():
        declare.fault(key, f"is {model}, which needs catch.effort. Add it, or choose free.")
    elif (impossible := (effort == 0) & has_catch).any():
        years = named_years(stock.catch_years, impossible)
        fault = f"has a catch but an effort of 0 in {years}."
        declare.fault((), f"{fault} Write NA where the effort is unknown.")
    declare.stop_if_faults()


def _deviations(
    declare: Declarations, owner: Owner, model: CatchabilityModel, given_sd: float | str | None
) -> tuple[Ref, tuple[Process, ...]]:
    """Declares log q's deviations: penalised under a given sd, else as random effects."""
    years = declare.stock.catch_years
    is_walk = model == "random-walk"
    parameter = partial(declare.parameter, owner=owner)
    sd = rho = NOTHING
    if given_sd is not None:
        sd = parameter("catchability.sd", f"sd of log catchability{owner.whose}", 0.15, SD)
    if isinstance(given_sd, float):
        declare.variables.fix(int(sd), given_sd)
    if model == "ar1":
        description = f"yearly correlation of catchability{owner.whose}"
        rho = parameter("catchability.correlation", description, 0.5, RHO)
    declare.fill(("walk sd", owner.name), sd if is_walk else NOTHING)
    declare.fill(("noise sd", owner.name), NOTHING if is_walk else sd)
    declare.fill(("rho", owner.name), rho)
    if given_sd is None:
        return Ref.stack([NOTHING] * len(years)), ()

    def deviation_in(year: int) -> Ref:
        name = f"catchability.deviation.{year}"
        if is_walk and year == years[0]:
            return NOTHING
        if given_sd == "estimate":
            return declare.variables.state(owner.qualified(name), 0.0, year)
        description = f"deviation of log catchability{owner.whose} in {year}"
        return declare.belongs_to_year(parameter(name, description, 0.0, LINEAR), year)

    deviations = Ref.stack([deviation_in(year) for year in years])
    return deviations, (Walk(deviations, sd) if is_walk else Autoregression(deviations, sd, rho),)


def _estimated_effort(
    declare: Declarations, owner: Owner, model: CatchabilityModel, is_estimated: Array, start: Array
) -> Ref:
    """Declares an effort, or an F, for each year that has a catch but no known effort."""
    name = "f" if model == "free" else "effort"
    what = "F at a selectivity of 1" if model == "free" else "missing effort"
    parameter = partial(declare.parameter, remedy="Add data for that year, or fix it", owner=owner)
    years = declare.stock.catch_years
    by_year = [NOTHING] * len(years)
    for row in np.flatnonzero(is_estimated).tolist():
        year = years[row]
        by_year[row] = parameter(f"{name}.{year}", f"{what}{owner.whose} in {year}", start[row])
        declare.belongs_to_year(by_year[row], year)
    return Ref.stack(by_year)


def _nearest_informed_rows(declare: Declarations, lacks_both: Array) -> Array:
    """Returns the row whose effort each year takes: its own, unless it lacks effort and catch."""
    if lacks_both.any():
        years = named_years(declare.stock.catch_years, lacks_both)
        message = f"With neither catch nor effort in {years}, the nearest year's effort is assumed."
        declare.remarks.note(message)
    informed = np.flatnonzero(~lacks_both)
    distances = np.abs(np.arange(len(lacks_both))[:, None] - informed)
    return np.asarray(informed[distances.argmin(axis=1)])
