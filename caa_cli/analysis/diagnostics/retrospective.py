"""The retrospective: how the peels differ from the full fit, as Mohn's rho."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.bootstrap import chance_of, rhos_by_chance
from caa_cli.analysis.diagnostics.doubt import QUANTITY_WORDS, Doubt, Weight
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.peels import Peels, converged, peels_of
from caa_cli.analysis.refitting.attempts import Failure, trouble
from caa_cli.analysis.refitting.trajectories import QUANTITIES, trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, Row, Table, TableRow, table_of
from caa_cli.errors import listed, named
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

BANDS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}  # by whether the species is short-lived
SIGNIFICANT = 0.05
FEWEST_FITTED = 0.9  # of the bootstrap's data sets


def mohns_rho(peels: Sequence[float], full: Sequence[float]) -> float:
    return float(np.mean(np.array(peels) / np.array(full) - 1)) if len(peels) else np.nan


def retrospective(
    model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    """Returns Mohn's rho without any bootstrap, as a forecast or an export needs it."""
    peels = peels_of(model, fit, range(1, settings.peels + 1), workers)
    return retrospective_of(
        model, fit, peels, settings.model_copy(update={"bootstrap": 0}), workers
    )


def retrospective_of(
    model: NamedModel, fit: Fit, peels: Peels, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    terms = [_term(name, number, peels[number], fit) for name in QUANTITIES for number in peels]
    fits = [(number, peel) for number, peel in peels.items() if isinstance(peel, Fit)]
    usable = list(converged(peels).values())
    mohn = [_mohn_row(name, terms, settings) for name in QUANTITIES]
    mohn = [row | _of_seen(row, usable, fit) for row in mohn]
    is_bootstrapped = settings.bootstrap and usable and fit.converged
    if is_bootstrapped:
        count, seed = settings.bootstrap, settings.seed
        by_chance = rhos_by_chance(model, fit, converged(peels), _rhos, count, seed, workers)
        for row in mohn:
            row |= chance_of(row["rho_of_seen"], [rhos[row["quantity"]] for rhos in by_chance])
    by_year = trajectories("peel", [(0, fit), *fits])
    tables = {
        "mohn": table_of(mohn),
        "peels": table_of(terms),
        "retrospective": by_year,
        "mohn_at_age": _mohn_at_age(usable, fit),
    }
    used = [row for row in mohn if row["peels_used"]]
    rhos = listed(f"{QUANTITY_WORDS[row['quantity']]} {row['rho_of_seen']:.3f}" for row in used)
    fewest = min((row["peels_used"] for row in used), default=settings.peels)
    some = f"{fewest} of " if fewest < settings.peels else ""
    summary = f"Mohn's rho over {some}{settings.peels} peels: {rhos}."
    doubts = [
        *_biases(mohn),
        *_beyond_chance(mohn, settings.bootstrap if is_bootstrapped else 0),
        *_lost_peels(peels),
        *_held(model, fit),
    ]
    return Finding(summary if used else "No peel could be fitted.", tables, doubts)


def _rhos(peels: Peels, full: Fit) -> dict[str, float]:
    """Returns the rho of each quantity, as it is judged: for recruits, of those that were seen."""
    usable = converged(peels)
    rhos = {"recruitment": _rho_of_seen_recruits(list(usable.values()), full)}
    for name in ("ssb", "fbar"):
        rhos[name] = _rho_of([_term(name, number, peel, full) for number, peel in usable.items()])
    return rhos


def _rho_of(terms: Sequence[TableRow]) -> float:
    used = [term for term in terms if term["used"]]
    return mohns_rho([term["estimate"] for term in used], [term["full"] for term in used])


def _rho_of_seen_recruits(peels: Sequence[Fit], full: Fit) -> float:
    years = [peel.last_seen_recruits for peel in peels]
    estimates = [peel.series["recruitment"].at(peel.last_seen_recruits) for peel in peels]
    return mohns_rho(estimates, [full.series["recruitment"].at(year) for year in years])


def _term(name: str, number: int, peel: Fit | Failure, full: Fit) -> Row:
    """Sets a peel's last estimate of one quantity against the full fit's of that year."""
    row: Row = {"quantity": name, "peel": number}
    difference = np.nan
    if isinstance(peel, Fit):
        last_with_recruits = peel.series["recruitment"].last_year
        year = peel.stock.last_catch_year if name == "fbar" else last_with_recruits
        estimate = peel.series[name].at(year)
        reference = full.series[name].at(year)
        difference = estimate / (reference or np.nan) - 1
        row.update(year=year, estimate=estimate, full=reference, relative_difference=difference)
    is_used = not trouble(peel) and bool(np.isfinite(difference))
    return row | {"used": is_used, "note": trouble(peel)}


def _mohn_row(name: str, terms: list[TableRow], settings: DiagnosticsSettings) -> TableRow:
    used = [term for term in terms if term["quantity"] == name and term["used"]]
    rho = _rho_of(used)
    low, high = BANDS[settings.short_lived]
    return {
        "quantity": name,
        "rho": rho,
        "band_low": low,
        "band_high": high,
        "within_band": low <= rho <= high if used else None,
        "peels": settings.peels,
        "peels_used": len(used),
        "years": " ".join(str(term["year"]) for term in used),
    }


def _mohn_at_age(peels: Sequence[Fit], full: Fit) -> Table:
    """Tabulates the rho of each age's numbers, in the years of recruitment's rho."""
    years = [peel.series["recruitment"].last_year for peel in peels]
    estimates = [_numbers_in(year, peel) for year, peel in zip(years, peels, strict=True)]
    references = [_numbers_in(year, full) for year in years]
    ages = full.stock.ages
    rhos = [
        mohns_rho([row[column] for row in estimates], [row[column] for row in references])
        for column in range(len(ages))
    ]
    return {"age": list(ages), "rho": list(rhos)}


def _numbers_in(year: int, fit: Fit) -> Array:
    assert fit.population
    return np.asarray(fit.population.numbers[year - fit.population.years.start])


def _of_seen(row: TableRow, peels: Sequence[Fit], full: Fit) -> Row:
    """Returns a rho again, but for recruits in each peel's last year that the data have seen."""
    if row["quantity"] != "recruitment":
        return {"rho_of_seen": row["rho"], "years_of_seen": row["years"]}
    years = " ".join(str(peel.last_seen_recruits) for peel in peels)
    return {"rho_of_seen": _rho_of_seen_recruits(peels, full), "years_of_seen": years}


def is_outside_band(row: TableRow) -> bool:
    return bool(row["peels_used"]) and not row["band_low"] <= row["rho_of_seen"] <= row["band_high"]


def can_reject(replicates: int) -> bool:
    """Tells whether so many data sets can give a significant p-value at all."""
    return 2 / (replicates + 1) < SIGNIFICANT


def _is_within_chance(row: TableRow) -> bool:
    return can_reject(row.get("replicates", 0)) and bool(row["p_value"] >= SIGNIFICANT)


def _biases(mohn: Sequence[TableRow]) -> Iterator[Doubt]:
    by_quantity = {row["quantity"]: row for row in mohn}
    band = f"{mohn[0]['band_low']:g} to {mohn[0]['band_high']:g}"
    for quantities, weight in (
        (("ssb", "fbar"), Weight.SERIOUS),
        (("recruitment",), Weight.CAUTION),
    ):
        rows = [by_quantity[name] for name in quantities if is_outside_band(by_quantity[name])]
        if not rows:
            continue
        words = [(QUANTITY_WORDS[row["quantity"]], row["rho_of_seen"]) for row in rows]
        values = " and ".join(f"{rho:.2f} for {name}" for name, rho in words)
        ways = " and ".join(
            f"{'over' if rho > 0 else 'under'}estimate {name}" for name, rho in words
        )
        text = f"Mohn's rho is {values}, outside {band}: the last year tends to {ways}."
        if all(_is_within_chance(row) for row in rows):
            text += " Data as noisy as these can give that by chance."
        rho_of_ssb = by_quantity["ssb"]["rho"]
        if weight == Weight.SERIOUS and np.isfinite(rho_of_ssb):
            yield Doubt(text, weight, rho=rho_of_ssb, effect=1 / (1 + rho_of_ssb) - 1)
        else:
            yield Doubt(text, weight)


def _beyond_chance(mohn: Sequence[TableRow], wanted: int) -> Iterator[Doubt]:
    """Adds what the bootstrap finds, where the band has not raised it already."""
    tested = [row for row in mohn if row.get("p_value") is not None]
    if rows := [row for row in tested if row["p_value"] < SIGNIFICANT and not is_outside_band(row)]:
        values = " and ".join(
            f"{row['rho_of_seen']:.2f} for {QUANTITY_WORDS[row['quantity']]} "
            f"(p = {row['p_value']:.3f})"
            for row in rows
        )
        yield Doubt(f"Mohn's rho is {values}: within the usual band, but more than chance gives.")
    fitted = max((row["replicates"] for row in tested), default=0)
    if fitted < FEWEST_FITTED * wanted:
        yield Doubt(f"Only {fitted} of the bootstrap's {wanted} data sets could be fitted.")


def _lost_peels(peels: Mapping[int, Fit | Failure]) -> Iterator[Doubt]:
    if lost := [number for number, peel in peels.items() if trouble(peel)]:
        subject = f"{named('Peel', lost)} {'is' if len(lost) == 1 else 'are'}"
        which = f"Peel {lost[0]}: " if len(lost) > 1 else ""
        # With so few left, a bias may be there unseen.
        weight = Weight.SERIOUS if 2 * len(lost) > len(peels) else Weight.CAUTION
        yield Doubt(f"{subject} left out of Mohn's rho. {which}{trouble(peels[lost[0]])}", weight)


def _held(model: NamedModel, fit: Fit) -> Iterator[Doubt]:
    if dated := [name for name in model.settings.fixed if name in fit.last_year_parameters]:
        yield Doubt(
            f"The peels estimate what the full fit holds fixed for {fit.stock.last_catch_year}, "
            f"a year that they lack: {listed(dated)}. That is part of their difference from it."
        )
