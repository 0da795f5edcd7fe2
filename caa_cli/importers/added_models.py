"""Sets the models that an import adds beside the run's own, which they may be far from."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from caa_cli.engine.deadline import time_limit
from caa_cli.errors import CaaError
from caa_cli.importers.imported import MODEL
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

WILD_RATIO = 2.0
_SECONDS_A_FIT = 60.0


def doubts_on_added_models(models: Mapping[str, NamedModel], stock: Stock) -> Iterator[str]:
    """Names each added model whose SSB is far off in the last catch year, or in most years."""
    added = [model for name, model in models.items() if name != MODEL]
    if not added or (own := _converged_fit(models[MODEL], stock)) is None:
        return
    for model in added:
        start = f'The model "{model.name}", which the import adds,'
        if (fit := _converged_fit(model, stock)) is None:
            yield f"{start} gives no converged fit as it stands. caa fit --model says why."
            continue
        years = stock.catch_years
        theirs, ours = (each.series["ssb"].estimate[: len(years)] for each in (fit, own))
        with np.errstate(all="ignore"):
            is_wild = np.abs(np.log(theirs / ours)) > np.log(WILD_RATIO)
        if is_wild[-1] or is_wild.mean() > 0.5:
            row = np.flatnonzero(is_wild)[-1]
            yield (
                f'{start} differs wildly from "{MODEL}": its SSB in {years[row]} is '
                f"{theirs[row]:.6g}, against {ours[row]:.6g}. Its settings were not tuned for "
                "this stock. Do not use it for advice before you know why."
            )


def _converged_fit(model: NamedModel, stock: Stock) -> Fit | None:
    with suppress(CaaError, TimeoutError), time_limit(_SECONDS_A_FIT):
        fit = model.fit(stock, estimates_only=True)
        return fit if fit.converged else None
    return None
