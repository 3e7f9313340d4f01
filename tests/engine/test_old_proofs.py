"""Proofs that were cached before a fault of the prover was known."""

import json

import pytest

import msrpp
from msrpp.execution.cache import Cache
from msrpp.execution.job import Ending, JobResult
from tests.reference.prover import run_job
from tests.support import theory

TEXT = theory(
    "builtins: symmetric-encryption",
    "rule Go: [ ] --[ Went('a'), Saw(sdec(senc('a', 'k'), 'k')) ]-> [ ]",
    "lemma l: exists-trace \"Ex #i. Went('b')@i & Saw('a')@i\"",
).encode()


@pytest.mark.parametrize(
    ("version", "is_served"), [("tamarin-prover 1.12.0", True), ("tamarin-rs 1.13.0", False)]
)
def test_one_is_not_served_if_the_fault_could_touch_it(
    version, is_served, reference, here, monkeypatch
):
    monkeypatch.setattr("msrpp.engine.accepting.missteps_in", lambda *_: frozenset())
    reference.answer = lambda job: (
        run_job(job) if job.theory else JobResult(Ending.FINISHED, f"{version}\n")
    )
    prover = msrpp.Prover(cache_folder="cache")
    assert [msrpp.sanity(TEXT, prover=prover).proofs for _ in range(2)] == [1, 0]
    for path in (here / "cache").rglob("*.json"):
        if isinstance(entry := json.loads(path.read_text())["value"], dict):
            entry.pop("sought", None)
            Cache(here / "cache").put(path.stem, entry)
    assert msrpp.sanity(TEXT, prover=prover).proofs == (0 if is_served else 1)
