import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.reference import prover as reference_prover
from tests.support import SHARED

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("ci", derandomize=True, max_examples=20, **_COMMON)
settings.register_profile("deep", max_examples=400, print_blob=True, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("tamarin") and not shutil.which("tamarin-prover"):
        pytest.skip("tamarin-prover is not on PATH")
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("the folder of public theories is absent; see docs/development.md")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MSRPP_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def reference(monkeypatch):
    """Puts the reference semantics in Tamarin's place. Lists the jobs that it is given."""
    jobs = []

    def run_job(job, _should_stop):
        jobs.append(job)
        return reference_prover.run_job(job)

    monkeypatch.setattr("msrpp.prover.pool.run_job", run_job)
    return jobs
