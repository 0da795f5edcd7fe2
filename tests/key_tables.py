"""Writes the manual's tables of keys from the schema: python -m tests.key_tables"""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.compare_settings import CompareSettings, SelectionSettings
from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.evaluation_settings import EvaluationSettings
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.sheet_settings import SheetSettings
from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.analysis.simulation.settings import FittedModel, OperatingModel, StudyFile
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.models.parts.settings import SurveySettings
from caa_cli.stock.schema import TableSource
from caa_cli.stock.sections import Section, section_in
from caa_cli.stock.spans import Groups
from tests.helpers import ROOT

COMMON = (*ModelSettings.model_fields, "surveys")
# Sections whose keys are those of another.
REPEATED = (
    "fleets.*",
    "biology.catch_weight.*",
    "biology.natural_mortality.*",
    "biology.maturity.*",
)
TABLES = {
    "stock": (
        StockFile,
        (
            "reference_points.*",
            "forecast.*",
            "diagnostics.*",
            "compare.*",
            "selection.*",
            "equilibrium.*",
            "evaluation.*",
            "catch.fleets.*",
            "advice_sheet.*",
        ),
    ),
    "equilibrium": (EquilibriumSettings, ()),
    "evaluation": (EvaluationSettings, ()),
    "advice_sheet": (SheetSettings, ()),
    "table": (TableSource, ()),
    "model": (ModelSettings, ()),
    "fleet": (SurveySettings, ()),
    "forecast": (ForecastSettings, ("interim.*",)),
    "reference_points": (ReferencePoints, ()),
    "diagnostics": (DiagnosticsSettings, ()),
    "compare": (CompareSettings, ()),
    "selection": (SelectionSettings, ()),
    "study": (StudyFile, ()),
    "operating": (OperatingModel, ("units.*",)),
    "fitted": (FittedModel, ()),
} | {
    name: (model_type(name).settings, COMMON + REPEATED + ("every_survey.*",) * (name != "sca"))
    for name in TYPES
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def refreshed(text):
    def table(match):
        return f"{match[1]}{key_table(*TABLES[match[2]])}\n<!-- end -->"

    return re.sub(r"(<!-- keys: ([\w-]+) -->\n).*?<!-- end -->", table, text, flags=re.DOTALL)


def key_table(section: type[Section], skip: tuple[str, ...] = ()) -> str:
    """Every key of a section and of those within it, as a Markdown table."""
    rows = (
        f"| `{key}` | {default} | {meaning} |" for key, default, meaning in _keys(section, "", skip)
    )
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def _keys(
    section: type[Section], prefix: str, skip: tuple[str, ...]
) -> Iterator[tuple[str, str, str]]:
    for name, field in section.model_fields.items():
        if prefix + name in skip:
            continue
        annotation = field.annotation
        inner, choices = section_in(annotation), _choices(annotation)
        meaning = field.description
        if choices:
            how_many = "Any" if get_origin(annotation) is list else "One"
            meaning += f" {how_many} of {', '.join(f'`{choice}`' for choice in choices)}."
        yield (
            prefix + name,
            "needed" if field.is_required() else _default(field.default),
            meaning,
        )
        if inner and inner.__name__ != "TableSource" and f"{prefix}{name}.*" not in skip:
            yield from _keys(
                inner, f"{prefix}{name}.{'NAME.' * (get_origin(annotation) is dict)}", skip
            )


def _choices(annotation: Any) -> tuple[Any, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next(
        (get_args(part) for part in get_args(annotation) if get_origin(part) is Literal), ()
    )


def _default(value: Any) -> str:
    value = (
        (value.word or "none")
        if isinstance(value, Groups)
        else value[0]
        if isinstance(value, list) and len(value) == 1
        else value
    )
    if value in (None, "", (), [], {}):
        return ""
    text = (
        str(value).lower()
        if isinstance(value, bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
    )
    return "`{}`".format(text.replace("'", ""))


if __name__ == "__main__":
    for page in PAGES:
        page.write_bytes(refreshed(page.read_text(encoding="utf-8")).encode())
