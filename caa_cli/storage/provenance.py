"""What a results folder's manifest says of an assessment, and what each of its parts depends on."""

import hashlib
import json
from collections.abc import Mapping

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.formats.files import Parsed
from caa_cli.stock.stock import Stock
from caa_cli.storage.manifest import Provenance
from caa_cli.version import __version__

_SECTIONS = (
    "reference_points",
    "forecast",
    "diagnostics",
    "compare",
    "selection",
    "equilibrium",
    "ices",
    "previous_results",
)


def provenance_of(assessment: Assessment, used: Mapping[str, object] | None = None) -> Provenance:
    """Describes a run. `used` holds sections of the stock file as its options changed them."""
    stock = assessment.stock
    models = {name: model.resolved() for name, model in assessment.models.items()}
    dumped = assessment.settings.model_dump(mode="json", include=set(_SECTIONS))
    written = {name: dumped[name] for name in _SECTIONS}
    evaluation = assessment.settings.evaluation
    # A key at its default may still override what a rule or a truth inherits.
    own_keys = evaluation.model_dump(mode="json", exclude_unset=True)
    settings = {**_frame(stock), "models": models, **written}
    settings |= {"evaluation": evaluation.model_dump(mode="json"), **(used or {})}
    seed = settings.get("simulation", settings["forecast"])["seed"]
    words = assessment.settings.advice_sheet
    sheet = repr(
        [assessment.sheet_material, words.working_group, words.point_basis, words.history.basis]
    )
    bases = _bases(stock, models, written, sheet, own_keys)
    return Provenance(stock.name, seed, assessment.inputs, settings, bases)


def _frame(stock: Stock) -> dict[str, Parsed]:
    surveys = {
        s.name: {"timing": s.timing, "plus_group": s.plus_group, "measures": s.measures}
        for s in stock.surveys
    }
    years = {"years": [stock.years[0], stock.years[-1]], "last_catch_year": stock.last_catch_year}
    return {**years, **stock.definitions(), "surveys": surveys}


def _bases(
    stock: Stock,
    models: Mapping[str, object],
    written: Mapping[str, Parsed],
    sheet: str,
    evaluation: object,
) -> dict[str, str]:
    """Returns, for each part, a checksum of all that it depends on."""

    def basis(*more: object) -> str:
        of_stock = [stock.name, stock.source, stock.definitions(), stock.checksum]
        text = json.dumps([__version__, *of_stock, *more], default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    bases = {
        "data": basis(),
        "simulation": basis(models),
        "report": basis(models, written, sheet),
    }
    equilibrium = written["equilibrium"]
    derived = equilibrium if equilibrium and equilibrium["use_in_forecast"] else None
    advice = [written["forecast"], written["reference_points"], derived]
    if written["forecast"]["rho_adjust"] != "none":
        advice.append(written["diagnostics"]["peels"])
    peels = written["diagnostics"]["peels"]
    bases["compare"] = basis(models, written["compare"], *advice, peels)
    for name, model in models.items():
        bases[f"{name}/selection"] = basis(model, written["selection"], *advice, peels)
        bases[name] = basis(model)
        bases[f"{name}/forecast"] = basis(model, *advice, written["previous_results"])
        bases[f"{name}/reference_points"] = basis(model, equilibrium)
        bases[f"{name}/evaluation"] = basis(models, name, evaluation, *advice, equilibrium)
        bases |= {f"{name}/export/{kind}": basis(model, written) for kind in ("sag", "flr")}
        for kind in ("word", "sheet", "excel"):  # which compare all the models, as the report does
            bases[f"{name}/export/{kind}"] = bases["report"]
        for part in ("diagnostics", *(f"diagnostics/{diagnostic}" for diagnostic in DIAGNOSTICS)):
            bases[f"{name}/{part}"] = basis(model, written["diagnostics"])
        hindcast = [written["diagnostics"], written["forecast"]]
        bases[f"{name}/diagnostics/hindcast"] = basis(model, *hindcast)
    return bases
