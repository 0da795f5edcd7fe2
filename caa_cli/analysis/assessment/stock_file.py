"""A stock file as a whole: the stock, its models, and what is to be done with them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from caa_cli import limits
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.compare_settings import CompareSettings, SelectionSettings
from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.evaluation_settings import EvaluationSettings
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.sheet_material import (
    SheetMaterial,
    history_warnings,
    read_sheet_material,
    unused_bases,
)
from caa_cli.analysis.assessment.sheet_settings import SheetSettings
from caa_cli.analysis.data_checks.plausibility import data_warnings
from caa_cli.analysis.data_checks.unused_data import summing_notices, unused_data_warnings
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import Document, read_document
from caa_cli.formats.files import guessed_encoding
from caa_cli.models.fitting.named_model import NamedModel, read_models
from caa_cli.stock.key_types import Text
from caa_cli.stock.loading import check_files, load_stock
from caa_cli.stock.schema import StockData, Versioned
from caa_cli.stock.sections import Section
from caa_cli.stock.sources import Sources
from caa_cli.stock.stock import Stock
from caa_cli.stock.validation import validate, validate_leniently


class IcesSettings(Section):
    stock_code: Text | None = Field(None, description="Such as `cod.27.47d20`.")
    contact: Text | None = Field(None, description="The assessor's email address.")
    assessment_year: int | None = Field(
        None, ge=1900, le=limits.LATEST_YEAR, description="Default: the year before the advice's."
    )
    category: Annotated[str, Field(pattern=r"^[1-6](\.\d{1,2})?$")] = Field(
        "1", description="ICES's data category."
    )
    purpose: Literal["Advice", "InitAdvice", "Bench"] | None = Field(
        None, description="What the assessment is for."
    )
    model_name: Text | None = Field(
        None, description="From ICES's list, such as `SAM`, `SCA` or `XSA`."
    )


class StockFile(StockData):
    models: dict[str, Any] = Field(
        {}, max_length=limits.MODELS, description="Models by name. The first is the base model."
    )
    compare: CompareSettings = Field(
        {}, validate_default=True, description="Settings of `caa compare`."
    )
    selection: SelectionSettings = Field(
        {}, validate_default=True, description="Settings of `caa select`."
    )
    reference_points: ReferencePoints = Field(
        {}, validate_default=True, description="Agreed reference points, each optional."
    )
    equilibrium: EquilibriumSettings | None = Field(
        None,
        description="Settings of `caa reference-points`. With them, "
        "`caa run` derives the points too.",
    )
    previous_results: str | None = Field(
        None, description="The path of last year's results folder, to compare with."
    )
    ices: IcesSettings = Field(
        {}, validate_default=True, description="What ICES's upload file says of the stock."
    )
    forecast: ForecastSettings = Field(
        {}, validate_default=True, description="Settings of `caa forecast`."
    )
    diagnostics: DiagnosticsSettings = Field(
        {}, validate_default=True, description="Settings of `caa diagnose`."
    )
    evaluation: EvaluationSettings = Field(
        {}, validate_default=True, description="Settings of `caa evaluate`."
    )
    advice_sheet: SheetSettings = Field(
        {}, validate_default=True, description="What your group adds to the advice sheet."
    )


@dataclass(frozen=True, eq=False)
class Assessment:
    document: Document
    settings: StockFile
    stock: Stock
    models: Mapping[str, NamedModel]
    inputs: Mapping[str, str]  # each file's checksum, by its path as written
    notices: tuple[str, ...]
    warnings: tuple[str, ...]  # what looks wrong, in the data or in the settings
    sheet_material: SheetMaterial

    def previous_folder(self, chosen: Path | None = None) -> Path | None:
        """Where last year's results are. `chosen` overrides the stock file."""
        written = self.settings.previous_results
        if chosen is None and written:
            return self.document.path.parent / written.replace("\\", "/")
        return chosen

    def model(self, name: str | None = None) -> NamedModel:
        """The named model, or the base model."""
        if not self.models:
            raise CaaError(
                f"{self.document.path}: there is no model. "
                f'Add one, as in "models: {{base: {{type: state-space}}}}".'
            )
        if name is not None and name not in self.models:
            raise CaaError(
                f'{self.document.path}: there is no model "{name}". {nearest(name, self.models)}'
            )
        return self.models[name or next(iter(self.models))]


def load_assessment(path: Path) -> Assessment:
    return assessment_of(read_document(path / "stock.yaml" if path.is_dir() else path))


def assessment_of(document: Document) -> Assessment:
    """Raises CaaError with every fault that can be found, in the stock file and in its tables."""
    problems = Problems()
    sources = Sources(document)
    problems.found += document.duplicates
    if "format" in document.data:  # first and alone: a newer format's other keys mean nothing here
        validate(Versioned, {"format": document.data["format"]}, document.at)
    settings = validate_leniently(StockFile, document.data, document.at, problems)
    with problems.gather():
        if settings and not problems.found:
            stock, remarks = load_stock(settings, sources)
        elif settings:
            check_files(settings, sources)  # fitting them together would add false alarms
    with problems.gather():
        if settings:
            material = read_sheet_material(settings.advice_sheet, sources)
    if settings and settings.equilibrium:
        for name in settings.equilibrium.use_in_forecast:
            if getattr(settings.reference_points, name) is not None:
                problems.add(
                    f"{document.at(('equilibrium', 'use_in_forecast'))} names {name}, "
                    "which is agreed under reference_points. Take one of them out."
                )
    with problems.gather():
        models = document.data.get("models")
        named_models = read_models(
            document,
            ("models",),
            models if isinstance(models, dict) else {},
            _survey_names(document, sources),
        )
    problems.stop_if_any()
    assert settings
    _check_weights(settings, document)
    inputs = {document.path.name: document.checksum} | sources.checksums
    warnings = (
        *remarks.warnings,
        *data_warnings(stock),
        *unused_data_warnings(stock, named_models, document),
        *_settings_warnings(settings, document),
        *history_warnings(material, stock, settings.forecast, document.at),
        *unused_bases(settings.advice_sheet, points_in(settings), document.at),
    )
    notices = (*remarks.notices, *summing_notices(stock, named_models))
    return Assessment(document, settings, stock, named_models, inputs, notices, warnings, material)


def _check_weights(settings: StockFile, document: Document) -> None:
    weights = settings.compare.weights
    where = document.at(("compare", "weights"))
    for name in weights:
        if name not in settings.models:
            hint = nearest(name, settings.models)
            raise CaaError(f'{where} names "{name}", which is no model. {hint}')
    if weights and not any(weights.values()):
        raise CaaError(f"{where} are all 0. Give some model a weight above 0.")


def points_in(settings: StockFile) -> list[str]:
    """Returns the names of the forecast's reference points, agreed or derived."""
    derived = settings.equilibrium.use_in_forecast if settings.equilibrium else ()
    return [*(name for name, value in settings.reference_points if value), *derived]


def _settings_warnings(settings: StockFile, document: Document) -> Iterator[str]:
    if document.is_encoding_guessed:
        names = [
            settings.name or "",
            settings.source,
            *settings.surveys,
            *settings.models,
            *settings.forecast.scenarios,
        ]
        yield from guessed_encoding(str(document.path), names)
    for name, doubt in settings.reference_points.doubts():
        yield f"{document.at(('reference_points', name))} {doubt}"
    for where in dict.fromkeys(document.split_numbers):
        if where[0] in ("forecast", "diagnostics", "evaluation"):
            yield (
                f"{document.at(where)} has a comma between digits, and is read as a list of "
                "several values. For one number, write a decimal point and no thousands "
                "separator. For a list, put a space after each comma."
            )


def _survey_names(document: Document, sources: Sources) -> tuple[str, ...] | None:
    surveys = document.data.get("surveys") or {}
    return (
        tuple(" ".join(name.split()) for name in surveys)
        if isinstance(surveys, dict)
        else sources.fleet_names
    )
