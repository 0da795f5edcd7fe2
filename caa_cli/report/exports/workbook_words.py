"""The titles of a workbook's tables, and their columns' headings with the stock's units."""

from typing import NamedTuple

from caa_cli.analysis.assessment.agreed_points import AGREED_SSB
from caa_cli.report.quantities import WEIGHTS, in_units, names_of
from caa_cli.report.words import in_words
from caa_cli.stock.stock import Stock


class Title(NamedTuple):
    name: str  # of the sheet
    text: str
    quantity: str = ""  # of the columns that are ages


# By the tables' names in the result files, and for a forecast's and derived points' by folder too.
TITLES = {
    "doubts": Title("Doubts", "The doubts about the advice, the weightiest first"),
    "advice": Title("Catch scenarios", "Catch scenarios for the advice year"),
    "assumptions": Title("Assumptions", "What the forecast assumes"),
    "history": Title("History of the advice", "History of the advice, TAC and catch"),
    "scenarios": Title("Forecast by year", "Each scenario in each year, with 95% intervals"),
    "forecast/fleets": Title("Forecast by fleet", "Each fleet's F and catch in each scenario"),
    "catch_at_age": Title("Forecast catch at age", "Forecast catch at age", "numbers"),
    "numbers_at_age": Title("Forecast numbers", "Forecast numbers at age on 1 January", "numbers"),
    "biology": Title("Forecast biology", "The forecast's selection, biology and weights"),
    "biology_by_fleet": Title("Forecast weights by fleet", "Each fleet's selection and weights"),
    "reference_points": Title("Estimated reference points", "Reference points per recruit"),
    "per_recruit": Title("Per recruit", "Yield and SSB per recruit, against F"),
    "year_classes": Title("Year classes", "Each year class's share of the catch and SSB"),
    "rho_adjustment": Title("Adjustment for rho", "The stock as estimated and as adjusted"),
    "against_previous": Title("Against last year", "The previous results and the present ones"),
    "advice_change": Title("Why the advice changed", "The change in the advised catch, by cause"),
    "data_changes": Title("Changes in the data", "What changed in the data"),
    "summary": Title("Summary", "The stock and its fitted catch by year, with 95% intervals"),
    "numbers": Title("Numbers", "Numbers at age on 1 January", "numbers"),
    "numbers_low": Title("Numbers, low", "Numbers at age: lower 95% limit", "numbers"),
    "numbers_high": Title("Numbers, high", "Numbers at age: upper 95% limit", "numbers"),
    "fishing_mortality": Title("F at age", "Fishing mortality at age", "rate"),
    "fishing_mortality_low": Title("F at age, low", "F at age: lower 95% limit", "rate"),
    "fishing_mortality_high": Title("F at age, high", "F at age: upper 95% limit", "rate"),
    "fishing_mortality_by_fleet": Title("F at age by fleet", "Each fleet's F at age", "rate"),
    "fleets": Title("Fleets", "Each fleet's F and fitted catch"),
    "fitted_catch": Title("Fitted catch", "Fitted catch at age", "numbers"),
    "residuals": Title("Residuals", "Observed and fitted values, each in its own table's units"),
    "totals": Title("Totals", "Observed and fitted totals, each in its own table's units"),
    "points": Title("Derived reference points", "Reference points by stochastic equilibrium"),
    "curves": Title("Stock-recruit curves", "The stock-recruit curves that were fitted"),
    "pairs": Title("Stock-recruit pairs", "The pairs of SSB and recruits"),
    "stock_recruit": Title("Recruits by SSB", "Each curve's recruits, against SSB"),
    "by_f": Title("Equilibrium by F", "Landings, SSB and risk in equilibrium, with 90% intervals"),
    "risk_with_rule": Title("Risk with the advice rule", "Risk to Blim under the advice rule"),
    "mohn": Title("Mohn's rho", "Mohn's rho"),
    "mohn_at_age": Title("Mohn's rho at age", "Mohn's rho of the numbers at each age"),
    "peels": Title("Peels", "Each peel's last estimate, against the full fit's"),
    "hindcast": Title("Hindcast", "Observed and predicted values, each in its own table's units"),
    "hindcast_skill": Title("Hindcast skill", "The errors of the predicted logs, by fleet"),
    "hindcast_scores": Title("Hindcast scores", "Each year's negative log predictive density"),
    "francis": Title("Sample size multipliers", "Francis's multipliers of the sample sizes"),
    "models": Title("Models", "The models compared"),
    "tests": Title("Likelihood-ratio tests", "Likelihood-ratio tests of nested models"),
    "average": Title("Average of the models", "The models' average, with 95% intervals"),
    "status": Title("Status by model", "F and SSB in the last years under each model"),
    "trajectories": Title("Stock by model", "The stock by year under each model"),
    "coverage": Title("What was read", "The years and ages of the catch and the surveys"),
}
_HEADINGS = {
    "aicc": "AICc",
    "aicc_difference": "AICc difference",
    "aicc_weight": "AICc weight",
    "mvar": "Uncertainty of F and SSB",
    "mvar_projected": "Uncertainty three years on",
    "var_log_fbar": "Variance of log F",
    "var_log_ssb": "Variance of log SSB",
    "rmse": "RMSE",
    "mase": "MASE",
    "survey_rmse": "RMSE of the surveys",
    "survey_mase": "MASE of the surveys",
    "null": "Rho by chance",
    "df": "Degrees of freedom",
    "sd": "SD",
    "se": "Standard error",
    "monte_carlo_se": "Monte Carlo error",
    "spr_percent": "SSB per recruit (% of unfished)",
    "probability_below_blim": "Risk of SSB below Blim",
    "risk_to_blim": "Risk of SSB below Blim",
    "percent_of_previous": "% of the previous advice",
    "rho_of_seen": "Rho, of observed recruits only",
    "years_of_seen": "Years of that rho",
    "recruits_seen": "Recruits are observed",
    "is_advice": "Is the advice",
    "advice": "Advised catch",
    "tac": "Agreed TAC",
    "age_50": "Age at 50% selection",
}
_WORDS = {"ssb": "SSB", "fbar": "F", "tac": "TAC", "sd": "SD", "percent": "(%)", "f": "F", "m": "M"}
_IN_BIOMASS = (
    *WEIGHTS,
    *AGREED_SSB,
    *("advice", "advised_catch", "tac", "last_tac", "last_advice", "total_weight"),
    *("equilibrium_yield", "equilibrium_ssb", "equilibrium-msy", "equilibrium-bmsy"),
)
_IN_NUMBERS = ("recruitment", "numbers", "catch_numbers")
_IN_WEIGHT = (
    *(f"{part}_weight" for part in ("stock", "spawning", "catch", "landings", "discards", "fish")),
    *("yield_per_recruit", "ssb_per_recruit"),
)
_PER_YEAR = ("rate", "fbar", "natural_mortality", "total_mortality")
WITH_A_UNIT = ("catch_numbers", "natural_mortality", *_IN_WEIGHT)  # of the data by year and age


def unit_of(quantity: str, stock: Stock) -> str:
    """Returns the unit that a quantity has in the stock file and the result files."""
    units = stock.units
    by_kind = (
        (_IN_BIOMASS, units.biomass),
        (_IN_NUMBERS, units.numbers),
        (_IN_WEIGHT, units.weight),
        (_PER_YEAR, "per year"),
    )
    return next((unit for quantities, unit in by_kind if quantity in quantities), "")


def heading_of(column: str, stock: Stock, has_plus_group: bool) -> str:
    if column.isdigit():
        return f"Age {column}" + "+" * (has_plus_group and int(column) == stock.ages[-1])
    quantity, _, limit = column.rpartition("_")
    if not (quantity and limit in ("low", "high")):
        quantity, limit = column, ""
    words = in_words(" ".join(_WORDS.get(word, word) for word in quantity.split("_")))
    name = names_of(stock).get(quantity) or _HEADINGS.get(quantity) or words
    return in_units(f"{name}, {limit}" if limit else name, unit_of(quantity, stock))
