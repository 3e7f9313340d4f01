"""Tactics that split first change only how the prover searches."""

from dataclasses import replace

import pytest

from msrpp.engine.systems import system_of
from msrpp.logic.system import show_theory
from msrpp.passes.tactics import with_splits_first
from msrpp.project import Project
from tests.support import TILL, proved, run_prover, theory


def system(*items):
    return system_of(Project.read(theory(*items).encode()))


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
