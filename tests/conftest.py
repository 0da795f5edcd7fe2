import benchmarks  # noqa: F401  (before NumPy: it keeps BLAS to one thread)

# isort: split
import gc
import zlib

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.made_up import simulated
from tests.accepted import fingerprints
from tests.helpers import SMALL

ONE_CASE_IN = 4

gc.set_threshold(100_000)  # collecting as often as usual takes a twentieth of the tests' time

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def stock():
    return simulated(SMALL)


def pytest_addoption(parser):
    parser.addoption("--accept", action="store_true", help="Write tests/accepted/ anew.")
    parser.addoption("--exhaustive", action="store_true", help="Run every case of the sweeps.")


def pytest_collection_modifyitems(config, items):
    """Leaves a fixed share of each long sweep, so that CI stays within its time."""
    if config.getoption("--exhaustive") or config.getoption("--accept") or config.getoption("-k"):
        return
    swept = [item for item in items if item.get_closest_marker("sweep")]
    left_out = {item for item in swept if zlib.crc32(item.name.encode()) % ONE_CASE_IN}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session")
def results_to_accept(request):
    """None, unless they are to replace the accepted ones."""
    if not request.config.getoption("--accept"):
        yield None
        return
    results = {}
    yield results
    fingerprints.write(results)


@pytest.fixture
def as_accepted(request, results_to_accept):
    def hold(results):
        if results_to_accept is None:
            fingerprints.check(request.node.name, results)
        else:
            results_to_accept[request.node.name] = results

    return hold
