"""A trace counts only if it is one, of the user's own rules."""

import pytest

from msrpp.checker.algebra import Algebra
from msrpp.checker.attacker import Attacker
from msrpp.checker.evidence import provers_trace, replay
from msrpp.engine.systems import system_of
from msrpp.logic.kinds import YES
from msrpp.logic.system import ATTACKER, SENT, Goal, Move
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.support import theory

RULES = """\
builtins: symmetric-encryption
rule Make: [ Fr(~k), Fr(~s) ] --[ Made(~s) ]-> [ Key(~k), Door(~s), Out(senc(~s, ~k)) ]
rule Leak: [ Key(k) ] --> [ Out(k) ]
rule Open: [ Door(s), In(s) ] --[ Opened(s) ]-> [ ]
"""
OPENED = "Ex s #i. Opened(s)@i"
MAKE, LEAK = Move("Make", {"~k": "~k", "~s": "~s"}), Move("Leak", {"k": "~k"})
OPEN = Move("Open", {"s": "~s"})


def replayed(moves, *items, sought=OPENED):
    project = Project.read(theory(RULES, *items, f'lemma l: "{sought}"').encode())
    return replay(system_of(project), tuple(moves), project.theory.all(Lemma)[0].formula)


def test_a_trace_is_confirmed_with_its_messages():
    trace, flaw, _ = replayed([MAKE, LEAK, OPEN])
    assert (flaw, trace.is_confirmed) == ("", True)
    assert [each.sent for each in trace.moves if each.sent] == [(("senc", "~s", "~k"),), ("~k",)]


@pytest.mark.parametrize(
    ("moves", "items", "flaw"),
    [
        ([MAKE, OPEN], [], "the attacker cannot know ~s"),
        ([MAKE, Move(ATTACKER, {SENT: "~k"}), LEAK, OPEN], [], "the attacker cannot know ~k"),
        ([MAKE, LEAK, LEAK, OPEN], [], "`Leak` lacks its premise"),
        ([MAKE, MAKE, LEAK, OPEN], [], "is not fresh"),
        ([MAKE, LEAK], [], "does not show what was asked"),
        ([MAKE, LEAK, OPEN], ['restriction no: "All s #i. Made(s)@i ==> F"'], "breaks `no`"),
    ],
)
def test_what_is_no_trace_has_a_flaw(moves, items, flaw):
    result = replayed(moves, *items)
    assert flaw in result.flaw
    assert result.trace is None


@pytest.mark.parametrize("sought", ["Ex s #i #j. Opened(s)@i & KU(s)@j & i < j", "Ex #i. last(#i)"])
def test_what_the_steps_do_not_tell_is_neither_confirmed_nor_denied(sought):
    trace, flaw, _ = replayed([MAKE, LEAK, OPEN], sought=sought)
    assert (flaw, trace) == ("", None)


@pytest.mark.parametrize(
    ("moves", "sought", "items", "sent"),
    [
        ([MAKE, LEAK], "Ex s #i #j. Made(s)@i & KU(s)@j", [], ["~s"]),
        ([MAKE, LEAK], "Ex s #j #i. KU(<s, 'a'>)@j & Made(s)@i", [], [("pair", "~s", "'a'")]),
        ([MAKE, LEAK], "Ex s #i. Made(s)@i & ((Ex #j. KU(s)@j) | (Ex #j. No()@j))", [], ["~s"]),
        ([MAKE], "Ex s #i #j. Made(s)@i & KU(s)@j", [], None),
        ([MAKE, LEAK], "Ex s #i #j. Made(s)@i & KU(s)@j & j < i", [], None),
        ([MAKE, LEAK], "Ex s #i #j. Made(s)@i & KU(s)@j & not (Ex #k. K(s)@k)", [], None),
        (
            [MAKE, LEAK],
            "Ex s #i #j. Made(s)@i & KU(s)@j",
            ['restriction mute: "All m #i. K(m)@i ==> F"'],
            None,
        ),
    ],
)
def test_a_provers_trace_is_confirmed_by_sending_what_it_derives(moves, sought, items, sent):
    project = Project.read(theory(RULES, *items, f'lemma l: "{sought}"').encode())
    goal = Goal("l", project.theory.all(Lemma)[0].formula, exists_trace=True)
    trace = provers_trace(system_of(project), goal, tuple(moves), "a prover", ()).trace
    assert (trace.is_confirmed, trace.found_by) == (sent is not None, "a prover")
    assert [each.values[SENT] for each in trace.moves if each.rule == ATTACKER] == (sent or [])


AC = Project.read(
    b"theory T begin functions: add/2 [AC], neg/1, nil/0 equations: add(v, neg(v)) = nil end"
)


def test_an_equation_applies_to_part_of_a_sum():
    normal = Algebra(AC.theory.signature).normal
    assert normal(("add", "~a", ("add", "~b", ("neg", "~a")))) == normal(("add", ("nil",), "~b"))


def test_the_attacker_adds_to_a_sum_that_it_has_seen():
    algebra = Algebra(AC.theory.signature)
    attacker = Attacker(algebra, {"~a", "~b"})
    attacker.sees(algebra.normal(("add", "~a", "~b")))
    assert attacker.derives(algebra.normal(("add", "~a", "~b", "'c'"))) is YES
    assert attacker.derives(algebra.normal(("add", "~a", "'c'"))) is not YES
