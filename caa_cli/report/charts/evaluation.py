"""Figures of a test of harvest rules."""

from collections.abc import Iterator

import numpy as np

from caa_cli.analysis.evaluation.evaluating import Evaluation
from caa_cli.analysis.evaluation.search import GridCell, Search
from caa_cli.arrays import Array, Table, rows_of, table_of
from caa_cli.report.charts.shapes import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    PINK,
    RED,
    Chart,
    Layer,
    Level,
    Line,
    Panel,
    Surface,
    dots,
    styled,
)
from caa_cli.report.quantities import axis_title

MOST_FUTURES = 12  # figures, of one rule on one truth each
_SHOWN = ("ssb", "catch", "fbar", "recruitment")
_REPLICATE_COLOURS = (ORANGE, GREEN, PINK)
_MARKERS = "osD^vP*X"


def risk_chart(evaluation: Evaluation) -> Chart:
    panels = []
    for truth in evaluation.design.truths:
        lines: list[Layer] = []
        for number, rule in enumerate(evaluation.rules):
            years = _rows_of_run(evaluation.tables["years"], truth, rule)
            lines.append(Line(years["year"], _percent(years["risk"]), label=rule, **styled(number)))
        title = f"Risk to Blim (%){_on(truth, evaluation)}"
        panels.append(Panel(title, [*lines, _limit(evaluation)], name_in_file=truth))
    return Chart("risk", "The share of the replicates under Blim, in each year.", panels, 2, 3.2)


def trade_off_chart(evaluation: Evaluation) -> Chart:
    """Each rule has a colour, and each truth a marker."""
    design = evaluation.design
    period = design.last_period
    rules, truths = list(evaluation.rules), list(design.truths)
    layers: list[Layer] = [_limit(evaluation, upright=True)]
    for row in rows_of(evaluation.tables["summary"]):
        if row["period"] == period:
            colour = PALETTE[rules.index(row["rule"]) % len(PALETTE)]
            # With one truth, the markers can tell more rules apart than the colours can.
            kind = truths.index(row["truth"]) if len(truths) > 1 else rules.index(row["rule"])
            label = row["rule"] + _on(row["truth"], evaluation)
            marker = _MARKERS[kind % len(_MARKERS)]
            risk = _percent([row["risk3"]])
            layers.append(Line(risk, [row["catch"]], colour, label, "", marker, marker_size=8))
    title = axis_title("catch", evaluation.fit.stock, "Median catch")
    panel = Panel(title, layers, "Risk 3 (%)", whole_x=False, x_from_zero=True)
    years = design.periods[period]
    caption = f"The catch against the risk, in {years[0]} to {years[-1]}."
    return Chart("tradeoff", caption, [panel], panel_height=3.6)


def future_charts(evaluation: Evaluation) -> Iterator[Chart]:
    for number, (truth, rule) in enumerate(list(evaluation.first_replicates)[:MOST_FUTURES], 1):
        panels = [_future_panel(evaluation, truth, rule, name) for name in _SHOWN]
        caption = (
            f'The rule "{rule}"{_on(truth, evaluation)}: the fitted past and the simulated future, '
            "with their 95% bands."
        )
        yield Chart(f"future_{number}", caption, panels)


def estimation_chart(evaluation: Evaluation) -> Chart:
    stock = evaluation.fit.stock
    panels = []
    for truth in evaluation.design.truths:
        # The first rule's, without the first year, whose assessment is the real one.
        outcomes = evaluation.first_replicates[truth, next(iter(evaluation.rules))]
        true, estimated = (outcomes[name][:, 1:].ravel() for name in ("ssb", "estimated_ssb"))
        ends = [0, true.max()]
        layers = [dots(true, estimated, marker="."), Line(ends, ends, BLACK, "No error", "--")]
        whose = f"{truth}: " if len(evaluation.design.truths) > 1 else ""
        title = axis_title("ssb", stock, f"{whose}Assessed SSB")
        true_title = axis_title("ssb", stock, "True SSB")
        panels.append(
            Panel(title, layers, true_title, whole_x=False, x_from_zero=True, name_in_file=truth)
        )
    caption = (
        f'The assessed SSB against the true one under "{next(iter(evaluation.rules))}", '
        f"in each year of the first {len(outcomes['ssb'])} replicates."
    )
    return Chart("estimation", caption, panels, panel_height=3.6)


def grid_chart(evaluation: Evaluation, search: Search) -> Chart:
    stock = evaluation.fit.stock
    grid, *refitted = search.by_method.values()

    def on_grid(name: str) -> Array:
        by_trigger = [[grid[GridCell(f, own)] for f in search.f_values] for own in search.triggers]
        return np.array([[cell.values[name] for cell in row] for row in by_trigger])

    catch_title = axis_title("catch", stock, "Median catch")
    limit = evaluation.design.settings.risk_limit
    is_safe = on_grid("risk3") <= limit
    layers: list[Layer] = [
        Surface(
            search.f_values, search.triggers, on_grid("catch"), catch_title, is_safe, "Risk limit"
        )
    ]
    for cells in refitted:
        fs, triggers = np.array(list(cells)).T
        layers.append(dots(fs, triggers, BLACK, "With full feedback"))
    if best := search.best:
        layers.append(Line([best.f], [best.trigger], RED, "Best", "", "*", marker_size=14))
    title = axis_title("ssb", stock, "Trigger")
    panel = Panel(title, layers, "Target F", y_scale="free", whole_x=False)
    how = " by the short cut" if refitted else ""
    caption = (
        f"The last period's catch{how}, for each rule of the grid. Hatched ones are too risky."
    )
    return Chart("grid", caption, [panel], panel_height=4.4)


def _future_panel(evaluation: Evaluation, truth: str, rule: str, name: str) -> Panel:
    own = evaluation.design.truths[truth]
    series = own.fit.series[name]
    past = slice(len(own.fit.stock.catch_years))
    low, high = series.interval()
    future = _rows_of_run(evaluation.tables["years"], truth, rule)
    band = (future[f"{name}_low"], future[f"{name}_high"])
    layers: list[Layer] = [
        Line(series.years[past], series.estimate[past], GREY, "Past", band=(low[past], high[past])),
        Line(future["year"], future[name], BLUE, "Median", band=band, width=2.2),
    ]
    replicates = evaluation.first_replicates[truth, rule][name]
    for number, (values, colour) in enumerate(zip(replicates, _REPLICATE_COLOURS, strict=False), 1):
        layers.append(Line(future["year"], values, colour, f"Replicate {number}", width=0.8))
    if name == "ssb":
        layers.append(Level(own.blim, "Blim", RED))
    return Panel(axis_title(name, evaluation.fit.stock), layers)


def _rows_of_run(table: Table, truth: str, rule: str) -> Table:
    return table_of([row for row in rows_of(table) if (row["truth"], row["rule"]) == (truth, rule)])


def _on(truth: str, evaluation: Evaluation) -> str:
    return f' on "{truth}"' if len(evaluation.design.truths) > 1 else ""


def _limit(evaluation: Evaluation, upright: bool = False) -> Level:
    return Level(100 * evaluation.design.settings.risk_limit, "Risk limit", GREY, upright=upright)


def _percent(shares: list[float]) -> Array:
    return np.array([100 * share for share in shares])
