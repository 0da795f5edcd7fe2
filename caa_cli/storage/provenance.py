"""What a results folder's manifest says of an assessment, and what each of its parts depends on."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.stock.stock import Stock
from caa_cli.storage.folder import Provenance
from caa_cli.version import __version__


def provenance_of(assessment: Assessment, used: Mapping[str, Any] | None = None) -> Provenance:
    """`used` holds sections of the stock file as this run's options changed them."""
    stock = assessment.stock
    names = ("reference_points", "forecast", "diagnostics", "compare")
    models = {name: named_model.resolved() for name, named_model in assessment.models.items()}
    written = {name: getattr(assessment.settings, name).model_dump(mode="json") for name in names}
    for name in ("equilibrium", "ices"):
        written[name] = (section := getattr(assessment.settings, name)) and section.model_dump(
            mode="json"
        )
    written["previous_results"] = assessment.settings.previous_results
    settings = {**_frame(stock), "models": models, **written, **(used or {})}
    seed = settings.get("simulation", settings["forecast"])["seed"]
    return Provenance(stock.name, seed, assessment.inputs, settings, _bases(stock, models, written))


def _frame(stock: Stock) -> dict[str, Any]:
    surveys = {
        s.name: {"timing": s.timing, "plus_group": s.plus_group, "measures": s.measures}
        for s in stock.surveys
    }
    return {
        "years": [stock.years[0], stock.years[-1]],
        "last_catch_year": stock.last_catch_year,
        **stock.definitions(),
        "surveys": surveys,
    }


def _bases(stock: Stock, models: Mapping[str, Any], written: Mapping[str, Any]) -> dict[str, str]:
    """For each part, a checksum of all that it depends on."""

    def basis(*more: Any) -> str:
        of_stock = [stock.name, stock.source, stock.definitions(), stock.checksum]
        text = json.dumps([__version__, *of_stock, *more], default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    bases = {
        "data": basis(),
        "compare": basis(models, written["compare"]),
        "simulation": basis(models),
        "report": basis(models, written),
    }
    for name, model in models.items():
        bases[name] = basis(model)
        derived = (
            written["equilibrium"]
            if (written["equilibrium"] or {}).get("use_in_forecast")
            else None
        )
        bases[f"{name}/forecast"] = basis(
            model,
            written["forecast"],
            written["reference_points"],
            derived,
            written["previous_results"],
        )
        bases[f"{name}/reference_points"] = basis(model, written["equilibrium"])
        bases |= {f"{name}/export/{kind}": basis(model, written) for kind in ("sag", "flr")}
        bases[f"{name}/export/word"] = bases["report"]  # which compares all the models
        for part in ("diagnostics", *(f"diagnostics/{diagnostic}" for diagnostic in DIAGNOSTICS)):
            bases[f"{name}/{part}"] = basis(model, written["diagnostics"])
    return bases
