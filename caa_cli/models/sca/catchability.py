"""The fishery's catchability through time: equations T2.6 to T2.12."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.densities import Density, Normal, independent
from caa_cli.engine.scales import LINEAR, SD, Correlation, Scale
from caa_cli.engine.terms import Inputs, Term
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Draft
from caa_cli.models.parts.processes import Autoregression, difference
from caa_cli.models.sca.settings import CatchabilitySettings

DEFAULT_SD: dict[str, float | str] = {"random-walk": 0.165, "white-noise": 0.2, "ar1": "estimate"}
BETA = Scale(-3.0, 3.0, spread=0.2)
RHO = Correlation(-0.99, 0.99)
NO_FISHING = 1e-12


@dataclass(frozen=True)
class Intensity:
    """F at the selectivity of 1, in each catch year."""

    depends_on_density: bool

    def log_q(self, x: Mapping[str, Value], years: Value, log_n: Value = None) -> Value:
        log_q = x["log_q"] + x["q_deviation"][years]
        if not self.depends_on_density:
            return log_q
        # N is taken relative to the first year's, so that beta is not confounded with the level of q.
        first = np.exp(x["log_recruits"][:1]).sum() + np.exp(x["log_first_year"]).sum()
        return log_q - x["beta"] * np.log(np.exp(log_n).sum(axis=-1) / first)

    def __call__(self, x: Mapping[str, Value], years: Value, log_n: Value = None) -> Value:
        return (
            np.exp(self.log_q(x, years, log_n) + x["log_effort"][years] + x["log_unknown_effort"][years])
            * x["open"][years]
        )


class Catchability:
    def __init__(self, draft: Draft, settings: CatchabilitySettings, rough_f: Array, has_catch: Array) -> None:
        """`rough_f` is the start for `Intensity`, and `has_catch` says which years have a total above zero."""
        self._draft, self._years = draft, draft.stock.catch_years
        effort = draft.stock.yearly("effort")
        self.model = settings.model or ("random-walk" if np.isfinite(effort).any() else "free")
        self.sd = None if self.model in ("free", "constant") else settings.sd or DEFAULT_SD.get(self.model)
        self.intensity = Intensity(self.model == "density-dependent")
        self._check(effort, has_catch)
        is_open = draft.stock.is_open(self._years)
        effort = effort if self.model != "free" else np.full(len(effort), np.nan)
        effort = np.where(is_open, effort, 0.0)
        is_closed = (effort == 0) | (
            np.nan_to_num(draft.stock.catch[: len(effort)], nan=1.0).sum(axis=1) == 0
        ) & np.isnan(effort)
        q = float(np.exp(np.log(rough_f[effort > 0] / effort[effort > 0]).mean())) if (effort > 0).any() else 1.0
        level = (
            ZERO
            if self.model == "free"
            else draft.variables.parameter("catchability", "catchability of the fishery", q)
        )
        beta = (
            draft.variables.parameter("catchability.beta", "density dependence of catchability", 0.0, BETA)
            if self.intensity.depends_on_density
            else ZERO
        )
        self.deviations = self._deviations()
        unknown = np.isnan(effort) & ~is_closed
        log_effort = np.log(np.where(is_closed, NO_FISHING / q, np.where(effort > 0, effort, 1.0)))
        informed = np.flatnonzero(~unknown | has_catch)
        nearest = informed[np.abs(np.arange(len(effort))[:, None] - informed).argmin(axis=1)]
        self.inputs: Inputs = {
            "log_q": Ref.of(level),
            "beta": Ref.of(draft.slot(("beta",), beta)),
            "q_deviation": self.deviations,
            "log_effort": log_effort[nearest],
            "open": 1.0 * is_open,
            "log_unknown_effort": self._unknown_effort(unknown, has_catch, rough_f / q)[nearest],
        }

    @property
    def is_penalised(self) -> bool:
        return isinstance(self.sd, float)

    def densities(self) -> list[Density]:
        if self.sd is None:
            return []
        if self.model != "random-walk":
            return Autoregression(self.deviations, self._sd, self._rho).densities()
        steps = Term(difference, {"now": self.deviations[1:, None], "before": self.deviations[:-1, None]})
        return [Normal(steps, "step", independent(Ref.of([self._sd])))]

    def redraw(self, values: Array, rng: np.random.Generator) -> None:
        if self.model == "random-walk":
            steps = SD.natural(values[self._sd]) * rng.standard_normal(len(self._years) - 1)
            values[self.deviations.index[1:]] = np.cumsum(steps)
        elif self.sd is not None:
            Autoregression(self.deviations, self._sd, self._rho).redraw(values, rng)

    def _check(self, effort: Array, has_catch: Array) -> None:
        draft, key = self._draft, ("catchability", "model")
        if self.model == "free" and not draft.stock.surveys:
            draft.fault(
                key,
                "is free, which needs a survey. Add one, or catch.effort for another model. Or use type: separable.",
            )
        if self.model != "free" and not (effort > 0).any():
            draft.fault(key, f"is {self.model}, which needs catch.effort. Add it, or choose free.")
        elif self.model != "free" and (impossible := (effort == 0) & has_catch).any():
            years = named("year", np.array(self._years)[impossible])
            draft.fault((), f"has a catch but an effort of 0 in {years}. Write NA where the effort is unknown.")
        draft.stop_if_faults()

    def _deviations(self) -> Ref:
        draft, variables = self._draft, self._draft.variables
        self._sd = self._rho = ZERO
        if self.sd is not None:
            self._sd = variables.parameter("catchability.sd", "sd of log catchability", 0.15, SD)
        if isinstance(self.sd, float):
            variables.fix(self._sd, self.sd)
        if self.model == "ar1":
            self._rho = variables.parameter("catchability.correlation", "yearly correlation of catchability", 0.5, RHO)
        is_walk = self.model == "random-walk"
        for name, variable in (
            ("walk sd", self._sd * is_walk),
            ("noise sd", self._sd * (not is_walk)),
            ("rho", self._rho),
        ):
            draft.slot((name,), variable)
        return Ref.of(
            [
                ZERO
                if self.sd is None or (is_walk and year == self._years[0])
                else draft.latent(
                    f"catchability.deviation.{year}",
                    f"deviation of log catchability in {year}",
                    0.0,
                    year,
                    not self.is_penalised,
                    LINEAR,
                )
                for year in self._years
            ]
        )

    def _unknown_effort(self, unknown: Array, has_catch: Array, start: Array) -> Ref:
        """A year without effort gets an F of its own. If it has no catch either, it takes the nearest year's effort."""
        name, what = ("f", "F at a selectivity of 1") if self.model == "free" else ("effort", "missing effort")
        remedy, variables = "Add data for that year, or fix it", np.zeros(len(unknown), dtype=int)
        for row in np.flatnonzero(unknown & has_catch):
            year = self._years[row]
            variables[row] = self._draft.variables.parameter(
                f"{name}.{year}", f"{what} in {year}", start[row], remedy=remedy
            )
        if (blind := unknown & ~has_catch).any():
            years = named("year", np.array(self._years)[blind])
            self._draft.notices.append(
                f"With neither catch nor effort in {years}, the nearest year's effort is assumed."
            )
        return Ref.of(variables)
