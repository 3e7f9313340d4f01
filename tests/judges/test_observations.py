"""What takes the place of a violation that is more special than it need be."""

import pytest

from msrpp.checker.evidence import playable_part, witness
from msrpp.commands.infer.observations import with_parties_apart
from msrpp.engine.systems import system_of
from msrpp.logic.system import Move
from msrpp.project import Project
from msrpp.search.variation import with_messages_open
from msrpp.syntax.items import Lemma
from tests.support import theory

RULE = "rule Deal: [ ] --[ Dealt($A, $B, $C, 'k', 'k'), Hidden($A, $A) ]-> [ ]"
SYSTEM = system_of(Project.read(theory(RULE).encode()))


def deal(parties):
    values = {f"${role}": f"${party}" for role, party in zip("ABC", parties, strict=True)}
    return playable_part(SYSTEM, [Move("Deal", values)])


@pytest.mark.parametrize(
    ("seen", "other", "fits"),
    [("xxx", "xyz", True), ("xxx", "xyx", False), ("xxy", "xyy", True), ("xxy", "xxy", False)],
)
def test_just_the_places_that_had_one_party_must_differ(seen, other, fits):
    (formula,) = with_parties_apart(deal(seen), {"Dealt"}, SYSTEM.signature)
    assert bool(witness(deal(other), formula)) == fits


def test_nothing_is_asked_if_the_judge_sees_no_party_twice():
    assert with_parties_apart(deal("xyz"), {"Dealt"}, SYSTEM.signature) == []


@pytest.mark.parametrize(
    ("given", "sought", "opened"),
    [("$m", "m", "m"), ("$A", "m", None), ("'m'", "m", None), ("$m", "$m", None)],
)
def test_only_a_name_that_need_not_be_public_is_opened(given, sought, opened):
    rule = "rule Take: [ In(m) ] --[ Took($A, m) ]-> [ ]"
    lemma = f'lemma l: "Ex A {sought} #i. Took(A, {sought})@i"'
    project = Project.read(theory(rule, lemma).encode())
    trace = playable_part(system_of(project), [Move("Take", {"$A": "$A", "m": given})])
    result = with_messages_open(trace, project.theory.all(Lemma)[0].formula)
    assert (result and result.moves[-1].values) == (opened and {"$A": "$A", "m": opened})
