"""Each replicate's recruits: a curve through its own pairs, and errors around that."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli import records
from caa_cli.analysis.evaluation.chance import Chance, Purpose
from caa_cli.analysis.evaluation.true_past import TruePast
from caa_cli.analysis.evaluation.truth import Truth, factor_in
from caa_cli.analysis.reference_points.curves import Curves, Pairs, best_curves, resampled_counts
from caa_cli.analysis.reference_points.equilibrium import CLIPPED_AT, FEWEST_FISH, MOST_RECRUITS
from caa_cli.arrays import Array, Value
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve


@dataclass(frozen=True, eq=False)
class OwnCurves(RecruitmentCurve):
    curves: Curves  # one for each replicate
    name = "own"
    needs_ssb = True

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        """Keeps the logs finite where a stock collapses, or grows along a straight line."""
        return np.log(self.curves.recruits(ssb).clip(FEWEST_FISH, MOST_RECRUITS))


@dataclass(frozen=True, eq=False)
class TrueRecruits:
    curve: OwnCurves
    log_factors: dict[int, Array]  # on the curve, for each year whose recruits nothing has seen

    @classmethod
    def drawn(cls, truth: Truth, past: TruePast, years: range, chance: Chance) -> Self:
        curves, rho, residuals = _fitted(truth, past, chance)
        curve = OwnCurves(curves)
        # The draws start in the same year for every truth, before any unseen year class.
        drawn_years = range(years.start - len(truth.fit.stock.ages), years.stop)
        shocks = _shocks(truth, curves, residuals, len(drawn_years), chance)
        last_seen = max(truth.fit.last_seen_recruits, drawn_years.start)
        parents = past.ssb_in(last_seen - truth.lag)
        error = past.log_recruits(last_seen) - curve.log_recruits(parents)
        limits = {"normal": CLIPPED_AT * curves.residual_sd, "kernel": np.inf, "none": 0.0}
        limit: Value = limits[truth.settings.recruitment_errors]
        log_factors = {}
        for year in range(last_seen + 1, years.stop):
            error = rho * error + np.sqrt(1 - rho**2) * shocks[drawn_years.index(year)]
            factor = factor_in(year, truth.settings.recruitment_factor, years.start)
            log_factors[year] = error.clip(-limit, limit) + np.log(factor)
        return cls(curve, log_factors)


def _fitted(truth: Truth, past: TruePast, chance: Chance) -> tuple[Curves, Array, Array]:
    """Returns each replicate's curve, its autocorrelation, and its own pairs' residuals."""
    years = truth.year_classes
    ssb = past.ssb_in(years)
    recruits = np.exp(past.log_recruits(years + truth.lag))
    names = list(dict.fromkeys(truth.equilibrium.curves))
    curves, rho, residuals = [], [], []
    for row, rng in enumerate(chance.generators(Purpose.PAIRS)):
        pairs = Pairs(years, ssb[row], recruits[row])
        is_resampled = truth.settings.bootstrap
        counts = resampled_counts(pairs, 1, rng) if is_resampled else np.ones((1, len(years)))
        own = best_curves(names, pairs, counts, truth.blim)
        curves.append(own)
        rho.append(own.autocorrelation(pairs)[0] if truth.equilibrium.autocorrelation else 0.0)
        residuals.append(np.repeat(own.log_residuals(pairs)[:, 0], counts[0].astype(int)))
    together = records.mapped(np.ravel, records.stacked(curves))
    return together, np.clip(rho, -1, 1), np.array(residuals)


def _shocks(truth: Truth, curves: Curves, residuals: Array, years: int, chance: Chance) -> Array:
    """Returns each year's new error, by year and replicate."""
    normals = chance.normals(Purpose.RECRUITS, years)
    if truth.settings.recruitment_errors != "kernel":
        return np.asarray(curves.residual_sd * normals)
    replicates, count = residuals.shape
    picked = residuals[np.arange(replicates), chance.picks(Purpose.RESIDUALS, years, count)]
    low, high = np.quantile(residuals, [0.25, 0.75], axis=1)
    # Silverman's rule.
    bandwidth = 0.9 * np.minimum(residuals.std(axis=1, ddof=1), (high - low) / 1.34) * count**-0.2
    return np.asarray(picked + bandwidth * normals)
