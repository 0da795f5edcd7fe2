"""Every key of the schema counts, or the user is told that it does not.

A new key fails the first test until it has a trial, in one of the four modules of trials.
"""

import re
from collections import defaultdict
from contextlib import chdir
from itertools import product

import pytest

from caa_cli.analysis.reference_points import equilibrium
from tests.generated import LAST, YEARS
from tests.helpers import run
from tests.keys import analysis_trials, data_trials, evaluation_trials, model_trials
from tests.keys.outcomes import differ, outcome
from tests.keys.schema_keys import all_keys
from tests.keys.trial import stock

TRIALS = (
    data_trials.TRIALS | analysis_trials.TRIALS | evaluation_trials.TRIALS | model_trials.TRIALS
)
_STANDING_NOTICES = "multiplicative model|no effect on this model|knows no fleets"


@pytest.fixture(scope="module")
def folder_of_tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    data_trials.write_tables(folder)
    with chdir(folder):
        run("forecast", stock().written(years=f"{YEARS[0]}-{LAST - 1}"), "--out", "last-year")
    return folder


@pytest.fixture(autouse=True)
def quick_equilibrium(monkeypatch, folder_of_tables, in_a_folder_of_its_own):
    """Its numbers need only move, not be right."""
    monkeypatch.chdir(folder_of_tables)
    monkeypatch.setattr(equilibrium, "YEARS", 8)
    monkeypatch.setattr(equilibrium, "POOLED_YEARS", 4)
    monkeypatch.setattr(equilibrium, "_TARGETS_AT_ONCE", 100)


def test_every_key_has_a_trial():
    assert set(TRIALS) == set(all_keys())


def verdict(key, trial, kind, analysis):
    without, with_key = (outcome(file, analysis) for file in trial.files(kind))
    words = re.compile(trial.words or key.rpartition(".")[2])
    if with_key.refusal:
        # A model that cannot serve this stock or this analysis at all says so either way.
        is_explained = without.refusal or words.search(with_key.refusal)
        return "refused" if is_explained else f"refused for another reason: {with_key.refusal}"
    if without.refusal or differ(without.results, with_key.results):
        return "changes"
    # A key may also answer a warning, or a model may have said already that it has no use for it.
    said = set(with_key.said) ^ set(without.said)
    said |= {text for text in with_key.said if re.search(_STANDING_NOTICES, text)}
    return "told" if any(map(words.search, said)) else "passed over in silence"


@pytest.mark.parametrize("key", TRIALS)
@pytest.mark.sweep
def test_a_key_counts_or_the_user_is_told(key, as_accepted):
    verdicts = {
        (number, kind, analysis): verdict(key, trial, kind, analysis)
        for number, trial in enumerate(TRIALS[key])
        for kind in trial.types
        for analysis in trial.bears_on
    }
    faults = {
        where: found
        for where, found in verdicts.items()
        if found not in ("changes", "told", "refused")
    }
    assert not faults
    # A trial that is only ever refused, or explained away, would show nothing.
    for number, trial in enumerate(TRIALS[key]):
        changes = [
            where for where in verdicts if where[0] == number and verdicts[where] == "changes"
        ]
        refusal = outcome(trial.files(trial.types[0])[1], trial.bears_on[0]).refusal
        assert bool(changes) != trial.is_only_told, refusal
    # Tables of plain noise do not determine a process, so its estimates differ between machines.
    if not key.startswith("models.state-space.biology."):
        as_accepted(results_by_type(key))


def results_by_type(key):
    results = defaultdict(list)
    for trial in TRIALS[key]:
        for kind, analysis in product(trial.types, trial.bears_on):
            if analysis not in ("path", "report", "sheet"):  # which hold no results
                found = outcome(trial.files(kind)[1], analysis)
                results[kind].append([found.results, found.said] if found.converged else None)
    return results
