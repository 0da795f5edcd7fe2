import benchmarks  # noqa: F401  (before NumPy: it keeps BLAS to one thread)

# isort: split
import pytest
from hypothesis import HealthCheck, settings

from benchmarks.made_up import simulated
from tests.helpers import SMALL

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
