"""The conditions of `convicts`, and records, against their definitions over a few names."""

import random
from collections import Counter
from itertools import product

import pytest

import msrpp
from msrpp.logic.walk import free_variables
from msrpp.syntax.items import AccountsLemma, VerdictFunction
from tests.accountability.test_variable import failing_kinds
from tests.generators.variables import DUO, GATES, RESTRICTIONS, SOLO, Problem, protocol, with_claim
from tests.reference import definition
from tests.reference.execution import Execution
from tests.support import UNCACHED, augmented, club, falsified, refusal, run, theory

EITHER = '"Ex #i. Duo(p, q)@i" -> one of <p, q>'
SHUT = ' for "not (Ex #i. Open()@i)"'
ACCUSING = "rule Accuse: [ Gate(), !Bad(p) ] --[ Duo(p, $q), Open() ]-> [ ]"
APART = "rule Pair: [ Gate(), !Bad(p), !Bad(q) ] --[ Duo(p, q), Apart(p, q), Open() ]-> [ ]"
SLANDER = "rule Slander: [ Gate(), !Bad(r) ] --[ Duo($p, $p) ]-> [ ]"
EITHER_ACCUSES = f"{ACCUSING}\n{ACCUSING.replace('Accuse', 'Retort').replace('p, $q', '$q, p')}"
IDLE = "rule Idle: [ Gate(), !Bad(p) ] --[ Solo(p) ]-> [ ]"


def convicting(rules, cases, options="", goal=SHUT):
    function = f"verdictfunction judge: {', '.join(cases)}, otherwise -> empty"
    return theory(rules, function, f"lemma acc: judge convicts {options}{goal}")


def verdicts_in(trace, model, function):
    """Yield each match's parties, and whether it blames only one of them."""
    seen = {value for _, actions in trace for _, values in actions for value in values}
    for case in (each for each in function.cases if each.parts):
        names = [each.name for each in free_variables(case.formula)]
        constants = [party.text for party in case.parts[0].parties]
        for values in product(seen, repeat=len(names)):
            if model.holds(case.formula, dict(zip(names, values, strict=True))):
                yield {*map(definition.party, values), *constants}, "one of" in case.span.text


def convicts(execution, at_least=0):
    """Return whether nobody honest is blamed, no violation goes without blame, and there is one."""
    function, lemma = (execution.theory.declared(k)[0] for k in (VerdictFunction, AccountsLemma))
    for trace, model in zip(execution.traces, execution.models, strict=True):
        corrupted, verdicts = definition.corrupted(trace), [*verdicts_in(trace, model, function)]
        if not all(who & corrupted if is_one else who <= corrupted for who, is_one in verdicts):
            return False
        sure = {party for who, is_one in verdicts if not is_one for party in who}
        if not model.holds(lemma.formula) and (not verdicts or len(sure) < at_least):
            return False
    return not all(model.holds(lemma.formula) for model in execution.models)


def random_conviction(rng):
    gates = rng.sample(sorted(GATES), rng.choice([1, 1, 2]))
    cases = list(dict.fromkeys(GATES[gate][2][0] for gate in gates))
    rules = [protocol(*gates), *rng.sample([ACCUSING, APART, IDLE], rng.choice([0, 1]))]
    if "Duo" in "".join(rules):
        cases = [*(each for each in cases if each != DUO), rng.choice([DUO, EITHER])]
    if len(cases) > 1 and rng.random() < 0.2:
        cases.remove(rng.choice(cases))
    if rng.random() < 0.3:
        rules.append(f'restriction special: "{rng.choice(RESTRICTIONS)}"')
    at_least = rng.choice([0, 0, 1, 2]) if cases != [EITHER] else 0
    return convicting("\n".join(rules), cases, f"[at_least={at_least}]" * bool(at_least)), at_least


def test_the_lemmas_all_hold_just_when_the_function_convicts():
    seen = Counter()
    for seed in range(40):
        text, at_least = random_conviction(random.Random(seed))
        is_right = convicts(Execution(text), at_least)
        assert (not Execution(augmented(text)).falsified()) == is_right, text
        seen[is_right] += 1
    assert min(seen[True], seen[False]) >= 8, seen


@pytest.mark.parametrize(
    ("kind", "rules", "cases", "at_least"),
    [
        ("uniq", protocol("framing"), [SOLO], 0),
        ("uniq", f"{protocol()}\n{ACCUSING}", [DUO], 0),
        ("ver_empty", protocol("solo", "duo"), [SOLO], 0),
        ("enough", protocol("duo"), [DUO], 2),
        ("enough", f"{protocol('solo')}\n{APART}", [SOLO, EITHER], 1),
        ("violable", f"{protocol('solo', tokens='Bribe(), Gate()')}\n{APART}", [SOLO, DUO], 0),
    ],
    ids=lambda each: each if isinstance(each, str) and "\n" not in each else "",
)
def test_leaving_out_any_one_condition_lets_a_wrong_function_through(kind, rules, cases, at_least):
    if kind == "violable":
        rules = rules.replace("Solo(p), Open()", "Solo(p)")
    problem = Problem(convicting(rules, cases, f"[at_least={at_least}]" * bool(at_least)))
    assert failing_kinds(problem) == {kind}
    assert not convicts(problem.execution, at_least)


@pytest.mark.usefixtures("reference")
def test_one_of_promises_only_a_corrupted_member():
    result = run("verify", "-", stdin=convicting(f"{protocol()}\n{ACCUSING}", [EITHER]))
    assert result.exit_code == 0
    assert "each `one of` has a corrupted member" in result.stdout
    assert "nobody honest is blamed" not in result.stdout


@pytest.mark.usefixtures("reference")
def test_fairness_alone_needs_each_case_to_occur():
    rules = f"{protocol('solo', tokens='Bribe(), Gate()')}\n{APART}"
    fair = run("verify", "-", stdin=convicting(rules, [SOLO], goal=""))
    assert (fair.exit_code, "completeness is not claimed" in fair.stdout) == (0, True)
    text = convicting(rules, [SOLO, DUO], goal="")
    assert falsified(msrpp.verify(text.encode(), prover=UNCACHED)) == {"acc_occurs_1"}


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("rules", "cases"),
    [
        (f"{protocol('solo')}\n{IDLE}", [SOLO]),
        (protocol("helped"), [SOLO]),
        (protocol("duo"), [DUO]),
        (protocol("solo", "duo"), [SOLO]),
        (f"{protocol()}\n{APART}\n{SLANDER}", [DUO]),
    ],
    ids=["harmless", "helped", "coinciding", "missed", "framed_as_both"],
)
def test_a_function_that_fails_is_said_to_convict_only_if_it_does(rules, cases):
    text = with_claim(rules, cases, "instances")
    (lemma,) = msrpp.verify(text.encode(), prover=UNCACHED).lemmas
    assert lemma.still_convicts == (lemma.outcome == "fails" and convicts(Execution(text)))


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("gates", "case", "words"),
    [
        (["helped"], SOLO, "also corrupts some other party"),
        (["backed"], "\"Ex #i. Backed(p)@i & not (p = 'root')\" -> <p>", "also corrupts 'root'"),
        (["duo"], '"Ex q #i. Duo(p, q)@i & not (p = q)" -> <p>', "also corrupts q"),
    ],
)
def test_a_falsified_witness_says_who_else_is_needed(gates, case, words):
    assert (
        words in run("verify", "-", stdin=with_claim(protocol(*gates), [case], "instances")).stdout
    )


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("relation", ["instances", "coarse"])
@pytest.mark.parametrize("special", ["", RESTRICTIONS[3]], ids=["alike", "special"])
def test_with_finitely_many_parties_each_needs_a_witness(relation, special):
    rules = protocol("solo", tokens="Bribe('root'), Bribe('vip'), Gate()").replace(
        "[ Bribe() ] --[ Corrupted($p) ]-> [ !Bad($p) ]",
        "[ Bribe(p) ] --[ Corrupted(p) ]-> [ !Bad(p) ]",
    )
    text = with_claim(
        rules + f'\nrestriction special: "{special}"' * bool(special), [SOLO], relation
    )
    outcome = msrpp.verify(text.encode(), prover=UNCACHED).outcome
    assert outcome != "holds" or Problem(text).is_accountable
    assert outcome == ("holds" if not special and relation == "instances" else "fails")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_claim(protocol("duo"), [EITHER], "instances"), "one of"),
        (convicting(protocol("solo"), [SOLO], "[coarse]"), "takes no `coarse`"),
        (convicting(protocol("solo"), [SOLO], "[at_least=2]", goal=""), "at_least"),
        (convicting(protocol("solo"), [SOLO], "[at_least=0]"), "at_least"),
        (with_claim(protocol("solo"), [SOLO], "at_least=2"), "at_least"),
    ],
    ids=["one_of", "relation", "no_property", "none", "accounts"],
)
def test_a_mistake_is_refused(text, words):
    assert words in str(refusal(msrpp.augment, text))


# A trusted clerk says who has opened the gate, unless the user has a receipt for it.
RECEIPTS = """\
rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Gate() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
rule Bribe: [ Bribe() ] --[ Corrupted($p) ]-> [ !Bad($p) ]
rule Pay: [ Gate() ] --[ Receipt('user'), Passed() ]-> [ ]
rule Cheat: [ Gate(), !Bad('clerk') ] --[ Passed(), Open() ]-> [ ]
"""
UNPAID = "\"Ex #i. Passed()@i & not (Ex #j. Receipt('user')@j)\" -> "


@pytest.mark.parametrize(
    ("record", "verdict", "expected"),
    [
        ("Receipt", "<'clerk'>", set()),
        ("Receipt(party)", "<'clerk'>", {"acc_uniq_0"}),
        ("Receipt(party)", "one of <'clerk', 'user'>", set()),
    ],
)
def test_a_corrupted_keeper_may_leave_a_record_out(record, verdict, expected):
    text = convicting(f"{RECEIPTS}observable: Passed, {record}", [UNPAID + verdict])
    assert Execution(augmented(text)).falsified() == expected


def test_a_corrupted_keeper_may_forge_a_record_which_the_property_does_not_read():
    rules = RECEIPTS.replace("Bribe(), Gate()", "Bribe(), Gate(), Out('user'), Bribe()")
    paid = " for \"All #i. Passed()@i ==> Ex #j. Receipt('user')@j\""
    case = UNPAID + "one of <'clerk', 'user'>"
    text = convicting(f"{rules}observable: Passed, Receipt(party)", [case], goal=paid)
    output = augmented(text)
    assert "Forge_Receipt" in output
    assert Execution(output).falsified() == {"acc_ver_empty_1"}


@pytest.mark.parametrize(
    "then",
    ["Receipt('user')@i", "Receipt('user')@j & #i = #j", "Receipt('user')@j & not (i < j | j < i)"],
)
def test_a_record_cannot_share_a_timepoint(then):
    case = f"\"Ex #i{' #j' * ('j' in then)}. Passed()@i & {then}\" -> <'clerk'>"
    text = convicting(f"{RECEIPTS}observable: Passed, Receipt(party)", [case])
    assert "cannot share a timepoint" in str(refusal(msrpp.augment, text))


@pytest.mark.parametrize(
    ("action", "declared", "words"),
    [
        ("!Slip($a, $b)", "Slip(party, _)", "persistent"),
        ("Slip($a, $b)", "Slip(party, _), Slip(_, party)", "also declared"),
        ("Slip($a, $b)", "Slip(party)", "for its keeper"),
    ],
)
def test_a_record_that_could_not_be_forged_as_declared_is_refused(action, declared, words):
    rules = (
        f"{RECEIPTS}rule Note: [ ] --[ {action} ]-> [ ]\nobservable: Passed, Receipt, {declared}"
    )
    assert words in str(refusal(msrpp.augment, convicting(rules, [UNPAID + "<'clerk'>"])))


def test_a_judge_that_rests_on_a_compromise_gets_a_warning():
    cases = '"Ex #i #j. Entered(a)@i & Corrupted(a)@j" -> <a>, otherwise -> empty'
    found = msrpp.augment(club("observable: Entered, Corrupted", cases=cases).encode()).diagnostics
    assert any("rests on the compromise" in each.message for each in found)


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("rules", "verdict"),
    [
        (f"{protocol()}\n{APART}", "-> <p, q>"),
        (f"{protocol()}\n{EITHER_ACCUSES}", "-> one of <p, q>"),
    ],
)
def test_an_inferred_judge_convicts(rules, verdict):
    text = theory(
        rules, "observable: Duo", "verdictfunction judge: ?", f"lemma acc: judge convicts{SHUT}"
    )
    inference = msrpp.infer(text.encode(), prover=UNCACHED)
    assert (inference.outcome, verdict in inference.text) == ("holds", True)
    assert convicts(Execution(inference.text))


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("order", [1, -1], ids=["convicts_first", "accounts_first"])
def test_a_judge_that_only_convicts_does_not_do_for_a_lemma_that_accounts(order):
    lemmas = [f"lemma fair: judge convicts{SHUT}", f"lemma acc: judge accounts{SHUT}"][::order]
    text = theory(protocol("solo"), IDLE, "observable: Solo", "verdictfunction judge: ?", *lemmas)
    inference = msrpp.infer(text.encode(), prover=UNCACHED)
    assert (inference.outcome, inference.obstacle.can_convict) == ("fails", True)
