import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

import msrpp
from msrpp.policy import POLICY
from tests.reference import prover as reference_prover
from tests.support import SHARED

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("ci", derandomize=True, max_examples=20, **_COMMON)
settings.register_profile("deep", max_examples=400, print_blob=True, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))


def need(program):
    if os.environ.get("MSRPP_WITHOUT_PROVERS"):
        pytest.skip(f"MSRPP_WITHOUT_PROVERS leaves {program} out")
    if not shutil.which(program):
        pytest.skip(f"{program} is not on PATH")


def pytest_runtest_setup(item):
    for marker, program in (("tamarin", "tamarin-prover"), ("port", "tamarin-rs")):
        if item.get_closest_marker(marker):
            need(program)
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("the folder of public theories is absent; see docs/development.md")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MSRPP_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def policy(monkeypatch):
    """Changes numbers of the policy for one test."""

    def change(**numbers):
        for name, value in numbers.items():
            assert name in vars(POLICY)
            monkeypatch.setitem(vars(POLICY), name, value)

    return change


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def reference(monkeypatch):
    """Puts the reference semantics in Tamarin's place. Lists the jobs that it is given."""
    executor = reference_prover.Executor()
    monkeypatch.setattr("msrpp.engine.shell.executor_for", lambda _: executor)
    return executor


@pytest.fixture(params=["tamarin-prover", "tamarin-rs"])
def program(request):
    """Each real prover in turn."""
    need(request.param)
    return request.param


@pytest.fixture
def prover(program):
    return msrpp.Prover(command=program, timeout=120)
