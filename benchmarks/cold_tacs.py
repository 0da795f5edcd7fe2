"""Sets full feedback's TACs against those of a cold fit and an ordinary forecast."""

from pathlib import Path

import numpy as np

from caa_cli.analysis.advice.advising import forecast
from caa_cli.analysis.assessment.stock_file import Assessment, load_assessment
from caa_cli.analysis.evaluation.assessors import Assessments
from caa_cli.analysis.evaluation.design import design_of
from caa_cli.analysis.evaluation.feedback import FullFeedback
from caa_cli.analysis.evaluation.management import ByQuota
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.arrays import Array
from caa_cli.stock.stock import Stock


class RecordingFeedback(FullFeedback):
    """Keeps the data of every assessment, by year and row."""

    def __init__(self, trial: Trial, stocks: TrueStocks) -> None:
        super().__init__(trial, stocks)
        self.data: dict[tuple[int, int], Stock] = {}

    def assessed(self, now: FishedYear, last: FishedYear) -> Assessments:
        found = super().assessed(now, last)
        self.data |= {(now.year, row): self.observer.stock_of(row) for row in range(len(now.fbar))}
        return found


@np.errstate(all="ignore")
def tacs_warm_and_cold(assessment: Assessment, replicates: int, model: str | None = None) -> Array:
    """Returns both TACs of each refit under the MSY approach. One without a cold fit is NaN."""
    named = assessment.model(model)
    only_msy: dict[str, object] = {"rules": {}, "search": None, "method": "full"}
    settings = assessment.settings.evaluation.model_copy(update=only_msy)
    design = design_of(assessment, named.fit(assessment.stock), settings)
    trial = design.trial
    stocks = TrueStocks(trial, next(iter(design.truths.values())), range(1, replicates + 1))
    feedback = RecordingFeedback(trial, stocks)
    outcomes = ByQuota(trial, stocks, design.first_rule, feedback).run()
    pairs = []
    for (year, row), stock in feedback.data.items():
        cold = named.fit(stock)
        as_then = trial.forecast_in(year).model_copy(update={"draws": 0})
        advice = forecast(cold, as_then, design.points, trial.at)
        warm_tac = outcomes["tac"][row, trial.years.index(advice.years.advice)]
        pairs.append((warm_tac, advice.advised["catch"] if cold.converged else np.nan))
    return np.array(pairs)


def show_errors(path: Path, replicates: int, model: str | None = None) -> None:
    warm, cold = tacs_warm_and_cold(load_assessment(path), replicates, model).T
    is_fitted = np.isfinite(cold)
    errors = np.abs(warm - cold)[is_fitted] / np.maximum(cold[is_fitted], 1e-9)
    median, high = np.quantile(errors, [0.5, 0.99])
    print(
        f"  {path.name:<24}{len(errors)} of {len(cold)} cold fits: {(errors <= 0.002).mean():.1%} "
        f"within 0.2%, median {median:.4%}, 99th percentile {high:.3%}",
        flush=True,
    )
