"""What the output of `augment` says of itself, and what a side file and `--tune` put into it."""

import os
import re
import shutil
from itertools import permutations

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from msrpp.syntax.items import Lemma
from tests.reference import prover as reference_prover
from tests.reference.execution import Execution, read
from tests.support import (
    CLERK,
    FIXTURES,
    MANAGER,
    ROOT,
    TILL,
    UNCACHED,
    augmented,
    claim,
    refusal,
    run,
    run_prover,
    spec_of,
    tamarin,
    theory,
    till,
    write,
)

PHARMACY = FIXTURES / "pharmacy"


def pharmacy(folder=PHARMACY, **options):
    return msrpp.augment(folder / "pharmacy.spthy", spec=folder / "pharmacy.spec", **options)


def lemma_names(text):
    return [each.name.text for each in read(text).all(Lemma)]


def test_the_output_names_its_sources_flags_and_claim():
    output = pharmacy(defines=["NARCOTICS"], self_contained=True)
    first, second = output.text.split("\n")[:2]
    assert first.endswith(f"{msrpp.__version__} from pharmacy.spthy, keys.spthy and pharmacy.spec.")
    assert "-D NARCOTICS" in second
    declared = (PHARMACY / "pharmacy.spec").read_text().partition("verdictfunction")[2].split("\n")
    stated = output.text.partition("The claim acc")[2].partition("\nlemma")[0]
    assert all(line in stated for line in declared if not line.startswith("#"))
    assert not re.search("ASSUMED|#include|#ifdef", output.text)
    assert [each.severity for each in output.diagnostics] == []


def test_the_bytes_do_not_depend_on_where_the_project_is(here):
    doubt = "rule Flaw: [ ] --[ Seen(unbound) ]-> [ Out(unbound) ]\n"  # Its place is written out.
    texts = set()
    for name in ("one", "deep/er"):
        folder = shutil.copytree(PHARMACY, here / name)
        write(folder / "keys.spthy", (folder / "keys.spthy").read_text() + doubt)
        texts.add(pharmacy(folder, self_contained=True, output=here / name / "out/a.spthy").text)
    (text,) = texts
    assert "keys.spthy:9" in text
    assert str(here) not in text


RULES = "#ifdef X\nrule More: [ ] --> [ ]\n#endif"


@pytest.mark.parametrize(
    ("item", "relation", "defines", "is_guarded"),
    [
        (RULES, "control", [], True),
        (RULES, "coarse", [], True),
        (RULES, "coarse", ["X"], False),
        (RULES.replace("X", "not X"), "coarse", [], True),
        (f"{RULES}\n#define X", "coarse", [], True),
        (f"#define X\n{RULES}", "control", [], False),
        ('#ifdef X\nlemma more: "T"\n#endif', "coarse", [], False),
        ('#ifdef X\nlemma more: "T"\n#endif', "control", [], True),
        ("accountability{* #ifdef X\nobservable: Robbed\n#endif *}", "coarse", [], True),
    ],
)
def test_a_flag_that_makes_another_variant_stops_the_reader(item, relation, defines, is_guarded):
    output = augmented(till(item, relation=relation), defines=defines).encode()
    found = msrpp.check(output, defines=["X"])
    assert ("Run_msrpp_augment_again_with_D_X" in output.decode()) == is_guarded
    assert bool(re.search(r"begin\s+//.*\n#ifdef X\nrestriction", output.decode())) == is_guarded
    assert is_guarded or not [each for each in found if each.severity == "error"]


def test_a_real_prover_stops_on_the_flag_and_names_the_cure(program):
    result = run_prover(pharmacy(self_contained=True).text, "-D=NARCOTICS", program=program)
    assert result.ending == "crashed"
    assert "Run_msrpp_augment_again_with_D_NARCOTICS" in result.errors


def test_a_real_prover_verifies_the_worked_example(program):
    text = pharmacy(self_contained=True, defines=["NARCOTICS"]).text
    results, warnings = tamarin(text, "--prove", "--derivcheck-timeout=0", program=program)
    assert (set(results.values()), warnings) == ({"verified"}, [])


@pytest.mark.parametrize(
    ("page", "path", "defines"),
    [
        ("README.md", FIXTURES / "courier.spthy", []),
        ("docs/artifact.md", PHARMACY / "pharmacy.spthy", ["NARCOTICS"]),
    ],
)
def test_the_manual_shows_the_lemmas_that_come_out(page, path, defines):
    shown = re.findall(r"^  (\w+) \((?:all-traces|exists-trace)\)", (ROOT / page).read_text(), re.M)
    output = msrpp.augment(path, spec=spec_of(path), defines=defines, self_contained=True)
    assert shown == lemma_names(output.text)


def test_a_self_contained_output_has_its_oracles_and_replaces_no_other_file(here):
    write("src/tools/rank", "#!/bin/sh\n# new\n")
    source = write("src/t.spthy", till('heuristic: o "tools/rank"'))
    assert "-o" in run("augment", source, "--self-contained").stderr
    for earlier in (None, "someone's notes"):
        shutil.rmtree("out", ignore_errors=True)
        theirs = earlier and write("out/rank", earlier)
        text = msrpp.augment(source, output="out/t.spthy", self_contained=True).text
        copy = here / "out" / re.search(r'heuristic: o "([^"/]+)"', text)[1]
        assert copy.read_text() == "#!/bin/sh\n# new\n"
        assert os.access(copy, os.X_OK)
        assert not theirs or theirs.read_text() == earlier


@pytest.mark.parametrize("place", ["side file", "theory", "comment"])
@pytest.mark.parametrize(("defines", "cases"), [([], 2), (["BOTH"], 3)])
def test_a_conditional_may_stand_between_cases(place, defines, cases):
    listed = f"#ifdef BOTH\n{MANAGER} -> <'M'>,\n#endif\n{CLERK} -> <'C'>\n#ifdef NO\n, x\n#endif"
    declared = claim(f"{listed}\n, otherwise -> empty", "coarse")
    inline = {"theory": declared, "comment": f"accountability{{* {declared} *}}"}.get(place, "")
    spec = None if inline else declared.encode()
    text = augmented(theory(TILL, inline), spec=spec, defines=defines)
    assert len(re.findall(r"//   case \d blames", text)) == cases
    assert ("acc_ver_empty_1" in Execution(text).falsified()) == (not defines)


SIDE_ITEMS = """predicates: Gone(p) <=> Ex #i. Robbed(p)@i
tactic: keys_first
prio: regex "Key"
lemma bribed [reuse, heuristic={keys_first}]: "All p #i. Robbed(p)@i ==> Ex #j. Corrupted(p)@j"
by sorry
lemma false [reuse]: "not Gone('C')"
"""


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("relation", ["cases", "control"])
def test_a_side_file_brings_predicates_tactics_and_helpers(relation):
    spec = (SIDE_ITEMS + claim(relation=relation, goal="not Gone('C') & not Gone('M')")).encode()
    source = theory(TILL, 'lemma own: "T"')
    text = augmented(source, spec=spec)
    assert lemma_names(text)[:3] == ["own", "bribed", "false"]
    assert Execution(text).falsified() == {"false"}
    report = msrpp.verify(source.encode(), spec=spec)
    assert [each.status for each in report.helpers[:2]] == ["verified", "falsified"]


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ('restriction r: "T"', "`assuming"),
        ('lemma plain: "T"', "[reuse] and [sources] lemmas"),
        ("rule R: [ ] --> [ ]", "move this item"),
        ('assuming "T"', "right after an accountability lemma"),
        ("verdictfunction none:\n#ifdef X\notherwise -> empty\n#endif", "has no case"),
    ],
)
def test_a_side_file_cannot_change_the_theory(item, words):
    assert words in str(refusal(msrpp.augment, theory(TILL), spec=f"{item}\n{claim()}".encode()))


@pytest.mark.parametrize(
    ("item", "side_item"),
    [
        ('restriction r: "Late()"', ""),
        ("rule R: [ ] --[ _restrict(Late()) ]-> [ ]", ""),
        ("", 'lemma early [reuse]: "Late()"'),
    ],
)
def test_a_predicate_must_stand_above_what_tamarin_reads(item, side_item):
    spec = f"{side_item}\npredicates: Late() <=> T\n{claim()}".encode()
    assert "declared only later" in str(refusal(msrpp.augment, theory(TILL, item), spec=spec))


def test_each_theory_of_a_split_names_the_conditions_that_it_lacks():
    output = msrpp.augment(till().encode(), split=True)
    for text, other in permutations([output.text, output.two_run_text]):
        stated = text.partition("NOT ENOUGH")[2].partition("\nlemma")[0]
        assert all(name in stated for name in lemma_names(other))
    assert "NOT ENOUGH" not in augmented(till(relation="cases"), split=True)


def test_no_formula_or_conjunct_is_written_twice():
    again = 'lemma again: blame accounts [cases] for "not (Ex p #i. Robbed(p)@i)"'
    cases = "\"Ex q #j. Robbed(q)@j\" -> <'C'>, otherwise -> empty"
    text = augmented(theory(TILL, claim(cases, "cases"), again))
    assert not [each for each in lemma_names(text) if each.startswith("again")]
    assert "// again_uniq_0 is the lemma acc_uniq_0" in text
    assert text.partition("lemma acc_suf_0:")[2].partition("\n\n")[0].count("Robbed") == 1


ONE_BRIBE = TILL.replace("Lax('C'), Lax('M')", "Lax()").replace("Lax(p)", "Lax()")  # Few traces.


@pytest.fixture
def helpers_pay(reference):
    """A prover for which a lemma takes few steps just if it can assume one of a tuning."""

    def answer(job):
        result, names = reference_prover.run_job(job), reference_prover.lemmas_of(job)
        steps = "(1 steps)" if "[reuse" in (job.theory or "") and names else "(90 steps)"
        return result._replace(output=result.output.replace("(1 steps)", steps), seconds=1.0)

    reference.answer = answer
    return reference


@pytest.mark.usefixtures("helpers_pay")
@pytest.mark.parametrize("rules", [ONE_BRIBE, ONE_BRIBE.replace("('M', k), In(k)", "('M', k)")])
def test_tuning_keeps_every_condition_and_adds_only_true_helpers(rules):
    plain, tuned = (Execution(augmented(till(rules=rules), tune=t)) for t in (False, True))
    assert {"acc_marks_0", "acc_marks_1"} == set(tuned.lemmas) - set(plain.lemmas)
    assert set(plain.lemmas) < set(tuned.lemmas)
    assert tuned.falsified() == plain.falsified()
    assert tuned.lemmas["acc_uniq_0"].has("reuse")
    assert not any(tuned.lemmas[name].has("reuse") for name in tuned.falsified())


def test_a_second_tuning_needs_no_prover_and_gives_the_same_bytes(helpers_pay):
    first = augmented(till(rules=ONE_BRIBE), tune=True)
    helpers_pay.clear()
    assert augmented(till(rules=ONE_BRIBE), tune=True) == first
    assert not [job for job in helpers_pay if any("--prove" in each for each in job.arguments)]


@pytest.mark.parametrize("ending", [Ending.TIMEOUT, Ending.MEMORY])
def test_a_prover_that_decides_nothing_leaves_the_plain_theory(reference, ending):
    def answer(job):
        is_proof = any("--prove" in each for each in job.arguments)
        return JobResult(ending, seconds=job.seconds) if is_proof else reference_prover.run_job(job)

    reference.answer = answer
    output = msrpp.augment(till(rules=ONE_BRIBE).encode(), tune=True, prover=UNCACHED)
    assert output.text == augmented(till(rules=ONE_BRIBE))
    assert "no trial" in str(output.diagnostics)


def test_a_real_prover_verifies_what_it_has_tuned(prover):
    text = augmented((FIXTURES / "late_preemption.spthy").read_text(), tune=True, prover=prover)
    results, _ = tamarin(text, "--prove", program=prover.command)
    assert set(results.values()) == {"verified"}
