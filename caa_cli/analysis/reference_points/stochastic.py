"""Derives the reference points by ICES's rules."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.reference_points.curves import (
    Curves,
    Pairs,
    best_curves,
    bound_reached,
    fit_curve,
    resampled_counts,
)
from caa_cli.analysis.reference_points.equilibrium import EquilibriumSimulation
from caa_cli.analysis.reference_points.equilibrium_tables import curve_tables, outcome_table
from caa_cli.analysis.reference_points.resampling import (
    closures_in_equilibrium,
    lag_of,
    pairs_of,
    resampled_tables,
)
from caa_cli.analysis.reference_points.yield_and_risk import (
    GRID_POINTS,
    NEIGHBOURS,
    RiskSearch,
    YieldCurve,
)
from caa_cli.analysis.result import Address, Result
from caa_cli.arrays import Z_95, Array, Table, joined, rows_of, table_of
from caa_cli.errors import named
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit

Z_90 = 1.645
DEFAULT_SSB_SD = 0.2
PRECAUTIONARY_RISK = 0.05
_JSON_TABLES = ("points", "curves", "blim_choices")
_BATCHES = 5  # of the draws, for the Monte Carlo error of the points that come from yield


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedPoints(Result):
    fit: Fit
    values: Mapping[str, float]  # of those that exist; none while Blim is not chosen


class Point(NamedTuple):
    value: float
    basis: str
    monte_carlo_se: float = math.nan
    why_none: str = ""


def assessed_points(
    assessment: Assessment, fit: Fit, settings: EquilibriumSettings
) -> DerivedPoints:
    """Derives the points, with warnings of what in the stock file does not suit this fit."""
    derived = derive_points(fit, settings, assessment.document.at)
    closures = closures_in_equilibrium(assessment, fit, settings)
    return replace(derived, input_warnings=[*scale_warnings(assessment, fit), *closures])


def derive_points(fit: Fit, settings: EquilibriumSettings, at: At) -> DerivedPoints:
    """Derives the points. Without `blim`, it gives only the pairs, the curves and its choices."""
    pairs = pairs_of(fit, settings, at)
    choices = blim_choices(fit, pairs)
    if isinstance(settings.blim, float):
        blim: Point | None = Point(settings.blim, "Given in the stock file")
    else:
        blim = choices.get(settings.blim or "")
    bend = blim.value if blim else math.nan
    names = [name for name in dict.fromkeys(settings.curves) if blim or name != "segmented-at-blim"]
    names = names or ["segmented"]
    counts = resampled_counts(pairs, settings.draws, np.random.default_rng([settings.seed, 0]))
    curves = best_curves(names, pairs, counts, bend)
    tables = curve_tables(names, pairs, curves, bend)
    result = partial(
        DerivedPoints,
        address=Address(f"{fit.name}/reference_points", ("reference_points",), _JSON_TABLES),
        settings={"equilibrium": settings.model_dump(mode="json")},
        fits=[fit],
        fit=fit,
    )
    if blim is None:
        rows = [{"point": name, "value": p.value, "basis": p.basis} for name, p in choices.items()]
        tables["blim_choices"] = table_of(rows)
        return result(tables=tables, values={}, problems=[_ask_for_blim(at)])

    derivation = _Derivation(fit, settings, pairs, counts, curves, blim, at)
    points = derivation.points()
    return result(
        tables={"points": _point_table(points), **tables, **derivation.tables},
        values={name: point.value for name, point in points.items() if math.isfinite(point.value)},
        notices=[*_bound_notices(tables["curves"], settings, pairs), *derivation.notices],
    )


def _ask_for_blim(at: At) -> str:
    return (
        f"{at(('equilibrium', 'blim'))} is needed. Judge the stock's type from the pairs, "
        f"and add equilibrium: {{blim: lowest-ssb}}, breakpoint, or a number."
    )


def _point_table(points: Mapping[str, Point]) -> Table:
    return {
        "point": list(points),
        "value": [point.value for point in points.values()],
        "monte_carlo_se": [point.monte_carlo_se for point in points.values()],
        "basis": [point.basis for point in points.values()],
        "note": [_note_on(point) for point in points.values()],
    }


def blim_choices(fit: Fit, pairs: Pairs) -> dict[str, Point]:
    years = range(int(pairs.year_classes[0]), fit.stock.last_catch_year + 1)
    ssb = np.array([fit.series["ssb"].at(year) for year in years])
    segmented = fit_curve("segmented", pairs, np.ones((1, len(pairs.ssb))), math.nan)
    return {
        "lowest-ssb": Point(
            float(np.nanmin(ssb)),
            f"The lowest SSB since {years[0]}, that of {years[int(np.nanargmin(ssb))]}",
        ),
        "breakpoint": Point(
            float(segmented.breakpoint[0]), "The breakpoint of the segmented curve"
        ),
    }


class _Derivation:
    def __init__(
        self,
        fit: Fit,
        settings: EquilibriumSettings,
        pairs: Pairs,
        counts: Array,
        curves: Curves,
        blim: Point,
        at: At,
    ) -> None:
        assert fit.population
        self._fit = fit
        self._settings = settings
        self._blim = blim
        tables = resampled_tables(fit.population, settings, at)
        self._simulation = EquilibriumSimulation(
            fit.stock, tables, float(pairs.recruits.mean()), lag_of(settings, fit.stock), settings
        )

        def with_factors(own: Curves) -> tuple[Curves, Array]:
            return own, self._simulation.recruitment_factors(
                own, own.autocorrelation(pairs) * settings.autocorrelation
            )

        self._recruitment = with_factors(curves)
        self._recruitment_for_flim = with_factors(
            fit_curve("segmented-at-blim", pairs, counts, blim.value)
        )
        self.tables: dict[str, Table] = {}
        self.notices: list[str] = []

    def points(self) -> dict[str, Point]:
        step = self._settings.f_step
        curve, errors = self._yield_curve()
        ssb_sd = self._ssb_sd()
        bpa = Point(
            self._blim.value * math.exp(Z_90 * ssb_sd),
            f"Blim x exp(1.645 x {ssb_sd:.3g}), from the sd of log SSB",
        )
        btrigger = self._btrigger(bpa, curve.fmsy, ssb_sd)
        no_peak = f"Yield still rises at an F of {curve.grid[-1]:g}."
        unconstrained = Point(
            curve.fmsy,
            "The highest median landings, with advice error and no rule",
            errors[0],
            no_peak,
        )
        near_maximum = "F with 95% of the highest median landings"
        lower, upper = curve.fmsy_range
        fmsy_lower = Point(
            lower if math.isfinite(curve.fmsy) else math.nan,
            f"The lowest {near_maximum}",
            errors[1],
            no_peak,
        )
        fmsy_upper = Point(
            upper,
            f"The highest {near_maximum}",
            errors[2],
            f"Yield is still above that at an F of {curve.grid[-1]:g}.",
        )

        guess = float(
            np.interp(0.1, np.maximum.accumulate(self.tables["by_f"]["risk_to_blim"]), curve.grid)
        )
        search = RiskSearch(
            partial(self._risk_by_draw, self._recruitment, True, btrigger.value), step
        )
        fp05 = _risk_point(
            search,
            PRECAUTIONARY_RISK,
            guess,
            "A 5% risk to Blim, with advice error and the advice rule",
        )
        self.tables["risk_with_rule"] = table_of(
            [
                {"fbar": position * step, "risk_to_blim": float(risk.mean())}
                for position, risk in sorted(search.tried.items())
            ]
        )
        is_never_safe = math.isnan(fp05.value) and all(
            risk.mean() > PRECAUTIONARY_RISK for risk in search.tried.values()
        )
        search = RiskSearch(
            partial(self._risk_by_draw, self._recruitment_for_flim, False, None), step
        )
        flim = _risk_point(
            search,
            0.5,
            1.5 * guess,
            "A 50% risk to Blim, without error or rule, on a curve that bends at Blim",
        )

        fmsy = unconstrained
        capped = fp05._replace(basis="Capped at Fp05")
        if is_never_safe:
            fmsy = fmsy_lower = fmsy_upper = capped
        elif math.isfinite(fp05.value) and not fmsy.value <= fp05.value:
            fmsy = fmsy_upper = capped
            fmsy_lower = Point(
                curve.lower_end_for(fp05.value),
                "The lowest F with 95% of the median landings at Fp05",
            )
        elif math.isfinite(fp05.value) and not fmsy_upper.value <= fp05.value:
            fmsy_upper = capped
        return {
            "blim": self._blim,
            "bpa": bpa,
            "btrigger": btrigger,
            "fmsy": fmsy,
            "fmsy_lower": fmsy_lower,
            "fmsy_upper": fmsy_upper,
            "fmsy_unconstrained": unconstrained,
            "fp05": fp05,
            "fpa": fp05._replace(basis="Fp05"),
            "flim": flim,
        }

    def _yield_curve(self) -> tuple[YieldCurve, Array]:
        """The grid grows until the range of FMSY lies within it.

        With the errors of FMSY and its ends.
        """
        step = self._settings.f_step
        summaries = []
        batch_medians = []
        grid = np.zeros(0)
        while True:
            more = step * np.arange(len(grid), max(GRID_POINTS, len(grid) * 3 // 2))
            outcome = self._simulation.run(
                more, *self._recruitment, with_error=True, with_landings=True
            )
            assert outcome.landings is not None
            summaries.append(outcome_table(more, outcome, self._blim.value))
            batches = np.array_split(outcome.landings, _BATCHES, axis=2)
            batch_medians.append(
                [np.median(batch.reshape(len(more), -1), axis=1) for batch in batches]
            )
            self.tables["by_f"] = joined(summaries)
            grid = np.array(self.tables["by_f"]["fbar"])
            curve = YieldCurve(grid, np.array(self.tables["by_f"]["landings"]))
            if math.isfinite(curve.fmsy_range[1]) or grid[-1] >= HIGHEST_FBAR * 2 / 3:
                break
        if curve.fmsy < NEIGHBOURS * step / 2:
            self.notices.append(
                "FMSY is near the start of the grid, where its smoothing is coarse. "
                f"Try f_step: {step / 4:g}."
            )
        of_batches = [
            YieldCurve(grid, medians) for medians in np.concatenate(batch_medians, axis=1)
        ]
        return curve, np.std(
            [(each.fmsy, *each.fmsy_range) for each in of_batches], axis=0, ddof=1
        ) / math.sqrt(_BATCHES)

    def _risk_by_draw(
        self, recruitment: tuple[Curves, Array], with_error: bool, btrigger: float | None, f: float
    ) -> Array:
        ssb = self._simulation.run(np.array([f]), *recruitment, with_error, btrigger).ssb
        return np.asarray((ssb[0] < self._blim.value).mean(axis=0))

    def _ssb_sd(self) -> float:
        if self._settings.ssb_sd is not None:
            return self._settings.ssb_sd
        series = self._fit.series["ssb"]
        # ICES's scripts read it off the summary's interval, as if that were 1.96 sds to each side.
        log_se = float(series.log_se[series.last_year - series.years.start]) * Z_95 / 1.96
        if not log_se > 0:
            self.notices.append(
                f"The fit gives no sd of log SSB, so {DEFAULT_SSB_SD} is taken. See ssb_sd."
            )
        return log_se if log_se > 0 else DEFAULT_SSB_SD

    def _btrigger(self, bpa: Point, fmsy: float, ssb_sd: float) -> Point:
        chosen = self._settings.btrigger
        if isinstance(chosen, float):
            return Point(chosen, "Given in the stock file")
        if chosen == "bpa" or math.isnan(fmsy):
            return Point(
                bpa.value,
                "Bpa" if chosen == "bpa" else "Bpa, since there is no FMSY for a percentile",
            )
        series = self._fit.series
        recent = self._fit.stock.catch_years[-5:]
        if above := [year for year in recent if series["fbar"].at(year) > fmsy]:
            self.notices.append(
                "ICES takes the fifth percentile for MSY Btrigger only after five years at or "
                f"below FMSY, but F was above it in {named('year', above)}."
            )
        percentile = float(
            np.quantile(
                self._simulation.run(np.array([fmsy]), *self._recruitment, with_error=False).ssb,
                0.05,
            )
        )
        lowest_present = series["ssb"].at(series["ssb"].last_year) * math.exp(-Z_90 * ssb_sd)
        candidate = min(
            Point(percentile, "The fifth percentile of SSB at FMSY"),
            Point(
                lowest_present, "The fifth percentile of the last SSB, which is below that at FMSY"
            ),
        )
        return max(candidate, Point(bpa.value, "Bpa, which is above the fifth percentile"))


def _risk_point(search: RiskSearch, risk: float, guess: float, basis: str) -> Point:
    value, error = search.f_at(risk, guess)
    is_always_above = all(by_draw.mean() > risk for by_draw in search.tried.values())
    why_none = (
        "The risk is higher even without fishing."
        if is_always_above
        else f"The risk is lower even at an F of {HIGHEST_FBAR:g}."
    )
    return Point(value, basis, error, why_none)


def _note_on(point: Point) -> str:
    if not math.isfinite(point.value):
        return f"Does not exist. {point.why_none}"
    if not (point.value > 0 and point.monte_carlo_se > 0):
        return ""
    # ICES rounds to two significant figures, or three if the first is 1.
    magnitude = 10 ** math.floor(math.log10(point.value))
    last_digit = magnitude / (100 if point.value < 2 * magnitude else 10)
    return (
        f"Its Monte Carlo error, {point.monte_carlo_se:.1g}, shows in the rounding. "
        "More draws lessen it."
        if point.monte_carlo_se > last_digit / 2
        else ""
    )


def _bound_notices(curves: Table, settings: EquilibriumSettings, pairs: Pairs) -> Iterator[str]:
    for row in rows_of(curves):
        if row["note"] and row["share"] >= 0.005:
            yield (
                f"The {row['curve']} curve, which has {row['share']:.0%} of the draws, "
                f"rests on a bound: {row['note']}."
            )
    segmented = fit_curve("segmented", pairs, np.ones((1, len(pairs.ssb))), math.nan)
    if settings.blim == "breakpoint" and (bound := bound_reached("segmented", segmented, pairs)):
        yield f"Blim rests on the segmented curve's bound: {bound}. The data show no breakpoint."
