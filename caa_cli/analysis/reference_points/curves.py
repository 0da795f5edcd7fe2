"""Stock-recruit curves, fitted by least squares on log R to many resamples of the pairs at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from caa_cli.analysis.assessment.equilibrium_settings import Curve
from caa_cli.arrays import Array, Random

# The values of Beverton and Holt's b that are tried, each times the median SSB. They run from a
# straight line to constant recruitment.
_CROWDING_GRID = np.r_[0.0, np.geomspace(1e-4, 1e6, 1500)]
_SAME_FIT = 1e-9


@dataclass(frozen=True, eq=False)
class Pairs:
    year_classes: Array
    ssb: Array
    recruits: Array


@dataclass(frozen=True, eq=False)
class Curves:
    """A curve for each draw: R = a min(S, breakpoint) exp(-ricker S) / (1 + beverton_holt S).

    A draw's own curve has the other two terms switched off, so that all run as one array.
    """

    a: Array
    ricker: Array
    beverton_holt: Array
    breakpoint: Array
    residual_sd: Array
    kind: Array  # a position among the curves that were tried

    def recruits(self, ssb: Array) -> Array:
        """Returns the recruits of each SSB, with the draws along the last axis."""
        uncrowded = self.a * np.minimum(ssb, self.breakpoint)
        return np.asarray(uncrowded * np.exp(-self.ricker * ssb) / (1 + self.beverton_holt * ssb))

    def log_residuals(self, pairs: Pairs) -> Array:
        """Returns the residuals of log recruitment, by year class and draw."""
        return np.asarray(np.log(pairs.recruits[:, None] / self.recruits(pairs.ssb[:, None])))

    def autocorrelation(self, pairs: Pairs) -> Array:
        """Returns each draw's correlation between the residuals of consecutive year classes."""
        is_consecutive = np.diff(pairs.year_classes) == 1
        if is_consecutive.sum() < 3:
            return np.zeros(len(self.a))
        residuals = self.log_residuals(pairs)
        earlier, later = residuals[:-1][is_consecutive], residuals[1:][is_consecutive]
        earlier, later = earlier - earlier.mean(axis=0), later - later.mean(axis=0)
        scale = np.sqrt((earlier**2).sum(axis=0) * (later**2).sum(axis=0))
        return np.asarray((earlier * later).sum(axis=0) / np.where(scale > 0, scale, np.inf))


def resampled_counts(pairs: Pairs, draws: int, rng: Random) -> Array:
    """Resamples the pairs, and returns how often each draw has each of them."""
    count = len(pairs.ssb)
    return 1.0 * rng.multinomial(count, np.full(count, 1 / count), draws)


def best_curves(names: Sequence[Curve], pairs: Pairs, counts: Array, blim: float) -> Curves:
    """Returns each draw's curve of least squares. A tie goes to the first that is named."""
    fitted = [fit_curve(name, pairs, counts, blim) for name in names]
    sds = np.array([curves.residual_sd for curves in fitted])
    kind = np.argmax(sds <= sds.min(axis=0) + _SAME_FIT, axis=0)
    parts = [[getattr(curves, part.name) for curves in fitted] for part in fields(Curves)]
    return replace(Curves(*(np.choose(kind, choices) for choices in parts)), kind=kind)


def fit_curve(name: Curve, pairs: Pairs, counts: Array, blim: float) -> Curves:
    """Fits one kind of curve to each draw, which has each pair as often as `counts` says."""
    shares = counts / counts.sum(axis=1, keepdims=True)
    none = np.zeros(len(counts))
    shape = Curves(none + 1, none, none, none + np.inf, none, none.astype(int))
    if name == "ricker":
        shape = replace(shape, ricker=_ricker_b(pairs, shares))
    elif name == "beverton-holt":
        shape = replace(shape, beverton_holt=_beverton_holt_b(pairs, shares))
    else:
        bend = _breakpoint(pairs, shares) if name == "segmented" else none + blim
        shape = replace(shape, breakpoint=bend)
    log_ratios = shape.log_residuals(pairs).T
    log_a = (shares * log_ratios).sum(axis=1)
    residual_sd = np.sqrt((shares * (log_ratios - log_a[:, None]) ** 2).sum(axis=1))
    return replace(shape, a=np.exp(log_a), residual_sd=residual_sd)


def fit_to_all(name: Curve, pairs: Pairs, blim: float = np.nan) -> Curves:
    """Fits one kind of curve to the pairs as they are, as a single draw."""
    return fit_curve(name, pairs, np.ones((1, len(pairs.ssb))), blim)


def bound_reached(name: Curve, curves: Curves, pairs: Pairs) -> str:
    """Says on which bound the first draw's curve rests, or nothing if it rests on none."""
    if name == "segmented":
        for end, ssb in (("lowest", pairs.ssb.min()), ("highest", pairs.ssb.max())):
            if np.isclose(curves.breakpoint[0], ssb):
                return f"its breakpoint is the {end} SSB"
    if name.startswith("segmented"):
        return ""
    if curves.ricker[0] + curves.beverton_holt[0] == 0:
        return "it is a straight line"
    is_flat = curves.beverton_holt[0] * np.median(pairs.ssb) > _CROWDING_GRID[-2]
    return "it is constant recruitment" if is_flat else ""


def _ricker_b(pairs: Pairs, shares: Array) -> Array:
    """Returns each draw's b, from the regression of log(R / S) on S."""
    centred_ssb = pairs.ssb - (shares @ pairs.ssb)[:, None]
    variance = (shares * centred_ssb**2).sum(axis=1)
    covariance = (shares * centred_ssb) @ np.log(pairs.recruits / pairs.ssb)
    slope = covariance / np.where(variance > 0, variance, np.inf)
    return np.asarray(np.maximum(-slope, 0.0))


def _beverton_holt_b(pairs: Pairs, shares: Array) -> Array:
    """Returns each draw's b: that on the grid which leaves the least variance in log a."""
    b = _CROWDING_GRID / np.median(pairs.ssb)
    log_a = np.log(pairs.recruits / pairs.ssb)[:, None] + np.log1p(np.outer(pairs.ssb, b))
    log_a -= log_a.mean(axis=0)
    variance = shares @ log_a**2 - (shares @ log_a) ** 2
    return np.asarray(b[variance.argmin(axis=1)])


def _breakpoint(pairs: Pairs, shares: Array) -> Array:
    """Returns each draw's breakpoint. Between two neighbouring SSBs, the best has a closed form."""
    order = pairs.ssb.argsort()
    log_s = np.log(pairs.ssb[order])
    log_r = np.log(pairs.recruits[order])
    shares = shares[:, order]

    def below(values: Array | float) -> Array:
        return np.asarray((shares * values).cumsum(axis=1)[:, :-1])

    def above(values: Array | float) -> Array:
        return np.asarray((shares * values)[:, ::-1].cumsum(axis=1)[:, -2::-1])

    has_both = (below(1.0) > 0) & (above(1.0) > 0)
    log_slope = below(log_r - log_s) / np.where(has_both, below(1.0), 1.0)
    log_plateau = above(log_r) / np.where(has_both, above(1.0), 1.0)
    log_b = np.clip(log_plateau - log_slope, log_s[:-1], log_s[1:])
    mean = below(log_r - log_s) + above(log_r) - above(1.0) * log_b
    squares = below((log_r - log_s) ** 2) + above(log_r**2)
    mean_square = squares - 2 * log_b * above(log_r) + above(1.0) * log_b**2
    best = np.where(has_both, mean_square - mean**2, np.inf).argmin(axis=1)
    return np.asarray(np.exp(log_b[np.arange(len(shares)), best]))
