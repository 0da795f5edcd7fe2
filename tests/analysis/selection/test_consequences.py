"""What caa compare says of the advice, the hindcasts and the average."""

import numpy as np
import pytest
from scipy import stats

import caa_cli
from tests.generated import LAST, MODELS, generated
from tests.helpers import error_of, read_csv, run
from tests.report.reading import Read

POINTS = {"fmsy": 0.25, "btrigger": 6e4, "blim": 2e4}
TWO = {"other": {"extends": "base", "every_survey": {"catchability_groups": [1, 2, "3-5"]}}}


def loaded(models, **keys):
    keys = {"reference_points": POINTS, "forecast": {"draws": 200}} | keys
    return generated(leading_survey=True).loaded(models=models, **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"forecast": {"draws": 50, "rho_adjust": "ssb"}},
        {"forecast": {"scenarios": {"ours": {"f": "f40%"}}, "advice_basis": "ours", "draws": 50}},
        {
            "reference_points": {},
            "equilibrium": {
                "blim": 2e4,
                "curves": ["segmented-at-blim"],
                "draws": 20,
                "f_step": 0.1,
            }
            | {"use_in_forecast": ["fmsy", "btrigger"]},
        },
    ],
    ids=["rule", "rho", "own basis", "derived points"],
)
def test_each_advised_catch_is_that_models_own_forecasts(keys):
    stock = loaded({"vpa": MODELS["vpa"]}, **keys)
    advised = caa_cli.compare(stock).models["advised_catch"]
    for model in ("base", "vpa"):
        advice = caa_cli.forecast(stock, model).advice
        assert [advised[model]] == pytest.approx(advice[advice["is_advice"]]["catch"].tolist())


def test_without_a_rule_there_is_no_advised_catch():
    assert (
        caa_cli.compare(loaded(TWO, reference_points={}))["models"]["advised_catch"] == [None] * 2
    )


def test_hindcasts_rank_all_types_on_the_targets_that_they_share():
    made = generated(leading_survey=True)
    autumn = {"index": made.file["surveys"]["spring"]["index"], "timing": 0.6}
    models = {name: MODELS[name] for name in ("vpa", "sca", "multiplicative")}
    models["vpa"] = models["vpa"] | {"leave_out": ["autumn"]}
    stock = made.loaded(models=models, surveys={"autumn": autumn}, diagnostics={"peels": 2})
    found = caa_cli.compare(stock, hindcast=True)
    ranked = found.models.dropna(subset="hindcast_rank").sort_values("hindcast_rank")
    assert set(ranked.index) == {"base", "vpa", "sca"}
    assert ranked["survey_rmse"].is_monotonic_increasing
    for name, row in ranked.iterrows():
        spring = caa_cli.diagnose(stock, name, only="hindcast").hindcast_skill.loc["spring"]
        assert list(row[["survey_targets", "survey_rmse", "survey_mase"]]) == pytest.approx(
            list(spring[["targets", "rmse", "mase"]])
        )
    assert any("Not ranked by hindcast: multiplicative" in text for text in found.notices)


@pytest.mark.parametrize("own", [{}, {"base": 1, "vpa": 3}], ids=["AICc", "given"])
def test_the_average_is_the_weighted_mean_with_the_mixtures_limits(own):
    stock = loaded(TWO | {"vpa": MODELS["vpa"]}, compare={"weights": own})
    found = caa_cli.compare(stock)
    models = found.models
    weights = {name: weight / 4 for name, weight in own.items()}
    weights = weights or models["aicc_weight"][["base", "other"]].to_dict()
    assert min(weights.values()) > 0.05
    average = found.average.reset_index().drop_duplicates("year").set_index("year")
    summaries = {name: caa_cli.fit(stock, name).summary.loc[LAST] for name in weights}
    for quantity in ("ssb", "fbar", "recruitment"):
        mean = sum(weights[name] * own[quantity] for name, own in summaries.items())
        assert average.loc[LAST, quantity] == pytest.approx(mean)
        for end, z in (("low", -2), ("high", 2)):
            limit = average.loc[LAST, f"{quantity}_{end}"]
            below = sum(
                weights[name]
                * stats.norm.cdf(
                    2
                    * np.log(limit / own[quantity])
                    / np.log(own[f"{quantity}_high"] / own[quantity])
                )
                for name, own in summaries.items()
            )
            assert below == pytest.approx(stats.norm.cdf(z))
    advice = average.loc[LAST + 2]
    catches = models["advised_catch"]
    assert advice["advised_catch"] == pytest.approx(
        sum(weights[name] * catches[name] for name in weights)
    )
    lows = [
        caa_cli.forecast(stock, name).scenarios.loc["msy-approach", LAST + 2]["catch_low"]
        for name in weights
    ]
    assert 0.97 * min(lows) < advice["advised_catch_low"] < 1.03 * max(lows)


def test_weights_for_no_model_or_of_nothing_are_refused():
    assert 'Did you mean "other"?' in error_of(loaded, TWO, compare={"weights": {"othre": 1}})
    assert "are all 0" in error_of(loaded, TWO, compare={"weights": {"other": 0}})


def test_the_report_leads_with_whether_the_choice_matters():
    def lead(**other):
        report = Read(generated(), models={"other": {"extends": "base", **other}}).report
        return next(own for own in report.sections if own.title == "Comparison of models").blocks[0]

    assert lead().startswith("The choice of model hardly matters to the advice.")
    wrong = {"fixed": {"spring.catchability.3": 0.02}}
    assert "only with models that the data reject" in lead(**wrong)
    assert lead(type="vpa", **wrong).startswith(
        "The choice of model matters to the advice. The advised catch for 2023 runs from"
    )


def test_the_flag_and_a_set_work_together():
    path = generated(model="vpa").written(reference_points=POINTS, compare={"weights": {"base": 1}})
    run("compare", path, "--set", "correlation", "--hindcast", "--out", "out")
    rows = read_csv("out/compare/models.csv")
    assert all(row["advised_catch"] and row["survey_rmse"] for row in rows)
    assert {row["group"] for row in read_csv("out/compare/average.csv")} == {"1"}
