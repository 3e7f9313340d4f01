"""Other attacks from a known one."""

from msrpp.checker.evidence import playable_part, replay
from msrpp.engine.systems import system_of
from msrpp.logic.system import ATTACKER, SENT, Move
from msrpp.project import Project
from msrpp.search.variation import Shrinker, spliced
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


def test_steps_that_cannot_be_merged_are_not_tried_again_after_each_merge():
    def is_kept(trace):
        rules = [each.rule for each in trace.moves]
        attempts.append(rules.count("Keep"))
        return rules.count("Keep") == 2 and rules.count("Use") == 4

    text = theory(
        "rule Keep: [ Fr(~k) ] --> [ ]",
        "rule Make: [ Fr(~k) ] --> [ !Key(~k) ]",
        "rule Use: [ !Key(k), In('go') ] --> [ ]",
    )
    system, attempts = system_of(Project.read(text.encode())), []
    moves = [Move("Keep", {"~k": f"~a{n}"}) for n in range(2)]
    moves += [
        m for n in range(4) for m in (Move("Make", {"~k": f"~k{n}"}), Move("Use", {"k": f"~k{n}"}))
    ]
    shrinker = Shrinker(system, playable_part(system, moves, may_wait=True), is_kept)
    shrinker.drop_steps()
    assert [each.rule for each in shrinker.trace.moves].count("Make") == 1
    assert attempts.count(1) == 2 + 1 + 3 * 2  # Dropping either, merging once, and dropping again.
