"""Priorities that are added to tactics change only how the prover searches."""

from dataclasses import replace

import pytest

from msrpp.engine.systems import system_of
from msrpp.logic.outlines import Outline
from msrpp.logic.system import show_theory
from msrpp.passes.tactics import with_first_priorities, with_last_priorities, with_splits_first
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


STUCK = [Outline("!KU", ("kdf",), "~k"), Outline("Wire", tag="'go'")]
STEERING = '\nprio:\n  regex "!KU\\( kdf\\(~k\\b"\nprio:\n  regex "Wire\\( [^▶@]*\'go\'"\n'


@pytest.mark.parametrize(
    ("own", "rest"),
    [
        ('prio: regex "a"', ""),
        ('prio: regex "deprio: \\"" /* deprio: */ // deprio:\n', 'deprio: regex "b"'),
        ('prio: regex "a" /* old /* deprio: */ 5" */\n', 'deprio: regex "b"'),
        ("", 'deprio: regex "b"'),
    ],
)
def test_sticking_points_go_before_or_after_a_tactics_own_priorities(own, rest):
    given = system(f"tactic: t {own}{rest}")
    assert with_first_priorities(given, STUCK).declarations == (f"tactic: t{STEERING} {own}{rest}",)
    assert with_last_priorities(given, STUCK).declarations == (f"tactic: t {own}{STEERING}{rest}",)


@pytest.mark.parametrize(
    "odd", [Outline("A", tag="'\"'"), Outline("A", tag="'a(*'"), Outline("!KU", ("^",))]
)
def test_an_outline_that_would_not_stay_text_in_a_tactic_is_left_out(odd):
    given = system('tactic: t prio: regex "a"')
    assert (
        with_last_priorities(given, [odd, *STUCK]).declarations
        == with_last_priorities(given, STUCK).declarations
    )


@pytest.mark.parametrize(
    ("outline", "first"),
    [(Outline("Wire", tag="'go'"), "'go'"), (Outline("!KU", ("h",), "~k"), "!KU( h(~k)")],
)
def test_the_prover_then_turns_to_a_sticking_point(outline, first, program):
    given = system(
        'builtins: hashing tactic: t presort: C prio: regex "Done"\nheuristic: {t}',
        *(f"rule Send{n}: [ Fr(~m) ] --> [ Wire(<'{n}', ~m>) ]" for n in ("go", "stop")),
        "rule Echo: [ Wire(m) ] --> [ Wire(m) ]",
        "rule Hide: [ Fr(~k) ] --> [ Key(~k) ]",
        "rule End: [ Wire(<'stop', a>), Wire(<'go', b>), Key(~k), In(h(~k)) ] --[ Done() ]-> [ ]",
    )
    text = show_theory(with_last_priorities(given, [outline]), []).removesuffix("end\n")
    lemma = 'lemma l: "All #i. Done()@i ==> F"\nend\n'
    result = run_prover(text + lemma, "--prove", "--bound=3", program=program)
    assert first in result.output.partition("solve(")[2].partition("\n")[0]
