"""Random theories against the definition. What is run is the text that msrpp emits, read back."""

import random
from collections import Counter
from contextlib import suppress
from itertools import product

import pytest
from hypothesis import assume, given, settings

import msrpp
from tests.generators.finite import (
    RELATIONS,
    SMALL,
    problems,
    random_problem,
    random_protocol,
    randoms,
)
from tests.reference.execution import Execution, canonical
from tests.support import augmented, composed

fewer = settings(max_examples=settings.default.max_examples // 2)  # These list every pair of runs.


def bookkeeping(execution):
    """The names of the actions that start and stop a run; the rules for that come last."""
    return [rule.actions[0].name for rule in execution.rules[-2:]]


def runs_of(trace, init, stop):
    """The stopped runs, without their events; None if a step lies outside them."""
    runs, eid = [], None
    for rule, actions in trace:
        name, arguments = actions[-1]
        if name == init and eid is None:
            eid, steps = arguments, []
        elif arguments != eid:
            return None
        elif name == stop:
            runs, eid = [*runs, canonical(steps)], None
        elif actions[:-1]:
            steps.append((rule, actions[:-1]))
    return None if eid else tuple(runs)


@fewer
@given(randoms)
def test_two_runs_are_exactly_two_traces_of_the_original(rng):
    protocol, original = random_protocol(rng, SMALL)
    twice = Execution(composed(protocol.text()))
    init, stop = bookkeeping(twice)
    both_stop = (t for t in twice.traces if sum(actions[-1][0] == stop for _, actions in t) == 2)
    expected = set(product(map(canonical, original.traces), repeat=2))
    assert {runs_of(trace, init, stop) for trace in both_stop} == expected


@fewer
@given(randoms)
def test_a_scoped_formula_holds_of_a_run_just_when_it_holds_of_its_trace(rng):
    protocol, _ = random_protocol(rng, SMALL)
    text = protocol.text(*(f'lemma l{at} [reuse]: "{protocol.formula(2)}"' for at in range(4)))
    original, twice = Execution(text), Execution(composed(text))
    models = dict(zip(map(canonical, original.traces), original.models, strict=True))
    init, stop = bookkeeping(twice)
    for trace, model in zip(twice.traces, twice.models, strict=True):
        if runs := runs_of(trace, init, stop):
            for name, lemma in original.lemmas.items():
                expected = all(models[run].holds(lemma.formula) for run in runs)
                assert model.holds(twice.lemmas[name].formula) == expected, (text, name, trace)


@fewer
@given(randoms)
def test_the_users_lemmas_keep_their_truth(rng):
    protocol, _ = random_protocol(rng, SMALL, private=True)
    heads = [": ", ": exists-trace ", " [reuse]: "] * 2
    text = protocol.text(*(f'lemma l{at}{h}"{protocol.formula(2)}"' for at, h in enumerate(heads)))
    assert Execution(composed(text)).falsified() == Execution(text).falsified(), text


@fewer
@given(problems("control"))
def test_they_keep_it_beside_two_run_conditions_too(problem):
    heads = [": ", ": exists-trace ", " [reuse]: "] * 2
    own = {f"l{at}": f'{head}"{problem.protocol.formula(2)}"' for at, head in enumerate(heads)}
    lemmas = "".join(f"lemma {name}{rest}\n" for name, rest in own.items())
    text = problem.text.replace("verdictfunction", f"{lemmas}verdictfunction")
    with suppress(msrpp.MsrppError):
        assert Execution(augmented(text)).falsified() & set(own) == Execution(text).falsified(), (
            text
        )


def all_lemmas_hold(problem):
    try:
        return not Execution(augmented(problem.text)).falsified()
    except msrpp.MsrppError:
        return False


@pytest.mark.parametrize("relation", RELATIONS)
def test_if_all_lemmas_hold_the_verdict_is_apv(relation):
    @given(problems(relation, private=True))
    def check(problem):
        assert problem.is_accountable or not all_lemmas_hold(problem)

    check()


@given(problems("coarse"))
def test_under_coarse_the_lemmas_hold_if_the_verdict_is_apv(problem):
    assume(problem.every_case_occurs)
    assert all_lemmas_hold(problem) == problem.is_accountable


@pytest.mark.parametrize("relation", RELATIONS[1:])
def test_the_lemmas_of_most_accountable_theories_hold(relation):
    sample = (random_problem(random.Random(seed), relation) for seed in range(12))
    outcomes = [all_lemmas_hold(each) for each in sample if each.is_accountable]
    assert sum(outcomes) > len(outcomes) / 2 > 2


def test_the_generator_covers_what_matters():
    sample = [random_problem(random.Random(seed)) for seed in range(120)]
    seen = Counter()
    for each in sample:
        seen["accountable" if each.is_accountable else "unaccountable"] += 1
        seen["composite"] += any("|" in verdict for _, verdict in each.cases)
        seen["joint"] += any("," in verdict for _, verdict in each.cases)
        seen[len(each.protocol.parties)] += 1
        seen["clashing names"] += each.protocol.clashes
    least = {"accountable": 40, "unaccountable": 20, "composite": 5, "joint": 15, 3: 15, 4: 10}
    for feature, percent in (least | {"clashing names": 20}).items():
        assert seen[feature] >= len(sample) * percent / 100, (feature, seen)
