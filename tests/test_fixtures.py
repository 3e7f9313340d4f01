"""The fixtures, and random theories, on the real prover."""

import re
from itertools import islice

import pytest

import msrpp
from msrpp.project import Project
from tests.support import FIXTURES, falsified, spec_of, tamarin, till, vault, write
from tests.tools import agreement, differential

pytestmark = pytest.mark.tamarin

# Under --as-published; then what the repairs add.
FAILING = {
    "monitor_faulty": ("acc_uniq_0 acc_uniq_1 acc_min_0 acc_min_1", ""),
    "whodunit_faulty": ("blame_sender_uniq_0 blame_agent_uniq_0", ""),
    "ocsp_untrusted": ("acc_ver_nonempty_0 acc_ver_empty_1 acc_uniq_0", ""),
    "ct_extended": ("", "acc_compl_0_1"),
    "repair_compl": ("", "acc_compl_0_1 acc_compl_1_0"),
    "repair_uniq": ("", "acc_uniq_2"),
}
ALL = [
    each for each in sorted(FIXTURES.glob("*.spthy")) if each.stem not in ("handshake", "lockers")
]
CONVICTING = "board_quorum", "handover", "witnessed_registry"
ACCOUNTING = [each for each in ALL if each.stem not in (*FAILING, *CONVICTING)]


def stem(path):
    return path.stem


@pytest.mark.parametrize("path", ALL, ids=stem)
def test_each_fixture_has_its_outcome_and_an_honest_run(path):
    published, repaired = (set(each.split()) for each in FAILING.get(path.stem, ("", "")))
    for as_published, expected in ((False, published | repaired), (True, published)):
        report = msrpp.verify(path, spec=spec_of(path), as_published=as_published)
        assert (report.outcome, falsified(report)) == ("fails" if expected else "holds", expected)
        assert [each for each in report.prover_warnings if "timed out" not in each] == []
    plain = msrpp.augment(path, split=True).text
    results, _ = tamarin(plain, "--prove=honest_run", "--derivcheck-timeout=0")
    assert results["honest_run"] == "verified"


@pytest.mark.parametrize(
    "name", ["monitor_fixed", "monitor_faulty", "shared_target", "sapic_release"]
)
def test_the_augmented_theory_gives_the_same_outcome(name):
    results, _ = tamarin(
        msrpp.augment(FIXTURES / f"{name}.spthy").text, "--prove", "--derivcheck-timeout=0"
    )
    expected = dict.fromkeys(FAILING.get(name, [""])[0].split(), "falsified")
    assert {lemma: each for lemma, each in results.items() if each != "verified"} == expected


def blanked(text):
    return re.sub(
        r"(?<=-> )(let \w+ = )?<[^\n]*?>(?=,\n|, otherwise)",
        lambda m: (m.group(1) or "") + "?",
        text,
    )


def verdicts(text, spec):
    return [[set(case.verdict) for case in each.cases] for each in Project.read(text, spec).claims]


@pytest.mark.parametrize("path", ACCOUNTING, ids=stem)
def test_infer_recovers_the_verdicts(path):
    spec = spec_of(path)
    blank = blanked((spec or path).read_text()).encode()
    inference = msrpp.infer(path if spec else blank, spec=blank if spec else None)
    assert inference.outcome == "holds"
    assert len(inference.verdicts) == sum(bool(v) for each in verdicts(path, spec) for v in each)
    result = inference.text.encode()
    assert verdicts(*((path, result) if spec else (result, None))) == verdicts(path, spec)


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("board_quorum", "-> <M1, M2>"),
        ("handover", "-> one of <C, W>"),
        ("witnessed_registry", "-> <R, M>"),
    ],
)
def test_infer_finds_a_judge_that_convicts(name, verdict):
    text = (FIXTURES / f"{name}.spthy").read_text()
    text = re.sub(r"(?s)(verdictfunction \w+:).*?otherwise -> empty", r"\1 ?", text)
    inference = msrpp.infer(text.encode())
    assert (inference.outcome, verdict in inference.text) == ("holds", True)


def test_the_judge_of_faulty_whodunit_cannot_tell_the_suspects_apart():
    inference = msrpp.infer(blanked((FIXTURES / "whodunit_faulty.spthy").read_text()).encode())
    assert "cannot tell A and S apart" in inference.obstacle.explanation


@pytest.mark.parametrize("parties", [3, 6, 10])
def test_infer_needs_as_many_proofs_for_any_number_of_parties(parties):
    inference = msrpp.infer(vault(parties).encode())
    assert (inference.outcome, inference.proofs) == ("holds", 4)


def test_tamarin_agrees_with_the_reference():
    for text in islice(agreement.outputs(0), 10):
        expected, found = agreement.compare(text, seconds=120)
        assert found == expected, text


def test_the_derivation_check_is_shown():
    rule = "builtins: hashing\nrule Invert: [ In(h(x)) ] --> [ Out(x) ]"
    report = msrpp.verify(till(rule, relation="cases").encode(), lemmas=["acc_excl_0_1"])
    assert "Rule Invert" in report.prover_warnings[0]


def test_oracles_and_includes_work_from_elsewhere(here):
    oracle = write("src/rank", f"#!/bin/sh\ncat > /dev/null\necho >> {here}/asked\n")
    oracle.chmod(0o755)
    write("src/sig.spthy", "builtins: hashing")
    source = write(
        "src/t.spthy", till('#include "sig.spthy"', 'heuristic: o "rank"', relation="cases")
    )
    msrpp.augment(source, output="out/t.spthy")
    assert set(tamarin(here / "out/t.spthy", "--prove")[0].values()) == {"verified"}
    (here / "asked").unlink()
    assert msrpp.verify(source).outcome == "holds"
    assert (here / "asked").exists()


def test_the_couriers_exceptions_are_tightened(prover):
    path = FIXTURES / "courier.spthy"
    inference = msrpp.infer(path, from_lemmas="*", prover=prover)
    causes = [[each.parties for each in blame.causes] for blame in inference.blames]
    assert (inference.outcome, causes) == ("holds", [[("B", "D")], [("A",)]])
    assert inference.blames[0].unneeded == ("Ex #r. Reveal(A)@r",)
    tightest = "\n".join(each.tightest for each in inference.blames)
    text = f"{path.read_text().partition('lemma honest_run')[0]}{tightest}\nend"
    assert tamarin(text, "--prove") == (dict.fromkeys(["secrecy", "authenticity"], "verified"), [])
    assert msrpp.verify(path, spec=inference.text.encode(), prover=prover).outcome == "holds"


@pytest.mark.port
def test_the_three_routes_agree_on_random_theories_with_cryptography():
    results = [differential.compare(differential.theory_for(n), "tamarin-rs") for n in range(8)]
    assert {"holds", "fails"} <= set(results) <= {"holds", "fails", "undecided"}
