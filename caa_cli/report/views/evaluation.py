"""Tables of a test of harvest rules."""

from collections.abc import Iterator
from functools import partial

from caa_cli.analysis.evaluation.evaluating import Evaluation
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.search import GridCell, Search
from caa_cli.arrays import TableRow, rows_of, table_of
from caa_cli.errors import counted, listed, spans
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.quantities import in_units, weight_in_words, weight_unit, writer_of
from caa_cli.report.rounding import fixed, ices, percent
from caa_cli.report.views.view import Column, View, of, view, yes_no
from caa_cli.stock.stock import Stock

_METHODS = {
    "full": "the assessment refitted every year",
    "short-cut": "an error series in place of refits",
    "f-error": "an error in F in place of assessments and TACs",
}


def evaluation_brief(evaluation: Evaluation) -> Brief:
    return [
        *verdicts(evaluation),
        *evaluation_views(evaluation),
        "",
        what_was_run(evaluation),
        Warnings(evaluation.warnings),
    ]


def verdicts(evaluation: Evaluation) -> Iterator[Headline | str]:
    """Says which rules are precautionary in the last period, and what they catch."""
    design = evaluation.design
    if evaluation.search:
        yield from _outcome_of(evaluation.search, evaluation)
    rows = rows_of(evaluation.tables["summary"])
    years = spans(design.periods[design.last_period])
    for truth in design.truths if rows else ():
        own = [row for row in rows if (row["truth"], row["period"]) == (truth, design.last_period)]
        passed = sorted((row for row in own if row["precautionary"]), key=lambda row: -row["catch"])
        failed = [row for row in own if not row["precautionary"]]
        when = f'in {years}, on the truth "{truth}"' if len(design.truths) > 1 else f"in {years}"
        if passed:
            catches = (
                f'"{row["rule"]}" ({weight_in_words(row["catch"], evaluation.fit.stock)})'
                for row in passed
            )
            yield Headline(
                f"Precautionary {when}, with the median catch: {listed(catches, len(own))}."
            )
        else:
            yield Headline(f"No rule is precautionary {when}.")
        if failed:
            risks = (f'"{row["rule"]}" (risk {risk(row["risk3"])})' for row in failed)
            yield f"Not precautionary: {listed(risks, len(own))}."


def what_was_run(evaluation: Evaluation) -> str:
    settings = evaluation.design.settings
    return (
        f"{counted(settings.replicates, 'replicate')} of {counted(settings.years, 'year')}, with "
        f'{_METHODS[settings.method]}. The assessment is "{evaluation.fit.name}", and the seed '
        f"{settings.seed}."
    )


def evaluation_views(evaluation: Evaluation) -> list[View]:
    if not evaluation.rules:
        return []
    return [_summary_view(evaluation, truth) for truth in evaluation.design.truths]


def rule_view(evaluation: Evaluation) -> View:
    weight = writer_of("ssb", evaluation.fit.stock)
    rows = [
        {
            "rule": name,
            "f": f"{rule.f:g}",
            "trigger": rule.trigger or None,
            "more": "; ".join(_further_terms(rule, evaluation)),
        }
        for name, rule in evaluation.rules.items()
    ]
    columns: list[Column] = [
        ("Rule", of("rule")),
        ("Target F", of("f")),
        (in_units("Trigger", weight_unit(evaluation.fit.stock)), of("trigger", weight)),
        ("Also", of("more")),
    ]
    return view("The rules", table_of(rows), columns, ("Also",))


def _further_terms(rule: HarvestRule, evaluation: Evaluation) -> Iterator[str]:
    """Says what a rule has beside its target F and its trigger."""
    reduction = rule.reduction
    if reduction.lowest_f or reduction.lowest_at:
        weight = writer_of("ssb", evaluation.fit.stock)
        yield f"F falls to {reduction.lowest_f:g} at {weight(reduction.lowest_at)}"
    if under := reduction.under_blim:
        at_least = "at least " if under.is_least else ""
        yield f"under Blim, {at_least}{100 * under.share:g}% of the target"
    if rule.blim_to_leave and evaluation.design.settings.method != "f-error":
        yield "fishes less or not at all, to leave Blim"
    if rule.tac_change:
        fall, rise = rule.tac_change
        where = "always" if rule.caps_below_trigger or not rule.trigger else "above the trigger"
        yield f"TAC changes by {fall:g}% to +{rise:g}%, {where}"
    if rule.interval > 1:
        yield f"a TAC stands for {rule.interval} years"
    if rule.banking:
        yield "banking " + ", ".join(f"{own:+g}%" for own in rule.banking)
    if reduction.reads_year_before:
        yield "reads the SSB of the year before"
    if rule.interim == "none":
        yield "no interim year"
    if rule.interim == "tac":
        yield "the interim year takes its TAC"


def error_view(evaluation: Evaluation) -> View:
    titles = {
        "full": "The error of the assessments' log SSB, as found",
        "short-cut": "The error of the assessments' log numbers, as used",
        "f-error": "The error of log F, as used",
    }
    columns: list[Column] = [
        ("Truth", of("truth")),
        ("Rule", of("rule")),
        ("Bias", of("bias", fixed, 3)),
        ("Sd of a year's new error", of("sd", fixed, 3)),
        ("Autocorrelation", of("autocorrelation", fixed, 2)),
    ]
    title = titles[evaluation.design.settings.method]
    return view(title, evaluation.tables["assessment_error"], columns, ("Rule",))


def risk(share: float) -> str:
    """Writes a tenth of a percent, so that a risk just over the limit does not read as on it."""
    return f"{100 * share:.1f}%" if share == 0 or share >= 0.0005 else "<0.1%"


def cell_in_words(cell: GridCell, stock: Stock) -> str:
    trigger = f" at {weight_in_words(cell.trigger, stock)}" if cell.trigger else ""
    return f"F = {cell.f:g}{trigger}"


def _outcome_of(search: Search, evaluation: Evaluation) -> Iterator[Headline | str]:
    stock = evaluation.fit.stock
    if search.best is None:
        lowest = risk(search.deciding[search.safest].values["risk3"])
        yield Headline("The search found no precautionary rule.")
        yield (
            f"The lowest risk is {lowest}, for {cell_in_words(search.safest, stock)}. "
            "Extend the grid to a lower F or a higher trigger."
        )
        return
    trigger = weight_in_words(search.best.trigger, stock)
    with_trigger = f", and a trigger of {trigger}" if search.best.trigger else ""
    yield Headline(
        f"The best precautionary rule has a target F of {search.best.f:g}{with_trigger}."
    )
    if ties := search.ties():
        cells = listed(map(partial(cell_in_words, stock=stock), ties), 5)
        yield f"Its catch is within two standard errors of that of {cells}."


def _summary_view(evaluation: Evaluation, truth: str) -> View:
    design = evaluation.design
    stock = evaluation.fit.stock
    weight = writer_of("catch", stock)
    rows = [row for row in rows_of(evaluation.tables["summary"]) if row["truth"] == truth]

    def if_any(heading: str, name: str) -> list[Column]:
        return [(heading, of(name, risk))] if any(row[name] for row in rows) else []

    def with_error(row: TableRow) -> str:
        return f"{risk(row['risk3'])} ({100 * row['risk3_mc_se']:.1f})"

    has_discards = any(row["landings"] != row["catch"] for row in rows)
    columns: list[Column] = [
        ("Rule", of("rule")),
        ("Years", lambda row: spans(design.periods[row["period"]])),
        ("Catch", of("catch", weight)),
        *([("Landings", of("landings", weight))] if has_discards else []),
        ("SSB", of("ssb", weight)),
        ("F", of("fbar", ices)),
        ("Catch change", of("catch_change", percent)),
        ("Risk 1", of("risk1", risk)),
        ("Risk 3 (se)", with_error),
        ("Precautionary", of("precautionary", yes_no)),
        *if_any("Closed", "closed"),
        *if_any("At max F", "at_max_f"),
        *if_any("Failed", "failed"),
    ]
    unit = f", in {weight_unit(stock)}" if weight_unit(stock) else ""
    blim = weight_in_words(design.truths[truth].blim, stock)
    notes = [
        f"Medians of the true values{unit}. The change in catch is from year to year.",
        f"Risk 1 is the mean, and risk 3 the highest, yearly risk of an SSB under Blim ({blim}). "
        f"A rule is precautionary where risk 3 is at most {100 * design.settings.risk_limit:g}%.",
    ]
    title = f'The truth "{truth}"' if len(design.truths) > 1 else "How each rule does"
    return view(title, table_of(rows), columns, ("Years",), notes)
