"""`assuming` and `annotate`, against the definition of apv over the traces that are assumed."""

import random
import re
from collections import Counter

import pytest

import msrpp
from tests.generators import finite, variables
from tests.generators.declarations import assuming, with_assumption, with_marks_annotated
from tests.reference.execution import Execution
from tests.support import (
    TILL,
    UNCACHED,
    WINDOW,
    augmented,
    claim,
    club,
    falsified,
    refusal,
    run,
    theory,
    till,
)

ONE_CORRUPT = "All p q #i #j. Corrupted(p)@i & Corrupted(q)@j ==> p = q"
ONE_MARK = "All p q #i #j. Control(p)@i & Control(q)@j ==> p = q"
IN_THE_END = "All p #i. Corrupted(p)@i ==> Ex g #j. Open(g)@j & i < j"  # No safety formula.
NO_WINDOW = "not (Ex #i. Control('window')@i)"


def random_problem(seed, relation):
    """A problem whose verdicts are drawn for the assumed traces or, at times, for all."""
    rng = random.Random(seed)
    size = finite.LARGE if relation == "coarse" else finite.SMALL
    protocol, execution = finite.random_protocol(rng, size)
    formula = rng.choice([ONE_CORRUPT, IN_THE_END, protocol.formula(0), protocol.formula(1)])
    assumed = assuming(execution, formula)
    problem = finite.Problem(protocol, assumed if rng.random() < 0.8 else execution, relation)
    problem.execution = assumed
    return problem, with_assumption(with_marks_annotated(problem.text), formula)


def falsified_lemmas(text):
    try:
        return Execution(augmented(text)).falsified()
    except msrpp.MsrppError:
        return {"refused"}


@pytest.mark.parametrize("relation", ["coarse", "control", "control-subset", "own"])
def test_if_all_lemmas_hold_the_verdict_is_apv_on_the_assumed_traces(relation):
    seen = Counter()
    for seed in range(30 if relation == "coarse" else 8):
        problem, text = random_problem(seed, relation)
        holds = not falsified_lemmas(text)
        assert problem.is_accountable or not holds, text
        if relation == "coarse" and problem.every_case_occurs and problem.execution.traces:
            assert holds == problem.is_accountable, text
        seen[holds, problem.is_accountable] += 1
    assert min(seen[True, True], seen[False, False]) >= 1, seen


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("relation", ["coarse", "control"])
def test_verify_falsifies_what_the_written_lemmas_do(relation):
    for seed in range(10 if relation == "coarse" else 4):
        _, text = random_problem(seed, relation)
        if "refused" not in (expected := falsified_lemmas(text)):
            report = msrpp.verify(text.encode(), prover=UNCACHED)
            assert report.outcome == ("fails" if expected else "holds"), text
            same = re.findall(r"// (\w+) is the lemma", augmented(text))
            assert falsified(report) - set(same) <= expected, text


@pytest.mark.usefixtures("reference")
def test_with_party_variables_the_constants_of_an_assumption_count():
    formulas, seen = [ONE_CORRUPT, *variables.RESTRICTIONS], Counter()
    for seed in range(20):
        rng = random.Random(seed)
        plain, formula = variables.random_text(rng, "instances"), rng.choice(formulas)
        problem, text = variables.Problem(plain), with_assumption(plain, formula)
        problem.execution = assuming(problem.execution, formula)
        if not any(each.severity == "error" for each in msrpp.check(text.encode())):
            outcome, output = msrpp.verify(text.encode(), prover=UNCACHED).outcome, augmented(text)
            is_shown = "ASSUMED" not in output and not Execution(output).falsified()
            assert problem.is_accountable or not (outcome == "holds" or is_shown), text
            seen[outcome] += 1
    assert min(seen["holds"], seen["fails"]) >= 1, seen


@pytest.mark.usefixtures("reference")
def test_an_assumption_holds_of_each_run_by_itself():
    text = with_assumption(till(WINDOW), ONE_MARK)
    assert falsified_lemmas(text) == falsified(msrpp.verify(text.encode())) == {"acc_rel_0_0"}
    assert not falsified_lemmas(with_assumption(till(WINDOW), NO_WINDOW))


@pytest.mark.usefixtures("reference")
def test_no_other_claim_or_lemma_has_the_assumption():
    other = 'lemma plain: blame accounts [control] for "not (Ex p #i. Robbed(p)@i)"'
    text = with_assumption(till(WINDOW, f'lemma own: "{NO_WINDOW}"'), NO_WINDOW)
    text = text.replace("\nend", f"\n{other}\nend")
    assert falsified_lemmas(text) == {"own", "plain_rel_0_0"}
    assert falsified(msrpp.verify(text.encode())) == {"plain_rel_0_0"}


@pytest.mark.usefixtures("reference")
def test_an_assumption_that_no_trace_satisfies_does_not_verify():
    text = with_assumption(till(cases="otherwise -> empty", relation="coarse"), "F")
    assert falsified_lemmas(text) == falsified(msrpp.verify(text.encode())) == {"acc_satisfiable"}


@pytest.mark.usefixtures("reference")
def test_infer_finds_the_verdict_of_the_assumed_traces():
    text = till(cases='"Ex p #i. Robbed(p)@i" -> ?, otherwise -> empty', relation="coarse")
    assert msrpp.infer(text.encode()).outcome == "fails"
    inference = msrpp.infer(with_assumption(text, "not (Ex #i. Corrupted('M')@i)").encode())
    assert (inference.outcome, inference.verdicts[0][1]) == ("holds", "<'C'>")
    assert "assuming" in inference.as_text()


@pytest.mark.usefixtures("reference")
def test_every_report_has_the_assumption_the_annotations_and_the_flags(here):
    text = with_assumption(with_marks_annotated(till(WINDOW, "#ifdef SHOP\n#endif")), NO_WINDOW)
    options = {"json": "r.json", "junit": "r.xml", "html": "r.html", "table": "r.csv"}
    words = [word for option, name in options.items() for word in (f"--{option}", name)]
    printed = run("verify", "-", "-D", "SHOP", *words, stdin=text).stdout
    assert "holds under control\n  assuming" in printed
    for report in (printed, *((here / name).read_text() for name in options.values())):
        assert all(each in report for each in ("assuming", "SHOP", "Window: Control(")), report


@pytest.mark.parametrize("atom", ["last(i)", "KU(p)@i"])
def test_what_belongs_to_no_run_is_refused_under_a_two_run_relation(atom):
    text = with_assumption(till(), f"All p #i. Robbed(p)@i ==> not ({atom})")
    assert "two-run lemma" in str(refusal(msrpp.augment, text))


LAST = 'lemma final: "All p #i. Robbed(p)@i ==> last(i)"\nrule Quiet: [ ] --> [ ]'


@pytest.mark.parametrize(
    ("items", "annotation", "words"),
    [
        ("", "Drawr: Seen()", "did you mean `Drawer`"),
        ("", "Drawer: Seen(other)", "does not bind `other`"),
        ("", "Drawer: Seen($k)", "does not bind `$k`"),
        ("", "Drawer: Setup()", "the theory reads `Setup`"),
        ("", "Drawer: _restrict(F)", "`_restrict`"),
        ("", "Drawer: K(k)", "Tamarin's own"),
        ("", "Drawer: KU(k)", "Tamarin's own"),
        ("", "Drawer: Out(k)", "Tamarin's own"),
        ("", "Drawer: !Seen()", "plain actions"),
        ("", "Drawer: Key(k)", "does not fit"),
        ("", "Drawer: Robbed()", "does not fit"),
        ("functions: later/1", "Drawer: Seen(later(k))", "only below"),
        (LAST, "Quiet: Seen()", "would notice"),
        ("rule R: [ ] --[ _restrict(Ex #i. Seen()@i) ]-> [ ]", "Drawer: Seen()", "reads `Seen`"),
        ('predicates: P() <=> Ex #i. Seen()@i\nlemma l: "P()"', "Drawer: Seen()", "reads `Seen`"),
    ],
)
def test_an_annotation_that_could_change_the_theory_is_refused(items, annotation, words):
    spec = f"annotate {annotation}\n{claim()}".encode()
    failure = refusal(msrpp.augment, theory(TILL, items), spec=spec)
    (found, *_) = (each for each in failure.diagnostics if each.severity == "error")
    assert words in f"{found.message} {found.hint}"
    assert found.line == 1


@pytest.mark.parametrize("relation", ["coarse", "control"])
@pytest.mark.parametrize("arrow", ["-->", "--[ ]->", "--[ Old(x) ]->", "--[_restrict(T)]->"])
def test_an_annotation_joins_any_arrow(arrow, relation):
    rule = f"rule Step: let y = <x, x> in [ Till(), Lax(x) ] {arrow} [ ]"
    text = augmented(till(rule, "annotate Step: New(y)", "annotate Step: Too()", relation=relation))
    (step,) = (each for each in Execution(text).theory.rules if each.name.text == "Step")
    assert {"New", "Too"} <= {each.name for each in step.actions}


def test_an_annotated_rule_can_take_the_actions_that_tell_sorts():
    late = "rule Ask: [ In(x) ] --> [ Asked(x), !Key(x, 'k') ]\nrule Name: [ Asked($x) ] --> [ ]"
    assert "--[ PublicName($x), Seen($x) ]->" in augmented(club(late, "annotate Name: Seen($x)"))


def test_many_sessions_under_control_get_a_warning_whose_advice_works():
    text = till().replace("[ Till(), !Key", "[ !Key")
    (found,) = msrpp.check(text.encode())
    assert "`rel` fails" in found.message
    assert f'assuming "{ONE_MARK}"' in found.hint
    assert msrpp.check(with_assumption(text, ONE_MARK).encode()) == ()
