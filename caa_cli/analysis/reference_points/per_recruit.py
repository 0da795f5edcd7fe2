"""The long run at a constant F: yield and SSB per recruit, and the points that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.scenario_settings import SPR_NAME
from caa_cli.analysis.projection.basis import Basis
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine import complex_step
from caa_cli.engine.roots import rising_root
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY, log_survivorship
from caa_cli.stock.year import Biology, CatchPart, Year, total

MOST_DRAWS = 1000
NO_BEND = 0.01  # the share of recruits that density dependence takes at the highest SSB seen
_GRID = np.r_[0.0, np.geomspace(0.004, HIGHEST_FBAR, 31)]
_MARGIN = 1e-8  # relative, and well above the error of a root

OfFbar: TypeAlias = Callable[[Value], Array]


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """Functions of the plain mean of F over the ages of fbar, with one value a draw."""

    stock: Stock
    selection: tuple[ByAge, ...]
    biology: Biology
    yielded: CatchPart  # the landings, where the data split them from discards
    curve: RecruitmentCurve | None  # only one that depends on SSB
    highest_ssb: float  # that the stock has had

    @classmethod
    def of(cls, basis: Basis) -> "PerRecruit":
        stock = basis.stock
        last = basis.last[:MOST_DRAWS]
        estimated = basis.estimated
        return cls(
            stock=stock,
            selection=records.mapped(lambda by_draw: by_draw[:MOST_DRAWS], basis.selection),
            biology=last.biology_from(stock.mean_biology(basis.biology_years)),
            yielded="landings" if stock.has("landed_fraction") else "catch",
            curve=last.curve if last.curve and last.curve.needs_ssb else None,
            highest_ssb=np.nan_to_num(estimated.state.ssb).max(),
        )

    def stocks_fbar(self, fbar: Value) -> Array:
        """Converts a plain mean of F to the stock's own kind of fbar, among the fish it leaves."""
        if self.stock.fbar_weighting == "none":
            return np.asarray(fbar)
        return np.asarray(self.stock.fbar(self._year(fbar)))

    def yield_at(self, fbar: Value) -> Array:
        return np.asarray(self._year(fbar).weight_of(self.yielded))

    def ssb_at(self, fbar: Value) -> Array:
        return np.asarray(self._year(fbar).ssb)

    def equilibrium_ssb(self, fbar: Value) -> Array:
        assert self.curve
        return np.asarray(self.curve.equilibrium_ssb(self.ssb_at(fbar)))

    def equilibrium_yield(self, fbar: Value) -> Array:
        assert self.curve
        year = self._year(fbar)
        recruits = self.curve.equilibrium_ssb(year.ssb) / year.ssb
        return np.asarray(recruits * year.weight_of(self.yielded))

    def why_none(self, name: str) -> str | None:
        """Says why the named point cannot exist whatever the F, or returns None if it can."""
        if name == "equilibrium-fmsy" and not self.curve:
            return "It needs a model with ricker or beverton-holt recruitment."
        if name == "equilibrium-fmsy" and self._is_straight():
            return (
                "The fitted curve is a straight line: recruitment shows no density dependence, "
                "so yield has no maximum."
            )
        if self.stock.plus_group and not (self.biology.natural_mortality[..., -1] > 0).all():
            return "With M = 0 in the plus group, unfished fish would never die."
        if not SPR_NAME.fullmatch(name) and not (self.yield_at(0.1) > 0).all():
            return "It needs catch.weight."
        if name not in ("f0.1", "fmax") and not (self.ssb_at(0.1) > 0).all():
            return "It needs maturity and stock_weight."
        return None

    def point(self, name: str) -> Array:
        """Returns the named point's fbar in each draw, or NaN where it does not exist."""
        if self.why_none(name):
            return self._for_each_draw(np.nan)
        if name == "fmax":
            return self._peak(self.yield_at)
        if name == "equilibrium-fmsy":
            return self._peak(self.equilibrium_yield)
        if match := SPR_NAME.fullmatch(name):
            return self._f_at_share_of_ssb(float(match[1]) / 100)
        return self._f_01()

    def _year(self, fbar: Value) -> Year:
        f_by_fleet = tuple(np.reshape(fbar, (-1, 1)) * selection for selection in self.selection)
        z = total(f_by_fleet) + self.biology.natural_mortality
        return Year(log_survivorship(z, self.stock.plus_group), f_by_fleet, self.biology)

    def _is_straight(self) -> bool:
        assert self.curve
        return bool(np.median(self.curve.share_lost_to_crowding(self.highest_ssb)) < NO_BEND)

    def _f_at_share_of_ssb(self, share: float) -> Array:
        unfished = self.ssb_at(0.0)
        return self._root(lambda fbar: share - self.ssb_at(fbar) / unfished, 0.0, HIGHEST_FBAR)

    def _f_01(self) -> Array:
        """Returns the lowest F at which yield rises a tenth as steeply as it does at first."""
        at_origin = complex_step.slope(self.yield_at, 0.0)

        def flattening(fbar: Value) -> Array:
            return np.asarray(0.1 - complex_step.slope(self.yield_at, fbar) / at_origin)

        first_beyond = np.argmax([flattening(fbar) > 0 for fbar in _GRID], axis=0)
        return self._root(flattening, _GRID[np.maximum(first_beyond - 1, 0)], _GRID[first_beyond])

    def _peak(self, curve: OfFbar) -> Array:
        on_grid = np.array([curve(fbar) for fbar in _GRID])
        best = on_grid.argmax(axis=0).clip(1, len(_GRID) - 2)
        top = np.maximum(on_grid.max(axis=0), TINY)

        def falling(fbar: Array) -> Array:
            # Beyond a collapse the curve is level, and that must count as past the peak.
            without_yield = np.where(fbar > 0, 1.0, -1.0)
            return np.where(curve(fbar) > 0, -complex_step.slope(curve, fbar) / top, without_yield)

        peak = np.where(top > TINY, self._root(falling, _GRID[best - 1], _GRID[best + 1]), np.nan)
        # With a hockey stick, yield may rise until the stock collapses. Stay short of that edge.
        is_at_edge = curve(peak * (1 + _MARGIN)) <= 0
        return np.where(is_at_edge, peak * (1 - _MARGIN), peak)

    def _root(self, rising: OfFbar, low: Value, high: Value) -> Array:
        root, found = rising_root(rising, self._for_each_draw(low), self._for_each_draw(high), 1e-9)
        return np.where(found, root, np.nan)

    def _for_each_draw(self, value: Value) -> Array:
        return np.asarray(value + np.zeros(len(self.selection[0])))
