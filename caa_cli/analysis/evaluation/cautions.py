"""What in an evaluation's results must not be taken at face value."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from caa_cli.analysis.evaluation.design import Design
from caa_cli.analysis.evaluation.search import Search
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import counted, listed, spans

MOST_FAILURES = 0.01
OFTEN_AT_MAX_F = 0.05
LARGE_BIAS = math.log(1.25)


def cautions_on(
    design: Design, tables: Mapping[str, Table], search: Search | None
) -> Iterator[str]:
    summary = rows_of(tables["summary"])
    yield from _too_close_to_call(design, summary)
    yield from _too_few_replicates(design, summary)
    yield from _many_failures(design, tables["failures"])
    yield from _biased_assessments(design, tables["assessment_error"])
    at_max_f = [_which(row, design) for row in summary if row["at_max_f"] > OFTEN_AT_MAX_F]
    if at_max_f:
        yield (
            f"F is held at max_f, {design.settings.max_f:g}, in over {OFTEN_AT_MAX_F:.0%} of the "
            f"years for {listed(at_max_f)}. Those results depend on that limit."
        )
    if search and (edges := list(search.edges())):
        yield (
            f"The best rule has the grid's {' and '.join(edges)}, so a better one may lie outside. "
            "Widen the grid."
        )


def _which(row: TableRow, design: Design) -> str:
    on_truth = f' on "{row["truth"]}"' if len(design.truths) > 1 else ""
    has_period = "period" in row and len(design.periods) > 1
    in_period = f" in {spans(design.periods[row['period']])}" if has_period else ""
    return f'"{row["rule"]}"{on_truth}{in_period}'


def _too_close_to_call(design: Design, summary: list[TableRow]) -> Iterator[str]:
    limit = design.settings.risk_limit
    close = [row for row in summary if abs(row["risk3"] - limit) < 2 * row["risk3_mc_se"]]
    if close:
        yield (
            f"Risk 3 is within two Monte Carlo errors of the limit for "
            f"{listed(_which(row, design) for row in close)}, so another seed could change the "
            "verdict. Use more replicates."
        )


def _too_few_replicates(design: Design, summary: list[TableRow]) -> Iterator[str]:
    """Where none of n replicates falls under Blim, the risk may still be as high as 3 / n."""
    settings = design.settings
    has_passed = any(row["precautionary"] for row in summary)
    if has_passed and 0 < settings.risk_limit * settings.replicates < 3:
        yield (
            f"With {counted(settings.replicates, 'replicate')}, a rule can pass by luck. It takes "
            f"{math.ceil(3 / settings.risk_limit - 1e-9)} to show any risk under the limit, and "
            "1000 are usual."
        )


def _many_failures(design: Design, failures: Table) -> Iterator[str]:
    """The first year has the real assessment, and the last needs none."""
    refits = design.settings.replicates * max(design.settings.years - 1, 1)
    by_run = Counter(zip(failures["truth"], failures["rule"], strict=True))
    for (truth, rule), count in by_run.items():
        if count > MOST_FAILURES * refits:
            which = _which({"truth": truth, "rule": rule}, design)
            yield (
                f"{counted(count, 'assessment')} failed for {which}, which is over "
                f"{MOST_FAILURES:.0%}. The last TAC then stood. failures.csv says why."
            )


def _biased_assessments(design: Design, errors: Table) -> Iterator[str]:
    """Warns of a bias that was found, and not of one that the user has asked for."""
    settings = design.settings
    is_calibrated = settings.method == "short-cut" and settings.assessment_error.calibration
    biased = [
        f"{math.expm1(row['bias']):+.0%} for {_which(row, design)}"
        for row in rows_of(errors)
        if abs(row["bias"]) > LARGE_BIAS
    ]
    if biased and (settings.method == "full" or is_calibrated):
        yield (
            f"On average, the assessed SSB is off the true one by {listed(biased)}. "
            "So those results tell of the assessment as much as of the rule."
        )
