"""The stock file's keys under `advice_sheet`."""

from pydantic import Field

from caa_cli.analysis.assessment.equilibrium_settings import Point
from caa_cli.stock.key_types import Text
from caa_cli.stock.schema import Table
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range


class HistorySettings(Section):
    advice: Table | None = Field(None, description="The catch that was advised, one value a year.")
    tac: Table | None = Field(None, description="The agreed TAC.")
    catch: Table | None = Field(None, description="The catch. Default: as reported in the data.")
    basis: dict[Range, Text] = Field(
        {}, description="What the advice rested on, as in `{2010-2020: MSY approach}`."
    )


class SheetSettings(Section):
    text: str | None = Field(None, description="The path of a Markdown file with your own words.")
    working_group: Text = Field("", description="Who made the assessment.")
    point_basis: dict[Point, Text] = Field(
        {}, description="How each reference point was found, as in `{blim: Lowest SSB}`."
    )
    history: HistorySettings = Field(
        {}, validate_default=True, description="Earlier years, in the stock's unit of biomass."
    )
