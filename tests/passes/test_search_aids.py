"""What changes only how the prover searches: deferred forks, and tactics that split first."""

from dataclasses import replace

import pytest

import msrpp
from msrpp.backends.printing import show_theory
from msrpp.engine import schedules, strategies
from msrpp.engine.systems import system_of
from msrpp.passes.steering import defer_forks, with_splits_first
from msrpp.project import Project
from tests.support import TILL, WINDOW, proved, run_prover, statuses, theory, till

FORKED = """\
rule One: [ Fr(~k) ] --> [ Either(~k), !Only(~k) ]
rule Two: [ In(x) ] --> [ Either(x), Either(x) ]
rule Use: [ Either(x)[+], !Only(y), In(z) ] --> [ Twice(x), Twice(y) ]
rule End: [ Twice(x), Either(y)[no_precomp] ] --> [ ]
"""


def system(*items):
    return system_of(Project.read(theory(*items).encode()))


def test_only_a_premise_with_several_suppliers_is_deferred_and_nothing_else_changes():
    before = show_theory(system(FORKED), [])
    after = show_theory(defer_forks(system(FORKED))[0], [])
    assert after == before.replace("Either(x)[+]", "Either(x)[+, no_precomp]") != before


@pytest.mark.parametrize(
    ("header", "rest"),
    [
        ("tactic: t", '\nprio:\n  regex "a"'),
        ("tactic: prio_t presort: C", ' deprio: regex "a"'),
        ("tactic /* prio: */ : t // prio:\npresort: s", ' /* c */ prio: {smallest} regex "prio:"'),
    ],
)
def test_the_split_goes_before_a_tactics_own_priorities(header, rest):
    (changed,) = with_splits_first(system(header + rest)).declarations
    assert changed == f'{header}\nprio:\n  regex "∥"\n{rest}'


def test_other_declarations_stay():
    given = system("functions: tactic/1", "tactic: idle presort: C")
    assert with_splits_first(given).declarations == given.declarations


def test_the_prover_then_splits_first(program):
    tactic = 'tactic: t presort: C prio: regex "Till"\nheuristic: {t}'
    either = "(Ex #j. Corrupted('C')@j) & (Ex #j. Corrupted('M')@j)"
    lemma = f"lemma l: \"All #i. Robbed('C')@i ==> ({either}) | (Ex #j. Setup()@j)\"\nend\n"
    first_steps = []
    for each in (given := system(tactic, TILL), with_splits_first(given)):
        text = show_theory(replace(each, helpers=()), []).removesuffix("end\n") + lemma
        result = run_prover(text, "--prove", program=program)
        assert proved(result) == {"l": "verified"}
        first_steps.append("∥" in result.output.partition("solve(")[2].partition("case")[0])
    assert first_steps == [False, True]


def test_proofs_and_traces_count_with_forks_deferred(prover, monkeypatch, caplog):
    spare = "rule Spare: [ Lax('C') ] --> [ Till() ]"
    text = till(rules=f"{TILL}{spare}\n{WINDOW}", relation="cases").encode()
    expected = statuses(msrpp.verify(text, prover=replace(prover, shortcuts=False)))
    only_light = schedules.Schedule((), (0, 0), (), strategies.LIGHT)
    monkeypatch.setattr("msrpp.engine.attempts.Attempts._schedule", lambda *_: only_light)
    with caplog.at_level("INFO", "msrpp.attempts"):
        found = statuses(msrpp.verify(text, prover=prover))
    assert {n: s.replace("implied", "verified") for n, s in found.items()} == expected
    assert "forks deferred" in caplog.text
    assert ": plain" not in caplog.text
