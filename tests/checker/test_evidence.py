"""Only the checker makes evidence, and only of what it has checked."""

import copy
import dataclasses
import re

import pytest

from msrpp.checker.evidence import (
    Derivation,
    checked_by,
    derived,
    provers_proof,
    provers_trace,
    replay,
    settled_by,
    witness,
)
from msrpp.checker.findings import Effect
from msrpp.commands.blame.results import Says, Statement
from msrpp.engine.systems import system_of
from msrpp.limits import room_to_recurse
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import UNKNOWN, YES, Certainty
from msrpp.logic.system import ATTACKER, SENT, Goal, Move
from msrpp.project import Project
from msrpp.report.results import ConditionResult
from msrpp.syntax.items import Lemma
from tests.support import ROOT, theory

RULES = """\
rule Draw: [ Fr(~k) ] --[ Drawn(~k), Met($A, $B) ]-> [ Out(~k) ]
lemma drawn: exists-trace "Ex k #i. Drawn(k)@i"
lemma never: "All k #i. Drawn(k)@i ==> F"
lemma helper [reuse]: "All k #i #j. Drawn(k)@i & Drawn(k)@j ==> #i = #j"
"""
PROJECT = Project.read(theory(RULES).encode())
SYSTEM, (HELPER,) = system_of(PROJECT), system_of(PROJECT).helpers
DRAWN, NEVER, _ = (Goal(x.name.text, x.formula, x.exists_trace) for x in PROJECT.theory.all(Lemma))
MOVES = (Move("Draw", {"~k": "~k", "$A": "$A", "$B": "$B"}),)
TRACE = replay(SYSTEM, MOVES, TRUE).trace


def proof(goal, *assumed, system=SYSTEM, changes=()):
    return provers_proof(system, goal, "a prover", changes, assumed)


@pytest.mark.parametrize(
    "made", [TRACE, witness(TRACE, TRUE), proof(NEVER)], ids=["trace", "evidence", "proof"]
)
def test_it_can_be_neither_built_nor_changed(made):
    fields = {each.name: getattr(made, each.name) for each in dataclasses.fields(made)}
    for forge in (
        lambda: type(made)(**fields),
        lambda: type(made)(None),
        lambda: dataclasses.replace(made),
    ):
        with pytest.raises(TypeError):
            forge()
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.copy(made).system = None
    assert not hasattr(made, "_replace")


def test_no_other_module_reaches_behind_the_types():
    for path in (ROOT / "msrpp").rglob("*.py"):
        if path != ROOT / "msrpp/checker/evidence.py":
            assert not re.search(
                r"\b_sealed\b|\b_trace\(|object\.__(new|setattr)__|vars\((?!self\))",
                path.read_text(),
            ), path


@pytest.mark.parametrize("certainty", list(Certainty))
def test_an_analysis_that_may_miss_has_no_truth_value(certainty):
    with pytest.raises(TypeError):
        bool(certainty)


def test_a_trace_settles_just_what_it_shows():
    assert [settled_by(TRACE, SYSTEM, each).status for each in (DRAWN, NEVER)] == [
        "verified",
        "falsified",
    ]
    assert settled_by(TRACE, SYSTEM, HELPER) is None
    other = system_of(Project.read(theory(RULES, 'restriction r: "F"').encode()))
    assert settled_by(TRACE, other, DRAWN) is None


@pytest.mark.parametrize("names", [{"$A": "$B"}, {"$A": "~A"}, {"$A": "'A'"}])
def test_a_renaming_that_could_change_a_truth_is_not_made(names):
    assert TRACE.renamed(names) is TRACE
    assert list(TRACE.renamed({"$A": "$C"}).arguments("Met")) == [("$C", "$B")]


def test_a_proof_counts_only_with_a_proof_of_each_helper_that_it_assumed():
    conditional, helper = proof(NEVER, HELPER), proof(HELPER).given({})
    assert conditional.given({"helper": helper}).helpers == (helper,)
    another_formula, refuted = proof(NEVER).given({}), settled_by(TRACE, SYSTEM, NEVER)
    of_two_runs = proof(HELPER, system=dataclasses.replace(SYSTEM, runs=2)).given({})
    for wrong in (None, another_formula, refuted, of_two_runs):
        assert conditional.given({"helper": wrong}) is None


@pytest.mark.parametrize("effect", list(Effect))
def test_a_finding_on_changed_rules_counts_as_the_table_says(effect):
    changes = (("a pass", effect),)
    assert bool(proof(NEVER, changes=changes)) == (effect is not Effect.FEWER_TRACES)
    assert provers_trace(SYSTEM, DRAWN, MOVES, "a prover", changes).holds
    assert provers_trace(SYSTEM, DRAWN, None, "a prover", changes) == "it cannot be checked"
    assert (
        provers_trace(SYSTEM, DRAWN, (), "a prover", changes) == "it does not show what was asked"
    )
    confirmed = checked_by(settled_by(TRACE, SYSTEM, DRAWN), "a prover", changes)
    assert bool(confirmed) == (effect is not Effect.MORE_TRACES)


def test_a_derivation_needs_each_of_its_premises():
    proved, shown, none = proof(HELPER).given({}), witness(TRACE, TRUE), proof(DRAWN).given({})
    assert derived(Derivation.WIDER, proved, shown, YES).premises == (proved, shown)
    for premises in (
        [proved],
        [shown],
        [proved, shown, None],
        [proved, shown, UNKNOWN],
        [none, shown],
    ):
        assert derived(Derivation.WIDER, *premises) is None


def test_a_statement_takes_only_its_own_kind_of_evidence():
    with pytest.raises(TypeError):
        Statement(kind=Says.TOO_WIDE, shown_by=proof(HELPER).given({}))
    with pytest.raises(TypeError):
        ConditionResult(
            name="", kind="uniq", meaning="", place="", shown_by=None, status="verified"
        )


@pytest.mark.parametrize(("depth", "is_confirmed"), [(10, True), (80, False)])
def test_a_bound_of_the_attacker_is_no_flaw(depth, is_confirmed):
    message = "~s"
    for _ in range(depth):
        message = f"senc({message}, 'k')"
    rules = f"builtins: symmetric-encryption\nrule R: [ Fr(~s) ] --> [ Out({message}) ]"
    with room_to_recurse():
        system = system_of(Project.read(theory(rules).encode()))
    result = replay(system, (Move("R", {"~s": "~s"}), Move(ATTACKER, {SENT: "~s"})), TRUE)
    assert (bool(result.trace), result.flaw) == (is_confirmed, "")
