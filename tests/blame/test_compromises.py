"""Which actions are taken for compromises."""

import pytest

from msrpp.commands.blame.compromises import Compromises, is_named_like_one
from msrpp.project import Project
from tests.support import theory

RULES = """\
builtins: hashing
rule Join: [ Fr(~k) ] --[ Honest($A) ]-> [ !Key($A, ~k), Out(h(~k)) ]
rule Talk: [ !Key(A, k), Fr(~n) ] --[ Running(A) ]-> [ Out(~n), Session(~n, h(<k, ~n>)) ]
rule Lose: [ !Key(A, k) ] --[ Lost(A), Once(A) ]-> [ Out(k) ]
rule Steal: [ !Key(A, k) ] --[ Rev('key', A) ]-> [ Stolen(k) ]
rule Show: [ !Key(A, k) ] --[ Published(A) ]-> [ Out(<A, h(k)>) ]
rule Peek: [ Session(n, k) ] --[ KeyReveal(k) ]-> [ Out(k) ]
rule Revoke: [ !Key(A, k) ] --[ Revoked(A) ]-> [ ]
restriction once: "All A #i #j. Once(A)@i & Once(A)@j ==> #i = #j"
"""


@pytest.mark.parametrize(
    ("given", "names"), [([], ["Lost", "Rev", "KeyReveal"]), (["Revoked"], ["Revoked"])]
)
def test_those_that_are_named_like_one_or_only_hand_over_a_secret(given, names):
    project = Project.read(theory(RULES).encode())
    assert Compromises(project.theory, project.spelled, given, []).names == names


@pytest.mark.parametrize(
    "name", ["RevLtk", "LTK_Reveal", "CompromiseCA", "StoreValue", "Revoked", "NotCorrupted"]
)
def test_a_name_counts_by_its_whole_words(name):
    assert is_named_like_one(name) == (name in ("RevLtk", "LTK_Reveal", "CompromiseCA"))
