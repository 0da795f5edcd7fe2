"""The tables of the estimated reference points, and of the curves that they lie on."""

from collections.abc import Iterable, Iterator

import numpy as np

from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.reference_points.per_recruit import PerRecruit
from caa_cli.arrays import Array, Row, Table, TableRow, rows_of, table_of

STANDARD = ("f0.1", "fmax", "f30%", "f35%", "f40%", "equilibrium-fmsy")
# Weights, where all other points are values of F.
AT_FMSY = {
    "equilibrium-msy": PerRecruit.equilibrium_yield,
    "equilibrium-bmsy": PerRecruit.equilibrium_ssb,
}
UNWEIGHTED = "unweighted_fbar"  # a further column, where fbar is weighted
_INTERVAL = ("low", "high", "share_of_draws")
_COLUMNS = ("name", "estimate", *_INTERVAL, "yield_per_recruit", "ssb_per_recruit", "note")


def reference_table(estimate: PerRecruit, draws: PerRecruit | None, also: Iterable[str]) -> Table:
    names = dict.fromkeys([*STANDARD, *also])
    return table_of([row for name in names for row in _rows(name, estimate, draws)], _COLUMNS)


def _rows(name: str, estimate: PerRecruit, draws: PerRecruit | None) -> Iterator[Row]:
    """Yields the point's own row, and those of the weights that it gives."""
    weights = AT_FMSY if name == "equilibrium-fmsy" and estimate.curve else {}
    fbar = estimate.point(name)
    if np.isnan(fbar[0]):
        reason = estimate.why_none(name) or f"No F below {HIGHEST_FBAR:g} meets its definition."
        for each in (name, *weights):
            yield {"name": each, "note": f"Does not exist. {reason}"}
        return
    drawn = draws.point(name) if draws else None
    per_recruit = {
        "yield_per_recruit": estimate.yield_at(fbar)[0],
        "ssb_per_recruit": estimate.ssb_at(fbar)[0],
    }
    if estimate.stock.fbar_weighting != "none":
        per_recruit[UNWEIGHTED] = float(fbar[0])
    drawn_fbar = draws.stocks_fbar(drawn) if draws else None
    yield _row(name, estimate.stocks_fbar(fbar), drawn_fbar) | per_recruit
    for label, weight_at in weights.items():
        yield _row(label, weight_at(estimate, fbar), weight_at(draws, drawn) if draws else None)


def _row(name: str, value: Array, drawn: Array | None) -> Row:
    row: Row = {"name": name, "estimate": float(value[0])}
    if drawn is None or np.isnan(drawn).all():
        return row
    low, high = np.nanquantile(drawn, [0.025, 0.975])
    return row | {"low": low, "high": high, "share_of_draws": float(np.isfinite(drawn).mean())}


def unweighted(row: TableRow) -> float | None:
    """Returns a point as the plain mean of its F at age, or None if it does not exist."""
    value: float | None = row.get(UNWEIGHTED) or row["estimate"]
    return value


def per_recruit_table(estimate: PerRecruit, points: Table, status_quo: float) -> Table:
    """Tabulates the curves, out to twice the highest F of interest."""
    of_interest = [unweighted(row) or 0.0 for row in rows_of(points) if row["name"] not in AT_FMSY]
    fbars = np.linspace(0, np.clip(2 * max(status_quo, *of_interest), 0.5, 3.0), 101)
    unknown = np.full(len(fbars), np.nan)
    ssb = unknown if estimate.why_none("f40%") else estimate.ssb_at(fbars)
    table = {
        "fbar": estimate.stocks_fbar(fbars),
        "yield_per_recruit": unknown if estimate.why_none("fmax") else estimate.yield_at(fbars),
        "ssb_per_recruit": ssb,
        "spr_percent": 100 * ssb / ssb[0],
    }
    if not estimate.why_none("equilibrium-fmsy"):
        table["equilibrium_yield"] = estimate.equilibrium_yield(fbars)
        table["equilibrium_ssb"] = estimate.equilibrium_ssb(fbars)
    return {name: column.tolist() for name, column in table.items()}
