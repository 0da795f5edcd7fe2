"""The tables behind the reference points: the curves, and the long run at each F."""

from collections.abc import Sequence

import numpy as np

from caa_cli.analysis.assessment.equilibrium_settings import Curve
from caa_cli.analysis.reference_points.curves import Curves, Pairs, bound_reached, fit_curve
from caa_cli.analysis.reference_points.equilibrium import Outcome
from caa_cli.arrays import Array, Table, table_of

_PERCENTILES = {"_low": 5, "": 50, "_high": 95}


def curve_tables(
    names: Sequence[Curve], pairs: Pairs, curves: Curves, blim: float
) -> dict[str, Table]:
    """Each curve as it fits the pairs themselves, with its share of the draws."""
    ssb = np.linspace(0, 1.1 * pairs.ssb.max(), 101)
    along: Table = {"ssb": ssb.tolist()}
    rows = []
    for number, name in enumerate(names):
        own = fit_curve(name, pairs, np.ones((1, len(pairs.ssb))), blim)
        b = own.breakpoint if name.startswith("segmented") else own.ricker + own.beverton_holt
        rows.append(
            {
                "curve": name,
                "share": float((curves.kind == number).mean()),
                "a": own.a[0],
                "b": b[0],
                "residual_sd": own.residual_sd[0],
            }
            | {
                "autocorrelation": own.autocorrelation(pairs)[0],
                "note": bound_reached(name, own, pairs),
            }
        )
        along[name] = own.recruits(ssb).tolist()
    return {
        "curves": table_of(rows),
        "pairs": {
            "year": pairs.year_classes.tolist(),
            "ssb": pairs.ssb.tolist(),
            "recruitment": pairs.recruits.tolist(),
        },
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
    """Over all axes but the first. Sorting is the quickest way to several."""
    ordered = np.sort(values.reshape(len(values), -1), axis=1)
    return {
        name + end: ordered[:, ordered.shape[1] * percent // 100].astype(float).tolist()
        for end, percent in _PERCENTILES.items()
    }
