"""A study on a Dask cluster of this machine, which loses a part on the way."""

import subprocess
import time
from types import SimpleNamespace

import pytest

from tests.analysis.simulation.test_simulation import study_file
from tests.clusters import dask_cluster, saved, started
from tests.helpers import files_in, run


@pytest.fixture
def under_way():
    """The processes of a cluster and of a study, which has saved ten replicates."""
    options = ("study", study_file(replicates=60))
    with dask_cluster() as cluster:
        on_it = ("--scheduler", cluster.address, "--out", "cluster", "--quiet")
        with started("caa_cli", *options, *on_it, errors=subprocess.PIPE) as study:
            deadline = time.monotonic() + 120
            while saved("cluster") < 10 and study.poll() is None and time.monotonic() < deadline:
                time.sleep(0.02)
            yield SimpleNamespace(**vars(cluster), study=study, options=options)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(under_way):
    under_way.workers[0].kill()
    assert 10 <= saved("cluster") < 120
    assert under_way.study.wait(180) == 0
    run(*under_way.options, "--jobs", 1, "--out", "local")
    assert files_in("cluster") == files_in("local")


def test_a_cluster_that_loses_its_scheduler_is_one_line_of_error(under_way):
    under_way.scheduler.kill()
    _, errors = under_way.study.communicate(timeout=180)
    (line,) = errors.decode().splitlines()
    assert "has stopped, or can no longer be reached" in line
    assert under_way.study.returncode == 2
    assert saved("cluster") >= 10
