"""For each figure, how to read it and what good looks like."""

from caa_cli.report.charts.shapes import Chart

_READINGS = {
    "summary": "A healthy stock has its SSB above MSY Btrigger and its F at or below FMSY.",
    "stock_recruit": "Where recruitment is safe, it does not fall off at the left.",
    "selectivity": "It should change smoothly with age. A fall at the oldest ages needs a reason.",
    "fleets": "Each fleet's share should agree with what is known of the fishery.",
    "fit": "The points should scatter evenly around the line, without long runs on one side.",
    "residuals": (
        "Good residuals are mostly below 2, and form no rows, columns or diagonals of one sign."
    ),
    "residual_correlations": "Good ones are near zero off the diagonal.",
    "correlations": "They usually fall with the distance between the ages.",
    "sample_sizes": "With the right weights, the points scatter around the line.",
    "biology": "The lines should follow the tables, but not their noise.",
    "components": "The shares should change slowly.",
    "retrospective": "Good peels end within the interval, and on both sides of the full fit.",
    "leave_one_out": "Where the surveys agree, every line stays within the interval.",
    "profile": "A well-determined value has a clear minimum, and crosses the limit on both sides.",
    "coverage": "The last years should have a survey as well as the catch.",
    "catch_at_age": (
        "Good age readings show strong and weak year classes as diagonals, up and to the right."
    ),
    "cohort_consistency": "A series that tracks its cohorts stays above about 0.5.",
    "models": "Where the lines agree, the choice of model does not matter.",
    "status": "Regions that overlap lead to the same advice.",
    "forecast": "A safe scenario keeps the lower end of its SSB above Blim.",
    "per_recruit": "A clear peak in yield makes for a well-defined Fmax. A flat top does not.",
    "year_effects": "Good ones scatter around zero, without a trend.",
    "oldest_age_ratios": (
        "A fixed ratio will do if one level line passes through all the intervals."
    ),
    "catchability": "A trend means that effort is no steady measure of F.",
    "selection": "Both should change gradually.",
    "effects": "The age effects should fall in a straight line once the fish are fully recruited.",
    "previous": "A stable assessment follows last year's line.",
    "equilibrium_curves": "The band should pass through the middle of the pairs, at low SSB too.",
    "equilibrium": (
        "A good FMSY sits on a clear peak of yield, to the left of where the risk passes 5%."
    ),
}


def reading_of(chart: Chart) -> str:
    """Returns the hint on how to read a chart. Numbered ones, such as fit_2, share one."""
    return _READINGS.get(chart.name) or _READINGS[chart.name.partition("_")[0]]
