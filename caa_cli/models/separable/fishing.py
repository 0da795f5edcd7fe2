"""The separable model's effort, selection and natural mortality, with their parameters and random effects."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.densities import Density, Normal, independent
from caa_cli.engine.scales import LINEAR, SD, Correlation, Log, Scale
from caa_cli.engine.terms import Inputs, Term
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.models.parameters.declarations import Draft
from caa_cli.models.parts.processes import Autoregression, difference
from caa_cli.models.parts.rough_population import smoothed
from caa_cli.models.parts.sampling import State
from caa_cli.models.separable.settings import SeparableSettings
from caa_cli.stock import population

RHO = Correlation(0.03, 0.97)
SLOPE = Log(0.02, 20.0)
NATURAL_MORTALITY = Scale(0.0, 5.0, spread=0.1)


class Fishing:
    def __init__(self, draft: Draft, settings: SeparableSettings, rough: State) -> None:
        self._draft, self._settings = draft, settings
        ages, add = draft.stock.ages, draft.variables.parameter
        log_effort, age_50, slope = _rough_pattern(rough.f, ages)
        self.m_level = self._natural_mortality(level := float(rough.m.mean()))
        remedy = "Add a survey, or fix it"
        self.common: Inputs = {
            "log_f": Ref.of(add("f", "median F at full selection", np.exp(log_effort.mean()), remedy=remedy)),
            "age_50": Ref.of(
                add("selection.age_50", "age at 50% selection", age_50, Scale(ages[0] - 5.0, ages[-1] + 5.0))
            ),
            "log_slope": Ref.of(add("selection.slope", "slope of the selection curve", slope, SLOPE)),
            "m_level": Ref.of(self.m_level) if self.m_level else np.array(level or 1.0),
            "table_level": np.array(level or 1.0),
        }
        u_f = smoothed(log_effort - log_effort.mean())
        if settings.ar1_on == "z":
            u_f = np.log((np.exp(log_effort.mean() + u_f) + level) / (np.exp(log_effort.mean()) + level))
        self.u_f = self._yearly("effort", "log effort", u_f, 1)
        self.u_s = self._yearly("selection", "the age at 50% selection", 0 * u_f, settings.shared_selection_years)
        self.autoregressions = self._autoregressions()
        self.by_year: dict[str, Ref | Array] = {"u_f": self.u_f[:, None], "u_s": self.u_s[:, None], "m": rough.m}
        self.by_year["open"] = 1.0 * draft.stock.is_open(draft.stock.years)[:, None]
        self.deviation_sd = add("f_deviation_sd", "sd of F's deviations", 0.15, SD) if settings.f_deviations else ZERO
        draft.slot(("f deviation sd",), self.deviation_sd)
        if settings.f_deviations:
            self.by_year["d"] = self._deviations()

    def densities(self) -> list[Density]:
        densities = [density for process in self.autoregressions for density in process.densities()]
        if self.deviation_sd:
            term = Term(difference, {"now": self.deviations, "before": np.zeros(self.deviations.index.shape)})
            densities.append(
                Normal(term, "step", independent(Ref.of([self.deviation_sd] * self.deviations.index.shape[1])))
            )
        return densities

    def redraw(self, values: Array, rng: np.random.Generator) -> None:
        for process in self.autoregressions:
            process.redraw(values, rng)
        if self._settings.ar1_on == "z":  # Z cannot fall below M
            f = np.exp(values[self._draft.variables.index["f"]])
            m = values[self.m_level] if self.m_level else float(np.asarray(self.common["m_level"]))
            values[self.u_f.index] = np.maximum(values[self.u_f.index], np.log((0.01 * f + m) / (f + m)))
        if self.deviation_sd:
            values[self.deviations.index] = SD.natural(values[self.deviation_sd]) * rng.standard_normal(
                self.deviations.index.shape
            )

    def _natural_mortality(self, level: float) -> int:
        variable = ZERO
        if self._settings.natural_mortality == "estimate":
            if not level:
                self._draft.fault(
                    ("natural_mortality",), "scales biology.natural_mortality, which is 0. Give it a guess."
                )
            variable = self._draft.variables.parameter(
                "natural_mortality", "mean natural mortality", level, NATURAL_MORTALITY
            )
        return self._draft.slot(("natural mortality",), variable, level)

    def _yearly(self, name: str, what: str, start: Array, shared: int) -> Ref:
        """One deviation a year. Without a process, the first is 0 and a year with no catch keeps the last one's."""
        draft, method, variables = self._draft, self._settings.method, list[int]()
        for row, year in enumerate(draft.stock.years):
            if method == "unconstrained" and (row == 0 or (draft.stock.catch[row] > 0).sum() < 2):
                variables.append(variables[-1] if row else ZERO)
            elif 0 < row < shared:
                variables.append(variables[-1])
            else:
                time = year + (max(shared, 1) - 1) / 2 * (row == 0)
                description = f"deviation of {what} in {year}"
                variables.append(
                    draft.latent(f"{name}.{year}", description, start[row], time, method == "integrated", LINEAR)
                )
        return Ref.of(variables)

    def _autoregressions(self) -> list[Autoregression]:
        settings, add = self._settings, self._draft.variables.parameter
        if settings.method == "unconstrained":
            return []
        effort_sd = add("effort.sd", "sd of the steps in log effort", 0.2, SD)
        effort = Autoregression(
            self.u_f, effort_sd, add("effort.correlation", "yearly correlation of effort", 0.5, RHO)
        )
        is_tied = settings.method == "penalized"
        sd = effort_sd if is_tied else add("selection.sd", "sd of the steps in the age at 50% selection", 0.2, SD)
        rho = add("selection.correlation", "yearly correlation of selection", 0.5, RHO)
        distinct = Ref.of(list(dict.fromkeys(self.u_s.index.tolist())))
        return [effort, Autoregression(distinct, sd, rho, sd_factor=settings.sd_ratio if is_tied else 1.0)]

    def _deviations(self) -> Ref:
        """As in the paper, none in the last catch year or at the oldest age."""
        stock = self._draft.stock
        years, ages = stock.catch_years[:-1], stock.ages[:-1]
        self.deviations = self._draft.variables.states("d", np.zeros((len(years), len(ages))), years, ages)
        table = np.full((len(stock.years), len(stock.ages)), ZERO)
        table[: len(years), :-1] = self.deviations.index
        return Ref.of(table)


def _rough_pattern(f: Array, ages: range) -> tuple[Array, float, float]:
    """The log effort of each year, and the logistic curve that comes nearest to the mean log F at age."""
    age_50, slope = np.meshgrid(np.arange(ages[0] - 1, ages[-1] + 0.5, 0.25), [0.4, 0.7, 1.0, 1.5, 2.5, 4.0])
    log_selection = np.log(population.logistic(np.array(ages), age_50.reshape(-1, 1), slope.reshape(-1, 1)))
    best = (np.log(f).mean(axis=0) - log_selection).var(axis=1).argmin()
    return (np.log(f) - log_selection[best]).mean(axis=1), float(age_50.flat[best]), float(slope.flat[best])
