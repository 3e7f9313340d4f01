"""Other people's theories, which are not part of this project. See docs/development.md."""

import csv
import re

import pytest

import msrpp
from msrpp.project import Project
from msrpp.syntax.items import Lemma, Restriction
from tests.support import SHARED, falsified, run, tamarin

pytestmark = pytest.mark.shared


def table(name):
    if not (SHARED / name).exists():
        return [pytest.param(None, id="absent")]
    with (SHARED / name).open() as file:
        return [pytest.param(row, id=row["theory"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.parametrize("row", table("corpus/manifest.tsv"))
def test_the_corpus_passes_byte_for_byte_with_the_items_that_tamarin_finds(row, monkeypatch):
    path = SHARED / "corpus" / row["theory"]
    if row["kind"] == "rejected":
        is_refused = any(each.severity == "error" for each in msrpp.check(path, dialect="1.10"))
        assert is_refused or Project.read(path).theory.diff_marker
        return
    projects, read = [], Project.read
    monkeypatch.setattr(Project, "read", lambda *a: projects.append(read(*a)) or projects[0])
    assert msrpp.augment(path).text.encode() == path.read_bytes()
    theory = projects[0].theory
    if row["kind"] != "diff":
        restrictions = len(theory.all(Restriction)) + sum(len(r.restrictions) for r in theory.rules)
        lemmas = len(theory.all(Lemma)) + len(theory.native_accountability)
        expected = [int(row[kind]) for kind in ("rules", "restrictions", "lemmas")]
        assert [len(theory.rules), restrictions, lemmas] == expected


@pytest.mark.tamarin
@pytest.mark.parametrize("row", table("cases/expected.tsv"))
def test_the_tricky_cases_have_their_outcomes(row):
    path, kind = SHARED / "cases" / row["theory"], row["falsified condition"]
    report = msrpp.verify(path)
    assert report.outcome in row["outcome"].split("|")
    if "|" not in row["outcome"]:
        results, _ = tamarin(msrpp.augment(path).text, "--prove")
        failed = {name for name, status in results.items() if status != "verified"}
        assert failed == falsified(report)
        assert {name.split("_")[1] for name in failed} == ({kind} - {""})


@pytest.mark.tamarin
@pytest.mark.parametrize("row", table("case-studies/expected.tsv"))
def test_tamarin_loads_each_augmented_case_study(row):
    text = msrpp.augment(SHARED / "case-studies" / row["theory"]).text
    _, warnings = tamarin(text, "-m=msr", "--derivcheck-timeout=0")
    twin = SHARED / "case-studies/baseline" / row["theory"]
    assert set(warnings) <= set(tamarin(twin, "-m=msr", "--derivcheck-timeout=0")[1])


@pytest.mark.tamarin
@pytest.mark.port
@pytest.mark.parametrize(
    ("folder", "row"),
    [
        pytest.param(folder, *row.values, id=row.id)
        for folder in ("faults", "faults-2", "faults-3", "parties")
        for row in table(f"{folder}/expected.tsv")
    ],
)
def test_each_row_has_its_exit_status(folder, row, monkeypatch):
    monkeypatch.chdir(SHARED / folder)
    command, _, then = row["command"].partition(", ")
    if folder == "faults-3" and re.match("blame|verify|infer", command):  # Some have `[AC]`.
        command += "" if "--tamarin" in command else " --tamarin tamarin-rs"
    result = run(*command.split(), row["theory"])
    status = result.exit_code
    if then and not status:
        results, _ = tamarin(result.stdout, *["--prove"] * (then == "prove"))
        status = (
            1
            if "falsified" in results.values()
            else 3 * (then == "prove" and "undecided" in results.values())
        )
    assert str(status) in row["exit"].split("|")
    assert re.search(row["output has"], result.output)
    assert not (row.get("output lacks") and re.search(row["output lacks"], result.output))


@pytest.mark.tamarin
@pytest.mark.parametrize(
    ("theory", "lemma", "causes"),
    [
        ("Tutorial", "Client_session_key_secrecy", [("S",)]),
        ("classic/NSLPK3", "nonce_secrecy", [("A",), ("B",)]),
        ("classic/NSLPK3", "injective_agree", [("actor",), ("peer",)]),
        ("classic/NSPK3", "nonce_secrecy", None),
    ],
)
def test_the_classic_lemmas_have_their_causes(theory, lemma, causes):
    (blame,) = msrpp.infer(SHARED / f"corpus/{theory}.spthy", from_lemmas=lemma).blames
    if causes is None:
        assert (blame.outcome, len(blame.obstacle.witnesses)) == ("fails", 1)
        assert "none of its roles" in blame.obstacle.explanation
    else:
        assert (blame.outcome, [each.parties for each in blame.causes]) == ("holds", causes)


def causes_in(cell):
    return {frozenset(each.strip().split(" & ")) for each in cell.split(";") if each.strip()}


@pytest.mark.port
@pytest.mark.parametrize("row", table("blame/expected.tsv"))
def test_each_lemma_has_its_causes(row):
    prover = msrpp.Prover(command="tamarin-rs")
    report = msrpp.blame(SHARED / "blame" / row["theory"], lemmas=row["lemma"], prover=prover)
    found = [
        {
            frozenset(p.text + " before" * p.before for p in cause.parts if p.kind != "guard")
            for cause in entry.causes
        }
        for entry in report.lemmas
    ]
    assert found == list(map(causes_in, row["causes"].split("|")))
    assert (report.outcome.exit_status, report.lemmas[0].outcome) == (
        int(row["exit"]),
        row["outcome"],
    )


@pytest.mark.port
@pytest.mark.parametrize("row", table("judges/expected.tsv"))
def test_each_protocol_has_a_judge_or_none(row):
    inference = msrpp.infer(
        SHARED / "judges" / row["theory"], prover=msrpp.Prover(command="tamarin-rs")
    )
    cases = inference.report.lemmas[0].cases if inference.report else ()
    sizes = " ".join(sorted({str(len(each.verdict[0])) for each in cases if each.verdict}))
    assert (inference.outcome.exit_status, sizes) == (
        int(row["exit"]),
        row["sizes of the verdicts"],
    )
