"""Reading what each prover prints, from recordings."""

import json

import pytest

import msrpp
from msrpp.backends import identity_in
from msrpp.backends.output import read_proof, read_summary, read_traces, read_warnings
from msrpp.backends.workarounds import with_values_shown
from msrpp.checker.evidence import replay
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.values import show_value
from tests.support import RECORDED, claim, theory
from tests.tools.record import posed_sample


@pytest.fixture(params=["tamarin-prover", "tamarin-rs"])
def recording(request):
    files = (RECORDED / request.param).iterdir()
    return {"program": request.param, **{each.stem: each.read_text("utf-8") for each in files}}


def identity(text):
    return identity_in(JobResult(Ending.FINISHED, text))


def test_the_version_is_recognised(recording):
    found = identity(recording["version"])
    assert (found.backend.program, found.is_known) == (recording["program"], True)


@pytest.mark.parametrize(
    ("text", "dialect", "is_known"),
    [("tamarin-prover 1.12.0", "1.12", True), ("tamarin-prover 2.0.0", "1.12", False)],
)
def test_an_unknown_version_is_taken_for_the_newest(text, dialect, is_known):
    assert (identity(text).dialect.name, identity(text).is_known) == (dialect, is_known)


def test_answers_and_proofs_are_read(recording):
    summary = read_summary(recording["output"])
    assert {n: each.status for n, each in summary.items()} == dict.fromkeys(summary, "verified")
    assert set(summary) == {"usable", "named"}
    assert "SOLVED" in read_proof(recording["output"], "usable")


@pytest.mark.parametrize("first_case", ["", "non_empty_trace"])
def test_a_trace_has_every_step_and_the_users_spelling(recording, first_case):
    system, (goal, _) = posed_sample()
    backend = identity(recording["version"]).backend
    text = recording["traces"].replace("_usable", f"_usable{first_case}")
    graphs = json.loads(text)
    nodes = graphs["graphs"][0]["jgNodes"]
    nodes += [{"jgnId": each["jgnId"], "jgnType": "lastAtom"} for each in nodes if first_case]
    moves = read_traces(json.dumps(graphs), ["us", "usable"], with_values_shown(system), backend)[
        "usable"
    ]
    trace = replay(system, moves, goal.formula).trace
    rules = [each.rule for each in trace.moves if not each.is_consumed]
    assert (trace.is_confirmed, rules) == (True, ["Draw", "Hand_on", "Spill", "Use"])
    (arguments,) = trace.arguments("Used")
    assert list(map(show_value, arguments)) == ["'Zoë'", "'m' ++ 'n'", "'g' ^ ~k"]


def test_warnings_are_read_by_topic():
    warnings = read_warnings((RECORDED / "warnings.txt").read_text())
    assert [each.split()[0] for each in warnings] == ["Unbound", "Facts"]
    assert "rule `R' has unbound variables" in warnings[0]


@pytest.mark.parametrize("action", ["Tag", "AUTO_tag"])
def test_a_value_that_only_an_action_holds_is_read(prover, action):
    rule = "rule Rob: [ In(x) ] --[ Corrupted('C'), Robbed($p), Tag($q), Tag($q), Tag(x) ]-> [ ]"
    same = 'restriction same: "All p q #i. Robbed(p)@i & Tag(q)@i ==> p = q"'
    cases = "\"Ex p #i. Robbed(p)@i\" -> <'C'>, otherwise -> empty"
    text = theory(rule, same, claim(cases, "coarse")).replace("Tag", action)
    report = msrpp.verify(text.encode(), prover=prover)
    assert report.outcome == "holds"
