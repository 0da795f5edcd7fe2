"""What in an evaluation's results must not be taken at face value."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from caa_cli.analysis.evaluation.design import Design
from caa_cli.analysis.evaluation.search import Search
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import counted, listed

MOST_FAILURES = 0.01
OFTEN_AT_MAX_F = 0.05


def cautions_on(
    design: Design, tables: Mapping[str, Table], search: Search | None
) -> Iterator[str]:
    summary = rows_of(tables["summary"])
    yield from _too_close_to_call(design, summary)
    yield from _too_few_replicates(design, summary)
    yield from _many_failures(design, tables["failures"])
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
    in_period = f" ({row['period']})" if "period" in row and len(design.periods) > 1 else ""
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
