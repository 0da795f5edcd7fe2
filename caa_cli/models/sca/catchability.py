"""Declares the fishery's catchability through time, and any effort that is not known."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import LINEAR, SD, Correlation, Scale
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.processes import Autoregression, Process, Walk
from caa_cli.models.sca.equations import Intensity
from caa_cli.models.sca.settings import CatchabilityModel, CatchabilitySettings

DEFAULT_SD: dict[str, float | str] = {"random-walk": 0.165, "white-noise": 0.2, "ar1": "estimate"}
BETA = Scale(-3.0, 3.0, moderate_change=0.2)
RHO = Correlation(-0.99, 0.99)
NO_FISHING = 1e-12  # F in a year without effort or catch


@dataclass(frozen=True, eq=False)
class Catchability:
    model: CatchabilityModel
    intensity: Intensity
    processes: tuple[Process, ...]
    is_penalised: bool


def declare_catchability(
    declare: Declarations, settings: CatchabilitySettings, rough_intensity: Array, has_catch: Array
) -> Catchability:
    """Both arrays run over the catch years."""
    stock = declare.stock
    effort = stock.yearly("effort")
    model = settings.model or ("random-walk" if np.isfinite(effort).any() else "free")
    _check(declare, model, effort, has_catch)
    is_open = stock.is_open(stock.catch_years)
    effort = np.where(is_open, np.nan if model == "free" else effort, 0.0)

    is_known = effort > 0
    rough_q = (
        float(np.exp(np.log(rough_intensity[is_known] / effort[is_known]).mean()))
        if is_known.any()
        else 1.0
    )
    log_mean_q = (
        NOTHING
        if model == "free"
        else declare.parameter("catchability", "catchability of the fishery", rough_q)
    )
    beta = None
    if model == "density-dependent":
        beta = declare.parameter(
            "catchability.beta", "density dependence of catchability", 0.0, BETA
        )
    declare.fill(("beta",), beta or NOTHING)
    sd = None if model in ("free", "constant") else settings.sd or DEFAULT_SD.get(model)
    deviations, processes = _deviations(declare, model, sd)

    caught_nothing = (stock.catch[: len(effort)] == 0).all(axis=1)
    is_unfished = (effort == 0) | (np.isnan(effort) & caught_nothing)
    is_unknown = np.isnan(effort) & ~is_unfished
    log_effort = np.log(
        np.where(is_unfished, NO_FISHING / rough_q, np.where(is_known, effort, 1.0))
    )
    log_estimated = _estimated_effort(
        declare, model, is_unknown & has_catch, rough_intensity / rough_q
    )
    rows = _nearest_informed_rows(declare, is_unknown & ~has_catch)
    intensity = Intensity(
        log_mean_q, deviations, beta, log_effort[rows], log_estimated[rows], 1.0 * is_open
    )
    return Catchability(model, intensity, processes, is_penalised=isinstance(sd, float))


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
        years = named("year", np.array(stock.catch_years)[impossible])
        declare.fault(
            (), f"has a catch but an effort of 0 in {years}. Write NA where the effort is unknown."
        )
    declare.stop_if_faults()


def _deviations(
    declare: Declarations, model: CatchabilityModel, given_sd: float | str | None
) -> tuple[Ref, tuple[Process, ...]]:
    """A numeric sd makes them parameters under a penalty.

    An estimated one makes them random effects.
    """
    years = declare.stock.catch_years
    is_walk = model == "random-walk"
    sd = (
        NOTHING
        if given_sd is None
        else declare.parameter("catchability.sd", "sd of log catchability", 0.15, SD)
    )
    if isinstance(given_sd, float):
        declare.variables.fix(int(sd), given_sd)
    rho = NOTHING
    if model == "ar1":
        rho = declare.parameter(
            "catchability.correlation", "yearly correlation of catchability", 0.5, RHO
        )
    declare.fill(("walk sd",), sd if is_walk else NOTHING)
    declare.fill(("noise sd",), NOTHING if is_walk else sd)
    declare.fill(("rho",), rho)
    if given_sd is None:
        return Ref.stack([NOTHING] * len(years)), ()

    def deviation_in(year: int) -> Ref:
        if is_walk and year == years[0]:
            return NOTHING
        description = f"deviation of log catchability in {year}"
        return declare.latent(
            f"catchability.deviation.{year}", description, 0.0, year, given_sd == "estimate", LINEAR
        )

    deviations = Ref.stack([deviation_in(year) for year in years])
    return deviations, (Walk(deviations, sd) if is_walk else Autoregression(deviations, sd, rho),)


def _estimated_effort(
    declare: Declarations, model: CatchabilityModel, is_estimated: Array, start: Array
) -> Ref:
    """A year with a catch but no effort gets an F of its own."""
    name = "f" if model == "free" else "effort"
    what = "F at a selectivity of 1" if model == "free" else "missing effort"
    return Ref.stack(
        [
            declare.parameter(
                f"{name}.{year}",
                f"{what} in {year}",
                start[row],
                remedy="Add data for that year, or fix it",
            )
            if is_estimated[row]
            else NOTHING
            for row, year in enumerate(declare.stock.catch_years)
        ]
    )


def _nearest_informed_rows(declare: Declarations, lacks_both: Array) -> Array:
    """For each year, the row whose effort it takes: its own, unless it has neither effort nor
    catch.
    """
    if lacks_both.any():
        years = named("year", np.array(declare.stock.catch_years)[lacks_both])
        declare.remarks.note(
            f"With neither catch nor effort in {years}, the nearest year's effort is assumed."
        )
    informed = np.flatnonzero(~lacks_both)
    distances = np.abs(np.arange(len(lacks_both))[:, None] - informed)
    return np.asarray(informed[distances.argmin(axis=1)])
