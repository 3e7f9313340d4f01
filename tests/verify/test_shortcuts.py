"""No shortcut may change an answer."""

import random

import pytest
from hypothesis import assume, given, settings

import msrpp
from tests.generators.finite import problems, random_problem
from tests.reference import definition
from tests.reference.execution import Execution
from tests.support import CLERK, MANAGER, TILL, UNCACHED, augmented, falsified, statuses, till


def verify(problem, prover=UNCACHED):
    try:
        return msrpp.verify(problem.text.encode(), prover=prover)
    except msrpp.MsrppError:
        assume(False)


@pytest.mark.usefixtures("reference")
@given(problems())
def test_verify_answers_as_the_plain_lemmas_do(problem):
    report = verify(problem)
    assert "undecided" not in statuses(report).values()
    assert falsified(report) == Execution(augmented(problem.text)).falsified()


@pytest.mark.usefixtures("reference")
@given(problems("control", "control-subset", private=True))
def test_control_values_are_exact_with_private_functions(problem):
    report, traces = verify(problem), problem.execution.traces
    corrupted = {trace: definition.corrupted(trace) for trace in traces}
    for condition in report.lemmas[0].conditions:
        if condition.kind in ("rel", "unrel"):
            i, j = map(int, condition.name.split("_")[-2:])
            ts, us = ([t for t in traces if n in problem.applying[t]] for n in (i, j))
            pairs = [(problem.compare(t, u), corrupted[u] <= corrupted[t]) for t in ts for u in us]
            expected = all(
                c if condition.kind == "rel" else not (c and fewer) for c, fewer in pairs
            )
            assert condition.status == ("implied" if expected else "falsified"), condition.name


@pytest.mark.usefixtures("reference")
@settings(max_examples=settings.default.max_examples * 2)
@given(problems("coarse", "coarse", "control"))
def test_a_case_is_said_to_occur_just_if_it_does(problem):
    occurring = {number for numbers in problem.applying.values() for number in numbers}
    for case in verify(problem).lemmas[0].cases:
        if case.verdict or case.occurs is not None:
            assert case.occurs == (case.number in occurring), case.number


NEVER = "\"Ex #i. Robbed('nobody')@i\""


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    "others",
    [
        f"{MANAGER} -> <'M'>, otherwise -> empty",
        f"{CLERK} -> <'M'>, {MANAGER} -> <'M'>, otherwise -> empty",
        f"{CLERK} -> <'C'>, {MANAGER} -> <'M'>, otherwise -> empty",
    ],
)
def test_a_witness_beside_the_hint_counts_but_shows_no_case(others):
    text = till(cases=f"{NEVER} -> <'C'>, {others}", relation="coarse")
    report = msrpp.verify(text.encode(), prover=UNCACHED)
    assert falsified(report) == Execution(augmented(text)).falsified()
    assert {v for name, v in statuses(report).items() if "_suf" in name} == {"verified"}
    assert report.lemmas[0].cases[0].occurs is False


def test_a_witness_is_sought_along_its_cases_first(reference):
    msrpp.verify(till(relation="coarse").encode(), prover=UNCACHED)
    (asked,) = (job.theory for job in reference if "--prove=acc_suf_0" in job.arguments)
    assert "Robbed('C')" in asked.partition("lemma acc_suf_0")[2].partition("lemma")[0]


def test_one_flag_turns_them_all_off(reference):
    report = msrpp.verify(till().encode(), prover=msrpp.Prover(shortcuts=False))
    assert set(statuses(report).values()) == {"verified"}
    proving = [job.arguments for job in reference if any("--prove" in a for a in job.arguments)]
    assert len(proving) == len(statuses(report))
    assert not any("heuristic" in each or "saturation" in each for a in proving for each in a)


@pytest.mark.usefixtures("reference")
def test_counterexamples_name_the_users_own_rules():
    for seed in range(400):
        problem = random_problem(random.Random(seed), "coarse")
        if "_c:" in problem.text and not problem.is_accountable:
            break
    own = {rule.name.text for rule in problem.execution.rules}
    traces = [each.trace for each in verify(problem).lemmas[0].conditions if each.trace]
    rules = {step.rule for trace in traces for step in trace}
    assert rules <= own
    assert any(rule.endswith("_c") for rule in rules)


@pytest.mark.parametrize("prover", ["reference", pytest.param(None, marks=pytest.mark.tamarin)])
@pytest.mark.parametrize("condition", ["acc_uniq_0", "acc_rel_0_0"])
def test_counterexamples_show_solved_inequalities_as_written(prover, condition, request):
    jobs = request.getfixturevalue(prover) if prover else None
    rules = TILL.replace(
        "Till(), !Key('C', k), In(k) ] --[", "Till(), Lax(p) ] --[ Neq(fst(p), 'a'),"
    )
    unequal = 'restriction unequal: "All x y #i. Neq(x, y)@i ==> not (x = y)"'
    never = "relation never: \"Ex #i. other.Robbed('nobody')@i\""
    text = till(unequal, never, rules=rules, relation="relation=never")
    (lemma,) = msrpp.verify(text.encode(), prover=UNCACHED).lemmas
    (trace,) = (each.trace for each in lemma.conditions if each.name == condition)
    shown = {str(step.actions[0]) for step in trace if step.rule == "Drawer"}
    assert shown
    assert shown <= {"Neq(fst('C'), 'a')", "Neq(fst('M'), 'a')"}
    assert jobs is None or any("Unless(p)" in (job.theory or "") for job in jobs)


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("prover", [UNCACHED, msrpp.Prover(shortcuts=False)])
def test_a_variable_stays_one_below_a_constant_of_its_name(prover):
    free = "rule Free: [ Till(), Lax(z) ] --[ Robbed('C'), Control('drawer') ]-> [ ]"
    report = msrpp.verify(till(free, "functions: z/0").encode(), prover=prover)
    assert "acc_uniq_0" in falsified(report)
