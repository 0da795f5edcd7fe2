"""Yield and SSB per recruit, and the reference points that follow from them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.basis import Basis, Biology
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.analysis.forecast.settings import HIGHEST_FBAR, SPR_NAME
from caa_cli.arrays import Array, Table, Value, rows_of, table_of
from caa_cli.models.fitting.population import weighed
from caa_cli.stock import population as arithmetic

STANDARD = ("f0.1", "fmax", "f30%", "f35%", "f40%", "equilibrium-fmsy")
AT_FMSY = ("equilibrium-msy", "equilibrium-bmsy")  # weights, where all other points are values of F
MOST_DRAWS = 1000
NO_BEND = 0.01  # the share of recruits that density dependence takes at the highest SSB seen
_GRID = np.r_[0.0, np.geomspace(0.004, HIGHEST_FBAR, 31)]
_STEP = 1e-20
_COLUMNS = ("name", "estimate", "low", "high", "share_of_draws", "yield_per_recruit", "ssb_per_recruit", "note")


class PerRecruit:
    """Functions of fbar, with one value a draw. Yield is the landings, where the data split them from discards."""

    def __init__(self, basis: Basis) -> None:
        self._highest_ssb = basis.highest_ssb
        self._plus_group, self._curve = basis.stock.plus_group, basis.process.curve
        self._biology = Biology.mean(basis.stock, basis.biology_years)
        self._weight = self._biology.weights()["landings" if basis.stock.has("landed_fraction") else "catch"]
        self._selection, self._log_curve = basis.selection[:MOST_DRAWS], [log[:MOST_DRAWS] for log in basis.log_curve]
        self._m = self._biology.tables["natural_mortality"] * basis.m_factor[:MOST_DRAWS]
        self._zero = np.zeros(len(self._selection))

    @property
    def has_curve(self) -> bool:
        return self._curve in ("ricker", "beverton-holt")

    def both(self, fbar: Value) -> tuple[Array, Array]:
        """Yield and SSB per recruit."""
        f = (fbar + self._zero)[:, None] * self._selection
        n = arithmetic.survivorship(f + self._m, self._plus_group)
        return weighed(n * arithmetic.caught_share(f, self._m), self._weight), arithmetic.ssb(
            n, f, self._m, self._biology.tables
        )

    def equilibrium(self, fbar: Value) -> tuple[Array, Array]:
        """Yield and SSB where the stock replaces itself."""
        assert self._curve
        yield_, ssb = self.both(fbar)
        spawners = arithmetic.equilibrium_ssb(self._curve, self._log_curve[0], self._log_curve[1], ssb)
        return spawners / ssb * yield_, spawners

    def why_none(self, name: str) -> str | None:
        needs_ssb, needs_yield = name not in ("f0.1", "fmax"), not SPR_NAME.fullmatch(name)
        if name == "equilibrium-fmsy" and not self.has_curve:
            return "It needs a model with ricker or beverton-holt recruitment."
        if name == "equilibrium-fmsy" and np.median(np.exp(self._log_curve[1])) * self._highest_ssb < NO_BEND:
            return (
                "The fitted curve is a straight line: recruitment shows no density dependence, so yield has no maximum."
            )
        if self._plus_group and not (self._m[:, -1] > 0).all():
            return "With M = 0 in the plus group, unfished fish would never die."
        yield_, ssb = self.both(0.1)
        if needs_yield and not (yield_ > 0).all():
            return "It needs catch.weight."
        return "It needs maturity and stock_weight." if needs_ssb and not (ssb > 0).all() else None

    def point(self, name: str) -> Array:
        """NaN in draws for which it does not exist."""
        if self.why_none(name):
            return self._zero + np.nan
        if name in ("fmax", "equilibrium-fmsy"):
            return self._peak(lambda f: (self.both if name == "fmax" else self.equilibrium)(f)[0])
        if match := SPR_NAME.fullmatch(name):
            unfished = self.both(0.0)[1]
            return self._root(lambda f: float(match[1]) / 100 - self.both(f)[1] / unfished, 0.0, HIGHEST_FBAR)
        at_origin = _slope(lambda f: self.both(f)[0], 0.0)

        def gap(fbar: Value) -> Value:
            return 0.1 - _slope(lambda f: self.both(f)[0], fbar) / at_origin

        first = np.argmax([gap(f) > 0 for f in _GRID], axis=0)
        return self._root(gap, _GRID[np.maximum(first - 1, 0)], _GRID[first])

    def _peak(self, curve: Callable[[Value], Array]) -> Array:
        values = np.array([curve(f) for f in _GRID])
        best, top = values.argmax(axis=0).clip(1, len(_GRID) - 2), np.maximum(values.max(axis=0), arithmetic.TINY)

        def gap(fbar: Array) -> Value:  # beyond a collapse the curve is level, and that must count as past the peak
            return np.where(curve(fbar) > 0, -_slope(curve, fbar) / top, np.where(fbar > 0, 1.0, -1.0))

        return np.where(top > arithmetic.TINY, self._root(gap, _GRID[best - 1], _GRID[best + 1]), np.nan)

    def _root(self, gap: Callable[[Array], Value], low: Value, high: Value) -> Array:
        root, found = rising_root(gap, low + self._zero, high + self._zero, 1e-9)
        return np.where(found, root, np.nan)


def _slope(curve: Callable[[Value], Array], fbar: Value) -> Array:
    return np.asarray(curve(fbar + 1j * _STEP).imag / _STEP)


def reference_table(estimate: PerRecruit, draws: PerRecruit | None, also: Iterable[str]) -> Table:
    rows = []
    for name in dict.fromkeys([*STANDARD, *also]):
        value, drawn = estimate.point(name), draws.point(name) if draws else None
        if np.isnan(value[0]):
            reason = estimate.why_none(name) or f"No fbar below {HIGHEST_FBAR:g} meets its definition."
            rows.append({"name": name, "note": f"Does not exist. {reason}"})
            if name == "equilibrium-fmsy" and estimate.has_curve:
                rows += [{"name": label, "note": rows[-1]["note"]} for label in AT_FMSY]
            continue
        yield_, ssb = estimate.both(value)
        rows.append(_row(name, value, drawn) | {"yield_per_recruit": yield_[0], "ssb_per_recruit": ssb[0]})
        if name == "equilibrium-fmsy":
            for part, label in enumerate(AT_FMSY):
                spread = draws.equilibrium(drawn)[part] if draws else None
                rows.append(_row(label, estimate.equilibrium(value)[part], spread))
    return table_of(rows, _COLUMNS)


def _row(name: str, value: Array, drawn: Array | None) -> dict[str, Any]:
    row = {"name": name, "estimate": float(value[0])}
    if drawn is None or np.isnan(drawn).all():
        return row
    low, high = np.nanquantile(drawn, [0.025, 0.975])
    return row | {"low": low, "high": high, "share_of_draws": float(np.isfinite(drawn).mean())}


def per_recruit_table(estimate: PerRecruit, points: Table, status_quo: float) -> Table:
    """The curves, out to twice the highest F of interest."""
    of_interest = [row["estimate"] or 0.0 for row in rows_of(points) if row["name"] not in AT_FMSY]
    fbars = np.linspace(0, np.clip(2 * max(status_quo, *of_interest), 0.5, 3.0), 101)
    yield_, ssb = _curves(estimate.both, fbars)
    yield_ = yield_ + (np.nan if estimate.why_none("fmax") else 0.0)
    ssb = ssb + (np.nan if estimate.why_none("f40%") else 0.0)
    table = {"fbar": fbars, "yield_per_recruit": yield_, "ssb_per_recruit": ssb, "spr_percent": 100 * ssb / ssb[0]}
    if not estimate.why_none("equilibrium-fmsy"):
        table["equilibrium_yield"], table["equilibrium_ssb"] = _curves(estimate.equilibrium, fbars)
    return {name: column.tolist() for name, column in table.items()}


def _curves(yield_and_ssb: Callable[[Value], tuple[Array, Array]], fbars: Array) -> Array:
    return np.array([yield_and_ssb(fbar) for fbar in fbars])[:, :, 0].T
