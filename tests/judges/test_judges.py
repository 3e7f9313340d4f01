"""Finding a judge, or twins; and what a verdict may read."""

import json
import os
import random
from collections import defaultdict
from itertools import product
from pathlib import Path

import pytest

import msrpp
from tests.generators import variables
from tests.reference import definition
from tests.reference.execution import Execution
from tests.support import refusal, run, theory, write

pytestmark = pytest.mark.usefixtures("reference", "here")
OPEN = 'verdictfunction blame: ?\nlemma acc: blame accounts [instances] for "not (Ex #i. Open()@i)"'
ALL_DECIDED = 24  # So many seeds, from 0, have a judge or twins that `infer` must find.
BRIBES = variables.protocol()


def gated(*gates, observable="Log"):
    rules = (
        f"rule Gate{at}: [ Gate(), {needs} ] --[ {actions} ]-> [ ]"
        for at, (needs, actions) in enumerate(gates)
    )
    return theory(BRIBES, *rules, f"observable: {observable}", OPEN)


def random_theory(rng):
    """Some gates are harmless, and some record too little, or the wrong party."""
    needs = ["!Bad(p)", "!Bad(p)", "!Bad(p), !Bad(q)", "!Bad('root')", "Bribe()"]
    gates = []
    for need in [rng.choice(needs[:-1]), *rng.choices(needs, k=rng.choice([0, 1, 1]))]:
        known = [each for each in "pq" if f"({each})" in need] or ["$n"]
        fields = rng.choice([known, known, known, known[:1], ["$n"]])
        record = rng.choice(["Log", "Log", "Note"]) + f"({fields[0]}, {fields[-1]})"
        gates.append((need, record + ", Open()" * (need != "Bribe()")))
    recorded = sorted({actions.partition("(")[0] for _, actions in gates})
    return gated(*gates, observable=", ".join(rng.choice([recorded, recorded, recorded[:1]])))


def has_twins(text):
    """Whether some observations leave no verdict that could be right, under any relation."""
    execution, groups = Execution(text), defaultdict(list)
    observable = text.partition("observable: ")[2].partition("\n")[0].split(", ")
    for trace in execution.traces:
        seen = tuple(each for _, actions in trace for each in actions if each[0] in observable)
        groups[seen].append(
            (bool(definition.arguments(trace, "Open")), definition.corrupted(trace))
        )
    enough = {parties for each in groups.values() for is_bad, parties in each if is_bad}
    pairs = (pair for each in groups.values() for pair in product(set(each), repeat=2))
    return any(
        a[0] != b[0] or (a[0] and not any(s <= a[1] & b[1] for s in enough)) for a, b in pairs
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("MSRPP_SEEDS", "24"))))
def test_a_judge_equals_apv_and_twins_rule_every_judge_out(seed):
    text = random_theory(random.Random(seed))
    inference = msrpp.infer(text.encode())
    if inference.outcome == "holds":
        assert variables.Problem(inference.text).is_accountable, inference.text
    if inference.outcome != "undecided":
        assert has_twins(text) == (inference.outcome == "fails"), text
    assert inference.outcome != "undecided" or seed >= ALL_DECIDED, text


@pytest.mark.parametrize(
    ("gates", "cases"),
    [
        ([("!Bad(p)", "Log(p, $n), Open()")], ['"Ex n #i. Log(p, n)@i" -> <p>']),
        (
            [
                ("!Bad(p)", "Log('vip', p, p), Open()"),
                ("!Bad(p), !Bad(q)", "Log('root', p, q), Apart(p, q), Open()"),
            ],
            ["-> <p>", '"Ex x #i. Log(x, p, q)@i" -> <p, q>'],
        ),
        ([("!Bad('root')", "Log($n), Open()")], ["-> <'root'>"]),
    ],
)
def test_the_cases_are_short_and_blame_all_who_are_needed(gates, cases):
    inference = msrpp.infer(gated(*gates).replace(" [instances]", "").encode())
    found = " ".join(inference.verdicts[0][1].split())
    assert (inference.outcome, inference.report.lemmas[0].relation) == ("holds", "instances")
    assert (found.count("-> <"), all(each in found for each in cases)) == (len(cases), True), found


FRAMING = gated(("!Bad(p)", "Log($n), Who(p), Open()"))


def test_twins_are_shown_with_the_action_that_would_help():
    result = run("infer", write("t.spthy", FRAMING), "-o", "out", "--json", "j", "--html", "h")
    twins = json.loads(Path("j").read_text())["obstacle"]["no_judge"]
    assert (result.exit_code, Path("out").exists(), twins["would_help"]) == (1, False, ["Who"])
    assert "no judge exists who sees only Log" in result.stdout
    assert "A judge becomes possible if Who is observable too" in result.stdout
    assert Path("h").read_text().count("<svg") == 2


def test_a_violation_with_nobody_corrupted_is_told_as_that():
    inference = msrpp.infer(gated(("Bribe()", "Log($n), Open()")).encode())
    assert (inference.outcome, inference.obstacle.no_judge) == ("fails", None)
    assert "nobody corrupted" in inference.obstacle.explanation


def test_cases_that_do_not_verify_are_undecided_and_not_written():
    text = gated(("!Bad(p)", "Log(p), Open()")).replace(
        "\nend", '\nlemma two: blame accounts for "T"\nend'
    )
    inference = msrpp.infer(text.encode())
    assert (inference.outcome, inference.text, len(inference.obstacle.cases_so_far)) == (
        "undecided",
        None,
        1,
    )


def test_a_judge_for_an_unedited_theory_goes_into_a_side_file():
    lemma = 'lemma l: "All #i. Open()@i ==> Ex p #r. Corrupted(p)@r"'
    source = write("t.spthy", FRAMING.partition("observable")[0] + f"{lemma}\nend")
    assert run("infer", source, "--from", "l", "--observable", "Log").exit_code == 1
    assert run("infer", source, "--from", "l", "--observable", "Who", "-o", "s").exit_code == 0
    assert "observable: Who" in Path("s").read_text()
    assert "a judge must see: Who" in run("verify", source, "--spec", "s").stdout


@pytest.mark.parametrize(
    ("case", "severity", "words"),
    [
        ("Ex #i. Who(p)@i", "error", "reads `Who`"),
        ("Ex #i #j. Log(p)@i & K(p)@j", "error", "reads `K`"),
        ("Ex #i. Log(p)@i & not last(#i)", "error", "reads `last`"),
        ("Ex x #i #j. Log(p)@i & Log(h(x))@j", "warning", "takes `x` out of `h(x)`"),
        ("Ex x #i. Log(h(x))@i & p = x", "warning", "takes `x` out"),
        ("Ex #i #j. Log(p)@i & Log(mac(p))@j", "warning", "private function `mac`"),
    ],
)
def test_a_case_may_read_only_what_is_observable(case, severity, words):
    text = FRAMING.replace("?", f'"{case}" -> <p>, otherwise -> empty').replace(
        "begin", "begin functions: h/1, mac/1 [private]"
    )
    assert any(d.severity == severity and words in d.message for d in msrpp.check(text.encode()))


def test_tamarins_own_tests_are_held_to_it_too():
    own = 'test t: "Ex #i. Who(p)@i"\nlemma acc: t accounts for "not (Ex #i. Open()@i)"\nend'
    text = FRAMING.partition("observable")[0] + own
    assert msrpp.augment(text.encode()).text == text
    assert "reads `Who`" in str(refusal(msrpp.augment, text, observable="Log"))


@pytest.mark.parametrize(
    ("observable", "words"), [("", "nothing is observable"), ("observable: Lgo", "`Log`")]
)
def test_a_judge_needs_something_to_see(observable, words):
    assert words in str(refusal(msrpp.infer, FRAMING.replace("observable: Log", observable)))


def test_observable_actions_alone_are_told_to_name_a_lemma():
    plain = FRAMING.partition("observable")[0] + "end"
    assert "--from LEMMA" in str(refusal(msrpp.infer, plain, observable="Log"))
