"""The keys of a study file."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from caa_cli import limits
from caa_cli.formats.files import Parsed
from caa_cli.stock.key_types import Fraction, NonNegative, Number, Positive, Text, as_list
from caa_cli.stock.schema import Versioned
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range
from caa_cli.stock.units import Units

Values = Annotated[list[NonNegative], BeforeValidator(as_list)]
Rho = Annotated[float, Field(ge=-1, le=1)]


class Variation(Section):
    sd: NonNegative = Field(0.0, description="Of each year's step.")
    correlation: Rho = Field(
        0.0, description="With the year before: 0 is white noise, and 1 a random walk."
    )
    stationary: bool = Field(
        True, description="Start from the process's own spread, rather than from zero."
    )


class CatchabilityProcess(Variation):
    level: Values = Field([1.0], description="The median: a number, or one a year.")
    beta: Number = Field(
        0.0, description="q is the level times the total numbers to the power of minus beta."
    )


class SelectivityProcess(Variation):
    at_age: Values | None = Field(
        None, description="One value for each age, in place of a logistic curve."
    )
    age_50: Number = Field(
        0.0, description="The logistic curve's midpoint, to which the variation adds."
    )
    slope: Positive = Field(1.0, description="Its slope.")


class Sampled(Section):
    sd: Values = Field(
        [0.0],
        description="Of the log observations: a number, or one an age. With `sample_size`, "
        "of the log total.",
    )
    age_correlation: Fraction = Field(0.0, description="Of the errors at neighbouring ages.")
    structure: Literal["compound-symmetry", "ar1"] = Field(
        "ar1", description="How that correlation extends to other ages."
    )
    sample_size: int = Field(
        0, ge=0, le=1_000_000, description="Fish aged each year, for a multinomial composition."
    )


class Fishery(Sampled):
    effort: Values = Field(
        [1.0], description="A number, or one a year. F is catchability x effort x selectivity."
    )
    reports_effort: bool = Field(False, description="Whether the estimators get the effort.")
    catchability: CatchabilityProcess = Field(
        {}, validate_default=True, description="The fishery's catchability."
    )
    selectivity: SelectivityProcess = Field(description="The fishery's selectivity.")
    f_deviation_sd: NonNegative = Field(
        0.0, description="Of independent deviations in log F, by year and age."
    )


class SimulatedSurvey(Sampled):
    catchability: Values = Field(description="A number, or one an age.")
    timing: Fraction = Field(0.0, description="The fraction of the year.")
    ages: Range | None = Field(None, description="Default: all.")
    years: Range | None = Field(
        None, description="Default: the catch years. It may run one year longer."
    )


class RecruitmentProcess(Section):
    median: Positive = Field(
        description="Median recruitment; with a Ricker curve, before the first parents."
    )
    sd: NonNegative = Field(0.0, description="Of log recruitment.")
    r_max: Positive | None = Field(
        None, description="With `b_max`, a Ricker curve's highest recruitment."
    )
    b_max: Positive | None = Field(None, description="The SSB at which that comes.")


class OperatingModel(Section):
    years: Range = Field(description="The catch years.")
    ages: Range = Field(description="The ages.")
    plus_group: bool = Field(True, description="Whether the last age is a plus group.")
    fbar_ages: Range | None = Field(None, description="Default: all.")
    units: Units = Field({}, validate_default=True, description="Labels, as in a stock file.")
    natural_mortality: Values = Field(description="A number, or one an age.")
    weight: Values = Field(
        [1.0], description="In the stock and in the catch: a number, or one an age."
    )
    maturity: Values = Field([1.0], description="A number, or one an age.")
    recruitment: RecruitmentProcess = Field(description="Recruitment at the youngest age.")
    first_year_sd: NonNegative = Field(
        0.0, description="Of the first year's log numbers around their stable age distribution."
    )
    process_sd: NonNegative = Field(0.0, description="Of log survival.")
    fishery: Fishery = Field(description="Fishing, and the errors of the catch.")
    surveys: dict[Text, SimulatedSurvey | None] = Field(
        {}, max_length=limits.SURVEYS, description="Surveys by name. `null` takes one out."
    )


class FittedModel(Section):
    stock: str = Field(description="A stock file, relative to the study file.")
    model: Text | None = Field(
        None, description="The model whose fit is the truth. Default: the base model."
    )
    parameters: dict[str, Number] = Field(
        {}, description="Values that override its estimates, by their names in `parameters.csv`."
    )
    new_process: bool = Field(
        False,
        description="Draw new process error for each data set, "
        "rather than keep the fitted population.",
    )


class Restriction(Section):
    only: dict[Text, list[Text]] = Field(
        {}, description="The levels of each factor in which the estimator is fitted."
    )
    replicates: int | None = Field(
        None, ge=1, description="Fit it to the first so many data sets only."
    )


class Case(Section):
    where: dict[Text, Text] = Field(description="The level of each factor for which this holds.")
    truth: dict[str, Parsed] = Field({}, description="Further changes to `truth`.")
    estimators: dict[str, Parsed] = Field({}, description="Changes to every estimator.")


class Published(Section):
    source: Text = Field(description="Where the figures stand.")
    quantity: Text | None = Field(
        None, description="The quantity, unless it is one of the columns."
    )
    statistic: Text = Field(description="A column of `summary.csv`.")
    rows_by: list[Text] = Field(
        description="What the labels that start each row are: factors, `estimator` or `quantity`."
    )
    columns_by: Text = Field(description="What the columns are, in the same terms.")
    columns: list[Text] = Field(description="Their labels.")
    rows: list[list[Parsed]] = Field(
        description="Labels, then one figure a column; `null` where there is none."
    )
    where: dict[Text, Text] = Field({}, description="Levels that hold for the whole table.")
    scale: Positive = Field(
        1.0, description="A factor for every figure, such as 0.01 for percentages."
    )
    tolerance: Positive = Field(
        0.25, description="The relative difference that counts as agreement."
    )


class StudyFile(Versioned):
    name: Text | None = Field(None, description="Default: the file's.")
    source: Text = Field("", description="Where the design comes from.")
    replicates: int = Field(
        100, ge=1, le=limits.REPLICATES, description="Data sets for each scenario."
    )
    seed: int = Field(
        1, ge=0, description="Replicate n has the same random numbers in every scenario."
    )
    truth: dict[str, Parsed] = Field(
        description="An operating model, or a fitted model if it has the key `stock`."
    )
    grid: dict[Text, dict[Text, dict[str, Parsed] | None]] = Field(
        {}, description="Factors; each level is a change to `truth`."
    )
    cases: list[Case] = Field(
        [], description="Changes for single levels, or for combinations of them."
    )
    estimators: dict[str, Parsed] = Field(
        {}, max_length=limits.MODELS, description="Models, as in a stock file."
    )
    restrict: dict[Text, Restriction] = Field({}, description="Limits by estimator.")
    quantities: list[Text] = Field(
        [],
        description="In the last catch year: `recruitment`, `ssb`, `biomass`, `fbar`, `catch`, "
        "`numbers.AGE`. "
        "Over all cells: `all_numbers`, `all_f`. Or a parameter's name. "
        "Default: the first four, and every parameter with a truth.",
    )
    intervals: bool = Field(
        True, description="Compute intervals, and so their coverage. Fits are quicker without."
    )
    selection: bool = Field(
        False,
        description="Compare the estimators on each data set, by AICc and by likelihood ratio.",
    )
    time_limit: Positive = Field(
        120.0, description="Processor seconds after which one fit is counted as timed out."
    )
    published: list[Published] = Field(
        [], description="Tables of figures to set beside the results."
    )

    def cases_at(self, levels: Mapping[str, str]) -> list[tuple[int, Case]]:
        """Returns the cases that hold at these levels, each with its position."""
        cases = enumerate(self.cases)
        return [(number, case) for number, case in cases if case.where.items() <= levels.items()]
