"""The conditions for party variables, against the definition of apv over a few names."""

import random
from collections import Counter
from itertools import product

import pytest
from hypothesis import given

import msrpp
from msrpp.accountability.families import variable
from msrpp.accountability.resolution import ClaimOptions
from msrpp.logic.terms import variables_in
from msrpp.project import Project
from tests.generators.finite import randoms
from tests.generators.variables import (
    DUO,
    RELATIONS,
    RESTRICTIONS,
    SOLO,
    TWICE,
    Problem,
    protocol,
    random_text,
    with_claim,
)
from tests.reference.execution import Execution
from tests.reference.logic import Model
from tests.support import (
    CLUB,
    UNCACHED,
    augmented,
    club,
    falsified,
    refusal,
    run,
    statuses,
    theory,
    till,
)


def holds(condition, execution):
    if condition.is_two_run:
        # These conditions do not look at the order of steps.
        distinct = {frozenset(t): t for t in execution.traces if len(t) > 2}
        pairs = product(distinct.values(), repeat=2)
        signature = execution.signature
        return all(Model(signature, actual=t, other=u).holds(condition.formula) for t, u in pairs)
    if condition.formula is None:
        return every_assignment_has_a_witness(condition, execution)
    truths = (model.holds(condition.formula) for model in execution.models)
    return any(truths) if condition.exists_trace else all(truths)


def every_assignment_has_a_witness(condition, execution):
    claim, (case,) = condition.claim, condition.cases
    (shape,) = case.shapes.rows
    names = variables_in(shape)
    for values in product([None, *claim.constants], repeat=len(names)):
        assignment = {name: value for name, value in zip(names, values, strict=True) if value}
        match = variable.Matches(claim).shaped(case, shape, assignment).some()
        witness = variable.witness(claim, case, shape, assignment)
        occurs, is_shown = (any(m.holds(f) for m in execution.models) for f in (match, witness))
        if assignment and occurs and not is_shown:
            return False
    return True


def failing_kinds(problem):
    project = Project.read(problem.text.encode(), options=ClaimOptions(to_verify=True))
    assert not [each for each in project.diagnostics() if each.severity == "error"]
    return {str(each.kind) for each in project.conditions if not holds(each, problem.execution)}


@pytest.mark.parametrize("relation", RELATIONS)
def test_if_all_conditions_hold_the_verdict_is_apv(relation):
    seen = Counter()
    for seed in range(16):
        problem = Problem(random_text(random.Random(seed), relation))
        seen[not failing_kinds(problem), problem.is_accountable] += 1
        assert not seen[True, False], problem.text
    assert min(seen[True, True], seen[False, False]) >= 1, seen


IDLE = "rule Idle: [ Gate(), !Bad(p) ] --[ Solo(p) ]-> [ ]"
DEPUTY = (
    "rule Deputy: [ Bribe() ] --[ Corrupted(<$p, $p>) ]-> [ Deputy($p) ]\n"
    "rule Aided: [ Gate(), Deputy(p), !Bad(q) ] --[ Solo(<p, p>), Open() ]-> [ ]"
)
VIP_ALONE = "rule Vip: [ Gate(), !Bad('vip') ] --[ Solo('vip'), Open() ]-> [ ]"
SPECIAL = f'restriction special: "{RESTRICTIONS[0]}"'
BY_CROWD = (
    "rule AddedAction: [ Gate(), !Bad(p), !Bad(q) ] --[ Solo(p), Open(), Control(<p, q, q>) ]-> [ ]"
)


@pytest.mark.parametrize(
    ("kind", "rules", "cases", "relation"),
    [
        ("ver_empty", protocol("duo"), [DUO], "instances"),
        ("ver_nonempty", f"{protocol('solo')}\n{IDLE}", [SOLO], "instances"),
        ("uniq", protocol("solo", "framing"), [SOLO], "instances"),
        ("party", f"{protocol('solo')}\n{DEPUTY}", [SOLO], "instances"),
        ("suf", f"{protocol('helped')}\n{VIP_ALONE}", [SOLO], "instances"),
        ("constants", f"{protocol('solo')}\n{SPECIAL}", [SOLO], "instances"),
        ("compl", protocol("solo"), [SOLO], "coarse"),
        ("unrel", protocol("solo", mark="path"), [SOLO], "control"),
        ("rel", f"{protocol('solo')}\n{BY_CROWD}", [SOLO], "control"),
    ],
    ids=lambda each: each if "\n" not in each and isinstance(each, str) else "",
)
def test_leaving_out_any_one_condition_lets_a_wrong_verdict_through(kind, rules, cases, relation):
    problem = Problem(with_claim(rules, cases, relation))
    assert failing_kinds(problem) == {kind}
    assert not problem.is_accountable


@pytest.mark.usefixtures("reference")
@given(randoms)
def test_verify_holds_just_when_all_conditions_do(rng):
    problem = Problem(random_text(rng, rng.choice(["instances", "coarse"])))
    report = msrpp.verify(problem.text.encode(), prover=UNCACHED)
    assert report.outcome == ("fails" if failing_kinds(problem) else "holds"), problem.text


@pytest.mark.usefixtures("reference")
def test_two_runs_are_compared_through_the_composition():
    rules = protocol("solo", tokens="Bribe(), Gate()")
    other_way = "rule Back: [ Gate(), !Bad(p) ] --[ Solo(p), Open(), Control(p) ]-> [ ]"
    for more, expected in (("", set()), (other_way, {"acc_rel_0_0"})):
        text = with_claim(f"{rules}\n{more}", [SOLO], "control")
        assert Execution(augmented(text)).falsified() == expected
        assert falsified(msrpp.verify(text.encode(), prover=UNCACHED)) == expected


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("rules", "cases", "words"),
    [
        (protocol("duo"), [DUO], "would match with p = "),
        (protocol("framing"), [SOLO], "is not corrupted"),
        (f"{protocol('solo')}\n{SPECIAL}", [SOLO], "can match with p = 'vip'"),
    ],
    ids=["coinciding", "framed", "special"],
)
def test_an_explanation_names_the_parties(rules, cases, words):
    assert words in run("verify", "-", stdin=with_claim(rules, cases, "instances")).stdout


@pytest.mark.usefixtures("reference")
def test_many_sessions_under_control_lead_to_instances():
    text = till().replace("Till(), Lax", "Till(), Till(), Lax")
    assert "accounts [instances]" in run("verify", "-", stdin=text).stdout
    assert msrpp.verify(text.replace("[control]", "[instances]").encode()).outcome == "holds"


def test_instances_is_the_default_with_variables():
    assert "under `instances`" in augmented(club().replace(" [instances]", ""))


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        ("\"Ex #i. Entered(a)@i\" -> <'A'>", "blame it, with `-> <a, 'A'>`, or bind it"),
        ('"Ex #i. Entered(a)@i" -> <a, b>', "`b` is no free variable"),
        ('"Ex a #i. Entered(a)@i" -> <a>', "take `a` out of the formula's quantifier"),
        ('"not (Ex #i. Entered(a)@i)" -> <a>', "is unguarded"),
        ('"Ex #i. Entered(a)@i" -> <a>, Otherwise -> empty', "`otherwise`"),
        ('"Ex #i. Entered(a)@i" -> <a>, else -> empty', "`otherwise`"),
        ('"Ex #i. Entered(a)@i" -> <a>; otherwise -> empty', "`,`"),
        ("\"Ex #i. Entered(a)@i\" -> <a>, otherwise -> <'A'>", "can blame nobody"),
    ],
)
def test_a_mistake_says_what_to_write(cases, words):
    assert words in str(refusal(msrpp.augment, club(cases=cases)))


def test_a_fresh_party_is_refused_under_a_two_run_relation():
    text = (
        club(relation="control")
        .replace("$A", "~k")
        .replace("[ Entered(A)", "[ Control(A), Entered(A)")
    )
    assert "instances" in str(refusal(msrpp.augment, text))


@pytest.mark.parametrize("identity", ["$A", "~k", "pk(~k)", "<~k, $A>"])
def test_any_shape_of_identity_verifies(identity, prover):
    text = club().replace("Joined($A) ]-> [ !Key($A", f"Joined($A) ]-> [ !Key({identity}")
    assert set(statuses(msrpp.verify(text.encode(), prover=prover)).values()) <= {
        "verified",
        "implied",
    }


def test_parties_of_two_sorts_fail(prover):
    second = "rule Guest: [ Fr(~g), Fr(~k) ] --> [ !Key(~g, ~k) ]"
    assert falsified(msrpp.verify(club(second).encode(), prover=prover)) == {"acc_party_0"}


@pytest.mark.usefixtures("reference")
def test_two_variables_need_a_case_for_their_coinciding():
    text = with_claim(protocol("duo"), [DUO, TWICE], "instances")
    assert msrpp.verify(text.encode()).outcome == "holds"


def test_every_branch_of_a_case_keeps_its_witness_off_the_constants():
    either = "\"(Ex #i. Solo(p)@i & not (p = 'root')) | (Ex #i. Solo(p)@i)\" -> <p>"
    problem = Problem(with_claim(protocol("helped", "only_root"), [either], "instances"))
    assert (failing_kinds(problem), problem.is_accountable) == ({"suf", "constants"}, False)


# A guest's name is fresh, and a guest gets in only with a member's help.
GUESTS = CLUB.replace("[ !Key(A, k), In(sign", "[ !Key($A, k), In(sign").replace(
    "Entered(A)", "Entered($A)"
) + (
    "rule Guest: [ Fr(~g), Fr(~k) ] --> [ !Key(~g, ~k) ]\n"
    "rule Escort: [ !Key(~g, k), !Key($A, a), In(<k, a>) ] --[ Entered(~g) ]-> [ ]"
)


def test_one_sorts_witness_does_not_serve_another(prover):
    cases = '"Ex #i. Entered($a)@i" -> <$a>, "Ex #i. Entered(~a)@i" -> <~a>, otherwise -> empty'
    text = club(cases=cases).replace(CLUB, GUESTS)
    assert falsified(msrpp.verify(text.encode(), prover=prover)) == {"acc_suf_1"}
    own = (
        'test in: "Ex #i. Entered(a)@i"',
        'lemma own: in accounts for "not (Ex a #i. Entered(a)@i)"',
    )
    text = theory(GUESTS, *own).replace(" in", " got_in")
    assert falsified(msrpp.verify(text.encode(), prover=prover)) == {"own_got_in_replacement"}


def test_a_sort_that_the_case_writes_stays_in_its_witness():
    text = club(cases='"Ex #i. Entered(~a)@i" -> <~a>').replace(CLUB, GUESTS)
    assert "Entered(~a)" in augmented(text).partition("lemma acc_suf_0")[2]


def test_a_fresh_party_is_found_beside_a_destructor():
    rules = CLUB.replace("!Key($A, ~k)", "!Key(<'a', <'a', ~k>>, ~k)").replace(
        "[ !Key(A, k) ] --[ Corrupted(A)", "[ !Key(<fst(A), A>, k) ] --[ Control('x'), Corrupted(A)"
    )
    assert "instances" in str(refusal(msrpp.augment, club(relation="control").replace(CLUB, rules)))


def test_a_name_is_marked_where_its_sort_is_first_known():
    late = "rule Ask: [ In(x) ] --> [ Asked(x), !Key(x, 'k') ]\nrule Name: [ Asked($x) ] --> [ ]"
    assert "rule Name: [ Asked($x) ] --[ PublicName($x) ]->" in augmented(club(late))
