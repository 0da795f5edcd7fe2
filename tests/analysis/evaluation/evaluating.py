"""Ways to evaluate a generated stock."""

from functools import cache

import numpy as np

import caa_cli
from caa_cli.analysis.evaluation.design import design_of
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from tests.generated import LAST, generated, merged

FIRST = LAST + 1
POINTS = {"fmsy": 0.3, "btrigger": 45000, "blim": 25000}
FILE = {
    "reference_points": POINTS,
    "forecast": {"last_tac": 15000},
    "equilibrium": {"curves": ["segmented-at-blim"]},
    "evaluation": {"years": 6, "replicates": 8, "assessment_error": {"sd": 0.1}},
}
NO_NOISE = {
    "uncertainty": False,
    "process_error": 0,
    "observation_error": 0,
    "bootstrap": False,
    "recruitment_errors": "none",
    "biology_years": LAST,
    "selection_years": LAST,
}


@cache
def usual_stock():
    return generated(leading_survey=True)


def loaded(stock=None, file=None, **evaluation):
    """`file` has any changes outside the evaluation."""
    usual = merged((stock or usual_stock()).file, FILE)
    return caa_cli.load(merged(usual, {**(file or {}), "evaluation": evaluation}))


def written(file=None, **evaluation):
    return usual_stock().written(**merged(FILE, {**(file or {}), "evaluation": evaluation}))


def evaluated(stock=None, file=None, search=None, **evaluation):
    assessment = loaded(stock, file, **{"method": "short-cut", "search": search, **evaluation})
    return caa_cli.evaluate(assessment, search=bool(search), export_replicates=True)


def by_replicate(results, name, rule="msy", truth="base"):
    """A series by replicate and year."""
    table = results.replicates.sort_index().loc[truth, rule][name]
    return table.unstack("year").to_numpy()


def true_stocks(assessment, replicates):
    fit = assessment.model().fit(assessment.stock)
    design = design_of(assessment, fit, assessment.settings.evaluation)
    with np.errstate(all="ignore"):
        return design.trial, TrueStocks(
            design.trial, design.truths["base"], range(1, replicates + 1)
        )
