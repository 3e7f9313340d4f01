"""No file of the user's is lost, and none that is out of date passes for a current one."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from msrpp.text.folders import LEDGER
from tests.reference.prover import lemmas_of, run_job
from tests.support import TILL, run, theory, till, write

pytestmark = pytest.mark.usefixtures("here")
RULES = """\
rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Meet() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
rule Bribe: [ Bribe() ] --[ Reveal($p) ]-> [ !Bad($p) ]
rule Deal: [ Meet() ] --[ Deal($A, $B) ]-> [ Open($A, $B) ]
rule Spoil: [ Open(a, b), !Bad(b) ] --[ Spoilt() ]-> [ ]
"""
BY_A = "rule Spoil_too: [ Open(a, b), !Bad(a) ] --[ Spoilt() ]-> [ ]"
KEPT = Path("kept/acc_uniq_0.spthy")


def deal(*items, lemmas=("safe",)):
    formula = "All A B #i. Deal(A, B)@i ==> not (Ex #j. Spoilt()@j)"
    return theory(RULES, *items, *(f'lemma {name}: "{formula}"' for name in lemmas))


def names_in(folder):
    return sorted(each.name for each in Path(folder).iterdir() if each.name != LEDGER)


@pytest.fixture
def keep(reference):
    """Runs `verify --keep-jobs` while one condition times out, and returns all that it prints."""

    def answer(job):
        is_stuck = "acc_uniq_0" in lemmas_of(job) and "rule Mended" not in job.theory
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    reference.answer = answer
    flags = "--keep-jobs", "kept", "--no-shortcuts", "-q"
    return lambda *items: run("verify", write("t.spthy", till(*items)), *flags).output


def test_an_edited_question_and_its_oracle_stay_as_they_are(keep):
    write("rank.sh", "#!/bin/sh\n").chmod(0o755)
    keep('heuristic: o "rank.sh"')
    edited = {path: path.read_text() + "# mine\n" for path in (KEPT, Path("kept/oracle1"))}
    for path, text in edited.items():
        path.write_text(text)
    assert keep('heuristic: o "rank.sh"').count("kept as it was changed") == 2
    assert {path: path.read_text() for path in edited} == edited
    assert names_in("kept") == ["acc_uniq_0.spthy", "oracle1"]


def test_somebodys_oracle_stays_and_the_question_gets_its_own(keep):
    write("rank.sh", "#!/bin/sh\n").chmod(0o755)
    write("kept/oracle1", "theirs")
    assert "msrpp did not write it" in keep('heuristic: o "rank.sh"')
    assert Path("kept/oracle1").read_text() == "theirs"
    assert '"oracle1.new"' in KEPT.read_text()
    assert subprocess.run("kept/oracle1.new").returncode == 0


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_question_with_the_old_rules_never_passes_for_the_new_one(keep, is_edited):
    keep()
    old = KEPT.read_text() + "// mine\n" * is_edited
    KEPT.write_text(old)
    output = keep("rule Later: [ Never() ] --> [ ]")
    current = KEPT.with_suffix(".new.spthy") if is_edited else KEPT
    assert "rule Later" in current.read_text()
    assert f"interactive {current}" in output
    assert ("out of date" in output, KEPT.read_text() == old) == (is_edited, is_edited)


def test_a_question_that_is_decided_goes(keep):
    keep()
    keep("rule Mended: [ Never() ] --> [ ]")
    assert names_in("kept") == []


def test_a_kept_question_that_is_itself_the_input_stays(keep):
    keep()
    run("blame", KEPT, "--keep-jobs", "kept")
    assert KEPT.exists()


@pytest.mark.usefixtures("reference")
class TestFolders:
    def test_somebodys_index_stays(self):
        write("out/index.txt", "theirs")
        report = msrpp.verify(till().encode(), proofs="out")
        assert Path("out/index.txt").read_text() == "theirs"
        assert "lemma acc" in Path("out/index.new.txt").read_text()
        assert any("index.new.txt" in each.message for each in report.diagnostics)

    def test_the_chart_of_a_cause_that_has_gone_goes_too(self):
        msrpp.blame(write("before.spthy", deal(BY_A)), attacks="out")
        assert names_in("out") == ["safe-1.svg", "safe-2.svg"]
        write("out/safe-3.svg", "theirs")
        msrpp.blame(write("after.spthy", deal()), attacks="out")
        assert names_in("out") == ["safe-1.svg", "safe-3.svg"]

    def test_charts_of_lemmas_that_are_left_out_stay_until_the_theory_changes(self):
        msrpp.blame(write("one.spthy", deal(lemmas=["a", "a_b"])), attacks="out")
        msrpp.blame(write("two.spthy", deal(lemmas=["c"])), attacks="out")
        msrpp.blame("one.spthy", lemmas="a", attacks="out")
        assert names_in("out") == ["a-1.svg", "a_b-1.svg", "c-1.svg"]
        msrpp.blame(write("one.spthy", deal(BY_A, lemmas=["a", "a_b"])), lemmas="a", attacks="out")
        assert names_in("out") == ["a-1.svg", "a-2.svg", "c-1.svg"]

    def test_another_theorys_chart_for_a_lemma_of_that_name_stays_with_a_note(self):
        msrpp.blame(write("one.spthy", deal()), attacks="out")
        report = msrpp.blame(write("two.spthy", deal().replace("Bribe(), ", "")), attacks="out")
        assert names_in("out") == ["safe-1.svg"]
        assert any("no part of this run" in each.message for each in report.diagnostics)

    def test_a_run_that_is_cut_short_removes_no_chart_of_the_same_text(self):
        msrpp.blame(write("t.spthy", deal()), attacks="out")
        prover = msrpp.Prover(budget=1e-9, use_cache=False)
        assert msrpp.blame("t.spthy", attacks="out", prover=prover).partial
        assert names_in("out") == ["safe-1.svg"]

    def test_an_output_that_is_named_does_not_replace_the_index(self):
        msrpp.verify(till().encode(), proofs="out", json="out/index.txt")
        assert "lemma acc" in Path("out/index.new.txt").read_text()

    @pytest.mark.parametrize("ledger", ["", "[1]", '{"../t.spthy": ["0", "attacks", ""]}'])
    def test_a_damaged_ledger_costs_no_file(self, ledger):
        write("out/safe-1.svg", "theirs")
        write(f"out/{LEDGER}", ledger)
        msrpp.blame(write("t.spthy", deal()), attacks="out")
        assert names_in("out") == ["safe-1.new.svg", "safe-1.svg"]

    def test_one_report_that_cannot_be_written_stops_no_other(self):
        write("file", "")
        flags = "--attacks", "file/out", "--html", "file/r.html", "--json", "r.json"
        result = run("blame", write("t.spthy", deal()), *flags)
        assert (result.exit_code, result.stderr.count("cannot write file/")) == (2, 2)
        assert json.loads(Path("r.json").read_text())["outcome"] == "fails"


@pytest.mark.parametrize("output", ["parts/first.spthy", "parts/second.spthy", "rank.sh"])
def test_no_output_replaces_what_another_flag_would_read(output):
    write("parts/first.spthy", '#include "second.spthy"\n#include "first.spthy"')
    write("parts/second.spthy", TILL)
    write("rank.sh", "")
    dead = '#ifdef OTHER\n#include "parts/first.spthy"\nheuristic: o "rank.sh"\n#endif'
    result = run("augment", write("t.spthy", till(dead)), "-o", output)
    assert (result.exit_code, "is an input" in result.stderr) == (2, True)


@pytest.mark.parametrize("stream", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}"])
def test_a_stream_is_appended_to(stream):
    command = [sys.executable, "-m", "msrpp", "augment", write("t.spthy", till()), "-o"]
    with write("log", "earlier\n").open("a") as log:
        streams = {"stdout": log} if "out" in stream else {"stderr": log} if "err" in stream else {}
        command.append(stream.format(log.fileno()))
        subprocess.run(command, pass_fds=[log.fileno()], check=True, **streams)
    assert Path("log").read_text().startswith("earlier\n")
    assert "lemma acc_uniq_0" in Path("log").read_text()
