"""Rules that are pinned to a trace have that trace, and only traces of the user's rules."""

import pytest
from hypothesis import given

import msrpp
from msrpp.checker.evidence import replay
from msrpp.engine.systems import system_of
from msrpp.logic.combinators import TRUE
from msrpp.logic.system import Goal, Move, show_theory
from msrpp.passes.pinning import can_pin, pinned_to
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.generators.finite import LARGE, random_protocol, randoms
from tests.reference.execution import Execution, canonical
from tests.reference.prover import run_job
from tests.support import CLUB, FIXTURES, club, tamarin, theory

RELAY = """\
rule Draw: [ Fr(~k) ] --[ Drawn(~k) ]-> [ Out(<'tag', ~k>), Held(~k) ]
rule Take: [ In(<x, $A>), Held(x) ] --[ Taken(x, $A) ]-> [ ]
"""
MOVES = (Move("Draw", {"~k": "~k"}), Move("Take", {"x": "~k", "$A": "$peer"}))


def pinned_text(text, moves):
    project = Project.read(text.encode())
    system, lemma = system_of(project), project.theory.all(Lemma)[0]
    goal = Goal(lemma.name.text, lemma.formula, lemma.exists_trace)
    reduction, goal = pinned_to(replay(system, moves, TRUE).trace, system, goal)
    return show_theory(reduction.system, [goal])


def actions_of(trace):
    steps = (
        [each for each in actions if not each[0].startswith(("Step", "Restr"))]
        for _, actions in trace
    )
    return canonical([("", step) for step in steps if step])


@given(randoms)
def test_each_trace_of_the_pinned_rules_is_the_users(rng):
    text = random_protocol(rng, LARGE, private=True)[0].text('lemma l: exists-trace "T"')
    execution = Execution(text)
    trace = rng.choice(execution.traces[-20:])
    moves = tuple(
        Move(
            rule,
            {v if isinstance(v, str) else v.sort + v.name: value for v, value in values.items()},
        )
        for rule, values in execution.path_to(trace)
    )
    pinned = Execution(pinned_text(text, moves))
    assert pinned.verifies("l"), text
    assert actions_of(pinned.traces[-1]) == actions_of(trace)
    assert set(map(actions_of, pinned.traces)) <= set(map(actions_of, execution.traces)), text


def test_a_public_name_becomes_a_constant_and_a_message_is_handed_on():
    text = pinned_text(theory(RELAY, 'lemma l: exists-trace "Ex x A #i. Taken(x, A)@i"'), MOVES)
    assert "Taken(~k_1, 'peer')" in text
    assert "In(~k_1)" not in text


@pytest.mark.parametrize("demand", ["not (Ex #j. K(<x, A>)@j)", "Ex #j. KU(x)@j"])
def test_an_input_stays_where_the_formula_could_notice_it(demand):
    lemma = f'lemma l: exists-trace "Ex x A #i. Taken(x, A)@i & ({demand})"'
    assert "In(<~k_1, 'peer'>)" in pinned_text(theory(RELAY, lemma), MOVES)


def test_nothing_is_pinned_where_last_could_tell():
    project = Project.read(theory(RELAY, 'lemma l: "All k #i. Drawn(k)@i ==> last(#i)"').encode())
    assert not can_pin(system_of(project), Goal("l", project.theory.all(Lemma)[0].formula))


def test_a_planned_trace_counts_with_proofs_only_once_a_prover_has_checked_it(
    reference, policy, tmp_path
):
    policy(fewest_rules_to_plan_first=0)
    rules = """
        rule Setup: [ ] --[ Setup() ]-> [ Bribe() ]
        restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
        rule Bribe: [ Bribe() ] --[ Corrupted($p) ]-> [ Bad($p) ]
        rule Enter: [ Bad(p) ] --[ Entered(p) ]-> [ ]"""
    text = club().replace(CLUB, rules).encode()

    def answer(job):
        is_a_check = (
            job.theory
            and "--derivcheck-timeout=0" in job.arguments
            and "[no_derivcheck]" in job.theory
        )
        lemmas = [f"--prove={each}" for each in Execution(job.theory).lemmas] if is_a_check else []
        return run_job(job._replace(arguments=(*job.arguments, *lemmas)))

    reference.answer = answer
    report = msrpp.verify(text, proofs=tmp_path)
    evidence = next(each.evidence for each in report.lemmas[0].conditions if each.kind == "suf")
    assert (report.outcome, evidence.found_by, len(evidence.provers)) == ("holds", "msrpp", 1)
    assert evidence.reductions == ("pinned to one trace",)
    assert "rule Enter_Step_3" in (tmp_path / f"{evidence.question}.spthy").read_text()


@pytest.mark.parametrize("name", ["ct_many", "monitor_many"])
def test_a_reviewer_checks_planned_traces_with_no_flag(prover, policy, tmp_path, name):
    policy(fewest_rules_to_plan_first=0)
    report = msrpp.verify(FIXTURES / f"{name}.spthy", prover=prover, proofs=tmp_path)
    pinned = [each for each in tmp_path.glob("*.spthy") if "chain_first" in each.read_text()]
    assert report.outcome == "holds"
    assert pinned
    for path in pinned:
        assert tamarin(path, program=prover.command) == ({path.stem: "verified"}, [])
