"""Other attacks from a known one."""

from msrpp.checker.evidence import replay
from msrpp.engine.systems import system_of
from msrpp.logic.system import ATTACKER, SENT, Move
from msrpp.project import Project
from msrpp.search.variation import spliced
from msrpp.syntax.items import Lemma
from tests.support import theory

RULES = """\
builtins: symmetric-encryption
rule Start: [ Fr(~k), Fr(~w), Fr(~u) ] --[ Secret(~k) ]->
  [ !Key('k', ~k), !Key('w', ~w), !Key('u', ~u), Out(senc(~k, ~w)) ]
rule Reveal: [ !Key(n, k) ] --[ Rev(n) ]-> [ Out(k) ]
lemma l: exists-trace "Ex k #i #j. Secret(k)@i & K(k)@j"
"""


def variants(*items):
    """For each, the key that is revealed, and whether the attacker then has the secret."""
    project = Project.read(theory(RULES, *items).encode())
    system, sought = system_of(project), project.theory.all(Lemma)[0].formula
    moves = (
        Move("Start", {"~k": "~k", "~w": "~w", "~u": "~u"}),
        Move("Reveal", {"n": "'k'", "k": "~k"}),
        Move(ATTACKER, {SENT: "~k"}),
    )
    known = replay(system, moves, sought).trace
    assert known.is_confirmed
    return [
        (each.moves[1].values["n"], bool(replay(system, each.moves, sought).trace))
        for each in spliced(known, {"Rev"})
    ]


def test_each_other_key_takes_the_place_of_the_first():
    assert variants() == [("'w'", True), ("'u'", False)]


def test_a_restriction_still_applies():
    assert variants("restriction r: \"All #i. Rev('w')@i ==> F\"") == [("'u'", False)]
