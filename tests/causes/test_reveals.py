"""Which actions are taken for corruption."""

import pytest

import msrpp
from msrpp.causes.reveals import Reveals
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.support import refusal, theory

RULES = """\
builtins: hashing
rule Join: [ Fr(~k) ] --[ Honest($A) ]-> [ !Key($A, ~k), Out(h(~k)) ]
rule Talk: [ !Key(A, k), Fr(~n) ] --[ Running(A), Honest(A) ]-> [ Out(~n), Session(~n, h(<k, ~n>)) ]
rule Lose: [ !Key(A, k) ] --[ Lost(A) ]-> [ Out(k) ]
rule Steal: [ !Key(A, k) ] --[ Rev('key', A) ]-> [ Stolen(k) ]
rule Fence: [ Stolen(k) ] --> [ Out(k) ]
rule Peek: [ Session(n, k) ] --[ KeyReveal(k) ]-> [ Out(k) ]
rule Revoke: [ !Key(A, k) ] --[ Revoked(A) ]-> [ ]
"""


def lemma_with(*actions):
    exceptions = " | ".join(f"(Ex #r. {each}@r)" for each in actions)
    return theory(RULES, f'lemma l: "All A k #i. Running(A)@i & K(k)@i ==> {exceptions}"')


@pytest.mark.parametrize(
    ("actions", "taken"),
    [
        (["Running(A)", "Lost(A)", "Honest(A)", "Revoked(A)"], ["Lost"]),
        (["Rev('key', A)", "Lost(A)"], ["Rev(_, party)", "Lost"]),
        (["KeyReveal(k)", "Lost(A)"], ["Lost"]),
        (["KeyReveal(k)"], ["KeyReveal"]),
    ],
)
def test_those_that_hand_over_a_secret_and_excuse_the_lemma(actions, taken):
    project = Project.read(lemma_with(*actions).encode())
    reveals = Reveals(project.spelled.rules, project.theory.signature)
    assert reveals.patterns_for(project.theory.all(Lemma)[0].formula) == taken


@pytest.mark.usefixtures("reference")
def test_if_none_does_the_candidates_are_listed():
    message = str(refusal(msrpp.infer, lemma_with("Revoked(A)"), from_lemmas="l"))
    assert "the candidates are Lost, Rev, KeyReveal and Revoked" in message
