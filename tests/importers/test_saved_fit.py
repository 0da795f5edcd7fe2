"""A saved SAM fit, written here from a generated stock, comes in with its data and its choices."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import YEARS, generated
from tests.helpers import run
from tests.importers.r_writer import WithAttributes, write_workspace

NONE = [-1] * 5
MADE = generated(spellings=("fraction-and-weights",), spawning="late")
FLEET = MADE.fleets["trawl"]
INDEX = np.array(list(MADE.file["surveys"]["spring"]["index"].values()))
BIOMASS = (INDEX * MADE.biology["stock_weight"]).sum(axis=1) * (1 + 0.2 * np.sin(np.arange(14)))
# The model that the keys below describe, as a user of caa would write it.
MODEL = {
    "fishing_mortality": {"correlation": "ar1"},
    "surveys": {"spring": {"catchability_groups": [1, 2, "3-5"]}},
    "fixed": {"process_sd.2-5": 0.05},
    "tied": {"biomass.sd": "spring.sd"},
}
CONFIG = {
    "minAge": [1],
    "maxAge": [5],
    "maxAgePlusGroup": [1, 1, 0],
    "keyLogFsta": [[0, 1, 2, 3, 3], NONE, NONE],
    "corFlag": [2],
    "keyLogFpar": [NONE, [0, 1, 2, 2, 2], [3, -1, -1, -1, -1]],
    "keyQpow": [NONE, NONE, NONE],
    "keyVarF": [[0] * 5, NONE, NONE],
    "keyVarLogN": [0, 1, 1, 1, 1],
    "keyVarObs": [[0] * 5, [1] * 5, [2, -1, -1, -1, -1]],
    "obsCorStruct": ["ID"] * 3,
    "keyCorObs": np.full((3, 4), np.nan),
    "stockRecruitmentModelCode": [0],
    "noScaledYears": [0],
    "fbarRange": [1, 4],
    "keyBiomassTreat": [-1, -1, 5],
    "obsLikelihoodFlag": ["LN"] * 3,
    "fixVarToWeight": [0],
}


@cache
def written_by_hand(timing=0.5):
    index = dict(zip(YEARS, BIOMASS.tolist(), strict=True))
    surveys = {"biomass": {"index": index, "measures": "total-biomass", "timing": timing}}
    return caa_cli.fit(MADE.loaded(surveys=surveys, models={"base": MODEL}))


def saved_data():
    tables = {1: FLEET.numbers, 2: INDEX, 3: BIOMASS[:, None]}
    observations = [
        (year, fleet, -1 if fleet == 3 else column + 1, np.log(value))
        for row, year in enumerate(YEARS)
        for fleet, table in tables.items()
        for column, value in enumerate(table[row])
    ]
    landed = FLEET.landings / FLEET.numbers
    biology = MADE.biology
    return {
        "years": list(YEARS),
        "fleetTypes": [0, 2, 3],
        "sampleTimes": [0, 0.3, 0.5],
        "aux": np.array(observations)[:, :3],
        "logobs": np.array(observations)[:, 3],
        "natMor": biology["natural_mortality"],
        "stockMeanWeight": biology["stock_weight"],
        "propMat": biology["maturity"],
        "propM": biology["m_before_spawning"],
        "propF": biology["f_before_spawning"],
        "landFrac": landed,
        "landMeanWeight": FLEET.landings_weight,
        "disMeanWeight": FLEET.discards_weight,
        "catchMeanWeight": landed * FLEET.landings_weight + (1 - landed) * FLEET.discards_weight,
    }


def saved_fit(results, objective_off_by=0.0, data=None, **more):
    estimate = results.parameters["estimate"]
    summary = results.summary
    series = {"logssb": "ssb", "logfbar": "fbar", "logR": "recruitment"}
    reported = WithAttributes(
        np.log(np.concatenate([summary[name] for name in series.values()])),
        {"names": [label for label in series for _ in YEARS]},
    )
    fleet_names = ["Residual catch", "spring", "biomass"]
    fit = {
        "data": WithAttributes(saved_data() | (data or {}), {"fleetNames": fleet_names}),
        "conf": CONFIG,
        "pl": {
            "logSdLogN": np.log([estimate["process_sd.1"], 0.05]),
            "logSdLogObs": np.log([estimate["catch.sd"], *[estimate["spring.sd"]] * 2]),
        },
        "obj": {"env": {"map": {"logSdLogN": [1, np.nan], "logSdLogObs": [1, 2, 2]}}},
        "opt": {
            "objective": [results["fit"]["negative_log_likelihood"] + objective_off_by],
            "par": np.zeros(results["fit"]["parameters"]),
            "convergence": [0],
        },
        "sdrep": {"value": reported},
    }
    return WithAttributes(fit | more, {"class": ["sam"], "Version": ["0.12.0"]})


def imported(fit, status=0):
    path = write_workspace("model.RData", fit=fit)
    shown = run("import", path, "--out", "stock.yaml", status=status)
    return " ".join(shown.output.split())


def test_the_data_and_the_model_give_the_saved_fit():
    by_hand = written_by_hand()
    path = write_workspace("model.RData", fit=saved_fit(by_hand))
    said = json.loads(run("import", path, "--out", "stock.yaml", "--json").stdout)
    assessment = caa_cli.load("stock.yaml")
    fit = caa_cli.fit(assessment)

    assert said["reproduced"] is True
    assert fit["fit"]["parameters"] == by_hand["fit"]["parameters"]
    for quantity in ("ssb", "fbar", "catch"):
        assert fit["summary"][quantity] == pytest.approx(by_hand["summary"][quantity], rel=1e-4)
    for part in ("catch", "landings", "discards"):
        assert assessment.stock.reported.part(part).total_weight == pytest.approx(MADE.tonnes(part))
    process_sd = fit.parameters.loc["process_sd.2-5"]
    assert (process_sd["estimate"], process_sd["status"]) == (pytest.approx(0.05), "fixed")


def test_an_older_sams_biomass_on_1_january_is_found_by_the_fit():
    assert "timing of biomass is 0" in imported(saved_fit(written_by_hand(timing=0)))
    assert caa_cli.load("stock.yaml").stock.surveys[1].timing == 0


def test_a_fit_that_is_not_reproduced_is_said_not_to_be():
    said = imported(saved_fit(written_by_hand(), objective_off_by=2.0))
    assert "does not give the saved likelihood" in said


def test_bounds_are_carried_over_on_their_natural_scale():
    limits = {"low": {"logFpar": [-9, -9, -9, -20]}, "hig": {"logFpar": [0, 0, 0, 1]}}
    fit = saved_fit(written_by_hand(), **limits)
    fit.value["pl"]["logFpar"] = np.full(4, -5.0)
    imported(fit)
    bounds = caa_cli.load("stock.yaml").model().settings.bounds
    assert bounds["biomass.catchability"] == pytest.approx(np.exp([-20, 1]))
    assert len(bounds) == 4


@pytest.mark.parametrize(
    "data,message",
    [
        ({"idxCor": [[0, -1]]}, "supplies correlation matrices"),
        ({"fleetTypes": [0, 2, 4]}, "has the type 4"),
        ({"sampleTimesStart": [0, 0.2, 0.5], "sampleTimesEnd": [0, 0.4, 0.5]}, "over a period"),
        ({"natMor": np.ones((14, 3))}, "do not belong together"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_come_in_is_refused(data, message):
    assert message in imported(saved_fit(written_by_hand(), data=data), status=2)
    assert not Path("stock.yaml").exists()


def test_a_workspace_without_a_fit_is_refused():
    assert "holds no SAM fit" in imported({"a": [1]}, status=2)


def test_the_fit_settles_whether_a_setting_that_caa_lacks_mattered():
    conf = CONFIG | {"initState": [1]}
    said = imported(saved_fit(written_by_hand(), objective_off_by=2.0, conf=conf), status=2)
    assert "initState is switched on" in said
    assert not Path("stock.yaml").exists()
    said = imported(saved_fit(written_by_hand(), conf=conf))
    assert "caa has no setting initState. The saved fit is reproduced without that" in said


@pytest.mark.parametrize(
    ("file", "name"), [("cod/faroe.RData", "faroe"), ("cod/run/model.RData", "cod")]
)
def test_the_stock_is_named_after_its_file_or_else_its_folder(file, name):
    Path(file).parent.mkdir(parents=True)
    run("import", write_workspace(file, fit=saved_fit(written_by_hand())))
    assert caa_cli.load("stock.yaml").stock.name == name


def test_a_chosen_object_that_is_no_fit_is_refused():
    path = write_workspace("all.RData", fit=saved_fit(written_by_hand()), notes=[1])
    assert "has no use for it" in run("import", path, "--object", "notes", status=2).stderr
