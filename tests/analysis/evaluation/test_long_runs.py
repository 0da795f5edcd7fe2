"""An evaluation that is killed, shared out, or sent to a cluster gives the same files."""

import time

from tests.analysis.evaluation.evaluating import written
from tests.clusters import dask_cluster, saved, started
from tests.helpers import files_in, run

RULES = {f"rule-{number}": {"f": 0.1 * number} for number in range(1, 7)}


def evaluation(**changes):
    return "evaluate", written(rules=RULES, years=3, replicates=6, **changes), "--export-replicates"


def wait_for_a_batch(command, folder):
    deadline = time.monotonic() + 120
    while not saved(folder) and command.poll() is None and time.monotonic() < deadline:
        time.sleep(0.01)


def test_a_killed_run_resumes_with_other_workers_but_not_with_other_settings():
    with started("caa_cli", *evaluation(), "--jobs", 1, "--out", "resumed") as command:
        wait_for_a_batch(command, "resumed")
    assert 0 < saved("resumed") < len(RULES)
    assert "--restart" in run(*evaluation(seed=2), "--out", "resumed", status=2).output
    assert "Resuming" in run(*evaluation(), "--jobs", 2, "--out", "resumed").output
    run(*evaluation(), "--jobs", 1, "--out", "whole")
    assert files_in("resumed") == files_in("whole")


def test_a_cluster_that_loses_a_worker_gives_the_local_result():
    with dask_cluster() as cluster:
        on_it = ("--scheduler", cluster.address, "--out", "cluster")
        with started("caa_cli", *evaluation(), *on_it) as command:
            wait_for_a_batch(command, "cluster")
            cluster.workers[0].kill()
            assert 0 < saved("cluster") < len(RULES)
            assert command.wait(180) == 0
    run(*evaluation(), "--jobs", 1, "--out", "local")
    assert files_in("cluster") == files_in("local")
