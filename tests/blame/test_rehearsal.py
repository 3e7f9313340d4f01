"""The planner's search for attacks that do without a compromise."""

import logging
import random
import re

import pytest

import msrpp
from tests.blame.test_definition import lemma, random_rules
from tests.reference.prover import lemmas_of, run_job
from tests.support import UNCACHED, theory

# The gate opens for a pass or a stolen badge, and only then is the safe's key of use.
GATE = """\
restriction once: "All #i #j. Built()@i & Built()@j ==> #i = #j"
rule Build: [ ] --[ Built() ]-> [ Badge(), Key() ]
rule Request: [ Badge() ] --> [ Pass() ]
rule Walk_in: [ Pass() ] --> [ Inside() ]
rule Burgle: [ Badge() ] --[ BadgeLeak() ]-> [ Inside() ]
rule Copy: [ Key() ] --[ KeyLeak() ]-> [ Spare() ]
rule Rob: [ Inside(), Spare() ] --[ Robbed() ]-> [ ]
lemma safe: "All #i. Robbed()@i ==> (Ex #r. KeyLeak()@r) | (Ex #r. BadgeLeak()@r)"
"""


def causes_of(report):
    return [{frozenset(p.formula for p in c.parts) for c in e.causes} for e in report.lemmas]


def test_an_attack_is_found_again_without_a_leak_that_only_stood_for_honest_steps(
    reference, policy, monkeypatch, caplog
):
    def burgles_at_first(job):
        is_first = "safe_tightest_1" in lemmas_of(job)
        return run_job(
            job._replace(theory=job.theory.replace("Pass", "No", 1)) if is_first else job
        )

    reference.answer = burgles_at_first
    policy(fewest_rules_to_plan_first=0)
    monkeypatch.setattr("msrpp.engine.pursuit.effort_at_first", lambda _: 0)
    with caplog.at_level(logging.INFO, "msrpp.attempts"):
        (entry,) = msrpp.blame(theory(GATE).encode(), prover=UNCACHED).lemmas
    assert [[part.text for part in each.parts] for each in entry.causes] == [["KeyLeak()"]]
    assert re.search(r"safe_without_Burgle: planner, .*: found a trace", caplog.text)
    assert re.search(r"safe_without_Copy: planner, .*: found no trace", caplog.text)


@pytest.mark.parametrize("seed", range(6))
def test_it_changes_no_cause(seed, reference, policy):
    text = theory(random_rules(random.Random(seed)), lemma([])).encode()
    policy(effort_against_a_proof=0)
    without = msrpp.blame(text, prover=UNCACHED)
    policy(effort_against_a_proof=0, fewest_rules_to_plan_first=0)
    assert causes_of(msrpp.blame(text, prover=UNCACHED)) == causes_of(without)
