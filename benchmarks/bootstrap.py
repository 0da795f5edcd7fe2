"""How often the bootstrap of Mohn's rho rejects a right model, and one whose M has doubled.

python -m benchmarks.bootstrap [STOCKS [TYPE]]

The right model draws each stock from its own fit, with new process errors where it has them. In the
other case M is twice as high in the last five years, and the model is not told.
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.made_up import named_model_of, regular_stock
from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.diagnosis import diagnose
from caa_cli.analysis.diagnostics.retrospective import SIGNIFICANT
from caa_cli.analysis.refitting.attempts import attempt_refit
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import TableRow, rows_of
from caa_cli.formats.grid import Grid
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

REPLICATES = 40  # the fewest that can give a p-value under 0.05
YEARS_OF_HIGHER_M = 5
MODELS: dict[str, dict[str, object]] = {
    "state-space": {"recruitment": "constant", "every_survey": {"catchability_groups": "all"}},
    "vpa": {"every_survey": {"catchability_groups": "all"}},
}


def truth(kind: str) -> tuple[NamedModel, Fit]:
    model = named_model_of({"type": kind, **MODELS[kind]})
    stock = regular_stock(years=25, ages=6, surveys=2)
    ones = Grid(np.ones((1, len(stock.ages))), None, stock.ages)
    return model, model.fit(stock.with_tables({"maturity": ones, "stock_weight": ones}))


def drawn(kind: str, m_factor: float, seed: int) -> Stock:
    model, fit = truth(kind)
    stock = fit.stock
    assumed = stock.tables["natural_mortality"]
    m = assumed.over(stock.years).copy()
    m[-YEARS_OF_HIGHER_M:] *= m_factor
    true_stock = stock.with_tables(
        {"natural_mortality": replace(assumed, values=m, years=stock.years)}
    )
    data = model.estimator(true_stock).simulate(fit.working, np.random.default_rng(seed), True)
    return data.stock.with_tables({"natural_mortality": assumed})


def mohn(kind: str, m_factor: float, seed: int) -> list[TableRow]:
    model, true_fit = truth(kind)
    fit = attempt_refit(model, drawn(kind, m_factor, seed), true_fit, estimates_only=False)
    if not (isinstance(fit, Fit) and fit.converged):
        return []
    settings = DiagnosticsSettings.model_validate({"bootstrap": REPLICATES, "seed": seed})
    return rows_of(diagnose(model, fit, settings, ["retrospective"], Workers(1)).all_tables["mohn"])


def main(count: str = "200", kind: str = "state-space") -> None:
    workers = Workers()
    # A VPA's data set follows from its catch, so another M would give no other future.
    cases = {"right": (1.0, int(count)), "M doubled": (2.0, int(count) // 2 * (kind != "vpa"))}
    for label, (m_factor, stocks) in cases.items():
        tasks = [partial(mohn, kind, m_factor, seed) for seed in range(stocks)]
        rows = [row for found in workers.map(tasks, label) for row in found]
        for quantity in dict.fromkeys(row["quantity"] for row in rows):
            own = [row for row in rows if row["quantity"] == quantity and row.get("replicates")]
            rejected = np.mean([row["p_value"] < SIGNIFICANT for row in own])
            under_a_fifth = np.mean([row["p_value"] < 0.2 for row in own])
            outside = np.mean([not row["within_band"] for row in own])
            print(
                f"{label:<10}{quantity:<12}{len(own)} stocks: p < 0.05 in {rejected:.1%}, "
                f"p < 0.2 in {under_a_fifth:.1%}, outside the band in {outside:.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
