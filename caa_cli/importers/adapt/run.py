"""Imports a VPA/ADAPT run: its data and its own VPA, with two other models beside it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from caa_cli.errors import listed, named, spans
from caa_cli.formats.files import read_text
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.importers.adapt.data_file import AdaptFile
from caa_cli.importers.adapt.surveys import index_columns, survey_keys
from caa_cli.importers.imported import (
    MODEL,
    STOCK_KEYS,
    Imported,
    Keys,
    NewTable,
    state_space_model,
    title_of,
)

_TABLES = {
    "CATCH AT AGE": "numbers",
    "WEIGHT AT AGE": "weight",
    "M MATRIX": "natural_mortality",
    "BIOMASS": "stock_weight",
    "SSB": "spawning_weight",
    "MATURITY": "maturity",
}
_READ = (
    "MODEL ID",
    "PARAM",
    "PARTIAL RECRUIT",
    "AGE ESTIMATE",
    "F-PLUS",
    "AGES-F",
    "AGES-SUMMARY",
    "MFSPAWN",
    "OPTIONS",
)
_OF_INDICES = ("SURVEY INDEX", "SURVEY FACTORS", "CHECKED INDEX")
_LEAST_PARTIAL_RECRUITMENT = 1e-6


class Options(NamedTuple):
    has_plus_group: int
    plus_group_method: int  # 0 backward, 1 forward, 2 combined
    reweights: int
    fourth: int
    fifth: int
    is_heinckes: int
    seventh: int
    full_f: int  # 1 classic, 2 average
    last_oldest_f_by_rule: int


def import_adapt(path: Path, encoding: str | None) -> Imported:
    file = AdaptFile(read_text(path, encoding), str(path))
    sizes = file.whole_numbers("PARAM", 7)
    year_count, age_count, column_count, _, _, first_year, first_age = sizes[:7]
    years = year_range(first_year, first_year + year_count - 1, str(path))
    ages = age_range(first_age, first_age + age_count - 1, str(path))
    if column_count < 1 or age_count < 3:
        raise file.error("PARAM", "needs three ages and one index or more.")
    options = Options(*file.whole_numbers("OPTIONS", len(Options._fields))[: len(Options._fields)])
    title = " ".join(file.words("MODEL ID")) if "MODEL ID" in file.keywords else ""
    keys = {"name": title_of(title, path.stem), "plus_group": bool(options.has_plus_group)}
    found = Imported("a VPA/ADAPT file", keys)
    found.roles.append((path.name, "catch, biology, indices and the model"))
    found.keys["fbar_ages"] = spans(file.ages("AGES-SUMMARY"))
    for keyword, key in _TABLES.items():
        values = file.by_year(keyword, len(years), len(ages))
        name = f"catch_{key}" if STOCK_KEYS[key] == "catch" else key
        own_years = range(first_year, first_year + len(values))
        found.set_table(key, NewTable.by_age(name, own_years, ages, values))
    m_share, f_share = file.values("MFSPAWN", 2).tolist()
    found.set_table("m_before_spawning", m_share)
    found.set_table("f_before_spawning", f_share)
    columns = index_columns(file, years, column_count)
    found.keys["surveys"] = survey_keys(columns, first_year, ages[-1], found.notes)

    catch = Grid(file.by_year("CATCH AT AGE", len(years), len(ages)), years, ages)
    found.keys["models"] = {
        MODEL: _vpa(file, options, ages[:-1] if options.has_plus_group else ages),
        "year-effects": {"extends": MODEL, "every_survey": {"correlation": "compound-symmetry"}},
        "state-space": state_space_model(catch),
    }
    found.notes += _not_carried_over(file, options)
    return found


def _vpa(file: AdaptFile, options: Options, true_ages: range) -> Keys:
    # ADAPT names the ages on the next 1 January. Its youngest are recruits that no catch has seen.
    survivors = [age - 1 for age in file.whole_numbers("AGE ESTIMATE") if age - 1 in true_ages]
    shares = file.values("PARTIAL RECRUIT").tolist()
    if len(shares) < len(true_ages):
        raise file.error("PARTIAL RECRUIT", f"needs a value for each of {named('age', true_ages)}.")
    share_at = dict(zip(true_ages, shares, strict=False))
    open_ages = true_ages[:-1] if options.last_oldest_f_by_rule else true_ages
    others = [age for age in open_ages if age not in survivors]
    model: Keys = {"type": "vpa", "catch_equation": "exact", "survivors": spans(survivors)}
    if others:
        fully_recruited = [age for age in survivors if share_at[age] == 1]
        if not fully_recruited:
            fault = "is 1 at none of the estimated ages, so there is no full F."
            raise file.error("PARTIAL RECRUIT", fault)
        partial = {age: max(share_at[age], _LEAST_PARTIAL_RECRUITMENT) for age in others}
        model |= {"partial_recruitment": partial, "fully_recruited_ages": spans(fully_recruited)}
    model["oldest_age_f"] = _oldest_age_f(file.ages("AGES-F"), true_ages[-1], options)
    if options.has_plus_group and options.plus_group_method == 1:
        model["plus_group_method"] = "forward"
    model["every_survey"] = {"catchability_groups": "each", "sd_groups": {"0+": "every-index"}}
    return model


def _oldest_age_f(ages: range, oldest: int, options: Options) -> Keys:
    if options.is_heinckes:
        return {"ages": spans(ages[:-1] or ages), "method": "heincke"}
    younger = [age for age in ages if age < oldest]
    if len(younger) == len(ages):
        return {"ages": spans(younger)}
    # The oldest age's own F counts as 0 in the mean.
    return {"ages": spans(younger), "ratio": round(len(younger) / len(ages), 10)}


def _not_carried_over(file: AdaptFile, options: Options) -> Iterator[str]:
    ending = "is not carried over, so the fit will differ."
    if options.has_plus_group and options.plus_group_method == 2:
        yield f"The combined method for the plus group {ending} It is found backwards."
    if options.reweights:
        yield (
            f"The reweighting of the indices {ending} An sd for each, sd_groups: each, "
            "does much the same."
        )
    if options.full_f == 2:
        yield f"The average full F {ending} The classic one is used."
    if options.has_plus_group and "F-PLUS" in file.keywords and (file.values("F-PLUS") != 1).any():
        yield f"An F-PLUS other than 1 {ending}"
    if others := [name for name in file.keywords if name not in (*_TABLES, *_READ, *_OF_INDICES)]:
        yield (
            "These blocks hold guesses, limits and settings of ADAPT's own, and are not needed: "
            f"{listed(others, 20)}."
        )
