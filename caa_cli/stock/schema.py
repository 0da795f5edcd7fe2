"""The stock file's keys that describe the data."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from caa_cli import limits
from caa_cli.errors import nearest
from caa_cli.formats import numbers
from caa_cli.formats.files import known_encoding
from caa_cli.formats.result_folders import FORMAT
from caa_cli.stock.key_types import Format, Fraction, Positive, Text, as_fraction, one_line
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range, Ranges
from caa_cli.stock.units import Units
from caa_cli.stock.year import FbarWeighting

Measure = Literal[
    "numbers",
    "ssb",
    "total-biomass",
    "fishable-biomass",
    "total-numbers",
    "catch",
    "landings",
    "fbar",
]
Unit = Literal["numbers", "weight"]
YEAR_MEAN = "mean"
_ONLY_OF_A_FLEET = {"effort", "total", "total_weight", "ages", "discards", "weights", "variances"}
_WEIGHTS = "Each observation's variance is divided by its weight."
_VARIANCES = "Known variances of the log observations. An empty cell has the estimated sd."
_FORMS = (
    "A table is a number, a list by age, a mapping by age or by year, a path, or {file: PATH, ...}."
)


def _cell(value: object) -> float:
    if value is None:
        return math.nan
    number = None if isinstance(value, list | dict) else numbers.parse(str(value))
    if number is None or (isinstance(value, str) and "," in value):
        raise ValueError(
            f'has "{value}", which is no number. Use a decimal point, and NA for a missing value.'
        )
    return math.nan if number < 0 else number


def _row(value: object) -> list[float]:
    if value == []:
        raise ValueError(f"has an empty list. {_FORMS}")
    return [_cell(cell) for cell in (value if isinstance(value, list) else [value])]


def _inline(value: object) -> dict[int | None, list[float]]:
    if not isinstance(value, dict):
        return {None: _row(value)}
    if odd := [name for name in value if not re.fullmatch(r"\d{1,9}\+?", str(name), re.ASCII)]:
        raise ValueError(f'has the key "{odd[0]}", which is no year or age. {_FORMS}')
    rows = {int(str(name).rstrip("+")): _row(row) for name, row in value.items()}
    if len(rows) < len(value) or not rows:
        raise ValueError("should have each year once.")
    width = max(map(len, rows.values()))
    table: dict[int | None, list[float]] = {}
    for year, row in rows.items():
        is_one_na = len(row) == 1 and math.isnan(row[0])
        if len(row) < width and not is_one_na:
            raise ValueError(f"has {len(row)} values for {year}, but {width} for other years.")
        table[year] = row * width if is_one_na else row
    return table


_WrittenTable = float | list[object] | dict[str, object]
InlineTable = Annotated[
    dict[int | None, list[float]], PlainValidator(_inline, _WrittenTable), PlainSerializer(dict)
]
Encoding = Annotated[str, AfterValidator(known_encoding)]


class TableSource(Section):
    file: str | None = Field(None, description="The path, relative to the stock file.")
    values: InlineTable | None = Field(None, description="The table itself, in place of a file.")
    sheet: str | None = Field(None, description="The sheet, where a workbook has several.")
    column: str | None = Field(None, description="The column of values, in a long table.")
    fleet: str | None = Field(
        None,
        description="The fleet, in a tuning file or in a table with a `fleet` or `survey` column.",
    )
    scale: Positive = Field(
        1.0, description="A factor for every value, such as 0.001 from grams to kilograms."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the file does not settle it."
    )
    ignore: list[str] = Field([], description="Headings of columns that are no part of the table.")
    encoding: Encoding | None = Field(
        None, description="This file's code page, where it differs from the stock's."
    )


def _source(value: object) -> object:
    if isinstance(value, TableSource):
        return value
    if isinstance(value, str):
        if "," in value and numbers.is_number(value):
            raise ValueError(f'is "{value}". Use a decimal point.')
        return {"file": value}
    if isinstance(value, dict) and not any(str(name)[:1].isdigit() for name in value):
        if ("file" in value) == ("values" in value) and set(value) <= set(TableSource.model_fields):
            raise ValueError(f"needs either file or values. {_FORMS}")
        return value
    if value is None:
        raise ValueError(f"is empty. {_FORMS}")
    _inline(value)  # so that a fault is reported under the key that the user wrote
    return {"values": value}


Table = Annotated[TableSource, BeforeValidator(_source, str | _WrittenTable)]


class DiscardData(Section):
    numbers: Table = Field(description="Dead discards in numbers, by year and age.")
    weight: Table | None = Field(
        None, description="Mean weight of a discarded fish. Default: the fleet's."
    )
    total_weight: Table | None = Field(None, description="Their weight in all, one value a year.")


class FleetData(Section):
    numbers: Table = Field(description="Catch in numbers, by year and age.")
    weight: Table | None = Field(
        None,
        description="Mean weight of a fish in the catch. Default: "
        "what the next three tables make it.",
    )
    landed_fraction: Table | None = Field(
        None,
        description="The share of the catch in numbers that is landed. Default: 1, "
        "if another fleet discards.",
    )
    landings_weight: Table | None = Field(
        None, description="Mean weight of a landed fish. Default: the catch weight."
    )
    discards_weight: Table | None = Field(
        None, description="Mean weight of a discarded fish. Default: the catch weight."
    )
    effort: Table | None = Field(None, description="Fishing effort, one value a year.")
    total: Table | None = Field(
        None, description="Total catch in numbers, for `sca` in years without a catch at age."
    )
    total_weight: Table | None = Field(
        None,
        description="The catch in weight, one value a year. "
        "`numbers` then gives only the composition.",
    )
    ages: Range | None = Field(
        None, description="The ages that the catch covers. Default: the table's."
    )
    discards: DiscardData | None = Field(
        None,
        description="Discards that are sampled apart. The tables above are then the landings'.",
    )
    released: Table | None = Field(
        None,
        description="With `discards`: the share of the fish caught that is released. "
        "Default: the two tables split the catch.",
    )
    release_mortality: Fraction = Field(1.0, description="The share of those that dies.")
    f_before_spawning: Table | None = Field(
        None, description="This fleet's, where it differs from the biology's."
    )
    weights: Table | None = Field(None, description=_WEIGHTS)
    variances: Table | None = Field(None, description=_VARIANCES)
    closed_years: Ranges = Field(
        (), description="Years without any fishing: F and the catch are 0."
    )


class SumData(Section):
    numbers: Table = Field(description="The catch in numbers of several fleets together.")
    fleets: list[Text] = Field(min_length=1, description="Their names.")


class CatchData(FleetData):
    numbers: Table | None = Field(  # type: ignore[assignment]
        None,
        description="Catch in numbers, by year and age. "
        "Beside `fleets` it is their sum, for the years that they lack.",
    )
    fleets: dict[Text, FleetData] = Field(
        {},
        max_length=limits.FLEETS,
        description="Several fleets by name, each with the keys of `catch`. "
        "Weights and shares that one lacks are those above.",
    )
    sums: dict[Text, SumData] = Field(
        {},
        max_length=limits.FLEETS,
        description="Catches that are known only for some fleets together.",
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.numbers is None and not self.fleets:
            raise ValueError("needs numbers, the catch by year and age, or fleets.")
        if self.fleets and (misplaced := _ONLY_OF_A_FLEET & self.model_fields_set):
            key = min(misplaced)
            raise ValueError(f"has fleets, so {key} belongs under each fleet. Move it there.")
        for name, summed in self.sums.items():
            if unknown := [fleet for fleet in summed.fleets if fleet not in self.fleets]:
                raise ValueError(
                    f'has the sum "{name}" of "{unknown[0]}", which is no fleet. '
                    f"{nearest(unknown[0], self.fleets)}"
                )
        return self


def _timing(value: object) -> float | str:
    if value == YEAR_MEAN:
        return YEAR_MEAN
    number = as_fraction(value)
    number = numbers.parse(number) if isinstance(number, str) and "," not in number else number
    if not (isinstance(number, int | float) and -1 / 12 - 1e-6 <= number <= 1):
        raise ValueError(
            f'is "{value}", but must be a fraction of the year, from 0 to at most 1, or mean.'
        )
    return float(number)


Timing = Annotated[float | str, PlainValidator(_timing, float | Literal["mean"] | str)]


class Biology(Section):
    natural_mortality: Table | None = Field(None, description="M, a year.")
    stock_weight: Table | None = Field(None, description="Mean weight of a fish in the stock.")
    maturity: Table | None = Field(None, description="The share that is mature.")
    spawning_weight: Table | None = Field(
        None, description="Mean weight of a spawner. Default: the stock weight."
    )
    f_before_spawning: Table | None = Field(
        None, description="The share of F that comes before spawning. Default: 0."
    )
    m_before_spawning: Table | None = Field(
        None, description="The share of M that comes before spawning. Default: 0."
    )


class SurveyData(Section):
    index: Table | None = Field(None, description="The index by year and age, or one value a year.")
    total: Table | None = Field(
        None,
        description="One value a year. `index` then gives only the composition, or is left out.",
    )
    total_in: Unit = Field("numbers", description="What `total` is measured in.")
    index_in: Unit = Field(
        "numbers", description="What the composition beside a `total` is measured in."
    )
    fish_weight: Table | None = Field(
        None, description="Mean weight of a fish, for those two. Default: the stock weight."
    )
    timing: Timing | None = Field(
        None,
        description="The fraction of the year, or `mean` for the year's mean numbers. "
        "Default: the middle of a tuning file's period.",
    )
    plus_group: bool | None = Field(
        None,
        description="Whether the oldest age includes all older fish. "
        "Default: true where it is written so, as in 4+, or reaches the stock's plus group.",
    )
    weights: Table | None = Field(None, description=_WEIGHTS)
    variances: Table | None = Field(None, description=_VARIANCES)
    measures: Measure = Field("numbers", description="What the index is proportional to.")
    years: Range | None = Field(None, description="The years to use. Default: all.")
    ages: Range | None = Field(
        None,
        description="The ages to use, those of an inline table, "
        "or those that a biomass index sums. Default: all.",
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.index is None and self.total is None:
            raise ValueError("needs its index, as in index: data/survey.csv.")
        idle = {"total_in", "index_in", "fish_weight"} & self.model_fields_set
        if self.total is None and idle:
            raise ValueError(f"has {min(idle)}, which has no effect without total. Take it out.")
        if self.total is not None and self.measures != "numbers":
            raise ValueError("has both total and measures. Say what the total is with total_in.")
        return self


def _surveys(value: object) -> object:
    if isinstance(value, str):
        return {"": {"index": value}}  # the whole of a tuning file
    names = [one_line(name) for name in value] if isinstance(value, dict) else []
    if any(name.lower() in ("", "catch") for name in names):
        raise ValueError('has a survey with no name, or called "catch". Give it another name.')
    if len(set(names)) < len(names):
        raise ValueError("has two names that differ only in their spaces. Rename one.")
    return value or {}


Surveys = Annotated[
    dict[Text, SurveyData], BeforeValidator(_surveys, str | dict[str, SurveyData] | None)
]


class Versioned(Section):
    format: Format = Field(FORMAT, description="The version of the file's format.")


class StockData(Versioned):
    name: Text | None = Field(None, description="The stock's name. Default: the file's.")
    source: Text = Field("", description="Who collected the data.")
    encoding: Encoding | None = Field(
        None,
        description="The code page of this file and its tables, where they are not Unicode. "
        "Default: cp1252.",
    )
    units: Units = Field(
        {},
        validate_default=True,
        description="Biomass is numbers times weight. Reports show it in tonnes, if they can.",
    )
    years: Range | None = Field(
        None, description="Cuts every table. Default: from the first catch to the last observation."
    )
    ages: Range | None = Field(None, description="Default: the catch table's.")
    plus_group: bool = Field(
        True,
        description="True: older ages in the tables fold into the last. False: they are dropped.",
    )
    fbar_ages: Range | None = Field(
        None, description="The ages over which F is averaged. Default: all."
    )
    fbar_weighting: FbarWeighting = Field(
        "none", description="What that mean is weighted by, on 1 January."
    )
    catch: CatchData = Field(
        description="The fishery's tables, of which `numbers` or `fleets` is needed."
    )
    biology: Biology = Field({}, validate_default=True, description="The tables of biology.")
    surveys: Surveys = Field(
        {},
        max_length=limits.SURVEYS,
        description="Surveys by name, or the path of one tuning file.",
    )

    tags: Table | None = Field(
        None, description="The path of a table of tag releases and recaptures."
    )
    larvae: dict[Text, Table] = Field(
        {},
        max_length=limits.SURVEYS,
        description="For each spawning component, its larval index by year and sampling period.",
    )
