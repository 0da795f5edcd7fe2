from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from benchmarks.made_up import named_model_of
from caa_cli.analysis.refitting.likelihood_ratios import (
    likelihood_ratio,
    mixture_p_value,
    restart_worse,
)
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.comparison import compare
from caa_cli.analysis.selection.status import mvar, status_rows
from caa_cli.arrays import rows_of
from caa_cli.models.parameters.nesting import Filling, Parameterisation
from caa_cli.storage.starter import TEMPLATES
from tests.helpers import STOCKS, fit, read_csv, run, stock_file


def compared(stock, base, pairs=(), /, **models):
    named_models = {
        name: named_model_of(base).changed(name, changes) for name, changes in models.items()
    }
    return compare(named_models, stock, pairs, Workers(1))


def pairs_in(comparison):
    return {(row["reduced"], row["full"]) for row in rows_of(comparison.tables["tests"])}


def on_spring(**settings):
    return {"surveys": {"spring": settings}}


@pytest.fixture(scope="module")
def structures(stock):
    names = {
        "none": "independent",
        "cs": "compound-symmetry",
        "ar": "ar1",
        "irar": "irregular-ar1",
        "us": "unstructured",
    }
    models = {name: on_spring(correlation=value) for name, value in names.items()}
    return compared(stock, {"type": "vpa"}, **models)


def test_correlation_structures_nest_as_they_should(structures):
    assert pairs_in(structures) == {
        *(("none", full) for full in ("cs", "ar", "irar", "us")),
        *(("ar", "irar"), ("ar", "us"), ("irar", "us"), ("cs", "us")),
    }


def test_aicc_weights_and_p_values_follow_their_definitions(structures):
    rows = rows_of(structures.tables["models"])
    nll, k, n = (
        np.array([row[name] for row in rows])
        for name in ("negative_log_likelihood", "parameters", "observations")
    )
    aicc = 2 * nll + 2 * k * n / (n - k - 1)
    assert [row["aicc"] for row in rows] == pytest.approx(sorted(aicc))
    expected = np.exp(-aicc / 2) / np.exp(-aicc / 2).sum()
    assert [row["aicc_weight"] for row in rows] == pytest.approx(expected)
    tests = {(row["reduced"], row["full"]): row for row in rows_of(structures.tables["tests"])}
    year_effects = tests["none", "cs"]
    expected = stats.chi2.sf(year_effects["statistic"], 1)
    assert year_effects["p_value"] == pytest.approx(expected, rel=1e-9, abs=0)
    expected = year_effects["p_value"] / 2
    assert year_effects["boundary_p_value"] == pytest.approx(expected, rel=1e-9, abs=0)
    assert tests["none", "us"]["boundary_p_value"] is None
    expected = 0.5 * stats.chi2.sf(3, 1) + 0.25 * stats.chi2.sf(3, 2)
    assert mixture_p_value(3.0, 2, 2) == pytest.approx(expected)


@pytest.mark.parametrize(
    "reduced,full", [("none", "us"), ("cs", "us"), ("irar", "us"), ("ar", "irar")]
)
def test_a_fuller_model_can_start_exactly_at_the_simpler_optimum(stock, structures, reduced, full):
    simple = structures.outcomes[reduced]
    structure = {"us": "unstructured", "irar": "irregular-ar1"}[full]
    starts = simple.parameterisation.starts_for(structures.outcomes[full].parameterisation)
    held = fit(stock, "vpa", fixed=starts, **on_spring(correlation=structure))
    assert held.negative_log_likelihood == pytest.approx(simple.negative_log_likelihood, abs=1e-4)


def test_a_fuller_model_that_ends_worse_is_restarted(stock, structures):
    good = structures.outcomes["cs"]
    fits = {"none": structures.outcomes["none"], "cs": replace(good, negative_log_likelihood=1e3)}
    assert likelihood_ratio(*fits.values()).statistic == 0
    change = on_spring(correlation="compound-symmetry")
    named_models = {"cs": named_model_of({"type": "vpa"}).changed("cs", change)}
    assert "restarted" in restart_worse(fits, [("none", "cs")], named_models, stock)[0]
    assert fits["cs"].negative_log_likelihood == pytest.approx(good.negative_log_likelihood)


def test_coarser_groups_and_fixed_values_nest(stock):
    comparison = compared(
        stock,
        {"type": "state-space"},
        base={},
        split={"catch": {"sd_groups": [1, "2+"]}},
        crossed={"catch": {"sd_groups": ["1-2", "3-4", "5+"]}},
        held={"fixed": {"catch.sd": 0.2}},
        curve={"recruitment": "ricker"},
    )
    assert pairs_in(comparison) == {
        ("base", "split"),
        ("base", "crossed"),
        ("held", "base"),
        ("held", "split"),
        ("held", "crossed"),
    }


def test_invalid_comparisons_are_kept_apart_and_a_failure_stops_nothing(stock):
    comparison = compared(
        stock,
        {"type": "state-space"},
        [("fewer", "base"), ("base", "curve")],
        base={},
        states={"fishing_mortality": {"age_groups": "each"}},
        curve={"recruitment": "ricker"},
        fewer={"leave_out": ["autumn"]},
        vpa={"type": "vpa"},
        penalised={"type": "sca"},
        broken={"fixed": {"nothing": 1}},
    )
    rows = {row["model"]: row for row in rows_of(comparison.tables["models"])}
    groups = {"base": 1, "states": 1, "fewer": 2, "vpa": 3, "penalised": 4}
    assert {name: rows[name]["group"] for name in groups} == groups
    assert (rows["penalised"]["aicc"], rows["broken"]["converged"]) == (None, False)
    assert "sd: estimate" in rows["penalised"]["note"]
    notices = " ".join(comparison.notices)
    for words in (
        "same observations of autumn",
        "given an exact catch",
        "flat prior",
        "fewer is not tested against base",
    ):
        assert words in notices
    (test,) = rows_of(comparison.tables["tests"])
    assert "cannot see that the pair is nested" in test["note"]


@pytest.mark.parametrize(
    "kind,name,models",
    [
        (
            "state-space",
            "correlation",
            "independent ar1 irregular-ar1 unstructured-catch unstructured",
        ),
        ("vpa", "correlation", "independent year-effects ar1"),
        (
            "vpa",
            "oldest-age-f",
            "ages-7-9 ages-7-9-free-ratio ages-9-11 ages-9-11-free-ratio ages-11 "
            "ages-11-free-ratio",
        ),
        (
            "sca",
            "catchability",
            "constant white-noise white-noise-penalised random-walk random-walk-penalised ar1 "
            "density-dependent free",
        ),
    ],
)
def test_ready_made_sets(kind, name, models):
    run("compare", STOCKS / TEMPLATES[kind], "--set", name, "--out", "out", "--jobs", 1)
    assert {row["model"] for row in read_csv("out/compare/models.csv")} == set(models.split())
    assert read_csv("out/compare/tests.csv")


def test_a_set_of_another_type_is_refused():
    assert (
        "It has: correlation"
        in run("compare", stock_file(), "--set", "catchability", status=2).stderr
    )


def test_mvar():
    assert mvar(np.array([[4.0, 1.0], [1.0, 1.0]])) == pytest.approx(4 + 0.75)


@pytest.mark.parametrize("recruitment", ["random-walk", "ricker"])
def test_the_projection_is_the_fit_run_on_without_data(stock, recruitment):
    longer = stock.over(range(2000, 2024))
    projected, run_on = (
        status_rows(fit(stock, recruitment=recruitment))[1],
        status_rows(fit(longer, recruitment=recruitment))[0],
    )
    for name in ("year", "fbar", "ssb", "var_log_fbar", "var_log_ssb", "covariance", "mvar"):
        assert projected[name] == pytest.approx(run_on[name], rel=2e-3)


def test_a_fixed_year_effect_correlation_nests_only_where_it_should(stock):
    held = {"spring.correlation": 0.4}
    pairs = {f"spring.correlation.{a}.{b}": 0.4 for a, b in combinations(range(1, 6), 2)}
    comparison = compared(
        stock,
        {"type": "vpa"},
        held=on_spring(correlation="compound-symmetry") | {"fixed": held},
        partials=on_spring(correlation="unstructured") | {"fixed": pairs},
        cs=on_spring(correlation="compound-symmetry"),
        ar=on_spring(correlation="ar1"),
    )
    assert pairs_in(comparison) == {("held", "cs")}


def test_listed_and_named_groups_of_f_steps_nest(stock):
    groups = {"all": "all", "listed": [1, "2-6"], "each": "each"}
    models = {name: {"fishing_mortality": {"sd_groups": value}} for name, value in groups.items()}
    comparison = compared(stock, {"type": "state-space"}, **models)
    assert pairs_in(comparison) == {("all", "listed"), ("all", "each"), ("listed", "each")}


def test_a_pair_that_is_not_seen_to_be_nested_has_no_boundary_test(structures):
    test = likelihood_ratio(structures.outcomes["cs"], structures.outcomes["irar"])
    assert "cannot see" in test.note
    assert test.boundary_p_value is None


def test_a_mean_can_stand_for_a_value_only_if_all_of_its_kind_have_that_value():
    def model(first, second, third):
        places = {("f", 1): first, ("f", 2): second, ("f", 3): third, ("sd",): Filling("sd", 0.2)}
        return Parameterisation("alike", places)

    one, two = Filling("one", 0.3), Filling("two", 0.5)
    with_mean = model(one, two, Filling("mean", np.nan, is_mean=True))
    assert model(one, one, one).is_within(with_mean)
    assert not model(one, two, two).is_within(with_mean)


def test_a_set_passes_over_the_base_models_distances():
    catch = {"correlation": "irregular-ar1", "distance_groups": ["1-2", "3-5"]}
    path = stock_file({"base": {"type": "separable", "process_error": True, "catch": catch}})
    run("compare", path, "--set", "correlation", "--out", "out", "--jobs", 1)
    assert len(read_csv("out/compare/models.csv")) == 5
