from pathlib import Path

import numpy as np
import pytest

from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.importers.lowestoft import TOTAL
from tests.helpers import fit, run
from tests.importers import sources


def imported(source, *options):
    result = run("import", source, "--out", "new/stock.yaml", "--force", *options)
    return load_assessment(Path("new/stock.yaml")), result.stdout


def has_same_likelihood(one, other):
    return one.negative_log_likelihood == pytest.approx(other.negative_log_likelihood, abs=1e-5)


def test_a_sam_run_becomes_the_same_model_in_words(stock):
    found, _ = imported(sources.sam_run(stock))
    expected = fit(
        stock,
        fishing_mortality={"correlation": "compound-symmetry", "sd_groups": [1, "2-6"]},
        catch={"scaled_years": "2010-2011"},
        surveys={
            "spring": {
                "catchability_groups": [1, 2, "3-5"],
                "power_groups": [1],
                "sd_groups": {"1": "own", "2-5": "shared"},
                "correlation": "irregular-ar1",
                "distance_groups": [1, "2-4"],
            },
            "autumn": {"catchability_groups": "each", "sd_groups": {"1-6": "shared"}},
        },
    )
    result = found.model("imported").fit(found.stock)
    assert result.parameter_count == expected.parameter_count
    assert has_same_likelihood(result, expected)
    assert "../run/cn.dat" in Path("new/stock.yaml").read_text()


def test_a_prefix_a_config_elsewhere_and_newer_settings_that_are_off(stock):
    newer = {
        "maxAgePlusGroup": "1 1 1",
        "fracMixF": "0",
        "keyXtraSd": "",
        "hockeyStickCurve": "20",
        "predVarObsLink": "-1 NA",
    }
    source = sources.sam_run(stock, "COD_", "elsewhere/settings.cfg", **newer)
    assert "There is no model.cfg" in imported(source)[1]
    found, _ = imported(source, "--sam-config", "run/elsewhere/settings.cfg")
    assert (found.stock.name, found.stock.surveys[0].plus_group) == ("COD", True)


def test_the_first_sams_nameless_config(stock):
    source = sources.sam_run(stock)
    unused = "0 0 0 0 0 0\n"
    blocks = {
        "Youngest age": "1",
        "Oldest age": "6",
        "Plus group": "1",
        "States of F": "1 2 3 4 5 5\n" + unused * 2,
        "Correlation of F": "2",
        "Catchability": unused + "1 2 3 4 4 0\n5 6 7 8 9 9",
        "Powers": unused * 3,
        "Variances of F": "1 1 1 1 1 1\n" + unused * 2,
        "Variances of N": "1 2 2 2 2 2",
        "Variances of observations": "1 1 1 1 1 1\n2 2 2 2 2 0\n3 3 3 3 3 3",
        "Recruitment": "0",
        "Scaled years": "0",
        "Ages of fbar": "3 5",
    }
    sources.write("model.cfg", "".join(f"# {what}\n{block}\n" for what, block in blocks.items()))
    found, _ = imported(source)
    assert has_same_likelihood(found.model().fit(found.stock), fit(stock))


@pytest.mark.parametrize(
    "name,value",
    [
        ("obsLikelihoodFlag", '"ALN" "LN" "LN"'),
        ("initState", "1"),
        ("logNMeanAssumption", "1 1"),
        ("predVarObsLink", "-1 0"),
        ("stockRecruitmentModelCode", "50"),
        ("keyParScaledYA", "0 0 0 1 1 1\n2 2 2 2 2 2"),
        ("somethingNew", "2"),
    ],
)
def test_a_setting_that_caa_lacks_is_refused_by_name(stock, name, value):
    assert f": {name} " in run("import", sources.sam_run(stock, **{name: value}), status=2).stderr
    assert not Path("stock.yaml").exists()


@pytest.mark.parametrize(
    "name,value,key,expected",
    [
        ("fracMixN", "0.1", "process_heavy_tails", [0.1]),
        ("stockRecruitmentModelCode", "61", "recruitment", "hockey-stick"),
        ("stockRecruitmentModelCode", "63", "recruitment", "smooth-hockey-stick"),
    ],
)
def test_an_option_beyond_the_paper_is_carried_over(stock, name, value, key, expected):
    found, _ = imported(sources.sam_run(stock, **{name: value}))
    assert getattr(found.model().settings, key) == expected


def test_import_never_overwrites_unasked(stock):
    Path("stock.yaml").write_text("mine")
    assert "--force" in run("import", sources.sam_run(stock), status=2).stderr
    assert Path("stock.yaml").read_text() == "mine"


def test_an_index_file_with_placeholders_absent_files_and_other_cases(stock):
    found, output = imported(sources.index_run(stock))
    assert found.stock.catch == pytest.approx(stock.catch, nan_ok=True)
    assert [survey.name for survey in found.stock.surveys] == ["spring", "autumn"]
    assert "codpf.dat is listed, but is not there" in output
    assert "not used: total weight" in output
    assert found.model().fit(found.stock).converged


def test_roles_follow_name_and_title_against_a_wrong_code_and_order(stock):
    index = sources.index_run(stock)
    sources.lowestoft("codmo.dat", 5, stock.table("maturity"), "Maturity ogive")
    sources.write("index.txt", "T\n1\ncodmo.dat\ncodnm.dat\ncodsw.dat\ncodcn.dat\n")
    found, output = imported(index, "--surveys", "run/codtun.dat")
    assert found.stock.table("maturity") == pytest.approx(stock.table("maturity"))
    assert found.stock.table("natural_mortality") == pytest.approx(0.25)
    assert "spring, autumn" in output


def test_catch_wins_over_landings(stock):
    index = sources.index_run(stock)
    sources.lowestoft("codln.dat", 2, 0.8 * stock.catch[:20], "Landings numbers")
    sources.write("index.txt", index.read_text().replace("codcn.dat", "codln.dat") + "codcn.dat\n")
    found, _ = imported(index)
    assert found.stock.catch == pytest.approx(stock.catch, nan_ok=True)
    assert found.stock.table("landed_fraction") == pytest.approx(0.8)


def test_an_ambiguous_file_stops_the_import(stock):
    index = sources.index_run(stock)
    sources.lowestoft("other.dat", 5, stock.table("maturity"), "Proportion mature")
    sources.write("index.txt", index.read_text() + "other.dat\n")
    assert "cannot tell what other.dat holds" in run("import", index, status=2).stderr


def test_an_asap_file_becomes_an_sca_with_its_own_fleets(stock):
    found, output = imported(sources.asap_run(stock))
    assert [fleet.name for fleet in found.stock.fleets] == ["A", "B"]
    fall, acoustic = found.stock.surveys
    assert (fall.name, fall.timing, acoustic.name) == ("Fall", 0.75, "Acoustic")
    assert found.stock.table("m_before_spawning") == pytest.approx(0.25)
    assert '"Old" is not in use' in output
    fitted = found.model().fit(found.stock)
    assert (found.model().settings.type, fitted.converged) == ("sca", True)
    landed = (stock.catch * stock.table("catch_weight")).sum(axis=1)[:20]
    assert fitted.series["catch"].estimate == pytest.approx(landed, rel=0.1)


def test_an_asap_file_that_is_cut_short_says_where(stock):
    path = sources.asap_run(stock)
    path.write_text(path.read_text().partition("# Phases")[0])
    assert "the phases" in run("import", path, status=2).stderr


def test_landings_and_discards_are_summed(stock):
    catch, weight = stock.catch[:20], stock.table("catch_weight")
    landed = np.linspace(0.2, 0.9, 120).reshape(20, 6)
    parts = {
        "ln": (2, landed * catch),
        "dn": (22, (1 - landed) * catch),
        "lw": (3, weight),
        "dw": (23, weight / 2),
    }
    for name, (code, values) in parts.items():
        sources.lowestoft(f"cod{name}.dat", code, values)
    sources.lowestoft("codlaton.dat", 1, np.full((20, 6), 5e4), "total landings")
    names = "".join(f"cod{name}.dat\n" for name in ("laton", *parts))
    index = sources.write("index.txt", f"T\n1\n{names}")
    found = imported(index)[0].stock
    assert found.catch == pytest.approx(catch)
    assert found.table("landed_fraction") == pytest.approx(landed)
    assert found.table("catch_weight") == pytest.approx(weight[:20] * (1 + landed) / 2)
    assert found.table("discards_weight") == pytest.approx(weight[:20] / 2)


def test_names_in_another_code_page(stock):
    index = sources.index_run(stock)
    tuning = Path("run/codtun.dat")
    tuning.write_bytes(tuning.read_text().replace("spring", "Bałtyk").encode("cp1250"))
    assert imported(index, "--encoding", "cp1250")[0].stock.surveys[0].name == "Bałtyk"


ASAP_ENDING = "0\n1 1\n2020\n2020 -1 3 -99 0\n0 0 0 0 0\n0 0 0\n0\n-23456\n"


@pytest.mark.parametrize(
    "cvs,ending,status",
    [(20, ASAP_ENDING, 0), (21, ASAP_ENDING, 2), (19, ASAP_ENDING, 2), (21, "", 2)],
    ids=["whole", "one too many", "one too few", "one too many, without an ending"],
)
def test_an_asap_file_whose_values_are_shifted_is_refused(stock, cvs, ending, status):
    path = sources.asap_run(stock)
    text = path.read_text().replace("0.5\n" * 20, "0.5\n" * cvs)
    path.write_text(text.replace("# Fleet Names", f"{ending}# Fleet Names"))
    run("import", path, "--out", "stock.yaml", status=status)
    assert Path("stock.yaml").exists() == (status == 0)


@pytest.mark.parametrize("code", [21, 24])
def test_flrs_totals_are_skipped(stock, code):
    index = sources.index_run(stock)
    sources.lowestoft("codla.dat", code, np.full((20, 6), 500.0), "A stock total catch")
    assert f"not used: {TOTAL}" in run("import", index, "--out", "stock.yaml").output


@pytest.mark.parametrize(
    ("name", "value", "status"),
    [
        ("meanVarObsLink", "-1 -1 -1", 0),
        ("meanVarObsLink", "-1 0 -1", 2),
        ("meanVarObsLink", "0 0 0", 2),
        ("keyScaleMModel", "0", 0),
        ("keyScaleMModel", "1", 2),
        ("fecundityScaling", "1", 0),
        ("fecundityScaling", "1.2", 2),
    ],
)
def test_a_newer_setting_stops_an_import_only_if_it_is_on(stock, name, value, status):
    said = run("import", sources.sam_run(stock, **{name: value}), status=status).output
    assert (f"{name} is switched on" in said) == bool(status)


def test_an_lf_dat_of_numbers_landed_becomes_their_share(stock):
    folder = sources.sam_run(stock)
    share = np.random.default_rng(1).uniform(0.3, 1, (20, 6))
    sources.lowestoft("lf.dat", 2, share * stock.catch[:20])
    found, said = imported(folder)
    assert "holds numbers landed" in said
    assert found.stock.table("landed_fraction")[:20] == pytest.approx(share)


def test_a_run_whose_surveys_are_elsewhere_is_told_of_the_option(stock):
    folder = sources.sam_run(stock)
    tuning = (folder / "survey.dat").rename(folder / "fleet.txt")
    assert "--surveys FILE" in run("import", folder, status=2).stderr
    assert len(imported(folder, "--surveys", tuning)[0].stock.surveys) == 2


def test_an_asap_fleet_without_any_catch_is_left_out(stock):
    path = sources.asap_run(stock)
    _, _, _, _, second, _, _ = sources.asap_fishery(
        stock.catch[:20], stock.table("catch_weight")[:20]
    )
    path.write_text(path.read_text().replace(second, sources.rows(np.zeros((20, 7)))))
    found, said = imported(path)
    assert 'The fleet "B" has no catch in any year' in said
    assert found.stock.catch[:20] == pytest.approx(0.3 * stock.catch[:20])
    assert found.model().fit(found.stock).converged


def test_asap_cohorts_that_no_fleet_sees_keep_the_files_guesses(stock):
    path = sources.asap_run(stock)
    text = (
        path.read_text().replace("1 1\n6 6\n3 5", "1 1\n5 5\n3 5").replace("\n6 6 6\n", "\n5 5 5\n")
    )
    path.write_text(text)
    found, _ = imported(path)
    assert found.model().fit(found.stock).population.numbers[0, -1] == pytest.approx(3e3)


def test_an_added_model_that_is_far_from_the_runs_own_is_named(stock):
    path = sources.asap_run(stock)
    assert "differs wildly" not in run("import", path).output
    # The first index's catchability is held at a tiny guess, which makes a huge stock.
    text = path.read_text().replace("1 1 1 1 1 -1 1 -1", "1 1 1 1 -1 -1 1 -1")
    path.write_text(text.replace("0.01 0.01 0.01", "1e-4 1e-4 1e-4"))
    assert "differs wildly" in run("import", path, "--force").stderr
    assert "differs wildly" in " ".join(Path("stock.yaml").read_text().replace("#", "").split())


@pytest.mark.parametrize(
    ("file", "name"), [("plaice/gulf.dat", "gulf"), ("plaice/2019/run/asap3.dat", "plaice")]
)
def test_an_asap_stock_is_named_after_its_file_or_folder_and_not_its_comment(stock, file, name):
    Path(file).parent.mkdir(parents=True)
    found, said = imported(sources.asap_run(stock).rename(file))
    assert found.stock.name == name
    assert 'Its comment is "A test run"' in " ".join(said.split())


def test_data_are_named_by_the_shorter_of_the_relative_and_the_whole_path(stock):
    catch = (sources.sam_run(stock) / "cn.dat").resolve()
    # Each of these folders adds ../ to the relative path.
    far = Path(*"x" * (len(catch.as_posix()) // 3 + 1))
    for folder, written in ((Path("near"), "../run/cn.dat"), (far, catch.as_posix())):
        run("import", "run", "--out", folder / "stock.yaml")
        assert load_assessment(folder / "stock.yaml").settings.catch.numbers.file == written


def test_the_copies_beside_a_sam_runs_own_files_are_named(stock):
    folder = sources.sam_run(stock)
    assert "as a copy" not in imported(folder)[1]
    sources.lowestoft("lf.dat", 2, 0.75 * stock.catch[:20])
    with (folder / "cn.dat").open("a") as file:
        file.write(f"#'@weight\n##' structure(c({', '.join('2' * 120)}), dim = c(20L, 6L))\n")
    found, said = imported(folder)
    said = " ".join(said.split())
    assert "catch_observation_weights.csv (from the end of cn.dat)" in said
    assert "landed_fraction.csv (from lf.dat / the catch)" in said
    assert found.stock.table("landed_fraction")[:20] == pytest.approx(0.75)
    assert found.stock.fleets[0].observation_weights[:20] == pytest.approx(2)
