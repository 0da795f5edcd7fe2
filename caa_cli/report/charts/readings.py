"""For each figure, how to read it. Each claim must hold for any stock."""

from caa_cli.report.charts.shapes import Chart

_READINGS = {
    "stock_recruit": "Fewer recruits at low SSB, to the left, suggest impaired recruitment.",
    "selectivity": "A jump between ages, or a fall at the oldest, needs a reason.",
    "fleets": "Each fleet's share should agree with what is known of the fishery.",
    "fit": "A long run of points on one side of the line is a sign of a poor fit.",
    "residuals": (
        "With the right model, 95% lie between -2 and 2, and they form no rows, columns or "
        "diagonals of one sign."
    ),
    "residual_correlations": "Strong ones off the diagonal are a pattern that the model lacks.",
    "correlations": "Where errors are correlated, a year's ages count for less than their number.",
    "sample_sizes": (
        "Points that lie mostly below the line mean that the compositions have too much weight."
    ),
    "biology": "The lines should follow the tables, but not their noise.",
    "components": "They sum to 1 in each year.",
    "retrospective": "Peels that mostly end on one side show a bias, which Mohn's rho measures.",
    "hindcast": (
        "Each point is one age in one year. A useful model's lie nearer to the line than the "
        "crosses do."
    ),
    "leave_one_out": "The further a line is from the full fit, the more rests on that survey.",
    "profile": "Values whose rise stays under the limit are within the 95% interval.",
    "coverage": "Without a survey in the last years, their estimates rest on the catch alone.",
    "catch_at_age": "Strong and weak year classes show as diagonals, up and to the right.",
    "cohort_consistency": (
        "High values show that a series tracks its cohorts. Low ones mean much noise, or year "
        "classes that hardly differ."
    ),
    "models": "Where the lines part in the last years, the choice of model bears on the advice.",
    "path": "A step that moves the SSB far for a small gain in AICc deserves a second look.",
    "status": "Regions that overlap can still lead to different advice, which follows the points.",
    "forecast": "Only some of the scenarios are drawn, and those that agree hide one another.",
    "per_recruit": "A clear peak in yield makes for a well-defined Fmax. A flat top does not.",
    "year_effects": "A trend in them means that the survey and the catch disagree.",
    "oldest_age_ratios": (
        "If one level line passes through all the intervals, a constant ratio is not ruled out."
    ),
    "catchability": "A trend in catchability means that effort is no steady measure of F.",
    "selection": "A later age at selection spares more young fish.",
    "effects": (
        "If total mortality is the same at the older ages, their effects fall in a straight line."
    ),
    "equilibrium_curves": "The band should pass through the middle of the pairs, at low SSB too.",
    "equilibrium": (
        "FMSY is at the peak of the median yield, unless it is capped where the risk with the "
        "advice rule passes 5%."
    ),
    "risk": (
        "A rule is precautionary in a period if its line stays at or under the limit throughout. "
        "The first years owe more to today's stock than to the rule."
    ),
    "tradeoff": "The best rule is the highest of those on or to the left of the limit.",
    "future": "One replicate varies far more than the median does, and so will the real stock.",
    "estimation": "Where the points lie above the line, the rule fishes harder than it means to.",
    "grid": "Along a flat ridge of colour, a rule further from the limit costs little catch.",
}


def reading_of(chart: Chart) -> str:
    """Returns the hint on how to read a chart. Numbered ones, such as fit_2, share one."""
    if chart.reading is not None:
        return chart.reading
    return _READINGS.get(chart.name) or _READINGS[chart.name.partition("_")[0]]
