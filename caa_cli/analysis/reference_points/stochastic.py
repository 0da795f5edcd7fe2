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
    fit_to_all,
    resampled_counts,
)
from caa_cli.analysis.reference_points.equilibrium import EquilibriumSimulation, Outcome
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
from caa_cli.analysis.result import Address, ResultOfFit
from caa_cli.arrays import Z_95, Array, Table, joined, rows_of, table_of
from caa_cli.errors import named
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit

Z_90 = 1.645
DEFAULT_SSB_SD = 0.2
PRECAUTIONARY_RISK = 0.05
_JSON_TABLES = ("points", "curves", "blim_choices")
_GIVEN = "Given in the stock file"
_BATCHES = 5  # of the draws, for the Monte Carlo error of the points that come from yield


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedPoints(ResultOfFit):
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


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def derive_points(fit: Fit, settings: EquilibriumSettings, at: At) -> DerivedPoints:
    """Derives the points. Without `blim`, it gives only the pairs, the curves and its choices."""
    pairs = pairs_of(fit, settings, at)
    choices = blim_choices(fit, pairs)
    chosen = settings.blim
    blim = Point(chosen, _GIVEN) if isinstance(chosen, float) else choices.get(chosen or "")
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
    )
    if blim is None:
        rows = [{"point": name, "value": p.value, "basis": p.basis} for name, p in choices.items()]
        tables["blim_choices"] = table_of(rows)
        return result(tables=tables, values={}, problems=[_ask_for_blim(at)])

    derivation = _Derivation(fit, settings, pairs, blim, at)
    points = derivation.points(curves, fit_curve("segmented-at-blim", pairs, counts, bend))
    return result(
        tables={"points": _point_table(points), **tables, **derivation.tables},
        values={name: point.value for name, point in points.items() if math.isfinite(point.value)},
        notices=[*_bound_notices(tables["curves"], settings, pairs), *derivation.notices],
    )


def _ask_for_blim(at: At) -> str:
    return (
        f"{at(('equilibrium', 'blim'))} is needed. Judge the stock's type from the pairs, "
        "and add equilibrium: {blim: lowest-ssb}, breakpoint, or a number."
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
    lowest = int(np.nanargmin(ssb))
    since = f"The lowest SSB since {years[0]}, that of {years[lowest]}"
    bend = float(fit_to_all("segmented", pairs).breakpoint[0])
    return {
        "lowest-ssb": Point(float(ssb[lowest]), since),
        "breakpoint": Point(bend, "The breakpoint of the segmented curve"),
    }


class _MsyRange(NamedTuple):
    fmsy: Point
    fmsy_lower: Point
    fmsy_upper: Point


class _Derivation:
    """Derives the points from a chosen Blim, and gathers tables and notices on the way."""

    def __init__(
        self, fit: Fit, settings: EquilibriumSettings, pairs: Pairs, blim: Point, at: At
    ) -> None:
        assert fit.population
        self._fit = fit
        self._settings = settings
        self._pairs = pairs
        self._blim = blim
        tables = resampled_tables(fit.population, settings, at)
        mean_recruits = float(pairs.recruits.mean())
        lag = lag_of(settings, fit.stock)
        self._simulation = EquilibriumSimulation(fit.stock, tables, mean_recruits, lag, settings)
        self.tables: dict[str, Table] = {}
        self.notices: list[str] = []

    def points(self, curves: Curves, bent_at_blim: Curves) -> dict[str, Point]:
        """Returns each point by its name. Only Flim rests on the curves that bend at Blim."""
        run = self._runner(curves)
        curve, errors = self._yield_curve(run)
        uncapped = _msy_range(curve, errors)
        ssb_sd = self._ssb_sd()
        basis = f"Blim x exp(1.645 x {ssb_sd:.3g}), from the sd of log SSB"
        bpa = Point(self._blim.value * math.exp(Z_90 * ssb_sd), basis)
        btrigger = self._btrigger(run, bpa, curve.fmsy, ssb_sd)

        # Both searches start from the F that has a risk of a tenth without the rule.
        rising_risk = np.maximum.accumulate(self.tables["by_f"]["risk_to_blim"])
        guess = float(np.interp(0.1, rising_risk, curve.grid))
        with_rule = self._risk_search(partial(run, with_error=True, btrigger=btrigger.value))
        basis = "A 5% risk to Blim, with advice error and the advice rule"
        fp05 = _risk_point(with_rule, PRECAUTIONARY_RISK, guess, basis)
        self.tables["risk_with_rule"] = with_rule.table()
        without_rule = self._risk_search(partial(self._runner(bent_at_blim), with_error=False))
        basis = "A 50% risk to Blim, without error or rule, on a curve that bends at Blim"
        flim = _risk_point(without_rule, 0.5, 1.5 * guess, basis)

        is_never_safe = with_rule.is_always_above(PRECAUTIONARY_RISK)
        return {
            "blim": self._blim,
            "bpa": bpa,
            "btrigger": btrigger,
            **_capped(uncapped, fp05, curve, is_never_safe)._asdict(),
            "fmsy_unconstrained": uncapped.fmsy,
            "fp05": fp05,
            "fpa": fp05._replace(basis="Equal to Fp05"),
            "flim": flim,
        }

    def _runner(self, curves: Curves) -> partial[Outcome]:
        """Returns the simulation's `run`, with recruitment from these curves."""
        rho = curves.autocorrelation(self._pairs) * self._settings.autocorrelation
        factors = self._simulation.recruitment_factors(curves, rho)
        return partial(self._simulation.run, curves=curves, factors=factors)

    def _risk_search(self, run: partial[Outcome]) -> RiskSearch:
        def risk_by_draw(f: float) -> Array:
            ssb = run(np.array([f])).ssb[0]
            return np.asarray((ssb < self._blim.value).mean(axis=0))

        return RiskSearch(risk_by_draw, self._settings.f_step)

    def _yield_curve(self, run: partial[Outcome]) -> tuple[YieldCurve, Array]:
        """Returns the yield curve, and the Monte Carlo errors of FMSY and of its range's ends.

        The grid of F grows until that range lies within it.
        """
        step = self._settings.f_step
        summaries = []
        batch_medians = []
        grid = np.zeros(0)
        while True:
            more = step * np.arange(len(grid), max(GRID_POINTS, len(grid) * 3 // 2))
            outcome = run(more, with_error=True, with_landings=True)
            assert outcome.landings is not None
            summaries.append(outcome_table(more, outcome, self._blim.value))
            batches = np.array_split(outcome.landings, _BATCHES, axis=2)
            batch_medians.append([np.median(batch, axis=(1, 2)) for batch in batches])
            self.tables["by_f"] = by_f = joined(summaries)
            grid = np.array(by_f["fbar"])
            curve = YieldCurve(grid, np.array(by_f["landings"]))
            if math.isfinite(curve.fmsy_range[1]) or grid[-1] >= HIGHEST_FBAR * 2 / 3:
                break
        if curve.fmsy < NEIGHBOURS * step / 2:
            self.notices.append(
                "FMSY is near the start of the grid, where its smoothing is coarse. "
                f"Try f_step: {step / 4:g}."
            )
        batch_curves = [YieldCurve(grid, medians) for medians in np.hstack(batch_medians)]
        batch_points = [(each.fmsy, *each.fmsy_range) for each in batch_curves]
        return curve, np.std(batch_points, axis=0, ddof=1) / math.sqrt(_BATCHES)

    def _ssb_sd(self) -> float:
        if self._settings.ssb_sd is not None:
            return self._settings.ssb_sd
        series = self._fit.series["ssb"]
        # ICES's scripts read it off the summary's interval, as if that were 1.96 sds to each side.
        log_se = float(series.log_se[series.last_year - series.years.start]) * Z_95 / 1.96
        if log_se > 0:
            return log_se
        notice = f"The fit gives no sd of log SSB, so {DEFAULT_SSB_SD} is taken. See ssb_sd."
        self.notices.append(notice)
        return DEFAULT_SSB_SD

    def _btrigger(self, run: partial[Outcome], bpa: Point, fmsy: float, ssb_sd: float) -> Point:
        chosen = self._settings.btrigger
        if isinstance(chosen, float):
            return Point(chosen, _GIVEN)
        if chosen == "bpa":
            return Point(bpa.value, "Equal to Bpa")
        if math.isnan(fmsy):
            return Point(bpa.value, "Equal to Bpa, since there is no FMSY for a percentile")
        fbar, ssb = self._fit.series["fbar"], self._fit.series["ssb"]
        if above := [year for year in self._fit.stock.catch_years[-5:] if fbar.at(year) > fmsy]:
            self.notices.append(
                "ICES takes the fifth percentile for MSY Btrigger only after five years at or "
                f"below FMSY, but F was above it in {named('year', above)}."
            )
        at_fmsy = float(np.quantile(run(np.array([fmsy]), with_error=False).ssb, 0.05))
        at_present = ssb.at(ssb.last_year) * math.exp(-Z_90 * ssb_sd)
        percentile = min(
            Point(at_fmsy, "The fifth percentile of SSB at FMSY"),
            Point(at_present, "The fifth percentile of the last SSB, which is below that at FMSY"),
        )
        return max(
            percentile, Point(bpa.value, "Equal to Bpa, which is above the fifth percentile")
        )


def _msy_range(curve: YieldCurve, errors: Array) -> _MsyRange:
    """Reads FMSY and its range off the yield curve, without regard to risk."""
    lower, upper = curve.fmsy_range
    if math.isnan(curve.fmsy):
        lower = math.nan
    maximum = "The highest median landings, with advice error and no rule"
    near_maximum = "F with 95% of the highest median landings"
    no_peak = f"Yield still rises at an F of {curve.grid[-1]:g}."
    no_end = f"Yield is still above that at an F of {curve.grid[-1]:g}."
    return _MsyRange(
        Point(curve.fmsy, maximum, errors[0], no_peak),
        Point(lower, f"The lowest {near_maximum}", errors[1], no_peak),
        Point(upper, f"The highest {near_maximum}", errors[2], no_end),
    )


def _capped(uncapped: _MsyRange, fp05: Point, curve: YieldCurve, is_never_safe: bool) -> _MsyRange:
    """Caps FMSY and its range at Fp05. One that does not exist counts as above it."""
    cap = fp05._replace(basis="Capped at Fp05")
    if math.isnan(fp05.value):
        return _MsyRange(cap, cap, cap) if is_never_safe else uncapped
    if not uncapped.fmsy.value <= fp05.value:
        basis = "The lowest F with 95% of the median landings at Fp05"
        return _MsyRange(cap, Point(curve.lower_end_for(fp05.value), basis), cap)
    if not uncapped.fmsy_upper.value <= fp05.value:
        return uncapped._replace(fmsy_upper=cap)
    return uncapped


def _risk_point(search: RiskSearch, risk: float, guess: float, basis: str) -> Point:
    value, error = search.f_at(risk, guess)
    if search.is_always_above(risk):
        return Point(value, basis, error, "The risk is higher even without fishing.")
    return Point(value, basis, error, f"The risk is lower even at an F of {HIGHEST_FBAR:g}.")


def _note_on(point: Point) -> str:
    error = point.monte_carlo_se
    if not math.isfinite(point.value):
        return f"Does not exist. {point.why_none}"
    if not (point.value > 0 and error > 0):
        return ""
    # ICES rounds to two significant figures, or three if the first is 1.
    magnitude = 10 ** math.floor(math.log10(point.value))
    last_digit = magnitude / (100 if point.value < 2 * magnitude else 10)
    if error > last_digit / 2:
        return f"Its Monte Carlo error, {error:.1g}, shows in the rounding. More draws lessen it."
    return ""


def _bound_notices(curves: Table, settings: EquilibriumSettings, pairs: Pairs) -> Iterator[str]:
    for row in rows_of(curves):
        if row["note"] and row["share"] >= 0.005:
            yield (
                f"The {row['curve']} curve, which has {row['share']:.0%} of the draws, "
                f"rests on a bound: {row['note']}."
            )
    bound = bound_reached("segmented", fit_to_all("segmented", pairs), pairs)
    if bound and settings.blim == "breakpoint":
        yield f"Blim rests on the segmented curve's bound: {bound}. The data show no breakpoint."
