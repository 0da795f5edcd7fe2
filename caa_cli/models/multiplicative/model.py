"""Builds the multiplicative model for a stock's catch, or for one of its surveys."""

from collections.abc import Iterator

import numpy as np

from caa_cli.errors import named, nearest
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.model_type import ModelType
from caa_cli.models.multiplicative.effects import Factors
from caa_cli.models.multiplicative.estimator import EffectsEstimator
from caa_cli.models.multiplicative.settings import MultiplicativeSettings
from caa_cli.models.multiplicative.table import WeightedTable
from caa_cli.models.parameters.choices import ParameterChoices
from caa_cli.models.parameters.declarations import SettingError
from caa_cli.stock.fleets import Survey
from caa_cli.stock.stock import Stock


def build(stock: Stock, settings: MultiplicativeSettings) -> WeightedTable:
    source = _source(stock, settings.fleet)
    assert source.ages
    ages = source.ages[:-1] if source.plus_group else source.ages
    observed = source.index[:, : len(ages)]
    is_closed = ~stock.is_open(stock.years) & (settings.fleet == "catch")
    with_data = np.flatnonzero((observed + settings.offset > 0).any(axis=1) | is_closed)
    if len(with_data) < 2 or len(ages) < 2:
        raise SettingError.at((), "needs two years or more, and two ages below any plus group.")

    rows = slice(with_data[0], with_data[-1] + 1)
    shifted = np.nan_to_num(observed[rows] + settings.offset) * ~is_closed[rows, None]
    threshold = settings.weight_threshold or float(np.median(shifted[shifted > 0]))
    table = WeightedTable(
        stock=stock,
        settings=settings,
        factors=Factors(stock.years[rows], ages),
        observed=observed[rows],
        weights=np.minimum(shifted, threshold) * source.weights[rows, : len(ages)],
        weight_threshold=threshold,
        is_closed=is_closed[rows],
        has_plus_group=source.plus_group,
    )
    if faults := [((key,), message) for key, message in _faults(table)]:
        raise SettingError(*faults)
    return table


def _source(stock: Stock, name: str) -> Survey:
    """Returns the table to fit. The catch is treated as one more survey."""
    weights = stock.fishery.observation_weights
    catch = Survey("catch", stock.catch, weights, stock.ages, 0.0, stock.plus_group)
    by_name = {source.name: source for source in (catch, *stock.surveys) if source.ages}
    if name not in by_name:
        hint = nearest(name, by_name)
        raise SettingError.at(("fleet",), f'is "{name}", which has no table by age. {hint}')
    return by_name[name]


def _faults(table: WeightedTable) -> Iterator[tuple[str, str]]:
    settings = table.settings
    factors = table.factors
    if settings.method == "catch-ratios" and not table.used.all():
        years = named_years(factors.years, ~table.used)
        remedy = "Add an offset for zeros, or use least-squares."
        yield "method", f"is catch-ratios, but there are zeros or gaps in {years}. {remedy}"
    for name in ParameterChoices.model_fields:
        if getattr(settings, name):
            yield name, "has no use here: the model is solved directly."
    limb = settings.mortality_ages
    if limb and (limb.reaches_beyond(factors.ages) or len(limb.within(factors.ages)) < 2):
        yield "mortality_ages", f"must be two or more of {named('age', factors.ages)}."
    if early := [born for born in settings.year_classes if born < factors.year_classes[0]]:
        remedy = f"Name each by its year of birth, from {factors.year_classes[0]} on."
        yield "year_classes", f"has {early[0]}. {remedy}"


MODEL_TYPE = ModelType(
    MultiplicativeSettings,
    build,
    estimator=EffectsEstimator,
    title="multiplicative model",
    paper="Shepherd and Nicholson (1991)",
)
