"""Sets caa's search against a plain stepwise one, on the reference stocks from default settings.

python -m benchmarks.searches [--plain]

The plain search fits every single cut, join and correlation at each step, and takes the best. Both
are also run without the last five years, which their choices then predict a year at a time.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.made_up import named_model_of
from benchmarks.speed import ROOT
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.refitting.attempts import attempt
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.moves import changed
from caa_cli.analysis.selection.prediction_skill import hindcast_surveys, skills_of
from caa_cli.analysis.selection.search import Search, Step
from caa_cli.analysis.selection.search_space import SearchSpace
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.peeling import peeled

SHARED = ROOT.parent / "shared"
GAIN = 2.0
CASES = (
    "selection/north-sea-cod",
    "selection/blue-whiting",
    "cases/north-sea-whiting",
    "cases/north-sea-turbot",
    "cases/north-sea-herring",
)


def searched(start: Step) -> Step:
    search = Search([start], SearchSpace(()), GAIN, Workers(1))
    list(search.run())
    return search.path[-1]


def searched_plainly(last: Step) -> Step:
    while True:
        costs = {}
        for move in SearchSpace(()).moves(last.fit):
            model = changed(last.model, move.changes)
            try:
                fit = model.fit_as_variant_of(last.fit) if move.is_plain else None
            except (CaaError, ArithmeticError):
                continue
            if fit and fit.is_determined and fit.aicc is not None and last.fit.aicc is not None:
                further = max(fit.parameter_count - last.fit.parameter_count, 0)
                costs[Step(move.words, model, fit)] = fit.aicc - last.fit.aicc + GAIN * further
        if min(costs.values()) > -0.01:
            return last
        last = min(costs, key=costs.__getitem__)


def line_of(path: Path) -> str:
    assessment = load_assessment(path)
    stock = assessment.stock
    model = (
        assessment.model() if "selection" in path.parts else named_model_of({"type": "state-space"})
    )
    start = Step("", model, model.fit(stock), is_verified=True)
    earlier = replace(start, fit=model.fit(peeled(stock, 5)))
    ways: dict[str, Callable[[Step], Step]] = {"start": lambda step: step, "caa": searched}
    ways |= {"plain": searched_plainly} if "--plain" in sys.argv else {}
    cells = []
    targets = {}
    for name, way in ways.items():
        started = time.process_time()
        chosen = way(start).fit
        seconds = time.process_time() - started
        cells.append(f"{name} {chosen.aicc:.1f} ({chosen.parameter_count}, {seconds:.0f} s)")
        unseen = way(earlier).model
        if isinstance(fit := attempt(unseen, stock), Fit):
            targets[name], _ = hindcast_surveys(unseen, fit, assessment.settings)
    errors = [f"{name} {skill['rmse']:.3f}" for name, skill in skills_of(targets).items()]
    return f"{path.name}\n  AICc: {', '.join(cells)}\n  RMSE in unseen years: {', '.join(errors)}"


def main() -> None:
    for case in CASES:
        print(line_of(SHARED / case), flush=True)


if __name__ == "__main__":
    main()
