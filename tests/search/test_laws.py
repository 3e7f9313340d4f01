"""The planner and the replay under the laws of multisets, numbers, XOR, powers and pairings."""

from itertools import islice

import pytest

from msrpp.checker.evidence import replay
from msrpp.engine.systems import system_of
from msrpp.logic.system import Move
from msrpp.project import Project
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies
from msrpp.syntax.items import Lemma
from tests.support import tamarin, theory

BLIND = "functions: sig/2, hide/2, show/2 equations: show(sig(hide(m, r), k), r) = sig(m, k)"
# What is declared, what the attacker sees, what it must send, and whether it can.
PUZZLES = [
    ("builtins: multiset", "~a ++ ~b", "~b ++ 'x'", True),
    ("builtins: multiset, hashing", "h(~a ++ ~b ++ ~c)", "h(x ++ ~a)", True),
    ("builtins: multiset, hashing", "h(~a ++ ~b)", "h(x ++ ~a ++ ~b)", False),
    ("builtins: natural-numbers, hashing", "h(<~a, %1 %+ %1 %+ %1>)", "h(<~a, %n %+ %1>)", True),
    ("builtins: natural-numbers, hashing", "h(<~a, %1>)", "h(<~a, %n %+ %1>)", False),
    ("builtins: xor", "<~a XOR ~b, ~b XOR ~c>", "~a XOR ~c", True),
    ("builtins: xor", "<~a XOR ~b, ~b XOR ~c, ~c>", "~a", True),
    ("builtins: xor", "<~a XOR ~b, ~b XOR ~c>", "~a", False),
    ("builtins: xor, hashing", "h(~a XOR 'x')", "h(~a XOR y)", True),
    ("builtins: diffie-hellman", "<'g'^~a^~b, inv(~b)>", "'g'^~a", True),
    ("builtins: diffie-hellman", "<'g'^~a, ~b, ~c>", "'g'^~c^~a^~b", True),
    ("builtins: diffie-hellman", "<'g'^~a, 'g'^~b>", "'g'^~a^~b", False),
    (
        "builtins: bilinear-pairing",
        "<pmult(~a, 'P'), pmult(~b, 'P'), ~c>",
        "em('P', 'P')^~a^~b^~c",
        True,
    ),
    (
        "builtins: bilinear-pairing",
        "<pmult(~a, 'P'), pmult(~b, 'P'), pmult(~c, 'P')>",
        "em('P', 'P')^~a^~b^~c",
        False,
    ),
    (BLIND, "<sig(hide('m', ~b), ~a), ~b>", "sig('m', ~a)", True),
    (BLIND, "sig(hide('m', ~b), ~a)", "sig('m', ~a)", False),
]


def puzzle(declarations, seen, wanted):
    return theory(
        declarations,
        f"rule Show: [ Fr(~a), Fr(~b), Fr(~c) ] --> [ Out({seen}), Kept(~a, ~b, ~c) ]",
        f"rule Take: [ Kept(~a, ~b, ~c), In({wanted}) ] --[ Took() ]-> [ ]",
        'lemma l: exists-trace "Ex #i. Took()@i"',
    )


def planned(text, known=(), moves=2000):
    project = Project.read(text.encode())
    planner = Planner(Supplies(system_of(project)), project.theory.all(Lemma)[-1].formula, known)
    return next(filter(None, islice(planner.attempts(), moves)), None)


@pytest.mark.parametrize("row", PUZZLES, ids=lambda row: f"{row[1]} gives {row[2]}")
def test_the_attacker_can_do_what_the_laws_allow(row):
    assert bool(planned(puzzle(*row[:3]))) == row[3]


@pytest.mark.parametrize("row", PUZZLES, ids=lambda row: f"{row[1]} gives {row[2]}")
def test_the_prover_agrees(row, program):
    assert tamarin(puzzle(*row[:3]), "--prove", program=program)[0] == {
        "l": "verified" if row[3] else "falsified"
    }


def test_a_challenge_and_a_response_cancel_in_an_xor():
    text = theory(
        "builtins: xor, hashing",
        "rule Ask: [ Fr(~k), Fr(~a) ] --> [ Asked(~k, ~a), Tag(~k), Out(~a) ]",
        "rule Reply: [ Tag(k), In(a), Fr(~b) ] --> [ Out(<h(a XOR k XOR ~b), ~b>) ]",
        "rule Check: [ Asked(k, a), In(<h(a XOR k XOR b), b>) ] --[ Done() ]-> [ ]",
        'lemma l: exists-trace "Ex #i. Done()@i"',
    )
    assert "Reply" in {each.rule for each in planned(text, moves=200).moves}


def test_three_parties_agree_on_a_key_from_pairings():
    text = theory(
        "builtins: bilinear-pairing",
        "rule Offer: [ Fr(~x) ] --> [ Offered($A, ~x), Out(pmult(~x, 'P')) ]",
        "rule Agree: [ Offered($A, ~x), In(<Y, Z>) ] --[ Key($A, em(Y, Z)^~x) ]-> [ ]",
        "lemma l: exists-trace \"Ex k #i #j #l. Key('A', k)@i & Key('B', k)@j & Key('C', k)@l\"",
    )
    assert [each.rule for each in planned(text).moves].count("Agree") == 3


COUNTER = """\
builtins: {builtin}
rule Start: [ Fr(~d) ] --> [ At(~d, {one}) ]
rule Step: [ At(d, {n}) ] --[ Was(d, {n}) ]-> [ At(d, {n} {plus} {one}) ]
lemma l: exists-trace "Ex d {n} {m} #i #j. Was(d, {n})@i & Was(d, {m})@j & {order}"
"""
NUMBERS = {"builtin": "natural-numbers", "one": "%1", "n": "%n", "m": "%m", "plus": "%+"}
BAGS = {"builtin": "multiset", "one": "'1'", "n": "n", "m": "m", "plus": "++"}


@pytest.mark.parametrize(
    ("words", "order", "exists"),
    [
        (NUMBERS, "%n %+ %1 << %m", True),
        (NUMBERS, "%n << %m & j < i", False),
        (BAGS, "n (<) m", True),
        (BAGS, "not (n = m) & not (Ex z. n ++ z = m)", True),
        (BAGS, "i < j & not (Ex z. n ++ z = m)", False),
    ],
)
def test_counters_are_compared(words, order, exists):
    assert bool(planned(theory(COUNTER.format(**words, order=order)), moves=400)) == exists


def test_a_message_is_followed_through_the_destructors_that_open_it():
    text = theory(
        "builtins: symmetric-encryption",
        "rule Seal: [ Fr(~k), Fr(~m) ] --[ Sealed(~m) ]-> [ Key(~k), Out(senc(<'x', ~m>, ~k)) ]",
        "rule Unseal: [ Key(k), In(c) ] --> [ Out(snd(sdec(c, k))) ]",
        'lemma l: exists-trace "Ex m #i #j. Sealed(m)@i & K(m)@j"',
    )
    assert "Unseal" in {each.rule for each in planned(text).moves}


def test_a_long_set_up_is_planned():
    chain = [f"rule R{n}: [ S{n}(x) ] --> [ S{n + 1}(x) ]" for n in range(150)]
    ends = "rule A: [ Fr(~x) ] --> [ S0(~x) ]", "rule Z: [ S150(x) ] --[ End() ]-> [ ]"
    assert (
        len(planned(theory(*ends, *chain, 'lemma l: exists-trace "Ex #i. End()@i"')).moves) == 152
    )


@pytest.mark.parametrize(
    ("sent", "is_confirmed"), [("h(~k)", True), ("~k", False), ("<'a', ~k>", False)]
)
def test_a_deduction_is_taken_for_absent_only_if_the_name_stays_secret(sent, is_confirmed):
    text = theory(
        "builtins: hashing",
        f"rule Draw: [ Fr(~k) ] --[ Drew(~k) ]-> [ Out({sent}) ]",
        'lemma l: exists-trace "Ex k #i. Drew(k)@i & not (Ex #j. KU(k)@j)"',
    )
    project = Project.read(text.encode())
    found = replay(
        system_of(project), (Move("Draw", {"~k": "~k"}),), project.theory.all(Lemma)[0].formula
    )
    assert (bool(found.trace), found.flaw) == (is_confirmed, "")


def test_a_name_of_the_attackers_own_is_not_taken_for_secret():
    text = theory(
        "rule Take: [ In(~k) ] --[ Took(~k) ]-> [ ]",
        'lemma l: exists-trace "Ex k #i. Took(k)@i & not (Ex #j. KU(k)@j)"',
    )
    assert planned(text) is None
