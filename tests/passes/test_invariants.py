"""The helpers that msrpp proposes: what is derived is true, and a false one costs only time."""

import random
from collections import Counter
from itertools import combinations

import pytest

import msrpp
from msrpp.checker.quorums import overlaps
from msrpp.engine.systems import system_of
from msrpp.logic.printing import show
from msrpp.logic.system import Goal, Purpose
from msrpp.passes.invariants import Invariant, invariants_of
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.accountability.test_convicting import convicting
from tests.generators.quorums import board
from tests.generators.variables import SOLO, protocol
from tests.reference.execution import Execution
from tests.support import FIXTURES, UNCACHED, falsified, statuses, tamarin, theory


def system(text):
    return system_of(Project.read(text.encode()))


def random_vote(rng):
    """Return a theory in which some steps may take one party twice, or draw on further seats."""
    seats, voters = rng.choice([2, 3, 3, 4]), "abc"[: rng.choice([2, 2, 3])]
    pairs = [each for each in combinations(voters, 2) if rng.random() < 0.85]
    actions = [*(f"Differ({a}, {b})" for a, b in pairs), *(f"Vote({v}, x)" for v in voters)]
    seated = ", ".join(f"!Seat('{n}')" for n in range(seats))
    further = [
        "rule More: [ Extra() ] --> [ !Seat('late') ]",
        "rule Decree: [ Ballot(x) ] --[ Passed(x) ]-> [ ]",
    ]
    return theory(
        f"rule Setup: [ ] --[ Setup() ]-> [ {seated}, Ballot('x'), Ballot('y'), Extra() ]",
        f"rule Pass: [ Ballot(x), {', '.join(f'!Seat({v})' for v in voters)} ]",
        f"  --[ {', '.join(actions)}, Passed(x) ]-> [ ]",
        *rng.sample(further, rng.choice([0, 0, 1])),
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        'restriction differ: "All x #i. Differ(x, x)@i ==> F"',
    )


def test_what_is_derived_of_two_quorums_holds_in_every_trace():
    derived = Counter()
    for seed in range(30):
        text = random_vote(random.Random(seed))
        formulas = [each.formula for each in overlaps(system(text))]
        derived[bool(formulas)] += 1
        models = Execution(text).models if formulas else ()
        assert all(model.holds(each) for each in formulas for model in models), text
    assert min(derived[True], derived[False]) >= 5, derived


@pytest.mark.parametrize(
    ("quorum", "seats", "shared"), [(3, 4, 2), (5, 7, 3), (3, 5, 1), (2, 4, 0)]
)
def test_two_quorums_share_just_so_many_members(quorum, seats, shared):
    formulas = [each.formula for each in overlaps(system(board(quorum, seats, at_least=1)))]
    assert sum(show(each).count("Backed") for each in formulas) == 2 * shared


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Differ($M1, $M3), ", ""),
        ("[ Fr(~board) ] -->", "[ In(~board) ] -->"),
        ("rule Bribe", "rule Coopt: [ !Seat(board, $M) ] --> [ !Seat(board, $N) ]\nrule Bribe"),
        ("!Seat(board, $M3), !Listed", "!Seat(other, $M3), !Listed"),
    ],
    ids=["twice", "again", "coopted", "elsewhere"],
)
def test_nothing_is_derived_where_the_count_can_be_off(old, new):
    assert old in board(3, 4)
    assert overlaps(system(board(3, 4).replace(old, new))) == []


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(("gate", "expected"), [("solo", set()), ("framing", {"acc_uniq_0"})])
def test_a_false_helper_costs_only_time(gate, expected, monkeypatch):
    wish = theory('lemma wish: "All p #i. Solo(p)@i ==> F"')
    (lemma,) = Project.read(wish.encode()).theory.all(Lemma)
    goal = Goal("wish", lemma.formula, False, ("reuse",), Purpose.HELPER, is_invariant=True)
    monkeypatch.setattr("msrpp.engine.invariants.invariants_of", lambda _: [Invariant(goal)])
    # As if no goal were decided without it, in the first slice.
    monkeypatch.setattr("msrpp.engine.invariants.Invariants._head_start", lambda *_: 0)
    report = msrpp.verify(convicting(protocol(gate), [SOLO]).encode(), prover=UNCACHED)
    assert (falsified(report), report.helpers) == (expected, ())
    assert report.outcome == ("fails" if expected else "holds")


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("case", "at_least", "expected"),
    [("", 1, "implied"), ("", 2, "falsified"), (" & not (p = '0')", 1, "falsified")],
)
def test_enough_follows_only_if_the_shared_members_are_blamed(case, at_least, expected):
    rules = (
        "rule Setup: [ ] --[ Setup() ]-> [ !Seat('0'), !Seat('1'), !Seat('2'),"
        " Ballot('x'), Ballot('y') ]\n"
        "rule Pass: [ Ballot(x), !Seat(a), !Seat(b) ]\n"
        "  --[ Differ(a, b), Vote(a, x), Vote(b, x), Passed(x),"
        " Corrupted(a), Corrupted(b) ]-> [ ]\n"
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"\n'
        'restriction differ: "All x #i. Differ(x, x)@i ==> F"'
    )
    twice = f'"Ex x y #i #j. Vote(p, x)@i & Vote(p, y)@j & not (x = y){case}" -> <p>'
    safe = ' for "All x y #i #j. Passed(x)@i & Passed(y)@j ==> x = y"'
    text = convicting(rules, [twice], f"[at_least={at_least}]", safe)
    report = msrpp.verify(text.encode(), lemmas=["acc_enough"], prover=UNCACHED)
    assert statuses(report)["acc_enough"] == expected


def test_a_signer_needs_no_action_of_its_own():
    text = board(3, 4).replace(", Endorsed($M, board, $year, budget)", "")
    proposed = [each.goal.name for each in invariants_of(system(text))]
    assert proposed == ["msrpp_consistent", "msrpp_beside", "msrpp_quorums"]


def test_a_theory_with_one_signature_in_a_rule_gets_no_proposal():
    assert invariants_of(system((FIXTURES / "courier.spthy").read_text())) == []


@pytest.mark.port
@pytest.mark.parametrize(("at_least", "expected"), [(3, set()), (4, {"acc_enough"})])
def test_five_of_seven_convict_three_and_no_more(at_least, expected):
    port = msrpp.Prover(command="tamarin-rs", use_cache=False, budget=60)
    report = msrpp.verify(board(5, 7, at_least).encode(), prover=port)
    assert (report.outcome, falsified(report)) == ("fails" if expected else "holds", expected)


@pytest.mark.port
def test_a_tuned_theory_proves_the_helpers_that_it_assumes():
    port = msrpp.Prover(command="tamarin-rs", budget=40)
    text = msrpp.augment(FIXTURES / "board_quorum.spthy", tune=True, prover=port).text
    results, _ = tamarin(text, "--prove", program="tamarin-rs")
    assert set(results.values()) == {"verified"}
    assert "acc_invariant_0" in results
