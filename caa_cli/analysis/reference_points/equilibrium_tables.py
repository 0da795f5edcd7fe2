"""The tables behind the reference points: the curves, and the long run at each F."""

from collections.abc import Sequence

import numpy as np

from caa_cli.analysis.assessment.equilibrium_settings import Curve
from caa_cli.analysis.reference_points.curves import Curves, Pairs, bound_reached, fit_to_all
from caa_cli.analysis.reference_points.equilibrium import Outcome
from caa_cli.arrays import Array, Table, table_of

_PERCENTILES = {"_low": 5, "": 50, "_high": 95}


def curve_tables(
    names: Sequence[Curve], pairs: Pairs, curves: Curves, blim: float
) -> dict[str, Table]:
    """Tabulates the pairs, and each curve as it fits them, with its share of the draws."""
    ssb = np.linspace(0, 1.1 * pairs.ssb.max(), 101)
    along: Table = {"ssb": ssb.tolist()}
    rows = []
    for number, name in enumerate(names):
        own = fit_to_all(name, pairs, blim)
        b = own.breakpoint if name.startswith("segmented") else own.ricker + own.beverton_holt
        row = {
            "curve": name,
            "share": float((curves.kind == number).mean()),
            "a": own.a[0],
            "b": b[0],
            "residual_sd": own.residual_sd[0],
            "autocorrelation": own.autocorrelation(pairs)[0],
            "note": bound_reached(name, own, pairs),
        }
        rows.append(row)
        along[name] = own.recruits(ssb).tolist()
    observed = {"year": pairs.year_classes, "ssb": pairs.ssb, "recruitment": pairs.recruits}
    return {
        "curves": table_of(rows),
        "pairs": {name: column.tolist() for name, column in observed.items()},
        "stock_recruit": along | _percentiles("recruitment", curves.recruits(ssb[:, None])),
    }


def outcome_table(targets: Array, outcome: Outcome, blim: float) -> Table:
    assert outcome.landings is not None
    risk = (outcome.ssb < blim).mean(axis=(1, 2))
    return {
        "fbar": targets.round(9).tolist(),
        **_percentiles("landings", outcome.landings),
        **_percentiles("ssb", outcome.ssb),
        "risk_to_blim": risk.tolist(),
    }


def _percentiles(name: str, values: Array) -> Table:
    """Returns percentiles over all axes but the first. Sorting is the quickest way to several."""
    ordered = np.sort(values.reshape(len(values), -1), axis=1)
    return {
        name + end: ordered[:, ordered.shape[1] * percent // 100].astype(float).tolist()
        for end, percent in _PERCENTILES.items()
    }
