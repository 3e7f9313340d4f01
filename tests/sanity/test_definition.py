"""Every statement of `sanity` against its definition, on all traces of random finite theories."""

import os
import random
import re

import pytest

import msrpp
from tests.reference.execution import Execution
from tests.support import theory

STAGES = range(4)
CHECKS = ("", "", "", "", "Eq(A, B)", "Eq(A, 't'), Neq(A, 't')", "Neq(A, B)")


def random_rules(rng):
    """A chain of rules with side branches. Some have a slip in a tag, a check or a key."""
    second = rng.choice(["'t'", "'t'", "'u'", "$A"])
    rules = [
        f"rule Setup: [ ] --[ Setup() ]-> [ Bribe(), At0('t', $A, {second}) ]",
        "rule Reveal: [ Bribe() ] --[ Reveal() ]-> [ !Bad() ]",
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        'restriction eq: "All x y #i. Eq(x, y)@i ==> x = y"',
        'restriction neq: "All x #i. Neq(x, x)@i ==> F"',
    ]
    for stage in STAGES:
        for branch in "ab"[: rng.choice([1, 1, 2])]:
            premises = [
                f"At{stage}('{rng.choice('tttttu')}', A, B)",
                *["!Bad()"] * (rng.random() < 0.2),
            ]
            actions = [f"Claim{stage}(A, B)", rng.choice(CHECKS)]
            rules.append(
                f"rule R{stage}{branch}: [ {', '.join(premises)} ] "
                f"--[ {', '.join(filter(None, actions))} ]-> [ At{stage + 1}('t', A, B) ]"
            )
    return "\n".join(rules)


def lemmas(rng):
    for stage in STAGES:
        excuses = "(Ex #j. Setup()@j & j < i) | (Ex #r. Reveal()@r)"
        yield f'lemma safe{stage}: "All A B #i. Claim{stage}(A, B)@i ==> {excuses}"'
        reached = f"(Ex A B #i. Claim{stage}(A, B)@i)"
        formula = rng.choice(
            [reached, f"{reached} & not (Ex #r. Reveal()@r)", f"{reached} ==> Ex #r. Reveal()@r"]
        )
        yield f'lemma runs{stage}: exists-trace "{formula}"'


def claims(execution, stage, rule=None):
    """Each claim of the stage, with whether its trace has a compromise."""
    for trace in execution.traces:
        is_honest = all(name != "Reveal" for name, _ in trace)
        for name, actions in trace:
            if rule in (None, name) and name.startswith(f"R{stage}"):
                yield dict(actions)[f"Claim{stage}"], is_honest


def expected_flaws(execution, stage, rules):
    def flaws(rule):
        found = list(claims(execution, stage, rule))
        if found and not any(is_honest for _, is_honest in found):
            yield "only after a compromise", rule

    if not list(claims(execution, stage)):
        return {("vacuous", None)}
    own = [each for each in rules if each.startswith(f"R{stage}")]
    return {flaw for rule in (own if own[1:] else [None]) for flaw in flaws(rule)}


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("seed", range(int(os.environ.get("MSRPP_SEEDS", "12"))))
def test_the_report_is_what_the_definition_gives(seed, shortcuts):
    rng = random.Random(seed)
    execution = Execution(text := theory(random_rules(rng), *lemmas(rng)), starts=1)
    report = msrpp.sanity(text.encode(), prover=msrpp.Prover(shortcuts=shortcuts))
    fired = {name for trace in execution.traces for name, _ in trace}
    assert {r.name: r.outcome for r in report.rules} == {
        r.name.text: "ok" if r.name.text in fired else "finding" for r in execution.theory.rules
    }, text
    for rule in report.rules:
        assert rule.outcome == "finding" or rule.name in {each.rule for each in rule.trace}
        for finding in rule.findings:
            assert finding.because_of is None or finding.because_of not in fired
            check_the_reason(finding.text, rule.name, text)
    for lemma in report.lemmas:
        found, stage = (
            {(f.kind, f.rule) for f in lemma.findings if not f.is_warning},
            lemma.name[-1],
        )
        assert not lemma.undecided
        if lemma.name.startswith("safe"):
            assert found == expected_flaws(execution, stage, [r.name for r in report.rules]), text
            for each in (f for f in lemma.findings if f.kind == "same party"):
                assert all(a == b for (a, b), _ in claims(execution, stage, each.rule)), text
        elif execution.models[0].holds(execution.lemmas[lemma.name].formula):
            assert found == {("empty trace", None)}
        else:
            assert found == (set() if execution.verifies(lemma.name) else {("falsified", None)})


def check_the_reason(words, rule, text):
    """The rule cut off after what it is said to fail on never fires, and cut off before it does."""
    if not (named := re.search(r"its (premise|check) `(.*)` cannot be met", words)):
        return
    line = re.search(rf"rule {rule}: \[ (.*) \] --\[ (.*) \]->.*", text)
    for is_included in (True, False):
        kind, fact = named.groups()
        before = line[1 if kind == "premise" else 2].partition(fact)[0]
        kept = (before + fact * is_included).removesuffix(", ")
        parts = (kept, "Cut()") if kind == "premise" else (line[1], kept)
        cut = Execution(
            text.replace(line[0], "rule Cut: [ {} ] --[ {} ]-> [ ]".format(*parts)), starts=1
        )
        assert any(name == "Cut" for trace in cut.traces for name, _ in trace) != is_included, text
