"""Declares a catch fleet: its selectivity, its samples, and its F through time."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.engine.terms import ByRow
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.sca.catchability import Catchability, declare_catchability
from caa_cli.models.sca.compositions import CompositionFleet
from caa_cli.models.sca.equations import CatchComposition, Fishing, Selectivity
from caa_cli.models.sca.samples import Measured, samples_of
from caa_cli.models.sca.selectivity import declare_selectivity, is_selected, starting_selectivity
from caa_cli.models.sca.settings import CatchFleetSettings, SameAs, ScaSettings
from caa_cli.stock.discards import with_parts
from caa_cli.stock.drawn_tables import with_drawn_catch
from caa_cli.stock.fleets import CatchFleet
from caa_cli.stock.raising import raised
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY
from caa_cli.stock.year import CatchPart, Year


@dataclass(frozen=True, eq=False)
class SampledFleet:
    name: str
    selectivity: Selectivity
    parts: tuple[CompositionFleet, ...]  # the whole catch, or the landings and the discards


def declare_catch(
    declare: Declarations, number: int, settings: CatchFleetSettings, years: range, rough: Year
) -> SampledFleet:
    stock = declare.stock
    fleet = stock.fleets[number].over(years)
    owner = Owner.catch_fleet(fleet.name)
    if isinstance(settings.selectivity, SameAs):
        message = "can be same_as only for a survey. Join two fleets' parameters under tied."
        raise SettingError.at((*owner.key, "selectivity"), message)
    pattern = np.exp(np.log(rough.f_by_fleet[number]).mean(axis=0))
    has_fish = fleet.numbers > 0
    selectivity = declare_selectivity(
        declare, owner, settings, stock.ages, years, has_fish, pattern
    )
    selected = is_selected(selectivity, years)
    is_open = stock.is_open(years, fleet)

    def sampled(part: CatchPart, data: CatchFleet, share: Array | None = None) -> CompositionFleet:
        is_caught = selected if share is None else selected & (share > 0)
        measured = _measured(stock, data, years)
        if part == "discards":
            whose = f" of the discards{owner.whose}"
            discards = replace(owner, key=(*owner.key, "discards"), whose=whose)
            samples = samples_of(declare, discards, settings.discards, measured, is_caught, is_open)
            name, own_curve = f"{fleet.name} discards", None
        else:
            samples = samples_of(declare, owner, settings, measured, is_caught, is_open)
            name, own_curve = fleet.name, selectivity
        log_part = 0.0 if share is None else ByRow(np.log(share + TINY))
        predictor = CatchComposition(number, samples.counting, log_part)
        stored_in = partial(_stored, number, part)
        return CompositionFleet(name, years, stock.ages, samples, predictor, own_curve, stored_in)

    if not (fleet.split and fleet.released):
        if settings.discards.model_fields_set:
            declare.remarks.note(
                f"The settings of the discards{owner.whose} have no effect: only a fleet with "
                "both discards and released has its discards fitted apart."
            )
        return SampledFleet(fleet.name, selectivity, (sampled("catch", fleet),))
    landed = fleet.split.landed_fraction(years)
    landings = sampled("landings", fleet.split.landings, landed)
    discards = sampled("discards", fleet.split.discards, 1 - landed)
    return SampledFleet(fleet.name, selectivity, (landings, discards))


def declare_fishing(
    declare: Declarations, number: int, sampled: SampledFleet, settings: ScaSettings, rough: Year
) -> tuple[Fishing, Catchability]:
    fleet = declare.stock.fleets[number]
    years = sampled.parts[0].years
    selected = rough.n * starting_selectivity(declare, sampled.selectivity)
    dying_share: ByRow | float = 1.0
    if fleet.split and fleet.released:
        dying_share = ByRow(fleet.split.dying_share(years))
        selected = selected * dying_share.rows
    dying = rough.f_by_fleet[number] * rough.n
    rough_intensity = dying.sum(axis=1) / (selected.sum(axis=1) + TINY)
    has_catch = np.any([part.samples.total > 0 for part in sampled.parts], axis=0)
    f_step_sd = settings.fleet(fleet.name).f_step_sd
    catchability = declare_catchability(
        declare, fleet, settings.catchability, f_step_sd, rough_intensity, has_catch
    )
    return Fishing(catchability.intensity, sampled.selectivity, dying_share), catchability


def _measured(stock: Stock, fleet: CatchFleet, years: range) -> Measured:
    is_covered = np.isin(stock.ages, fleet.ages or stock.ages)
    name = "total_weight" if "total_weight" in fleet.tables else "total"
    total: Array | float = np.nan
    if name in fleet.tables:
        total = over(fleet.tables[name].over(stock.catch_years)[:, 0], years)
    fish_weight = fleet.tables["catch_weight"].over(years) if name == "total_weight" else None
    return Measured(fleet.numbers, fleet.observation_weights, is_covered, total, fish_weight)


def _stored(number: int, part: CatchPart, stock: Stock, drawn: Array, totals: Array) -> Stock:
    fleet = stock.fleets[number]
    if fleet.split is None or part == "catch":
        fleet = _with_drawn(fleet, stock.years, drawn, totals)
    else:
        own = _with_drawn(getattr(fleet.split, part), stock.years, drawn, totals)
        if part == "discards":
            split = replace(fleet.split, discards=own)
        else:
            split = replace(fleet.split, landings=own)
        fleet = with_parts(fleet, split, stock.catch_years)
    return replace(stock, fleets=(*stock.fleets[:number], fleet, *stock.fleets[number + 1 :]))


def _with_drawn(fleet: CatchFleet, years: range, drawn: Array, totals: Array) -> CatchFleet:
    """Returns the fleet with a drawn catch. `totals` are in weight where its own are."""
    drawn = over(drawn, years)
    totals = over(totals, years)
    in_weight = "total_weight" in fleet.tables
    if in_weight:
        drawn = raised(drawn, totals, fleet.tables["catch_weight"].over(years))
    numbers = np.where(np.isnan(drawn), fleet.numbers, drawn)
    unaged_totals = {"total_weight" if in_weight else "total": totals[:, 0]}
    return with_drawn_catch(fleet, numbers, unaged_totals, years)
