"""The tightest lemma, taken case by case."""

import random
import re
from itertools import product

import pytest

import msrpp
from msrpp.commands.blame.cases import choices
from msrpp.execution.job import Ending, JobResult
from tests.blame.test_definition import lemma, random_rules
from tests.reference.prover import lemmas_of, run_job
from tests.support import UNCACHED, theory


@pytest.mark.parametrize("seed", range(30))
def test_the_cases_all_hold_just_if_some_cause_does(seed):
    rng = random.Random(seed)
    causes = [rng.sample(range(6), rng.randint(1, 3)) for _ in range(rng.randint(1, 4))]
    cases = choices(causes, lambda a, b: a == b or (a, b) in ((0, 1), (2, 3)), 100)
    for truth in product((False, True), repeat=6):
        if truth[0] <= truth[1] and truth[2] <= truth[3]:
            has_cause = any(all(truth[part] for part in each) for each in causes)
            assert all(any(truth[part] for part in each) for each in cases) == has_cause


def test_too_many_cases_are_none():
    assert choices([[2 * n, 2 * n + 1] for n in range(5)], int.__eq__, 24) is None


@pytest.mark.parametrize("seed", [3, 6])
def test_the_causes_are_the_same_if_only_the_cases_can_be_proved(seed, reference, policy):
    def causes(report):
        return [(e.outcome, [[p.text for p in c.parts] for c in e.causes]) for e in report.lemmas]

    def without_whole_proofs(job):
        result = run_job(job)
        names = [each for each in lemmas_of(job) if "tightest" in each]
        is_split = (
            names
            and job.theory.count("Rev(") > 3
            and f"{names[0]} (all-traces): verified" in result.output
        )
        return JobResult(Ending.TIMEOUT, seconds=600) if is_split else result

    policy(effort_against_a_proof=0, effort_for_an_attack=0, effort_beside_the_prover=0)
    text = theory(random_rules(random.Random(seed)), lemma([])).encode()
    expected = causes(msrpp.blame(text, prover=UNCACHED))
    reference.answer = without_whole_proofs
    assert causes(msrpp.blame(text, prover=UNCACHED)) == expected
    assert any("_cases_" in each for each in reference.proved)


@pytest.mark.parametrize("seed", [3, 6])
def test_no_case_is_asked_of_a_lemma_that_is_soon_decided(seed, reference):
    text, told = theory(random_rules(random.Random(seed)), lemma([])).encode(), []
    msrpp.blame(text, prover=UNCACHED, progress=lambda question, _: told.append(question))
    assert "_tightest_" in str(told)
    assert "_cases_" not in str(told)


def test_a_tactic_is_steered_both_ways_before_the_cases_are_tried(reference):
    def slow_at_first(job):
        result, is_tightest = run_job(job), any("tightest" in each for each in lemmas_of(job))
        if not (is_tightest and "(all-traces): verified" in result.output):
            return result
        orders.append(re.findall(r'regex "(.*)"', job.theory))
        return result if orders[1:] else JobResult(Ending.TIMEOUT, seconds=10)

    orders, reference.answer, reference.width = [], slow_at_first, 1
    own = 'tactic: own\nprio:\n  regex "Mine"\nheuristic: {own}'
    text = theory(own, random_rules(random.Random(3)), lemma([])).encode()
    report = msrpp.blame(text, prover=UNCACHED)
    after, before = orders[:2]
    assert (after[:2], before[0], before[-1]) == (["∥", "Mine"], "∥", "Mine")
    assert {*after} <= {*before}
    assert any("!Bad" in each for each in after)
    assert {each.outcome for each in report.lemmas} == {"exact"}
    assert not any("_cases_" in each for each in reference.proved)
