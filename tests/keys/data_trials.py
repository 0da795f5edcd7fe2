"""A trial for each key that describes the data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.generated import LAST, YEARS, by_year, generated
from tests.keys.trial import POPULATION_TYPES, Trial, noise, stock, survey_table, without_a_year

AFTER_THE_FIT = ("forecast", "reference points", "simulation", "exports")
# A VPA draws no catch, so the share released shows only in the stock that it writes.
BESIDE_THE_SAMPLES = ("forecast", "reference points", "written stock", "exports")
LANDED = [0.3, 0.6, 0.8, 0.9, 0.95]
WEIGHTS = by_year(noise(3, (len(YEARS), 5), 0.7))
VARIANCES = by_year(0.03 * noise(4, (len(YEARS), 5), 0.5))


def fleet_trials(fleet):
    """For the keys of one fleet, whose data these are."""
    numbers = fleet.numbers
    weight = fleet.landings_weight
    discarded = numbers * [0.5, 0.3, 0.1, 0.05, 0.02] * noise(5, numbers.shape)
    discards = {"discards": {"numbers": by_year(discarded)}}
    released = discards | {"released": [0.35, 0.25, 0.1, 0.05, 0.02]}
    split = {"landed_fraction": LANDED}
    none_at_first = by_year(numbers * (np.array(YEARS) != YEARS[3])[:, None])
    effort = by_year(noise(6, len(YEARS), 0.2))
    return {
        "numbers": Trial({"numbers": by_year(numbers * noise(7, numbers.shape))}),
        "weight": Trial({"weight": by_year(1.2 * weight)}),
        "landed_fraction": Trial(split, bears_on=AFTER_THE_FIT),
        "landings_weight": Trial({"landings_weight": by_year(1.05 * weight)}, split, AFTER_THE_FIT),
        "discards_weight": Trial(
            {"discards_weight": by_year(0.9 * weight)}, split, ("forecast", "simulation", "exports")
        ),
        "effort": Trial({"effort": effort}),
        "total": Trial(
            {"total": {LAST - 4: 1.5 * numbers[-5].sum()}}, {"numbers": without_a_year(numbers)}
        ),
        "total_weight": Trial(
            {"total_weight": by_year(fleet.tonnes("catch") * noise(8, len(YEARS)))}
        ),
        "ages": Trial({"ages": "2-5"}),
        "discards.numbers": Trial(discards),
        "discards.weight": Trial(
            {"discards": {"weight": by_year(0.5 * weight)}},
            discards,
            ("fit", "forecast", "simulation", "exports"),
        ),
        "discards.total_weight": Trial(
            {"discards": {"total_weight": by_year(1.5 * (discarded * weight).sum(axis=1))}},
            discards,
        ),
        "released": Trial(released, discards, BESIDE_THE_SAMPLES),
        "release_mortality": Trial({"release_mortality": 0.4}, released, BESIDE_THE_SAMPLES),
        "f_before_spawning": Trial({"f_before_spawning": 0.6}),
        "weights": Trial({"weights": WEIGHTS}),
        "variances": Trial({"variances": VARIANCES}),
        "closed_years": Trial({"closed_years": YEARS[3]}, {"numbers": none_at_first}),
    }


def catch_trials():
    """Each key of the only fleet, of one fleet of two, and of that fleet where they are summed."""
    alone = fleet_trials(stock().fleets["trawl"])
    trials = {f"catch.{key}": [trial.under("catch")] for key, trial in alone.items()}
    for key, trial in fleet_trials(stock(2).fleets["nets"]).items():
        of_one = replace(trial.under("catch", "fleets", "nets"), fleets=2)
        summed = of_one.beside(
            {"models": {"base": {"sum_fleets": True}}}, types=("state-space", "sca")
        )
        is_lost = key in ("effort", "weights", "variances", "closed_years")
        trials[f"catch.fleets.NAME.{key}"] = [of_one, replace(summed, is_only_told=is_lost)]

    # What a fleet lacks, it takes from above.
    without_own = {"catch": {"fleets": {"nets": {"weight": None}}, "weight": 1.0}}
    trials["catch.weight"].append(Trial({"catch": {"weight": 1.4}}, without_own, fleets=2))
    for key in ("landed_fraction", "f_before_spawning"):
        trials[f"catch.{key}"].append(replace(alone[key].under("catch"), fleets=2))
    for key in ("released", "release_mortality"):
        own = fleet_trials(stock(2).fleets["nets"])[key]
        given = Trial({}, own.given).under("catch", "fleets", "nets").given
        trials[f"catch.{key}"].append(
            Trial({"catch": {key: own.change[key]}}, given, own.bears_on, fleets=2)
        )
    return trials | sum_trials()


def sum_trials():
    fleets = stock(2).fleets
    together = sum(fleet.numbers for fleet in fleets.values())
    gaps = {name: {"numbers": without_a_year(fleet.numbers)} for name, fleet in fleets.items()}

    def with_sum(**keys):
        return {"catch": {"sums": {"both": keys}}}

    in_the_gap = {LAST - 4: together[-5].tolist()}
    given = with_sum(numbers=in_the_gap, fleets=list(fleets))
    given["catch"]["fleets"] = gaps
    more = with_sum(numbers={LAST - 4: (1.5 * together[-5]).tolist()})
    return {
        "catch.sums.NAME.numbers": [Trial(more, given, fleets=2, words="sum")],
        "catch.sums.NAME.fleets": [
            Trial(with_sum(fleets=["trawl"]), given, fleets=2, words="sum|gaps")
        ],
    }


def survey_trials():
    index = survey_table()
    yearly = {"index": by_year(index.sum(axis=1)), "measures": "total-biomass"}
    total = {"total": by_year(index.sum(axis=1) * noise(9, len(YEARS)))}
    in_weight = total | {"total_in": "weight"}
    trials = {
        "index": Trial({"index": by_year(survey_table(seed=2))}),
        "total": Trial(total),
        "total_in": Trial(in_weight, total),
        "index_in": Trial({"index_in": "weight"}, total),
        "fish_weight": Trial({"fish_weight": [1, 1.2, 1.4, 1.5, 1.6]}, in_weight),
        "timing": Trial({"timing": 0.1}),
        "plus_group": Trial({"plus_group": True}, {"index": by_year(index[:, :4]), "ages": "1-4"}),
        "weights": Trial({"weights": WEIGHTS}),
        "variances": Trial({"variances": VARIANCES}),
        "measures": Trial({"measures": "total-numbers"}, yearly),
        "years": Trial({"years": f"{YEARS[4]}+"}),
        "ages": Trial({"ages": "1-3"}, {"index": {"file": "autumn.csv"}}),
    }
    return {
        f"surveys.NAME.{key}": [replace(trial.under("surveys", "autumn"), words=f"{key}|autumn")]
        for key, trial in trials.items()
    }


def table_trials():
    """The keys of a table, tried on the catch weight."""

    def trial(change, **given):
        return [Trial({"catch": {"weight": change}}, {"catch": {"weight": given}}, ("fit",))]

    return {
        "TABLE.file": trial({"file": "heavy.csv"}, file="light.csv"),
        "TABLE.values": trial({"values": [1, 2, 3, 4, 5]}, values=2),
        "TABLE.sheet": trial({"sheet": "heavy"}, file="weights.xlsx", sheet="light"),
        "TABLE.column": trial({"column": "heavy"}, file="long.csv", column="light"),
        "TABLE.fleet": trial({"fleet": "heavy"}, file="by_fleet.csv", fleet="light"),
        "TABLE.scale": trial({"scale": 1.5}, file="light.csv"),
        "TABLE.decimal": trial({"decimal": "."}, file="doubtful.csv", decimal=","),
        "TABLE.ignore": trial({"ignore": ["old"]}, file="extra_column.csv"),
        "TABLE.encoding": trial({"encoding": "cp1250"}, file="polish.csv", fleet="\u0141eba"),
    }


def write_tables(folder):
    """The files that these trials name."""
    ages = range(1, 6)
    light = pd.DataFrame(
        stock().fleets["trawl"].landings_weight, pd.Index(YEARS, name="year"), ages
    )
    (folder / "words.md").write_text("# Advice\nOur words.", encoding="utf-8")
    light.to_csv(folder / "light.csv")
    (2 * light).to_csv(folder / "heavy.csv")
    light.assign(old=7).to_csv(folder / "extra_column.csv")
    (light + 1).to_csv(folder / "doubtful.csv", sep=";", decimal=",", float_format="%.3f")
    with pd.ExcelWriter(folder / "weights.xlsx") as book:
        light.to_excel(book, sheet_name="light")
        (2 * light).to_excel(book, sheet_name="heavy")
    long = light.rename_axis(columns="age").stack()
    pd.DataFrame({"light": long, "heavy": 2 * long}).to_csv(folder / "long.csv")
    pd.concat({"light": light, "heavy": 2 * light}, names=["fleet"]).to_csv(folder / "by_fleet.csv")
    pd.concat({"\u0141eba": light}, names=["fleet"]).to_csv(
        folder / "polish.csv", encoding="cp1250"
    )
    pd.DataFrame(stock().fleets["trawl"].numbers, light.index, ages).to_csv(folder / "catch.csv")
    pd.DataFrame(survey_table(), light.index, ages).to_csv(folder / "autumn.csv")

    tags = [
        (year, year + 1, year - 3, 2e5, 3000, 10 + year % 7, 1) for year in range(YEARS[2], LAST)
    ]
    headings = ["ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type"]
    pd.DataFrame(tags, columns=headings).to_csv(folder / "tags.csv", index=False)


LARVAE = {"larvae": {"north": by_year(50 * noise(10, (len(YEARS), 2), 0.3))}}


def biology_trials():
    tables = stock().biology
    trials = {
        "natural_mortality": by_year(1.3 * tables["natural_mortality"]),
        "stock_weight": by_year(1.3 * tables["stock_weight"]),
        "maturity": by_year(0.7 * tables["maturity"]),
        "spawning_weight": by_year(0.8 * tables["stock_weight"]),
        "f_before_spawning": 0.5,
        "m_before_spawning": 0.5,
    }
    return {f"biology.{key}": [Trial({"biology": {key: table}})] for key, table in trials.items()}


def stock_trials():
    def label(**keys):
        """It changes no number, and shows in the written stock."""
        return [Trial(keys, bears_on=("written stock",))]

    def ices(**keys):
        return [Trial({"ices": keys}, bears_on=("exports",), types=POPULATION_TYPES)]

    def sheet(**keys):
        return [
            Trial(keys, {"history": {"tac": {LAST - 1: 9000}}}, ("sheet",)).under("advice_sheet")
        ]

    ending = generated(plus_group=False, leading_survey=True).file
    true_ages_only = {key: ending[key] for key in ("catch", "plus_group")}
    true_ages_only["surveys"] = {**ending["surveys"], "autumn": None}
    polish = {"catch": {"weight": {"file": "polish.csv", "fleet": "\u0141eba"}}}
    return {
        "format": [Trial({"format": 2}, is_only_told=True)],
        "name": label(name="Another"),
        "source": [Trial({"source": "The institute"}, bears_on=("report",))],
        "encoding": [Trial({"encoding": "cp1250"}, polish, ("fit",))],
        "units.numbers": [
            Trial({"units": {"numbers": "millions"}}, bears_on=("written stock", "exports"))
        ],
        "units.weight": [Trial({"units": {"weight": "g"}}, bears_on=("written stock", "exports"))],
        "years": [Trial({"years": f"{YEARS[1]}-{LAST - 1}"})],
        "ages": [
            Trial(
                {"ages": "1-4"},
                {
                    "surveys": {"spring": {"ages": "1-5"}, "autumn": {"ages": "1-5"}},
                    "catch": {"numbers": {"file": "catch.csv"}},
                },
            )
        ],
        "plus_group": [Trial({"plus_group": True}, true_ages_only)],
        "fbar_ages": [Trial({"fbar_ages": "3-4"})],
        "fbar_weighting": [Trial({"fbar_weighting": kind}) for kind in ("numbers", "biomass")],
        "tags": [Trial({"tags": "tags.csv"})],
        "larvae": [Trial(LARVAE)],
        "advice_sheet.text": sheet(text="words.md"),
        "advice_sheet.working_group": sheet(working_group="A group"),
        "advice_sheet.point_basis": [
            replace(trial, types=POPULATION_TYPES)
            for trial in sheet(point_basis={"blim": "The lowest SSB"})
        ],
        "advice_sheet.history.advice": sheet(history={"advice": {LAST: 9000}}),
        "advice_sheet.history.tac": sheet(history={"tac": {LAST: 9000}}),
        "advice_sheet.history.catch": sheet(history={"catch": {LAST: 9000}}),
        "advice_sheet.history.basis": sheet(history={"basis": {LAST: "A plan"}}),
        "ices.stock_code": ices(stock_code="had.27.99"),
        "ices.contact": ices(contact="another@example.org"),
        "ices.assessment_year": ices(assessment_year=LAST),
        "ices.category": ices(category="2"),
        "ices.purpose": ices(purpose="Bench"),
        "ices.model_name": ices(model_name="XSA"),
    }


TRIALS = stock_trials() | catch_trials() | biology_trials() | survey_trials() | table_trials()
