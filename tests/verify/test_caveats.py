"""What msrpp's own method leaves unchecked keeps `verify` undecided, wherever it could matter."""

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from tests.reference.prover import lemmas_of, run_job
from tests.support import run, statuses, theory

pytestmark = pytest.mark.usefixtures("here")
ANYONE = """\
rule Join: [ Fr(~id) ] --> [ !Member(~id), Out(~id) ]
rule Turn: [ In(p) ] --[ Corrupted(p) ]-> [ !Bad(p) ]
rule Left: [ !Bad('L') ] --[ Control('left'), Harm('L') ]-> [ ]
rule Right: [ !Bad('R') ] --[ Control('right'), Harm('R') ]-> [ ]
restriction once: "All p q #i #j. Harm(p)@i & Harm(q)@j ==> #i = #j"
verdictfunction v: "Ex #i. Harm('L')@i" -> <'L'>, "Ex #i. Harm('R')@i" -> <'R'>, otherwise -> empty
lemma acc: v accounts [control] for "not (Ex p #i. Harm(p)@i)"
"""
WITH_A_MEMBER = """\
rule Both: [ !Bad('R'), !Member(m), !Bad(m) ] --[ Harm('R'), Helped() ]-> [ ]
restriction calm: "All #i #j. Helped()@i & Corrupted('L')@j ==> F"
"""
ONE_BRIBE = """\
rule Setup: [ ] --[ Setup() ]-> [ Bribe() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
"""


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize(("more", "outcome"), [("", "holds"), (WITH_A_MEMBER, "undecided")])
def test_a_fresh_party_matters_only_if_a_pair_needs_it(program, shortcuts, more, outcome):
    prover = msrpp.Prover(command=program, shortcuts=shortcuts)
    assert msrpp.verify(theory(more, ANYONE).encode(), prover=prover).outcome == outcome


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--observable", "Seen"], 3)])
def test_a_judge_who_must_look_inside_a_message_is_undecided(flags, status):
    text = theory(
        "functions: seal/1",
        ONE_BRIBE,
        "rule Bribe: [ Bribe() ] --[ Corrupted($p), Harm(), Seen(seal($p)) ]-> [ ]",
        'verdictfunction v: "Ex #i. Seen(seal(p))@i" -> <p>, otherwise -> empty',
        'lemma acc: v accounts for "not (Ex #i. Harm()@i)"',
    )
    result = run("verify", "-", *flags, stdin=text)
    assert result.exit_code == status
    assert ("undecided: the case at <stdin>:7 takes `p`" in result.stdout) == bool(status)
    assert ("acc holds" in result.output) != bool(status)


def test_an_undecided_replacement_property_leaves_the_lemma_undecided(reference):
    def answer(job):
        is_stuck = any("replacement" in each for each in lemmas_of(job))
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    reference.answer = answer
    text = theory(
        ONE_BRIBE,
        "rule Bribe: [ Bribe() ] --[ Corrupted($p), Took($p) ]-> [ ]",
        """restriction upright: "All #t. Took('boss')@t ==> F" """,
        'test taker: "Ex #t. Took(who)@t"',
        'lemma own: taker accounts for "not (Ex p #t. Took(p)@t)"',
    )
    report = msrpp.verify(text.encode(), prover=msrpp.Prover(shortcuts=False))
    assert (report.outcome, statuses(report)["own_taker_replacement"]) == ("undecided", "undecided")
    assert "Tamarin's own conditions are verified" in report.as_text()
