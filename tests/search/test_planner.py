"""The search for traces without the prover."""

import logging
import random
from itertools import combinations, islice

import pytest

import msrpp
from msrpp.engine.systems import system_of
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.outlines import Outline
from msrpp.project import Project
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies
from msrpp.syntax.items import Lemma
from tests.generators import finite
from tests.reference.prover import lemmas_of, run_job
from tests.support import UNCACHED, club, statuses, theory

RULES = """\
builtins: signing, symmetric-encryption
restriction eq: "All x y #i. Eq(x, y)@i ==> x = y"
rule Join: [ Fr(~k), Fr(~w) ] --> [ !Key($A, ~k), !Pk($A, pk(~k)), !Wrap($A, ~w) ]
rule Back_up: [ !Key(A, k), !Wrap(A, w) ] --> [ Stored(<A, senc(k, w)>) ]
rule Lose: [ Stored(x) ] --[ Lost() ]-> [ Out(x) ]
rule Reveal: [ !Wrap(A, w) ] --[ Corrupted(A) ]-> [ Out(w) ]
rule Sign: [ !Key(A, k), Fr(~m) ] --[ Signed(A, ~m) ]-> [ Out(<~m, sign(~m, k)>) ]
rule Check: [ !Pk(A, p), In(<m, s>) ] --[ Eq(verify(s, m, p), true), Took(A, m) ]-> [ ]
"""
FORGED = "Ex A m #i. Took(A, m)@i & not (Ex #j. Signed(A, m)@j)"


def planned(sought, *items, spared=frozenset(), moves=3000):
    project = Project.read(theory(RULES, *items, f'lemma l: "{sought}"').encode())
    planner = Planner(Supplies(system_of(project), spared), project.theory.all(Lemma)[0].formula)
    trace = next(filter(None, islice(planner.attempts(), moves)), None)
    return trace and {each.rule for each in trace.moves if not each.is_consumed}


@pytest.mark.parametrize(
    ("sought", "items", "rules"),
    [
        ("Ex A m #i. Took(A, m)@i & not (Ex #j. Lost()@j)", [], "Join Sign Check"),
        (FORGED, [], "Join Back_up Lose Reveal Check"),
        (f"{FORGED} & not (Ex #r. Corrupted(A)@r & r < i)", [], None),
        (FORGED, ['restriction never: "All #i. Lost()@i ==> F"'], None),
        ("Ex #i. Lost()@i", ["restriction odd: \"All #i. Lost()@i ==> 'a' << 'b'\""], None),
        ("Ex A m #i #j. Signed(A, m)@i & K(m)@j", [], "Join Sign (attacker)"),
        (
            "Ex #i. Lost()@i",
            ['restriction first: "All #i. Lost()@i ==> Ex A #j. Corrupted(A)@j & j < i"'],
            "Join Back_up Lose Reveal",
        ),
    ],
)
def test_it_finds_a_small_trace_and_none_that_does_not_exist(sought, items, rules):
    assert planned(sought, *items) == (rules and set(rules.split()))


def test_a_shared_key_follows_from_either_exponent():
    rules = (
        "builtins: diffie-hellman",
        "rule Old: [ Fr(~a) ] --> [ !Old(~a), Out('g'^~a) ]",
        "rule Tell: [ !Old(a) ] --> [ Out(a) ]",
        "rule New: [ !Old(a), Fr(~b) ] --[ Key(('g'^a)^~b) ]-> [ Out('g'^~b) ]",
    )
    assert planned("Ex k #i #j. Key(k)@i & K(k)@j", *rules) == {"Old", "Tell", "New", "(attacker)"}


@pytest.mark.parametrize(("mine", "theirs"), [("X", "Y"), ("'g'^x", "'g'^y")])
@pytest.mark.parametrize("draws", ["Fr", "Drawn"])
def test_two_parties_agree_on_a_key_from_each_others_share(mine, theirs, draws):
    rules = (
        "builtins: diffie-hellman",
        "rule Draw: [ Fr(~e) ] --> [ Drawn(~e) ]",
        "rule Ask: [ Fr(~a) ] --> [ Asked(~a), Out('g'^~a) ]",
        f"rule Reply: [ {draws}(~b), In({mine}) ] --[ Sent(({mine})^~b) ]-> [ Out('g'^~b) ]",
        f"rule Hear: [ Asked(~a), In({theirs}) ] --[ Heard(({theirs})^~a) ]-> [ ]",
    )
    found = planned("Ex k #i #j. Heard(k)@i & Sent(k)@j", *rules)
    assert found - {"Draw"} == {"Ask", "Reply", "Hear"}


def test_an_attack_has_distinct_parties_where_one_party_in_every_role_is_ruled_out():
    """Only the replay judges `<<`, and it would reject 876 ways for roles to share a party."""
    roles = [f"r{n}" for n in range(7)]
    held, shown = ", ".join(f"!Party({each})" for each in roles), ", ".join(roles)
    rules = (
        "rule Enter: [ Fr(~p) ] --> [ !Party(~p) ]",
        f"rule Meet: [ {held} ] --[ Met({shown}) ]-> [ ]",
    )
    apart = " & ".join(f"not ({a} << <{b}, 'a'>)" for a, b in combinations(roles, 2))
    sought = f"Ex {' '.join(roles)} #i. Met({shown})@i & {apart}"
    assert planned(sought, *rules, spared={"Corrupted"}, moves=200) == {"Enter", "Meet"}


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("seed", range(12))
def test_planning_first_changes_no_answer(seed, policy):
    text = finite.random_problem(random.Random(seed)).text.encode()
    try:
        expected = statuses(msrpp.verify(text, prover=UNCACHED))
    except msrpp.MsrppError:
        pytest.skip("this theory is refused")
    policy(fewest_rules_to_plan_first=0)
    assert statuses(msrpp.verify(text, prover=UNCACHED)) == expected


IDLE = [f"rule Idle{n}: [ No{n}() ] --> [ ]" for n in range(40)]


def test_a_false_helper_of_a_large_theory_holds_up_no_batch(reference):
    false = 'lemma h [reuse]: "All x #i. Corrupted(x)@i ==> F"'
    late = JobResult(Ending.TIMEOUT, seconds=600)
    reference.answer = lambda job: late if lemmas_of(job) else run_job(job)
    report = msrpp.verify(club(*IDLE, false).encode(), lemmas=["acc_uniq_0"])
    assert (report.helpers[0].status, set(reference.proved)) == ("falsified", {"acc_uniq_0"})


@pytest.mark.parametrize("items", [IDLE, ['tactic: own\nprio:\n  regex "Fr"']])
def test_a_witness_of_a_large_or_tuned_theory_needs_no_prover(items, reference, caplog):
    with caplog.at_level(logging.INFO, "msrpp.attempts"):
        report = msrpp.verify(club(*items).encode(), lemmas=["acc_suf_0"])
    assert (statuses(report)["acc_suf_0"], reference.proved) == ("verified", [])
    assert "acc_suf_0: planner" in caplog.text


MACHINE = """\
rule Boot: [ Fr(~d), Fr(~k) ] --> [ At(~d, 'off', '0'), !Slot(~d, ~k) ]
rule Tick: [ At(d, s, n) ] --> [ At(d, s, h(n)) ]
rule Nap: [ At(d, 'on', n) ] --> [ At(d, 'asleep', n) ]
rule Wake: [ At(d, 'asleep', n) ] --> [ At(d, 'on', n) ]
rule Power: [ At(d, 'off', n), In('a'), In('b') ] --> [ At(d, 'on', n) ]
rule Rekey: [ At(d, 'on', n), In(k) ] --> [ At(d, 'on', n), !Slot(d, k) ]
rule Open: [ At(d, 'on', n), !Slot(d, k), In(senc('open', k)) ] --[ Opened(n) ]-> [ ]
builtins: hashing
"""


@pytest.mark.parametrize(
    ("count", "rules"),
    [("'0'", "Boot Power Rekey Open"), ("h(h(h(h(h('0')))))", "Boot Tick Power Rekey Open")],
)
def test_it_leaves_a_loop_and_goes_round_one_as_often_as_it_must(count, rules):
    found = planned(f"Ex #i. Opened({count})@i", MACHINE)
    assert set(rules.split()) <= found <= {*rules.split(), "Nap", "Wake"}


def test_a_spared_action_is_done_without_if_it_can_be():
    shortcut = "rule Forge: [ ] --[ Forged() ]-> [ Stored('x') ]"
    assert planned("Ex #i. Lost()@i", shortcut) == {"Forge", "Lose"}
    assert planned("Ex #i. Lost()@i", shortcut, spared={"Forged"}) == {"Join", "Back_up", "Lose"}


def test_choices_that_had_no_part_in_a_failure_are_not_gone_through():
    """There are a million ways to make the idle choices, and all fail with the first key."""
    idle = [f"rule Side{n}{side}: [ ] --> [ Side{n}() ]" for n in range(20) for side in "ab"]
    needs = ", ".join(f"Side{n}()" for n in range(20))
    rules = (
        "rule Hide: [ Fr(~k) ] --> [ Lock(~k) ]",
        "rule Show: [ Fr(~k), In('a') ] --> [ Lock(~k), Out(~k) ]",
        f"rule Pick: [ {needs}, Lock(k), In(senc('a', k)) ] --[ Picked() ]-> [ ]",
    )
    assert "Show" in planned("Ex #i. Picked()@i", *idle, *rules, moves=100)


@pytest.mark.parametrize("rule", ["Left", "Right"])
def test_it_takes_the_way_of_a_known_trace(rule):
    text = theory(
        *(f"rule {each}: [ ] --[ Went('{each}') ]-> [ Door() ]" for each in ("Left", "Right")),
        "rule Enter: [ Door() ] --[ Entered() ]-> [ ]",
        f"lemma went: \"Ex #i. Went('{rule}')@i\"",
        'lemma entered: "Ex #i. Entered()@i"',
    )
    project, known = Project.read(text.encode()), []
    for lemma in project.theory.all(Lemma):
        planner = Planner(Supplies(system_of(project)), lemma.formula, known)
        known.append(next(filter(None, planner.attempts())))
    assert [each.rule for each in known[-1].moves] == [rule, "Enter"]


def supplies_of(*items):
    project = Project.read(theory(*items).encode())
    return Supplies(system_of(project)), [each.formula for each in project.theory.all(Lemma)]


CHANNEL = """\
rule Tap: [ Wire(m) ] --[ Tapped() ]-> [ Out(m) ]
rule Begin: [ Fr(~k) ] --[ Made(~k) ]-> [ Wire(<'go', 'a', ~k>) ]
rule Answer: [ Wire(<'go', x>) ] --> [ Wire(<'done', x, 'b'>) ]
"""


def test_a_loop_through_a_channel_does_not_wrap_a_name_again_and_again():
    supplies, _ = supplies_of(CHANNEL)
    begin = supplies.templates["Begin"]
    assert [len(each.route) for each in supplies.leaks.of_name(begin, begin.drawn[0])] == [2, 3]


def test_one_rule_may_take_off_two_layers():
    rules = (
        "rule Hide: [ Fr(~s), Fr(~k) ] --[ Hid(~s) ]-> [ !Box(~k), Out(senc(senc(~s, ~k), ~k)) ]",
        "rule Peel: [ !Box(k), In(senc(x, k)) ] --> [ Out(<'here', x>) ]",
    )
    assert "Peel" in planned("Ex s #i #j. Hid(s)@i & K(s)@j", *rules)


def test_a_failed_search_tells_at_which_goals_it_stuck():
    rules = (
        "functions: kdf/2",
        "rule Begin: [ Fr(~k) ] --[ Made(~k) ]-> [ Wire(<'go', ~k>) ]",
        "lemma l: \"Ex k #i #j. Made(k)@i & K(kdf(k, 'a'))@j\"",
        'lemma m: "Ex #i. Stopped()@i"',
        "rule Stop: [ Wire(<'stop', k>) ] --[ Stopped() ]-> [ ]",
        "rule Echo: [ Wire(m) ] --> [ Wire(m) ]",
    )
    supplies, formulas = supplies_of(*rules)
    secret, stop = (Planner(supplies, each) for each in formulas)
    assert not any([*islice(secret.attempts(), 200), *islice(stop.attempts(), 200)])
    assert Outline("!KU", name="~k") in secret.sticking_points.worst_first()
    assert stop.sticking_points.worst_first() == [Outline("Wire", tag="'stop'"), Outline("Stopped")]


def test_a_formula_that_rules_a_step_out_leads_back_to_the_other_step_that_it_names():
    supplies, (sought,) = supplies_of(
        *(f"rule Ring{n}: [ ] --[ Rang() ]-> [ Door() ]" for n in range(2)),
        *(f"rule Stroll{n}: [ ] --> [ Side() ]" for n in range(3)),
        *(f"rule Take{n}: [ ] --[ Took() ]-> [ Loot() ]" for n in range(4)),
        "rule Leave: [ Door(), Side(), Loot() ] --[ Left() ]-> [ ]",
        'lemma l: "Ex #i. Left()@i & not (Ex #j #k. Rang()@j & Took()@k)"',
    )
    planner = Planner(supplies, sought)
    assert not any(planner.attempts())
    assert [each.fact for each in planner.sticking_points.worst_first()] == ["Loot", "Door", "Left"]


def test_a_value_that_is_read_too_late_for_another_step_is_read_elsewhere_at_once():
    supplies, (sought,) = supplies_of(
        "rule Make: [ Fr(~s) ] --> [ !Key(~s), One(~s) ]",
        "rule Tell: [ !Key(s) ] --> [ Out(s) ]",
        "rule First: [ One(s), In(s) ] --> [ Two(s), Out(<'again', s>) ]",
        "rule Second: [ Two(s), In(s) ] --[ Done() ]-> [ ]",
        'lemma l: "Ex #i. Done()@i"',
    )
    assert any(islice(Planner(supplies, sought).attempts(), 12))
