"""Tables in a stock file that its models pass over."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from caa_cli.errors import listed, named
from caa_cli.formats.document import Document, Key
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.registry import model_type
from caa_cli.stock.stock import Stock


def unused_data_warnings(
    stock: Stock, named_models: Mapping[str, NamedModel], document: Document
) -> Iterator[str]:
    readers = {
        name: model_type(named_model.settings.type).catch_keys
        for name, named_model in named_models.items()
    }
    if (
        any("effort" in fleet.tables for fleet in stock.fleets)
        and readers
        and not any("effort" in keys for keys in readers.values())
    ):
        yield (
            f"{document.at(('catch', 'effort'))} is used by none of the models. "
            "Add one of type sca, or take it out."
        )
    if (stock.fishery.observation_weights != 1).any() and (names := _lacking("weights", readers)):
        yield (
            f"{document.at(('catch', 'weights'))} has no effect on {names}, "
            "which takes the catch as exact."
        )
    yield from _other_data_warnings(stock, named_models, document)
    has_total = np.isfinite(stock.yearly("total"))
    has_ages = np.isfinite(stock.catch[: len(has_total)]).any(axis=1)
    years = np.array(stock.catch_years)
    at = document.at(("catch", "total"))
    if (has_total & ~has_ages).any() and (names := _lacking("total", readers)):
        yield (
            f"{at} is not used by {names}, so no catch informs its F in "
            f"{named('year', years[has_total & ~has_ages])}. "
            "Use a model of type sca, or raise the total to a catch at age."
        )
    sums = np.nansum(stock.catch[: len(has_total)], axis=1)
    if (
        overruled := has_total & has_ages & ~np.isclose(stock.yearly("total"), sums, rtol=0.01)
    ).any():
        yield (
            f"{at} differs from the sum of the catch at age in {named('year', years[overruled])}, "
            "and is not used there. Raise the catch at age to the total, or take those years out."
        )


def _other_data_warnings(
    stock: Stock, named_models: Mapping[str, NamedModel], document: Document
) -> Iterator[str]:
    kinds = {
        name: model_type(named_model.settings.type) for name, named_model in named_models.items()
    }
    readers = {name: kind.other_data for name, kind in kinds.items()}
    given: list[tuple[Key, str]] = [
        ((name,), name) for name in ("tags", "larvae") if getattr(stock, name)
    ]
    given += [
        (("surveys", survey.name, "variances"), "variances")
        for survey in stock.surveys
        if survey.variances is not None
    ]
    for key, kind in given:
        if names := _lacking(kind, readers):
            yield (
                f"{document.at(key)} is not used by {names}. "
                "A model of type state-space would use it."
            )
    for fleet in stock.fleets:
        key = ("catch", "fleets", fleet.name) if stock.has_named_fleets else ("catch",)
        if fleet.variances is not None and (
            names := _lacking("variances", {name: kind.catch_keys for name, kind in kinds.items()})
        ):
            yield f"{document.at((*key, 'variances'))} is not used by {names}."
        is_weighted = fleet.variances is not None or (fleet.observation_weights != 1).any()
        summing = [
            name
            for name, kind in kinds.items()
            if named_models[name].settings.sum_fleets or not kind.knows_fleets
        ]
        if len(stock.fleets) > 1 and is_weighted and summing:
            yield (
                f"{document.at(key)} has weights or variances, "
                f"which are lost where the fleets are summed: in {listed(summing)}."
            )


def _lacking(key: str, readers: Mapping[str, Sequence[str]]) -> str:
    return listed(f'the model "{name}"' for name, keys in readers.items() if key not in keys)
