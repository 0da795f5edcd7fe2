"""The keys of a study file."""

from typing import Annotated, Any, Literal

from caa_cli import limits
from caa_cli.formats.results import FORMAT
from caa_cli.stock.key_types import (
    Format,
    Fraction,
    Limits,
    NonNegative,
    Number,
    Positive,
    ShortForm,
    Text,
    as_list,
)
from caa_cli.stock.schema import Units
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import Range

Values = Annotated[list[NonNegative], ShortForm(as_list)]
Rho = Annotated[float, Limits(ge=-1, le=1)]


class Variation(Section):
    sd: NonNegative = key("Of each year's step.", 0.0)
    correlation: Rho = key("With the year before: 0 is white noise, and 1 a random walk.", 0.0)
    stationary: bool = key("Start from the process's own spread, rather than from zero.", True)


class CatchabilityProcess(Variation):
    level: Values = key("The median: a number, or one a year.", [1.0])
    beta: Number = key("q is the level times the total numbers to the power of minus beta.", 0.0)


class SelectivityProcess(Variation):
    at_age: Values | None = key("One value for each age, in place of a logistic curve.", None)
    age_50: Number = key("The logistic curve's midpoint, to which the variation adds.", 0.0)
    slope: Positive = key("Its slope.", 1.0)


class Sampled(Section):
    sd: Values = key(
        "Of the log observations: a number, or one an age. With `sample_size`, of the log total.",
        [0.0],
    )
    age_correlation: Fraction = key("Of the errors at neighbouring ages.", 0.0)
    structure: Literal["compound-symmetry", "ar1"] = key(
        "How that correlation extends to other ages.", "ar1"
    )
    sample_size: int = key(
        "Fish aged each year, for a multinomial composition.", 0, ge=0, le=1_000_000
    )


class Fishery(Sampled):
    effort: Values = key(
        "A number, or one a year. F is catchability x effort x selectivity.", [1.0]
    )
    reports_effort: bool = key("Whether the estimators get the effort.", False)
    catchability: CatchabilityProcess = key(
        "The fishery's catchability.", None, validate_default=True
    )
    selectivity: SelectivityProcess = key("The fishery's selectivity.")
    f_deviation_sd: NonNegative = key("Of independent deviations in log F, by year and age.", 0.0)


class SimulatedSurvey(Sampled):
    catchability: Values = key("A number, or one an age.")
    timing: Fraction = key("The fraction of the year.", 0.0)
    ages: Range | None = key("Default: all.", None)
    years: Range | None = key("Default: the catch years. It may run one year longer.", None)


class RecruitmentProcess(Section):
    median: Positive = key("Median recruitment; with a Ricker curve, before the first parents.")
    sd: NonNegative = key("Of log recruitment.", 0.0)
    r_max: Positive | None = key("With `b_max`, a Ricker curve's highest recruitment.", None)
    b_max: Positive | None = key("The SSB at which that comes.", None)


class OperatingModel(Section):
    years: Range = key("The catch years.")
    ages: Range = key("The ages.")
    plus_group: bool = key("Whether the last age is a plus group.", True)
    fbar_ages: Range | None = key("Default: all.", None)
    units: Units = key("Labels, as in a stock file.", None, validate_default=True)
    natural_mortality: Values = key("A number, or one an age.")
    weight: Values = key("In the stock and in the catch: a number, or one an age.", [1.0])
    maturity: Values = key("A number, or one an age.", [1.0])
    recruitment: RecruitmentProcess = key("Recruitment at the youngest age.")
    first_year_sd: NonNegative = key(
        "Of the first year's log numbers around their stable age distribution.", 0.0
    )
    process_sd: NonNegative = key("Of log survival.", 0.0)
    fishery: Fishery = key("Fishing, and the errors of the catch.")
    surveys: dict[Text, SimulatedSurvey | None] = key(
        "Surveys by name. `null` takes one out.", {}, max_length=limits.SURVEYS
    )


class FittedModel(Section):
    stock: str = key("A stock file, relative to the study file.")
    model: Text | None = key("The model whose fit is the truth. Default: the base model.", None)
    parameters: dict[str, Number] = key(
        "Values that override its estimates, by their names in `parameters.csv`.", {}
    )
    new_process: bool = key(
        "Draw new process error for each data set, rather than keep the fitted population.", False
    )


class Restriction(Section):
    only: dict[Text, list[Text]] = key(
        "The levels of each factor in which the estimator is fitted.", {}
    )
    replicates: int | None = key("Fit it to the first so many data sets only.", None, ge=1)


class Case(Section):
    where: dict[Text, Text] = key("The level of each factor for which this holds.")
    truth: dict[str, Any] = key("Further changes to `truth`.", {})
    estimators: dict[str, Any] = key("Changes to every estimator.", {})


class Published(Section):
    source: Text = key("Where the figures stand.")
    quantity: Text | None = key("The quantity, unless it is one of the columns.", None)
    statistic: Text = key("A column of `summary.csv`.")
    rows_by: list[Text] = key(
        "What the labels that start each row are: factors, `estimator` or `quantity`."
    )
    columns_by: Text = key("What the columns are, in the same terms.")
    columns: list[Text] = key("Their labels.")
    rows: list[list[Any]] = key("Labels, then one figure a column; `null` where there is none.")
    where: dict[Text, Text] = key("Levels that hold for the whole table.", {})
    scale: Positive = key("A factor for every figure, such as 0.01 for percentages.", 1.0)
    tolerance: Positive = key("The relative difference that counts as agreement.", 0.25)


class StudyFile(Section):
    format: Format = key("The version of the file's format.", FORMAT)
    name: Text | None = key("Default: the file's.", None)
    source: Text = key("Where the design comes from.", "")
    replicates: int = key("Data sets for each scenario.", 100, ge=1, le=limits.REPLICATES)
    seed: int = key("Replicate n has the same random numbers in every scenario.", 1, ge=0)
    truth: dict[str, Any] = key("An operating model, or a fitted model if it has the key `stock`.")
    grid: dict[Text, dict[Text, dict[str, Any] | None]] = key(
        "Factors; each level is a change to `truth`.", {}
    )
    cases: list[Case] = key("Changes for single levels, or for combinations of them.", [])
    estimators: dict[str, Any] = key("Models, as in a stock file.", {}, max_length=limits.MODELS)
    restrict: dict[Text, Restriction] = key("Limits by estimator.", {})
    quantities: list[Text] = key(
        "In the last catch year: `recruitment`, `ssb`, `biomass`, `fbar`, `catch`, `numbers.AGE`. "
        "Over all cells: `all_numbers`, `all_f`. Or a parameter's name. "
        "Default: the first four, and every parameter with a truth.",
        [],
    )
    intervals: bool = key(
        "Compute intervals, and so their coverage. Fits are quicker without.", True
    )
    selection: bool = key(
        "Compare the estimators on each data set, by AICc and by likelihood ratio.", False
    )
    time_limit: Positive = key(
        "Processor seconds after which one fit is counted as timed out.", 120.0
    )
    published: list[Published] = key("Tables of figures to set beside the results.", [])
