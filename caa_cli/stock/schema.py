"""The stock file's keys that describe the data."""

import math
import re
from typing import Annotated, Any, Literal

from caa_cli import limits
from caa_cli.errors import nearest
from caa_cli.formats import numbers
from caa_cli.formats.files import known_encoding
from caa_cli.formats.results import FORMAT
from caa_cli.stock.key_types import (
    Checked,
    Format,
    Fraction,
    JsonTypes,
    OwnForm,
    Positive,
    ShortForm,
    Text,
    as_fraction,
    one_line,
)
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import Range, Ranges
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
_VARIANCES = "Known variances of the log observations. An empty cell has the estimated sd."
_FORMS = (
    "A table is a number, a list by age, a mapping by age or by year, a path, or {file: PATH, ...}."
)


def _cell(value: Any) -> float:
    number = (
        math.nan
        if value is None
        else None
        if isinstance(value, list | dict)
        else numbers.parse(str(value))
    )
    if number is None or (isinstance(value, str) and "," in value):
        raise ValueError(
            f'has "{value}", which is no number. Use a decimal point, and NA for a missing value.'
        )
    return math.nan if number < 0 else number


def _row(value: Any) -> list[float]:
    if value == []:
        raise ValueError(f"has an empty list. {_FORMS}")
    return [_cell(cell) for cell in (value if isinstance(value, list) else [value])]


def _inline(value: Any) -> dict[int | None, list[float]]:
    if not isinstance(value, dict):
        return {None: _row(value)}
    if odd := [name for name in value if not re.fullmatch(r"\d{1,9}\+?", str(name), re.ASCII)]:
        raise ValueError(f'has the key "{odd[0]}", which is no year or age. {_FORMS}')
    rows: dict[int | None, list[float]] = {
        int(str(name).rstrip("+")): _row(row) for name, row in value.items()
    }
    if len(rows) < len(value) or not rows:
        raise ValueError("should have each year once.")
    width = max(map(len, rows.values()))
    rows = {
        year: row * width if len(row) == 1 and math.isnan(row[0]) else row
        for year, row in rows.items()
    }
    if short := [year for year, row in rows.items() if len(row) < width]:
        raise ValueError(
            f"has {len(rows[short[0]])} values for {short[0]}, but {width} for other years."
        )
    return rows


Encoding = Annotated[str, Checked(known_encoding)]


class TableSource(Section):
    file: str | None = key("The path, relative to the stock file.", None)
    values: Annotated[
        Any, OwnForm(_inline, lambda rows: str(rows), "number", "array", "object")
    ] = key("The table itself, in place of a file.", None)
    sheet: str | None = key("The sheet, where a workbook has several.", None)
    column: str | None = key("The column of values, in a long table.", None)
    fleet: str | None = key(
        "The fleet, in a tuning file or in a table with a `fleet` or `survey` column.", None
    )
    scale: Positive = key("A factor for every value, such as 0.001 from grams to kilograms.", 1.0)
    decimal: Literal[".", ","] | None = key(
        "The decimal mark, where the file does not settle it.", None
    )
    ignore: list[str] = key("Headings of columns that are no part of the table.", [])
    encoding: Encoding | None = key(
        "This file's code page, where it differs from the stock's.", None
    )


def _source(value: Any) -> Any:
    if isinstance(value, TableSource):
        return value
    if isinstance(value, str):
        if "," in value and numbers.is_number(value):
            raise ValueError(f'is "{value}". Use a decimal point.')
        return {"file": value}
    if isinstance(value, dict) and not any(str(name)[:1].isdigit() for name in value):
        if ("file" in value) == ("values" in value) and set(value) <= set(TableSource.KEYS):
            raise ValueError(f"needs either file or values. {_FORMS}")
        return value
    if value is None:
        raise ValueError(f"is empty. {_FORMS}")
    _inline(value)  # so that a fault is reported under the key that the user wrote
    return {"values": value}


Table = Annotated[
    TableSource,
    ShortForm(_source),
    JsonTypes(("number", "string", "array", "object")),
]


class Units(Section):
    numbers: Text = key("A label for numbers of fish, such as thousands.", "")
    weight: Text = key("A label for the weight of one fish, such as kg.", "")

    @property
    def biomass(self) -> str:
        if self.numbers.lower() in ("thousands", "1000") and self.weight.lower() == "kg":
            return "tonnes"
        if self.numbers.lower() in ("", "fish", "individuals"):
            return self.weight if self.numbers else ""
        return f"{self.numbers} \u00d7 {self.weight}" if self.weight else ""


class DiscardData(Section):
    numbers: Table = key("Dead discards in numbers, by year and age.")
    weight: Table | None = key("Mean weight of a discarded fish. Default: the fleet's.", None)
    total_weight: Table | None = key("Their weight in all, one value a year.", None)


class FleetData(Section):
    numbers: Table = key("Catch in numbers, by year and age.")
    weight: Table | None = key(
        "Mean weight of a fish in the catch. Default: what the next three tables make it.", None
    )
    landed_fraction: Table | None = key(
        "The share of the catch in numbers that is landed. Default: 1, if another fleet discards.",
        None,
    )
    landings_weight: Table | None = key(
        "Mean weight of a landed fish. Default: the catch weight.", None
    )
    discards_weight: Table | None = key(
        "Mean weight of a discarded fish. Default: the catch weight.", None
    )
    effort: Table | None = key("Fishing effort, one value a year.", None)
    total: Table | None = key(
        "Total catch in numbers, for `sca` in years without a catch at age.", None
    )
    total_weight: Table | None = key(
        "The catch in weight, one value a year. `numbers` then gives only the composition.", None
    )
    ages: Range | None = key("The ages that the catch covers. Default: the table's.", None)
    discards: DiscardData | None = key(
        "Discards that are sampled apart. The tables above are then the landings'.", None
    )
    released: Table | None = key(
        "With `discards`: the share of the fish caught that is released. "
        "Default: the two tables split the catch.",
        None,
    )
    release_mortality: Fraction = key("The share of those that dies.", 1.0)
    f_before_spawning: Table | None = key(
        "This fleet's, where it differs from the biology's.", None
    )
    weights: Table | None = key("Each observation's variance is divided by its weight.", None)
    variances: Table | None = key(_VARIANCES, None)
    closed_years: Ranges = key("Years without any fishing: F and the catch are 0.", ())


class SumData(Section):
    numbers: Table = key("The catch in numbers of several fleets together.")
    fleets: list[Text] = key("Their names.", min_length=1)


class CatchData(FleetData):
    numbers: Table | None = key(  # type: ignore[assignment]
        "Catch in numbers, by year and age. "
        "Beside `fleets` it is their sum, for the years that they lack.",
        None,
    )
    fleets: dict[Text, FleetData] = key(
        "Several fleets by name, each with the keys of `catch`. "
        "Weights and shares that one lacks are those above.",
        {},
        max_length=limits.FLEETS,
    )
    sums: dict[Text, SumData] = key(
        "Catches that are known only for some fleets together.", {}, max_length=limits.FLEETS
    )

    def check(self) -> None:
        if self.numbers is None and not self.fleets:
            raise ValueError("needs numbers, the catch by year and age, or fleets.")
        only_of_a_fleet = {
            "effort",
            "total",
            "total_weight",
            "ages",
            "discards",
            "weights",
            "variances",
        }
        if self.fleets and (misplaced := only_of_a_fleet & self.written_keys):
            raise ValueError(
                f"has fleets, so {min(misplaced)} belongs under each fleet. Move it there."
            )
        for name, summed in self.sums.items():
            if unknown := [fleet for fleet in summed.fleets if fleet not in self.fleets]:
                raise ValueError(
                    f'has the sum "{name}" of "{unknown[0]}", which is no fleet. '
                    f"{nearest(unknown[0], self.fleets)}"
                )


def _timing(value: Any) -> float | str:
    if value == YEAR_MEAN:
        return YEAR_MEAN
    number = as_fraction(value)
    number = numbers.parse(number) if isinstance(number, str) and "," not in number else number
    if not (isinstance(number, int | float) and -1 / 12 - 1e-6 <= number <= 1):
        raise ValueError(
            f'is "{value}", but must be a fraction of the year, from 0 to at most 1, or mean.'
        )
    return float(number)


Timing = Annotated[Any, OwnForm(_timing, lambda timing: timing, "number", "string")]


class Biology(Section):
    natural_mortality: Table | None = key("M, a year.", None)
    stock_weight: Table | None = key("Mean weight of a fish in the stock.", None)
    maturity: Table | None = key("The share that is mature.", None)
    spawning_weight: Table | None = key(
        "Mean weight of a spawner. Default: the stock weight.", None
    )
    f_before_spawning: Table | None = key(
        "The share of F that comes before spawning. Default: 0.", None
    )
    m_before_spawning: Table | None = key(
        "The share of M that comes before spawning. Default: 0.", None
    )


class SurveyData(Section):
    index: Table | None = key("The index by year and age, or one value a year.", None)
    total: Table | None = key(
        "One value a year. `index` then gives only the composition, or is left out.", None
    )
    total_in: Unit = key("What `total` is measured in.", "numbers")
    index_in: Unit = key("What the composition beside a `total` is measured in.", "numbers")
    fish_weight: Table | None = key(
        "Mean weight of a fish, for those two. Default: the stock weight.", None
    )
    timing: Timing | None = key(
        "The fraction of the year, or `mean` for the year's mean numbers. "
        "Default: the middle of a tuning file's period.",
        None,
    )
    plus_group: bool | None = key(
        "Whether the oldest age includes all older fish. "
        "Default: true where it is written so, as in 4+, or reaches the stock's plus group.",
        None,
    )
    weights: Table | None = key("Each observation's variance is divided by its weight.", None)
    variances: Table | None = key(_VARIANCES, None)
    measures: Measure = key("What the index is proportional to.", "numbers")
    years: Range | None = key("The years to use. Default: all.", None)
    ages: Range | None = key(
        "The ages to use, those of an inline table, or those that a biomass index sums. "
        "Default: all.",
        None,
    )

    def check(self) -> None:
        if self.index is None and self.total is None:
            raise ValueError("needs its index, as in index: data/survey.csv.")
        if self.total is None and (
            idle := {"total_in", "index_in", "fish_weight"} & self.written_keys
        ):
            raise ValueError(f"has {min(idle)}, which has no effect without total. Take it out.")
        if self.total is not None and self.measures != "numbers":
            raise ValueError("has both total and measures. Say what the total is with total_in.")


def _surveys(value: Any) -> Any:
    if isinstance(value, str):
        return {"": {"index": value}}  # the whole of a tuning file
    names = [one_line(name) for name in value] if isinstance(value, dict) else []
    if any(name.lower() in ("", "catch") for name in names):
        raise ValueError('has a survey with no name, or called "catch". Give it another name.')
    if len(set(names)) < len(names):
        raise ValueError("has two names that differ only in their spaces. Rename one.")
    return value or {}


Surveys = Annotated[dict[Text, SurveyData], ShortForm(_surveys)]


class StockData(Section):
    format: Format = key("The version of the file's format.", FORMAT)
    name: Text | None = key("The stock's name. Default: the file's.", None)
    source: Text = key("Who collected the data.", "")
    encoding: Encoding | None = key(
        "The code page of this file and its tables, where they are not Unicode. Default: cp1252.",
        None,
    )
    units: Units = key("Labels only. Biomass is numbers times weight.", None, validate_default=True)
    years: Range | None = key(
        "Cuts every table. Default: from the first catch to the last observation.", None
    )
    ages: Range | None = key("Default: the catch table's.", None)
    plus_group: bool = key(
        "True: older ages in the tables fold into the last. False: they are dropped.", True
    )
    fbar_ages: Range | None = key("The ages over which F is averaged. Default: all.", None)
    fbar_weighting: FbarWeighting = key("What that mean is weighted by, on 1 January.", "none")
    catch: CatchData = key("The fishery's tables, of which `numbers` or `fleets` is needed.")
    biology: Biology = key("The tables of biology.", None, validate_default=True)
    surveys: Surveys = key(
        "Surveys by name, or the path of one tuning file.", {}, max_length=limits.SURVEYS
    )

    tags: Table | None = key("The path of a table of tag releases and recaptures.", None)
    larvae: dict[Text, Table] = key(
        "For each spawning component, its larval index by year and sampling period.",
        {},
        max_length=limits.SURVEYS,
    )
