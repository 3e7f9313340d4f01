"""A trace is first sought without the rules that only go round in circles."""

from dataclasses import replace

import pytest

import msrpp
from msrpp.backends.printing import show_theory
from msrpp.engine.systems import system_of
from msrpp.passes.detours import drop_detours, has_loops
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.reference.execution import Execution
from tests.support import UNCACHED, claim, statuses, theory

# Each move burns fuel, so the traces are finite.
MACHINE = """\
rule Setup: [ ] --[ Setup() ]-> [ At('start'), Fuel(), Fuel(), Fuel(), Lax() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
rule Bribe: [ Lax() ] --[ Corrupted('C') ]-> [ !Bad() ]
rule Idle: [ At('start'), Fuel() ] --[ Idled() ]-> [ At('start') ]
rule Walk: [ At('start'), Fuel() ] --> [ At('door') ]
rule Stroll: [ At('start'), Fuel() ] --> [ At('park') ]
rule Return: [ At('park'), Fuel() ] --> [ At('start') ]
rule Back: [ At('door'), Fuel() ] --> [ At('start') ]
rule Rob: [ At('door'), !Bad() ] --[ Robbed('C') ]-> [ ]
"""


def without_detours(formula):
    project = Project.read(theory(MACHINE, f'lemma l: exists-trace "{formula}"').encode())
    (lemma,) = project.theory.all(Lemma)
    return drop_detours(system_of(project), [lemma.formula])[0]


@pytest.mark.parametrize(
    ("formula", "looping"),
    [
        ("Ex p #i. Robbed(p)@i", ["Walk"]),
        ("Ex #i. Idled()@i", ["Idle"]),
        ("Ex #i. Setup()@i & not (Ex #j. Idled()@j)", []),
    ],
)
def test_only_the_shortest_way_to_a_wanted_action_stays(formula, looping):
    kept = [each.name.text for each in without_detours(formula).rules]
    assert kept == ["Setup", "Bribe", *looping, "Rob"]


def test_a_rule_on_a_loop_fires_once():
    system = replace(without_detours("Ex #i. Idled()@i"), helpers=())
    traces = Execution(show_theory(system, [])).traces
    assert max(sum(("Idled", ()) in step for _, step in trace) for trace in traces) == 1


def test_loops_are_told_by_the_names_of_facts():
    rules = system_of(Project.read(theory(MACHINE).encode())).rules
    assert has_loops(rules)
    assert not has_loops(each for each in rules if each.name.text in ("Setup", "Bribe", "Rob"))


def test_a_witness_without_detours_counts(reference):
    assert witness_attempts(reference, "Ex #j. Idled()@j") == [True]


def test_a_witness_that_needs_a_detour_is_still_found(reference):
    twice = "Ex #j #k. Idled()@j & Idled()@k & j < k"
    assert witness_attempts(reference, twice) == [True, False]


def witness_attempts(jobs, demand):
    """For each attempt at `suf`, whether it was without detours."""
    needs = f'restriction needs: "All p #i. Robbed(p)@i ==> ({demand})"'
    declared = claim("\"Ex #i. Robbed('C')@i\" -> <'C'>, otherwise -> empty", "coarse")
    text = theory(MACHINE, needs, 'tactic: own\nprio:\n  regex "At"', declared)
    assert statuses(msrpp.verify(text.encode(), prover=UNCACHED))["acc_suf_0"] == "verified"
    return ["Once" in job.theory for job in jobs if "--prove=acc_suf_0" in job.arguments]
