"""What was written against an earlier release, or stored by it, still works."""

import inspect
import json
import shutil
from pathlib import Path

import pytest

import msrpp
from tests.support import RECORDED, TILL, claim, run, theory, till, write

RELEASED = json.loads((RECORDED / "5bb14a6/interface.json").read_text())


@pytest.mark.usefixtures("reference", "here")
def test_a_program_for_that_release_runs():
    source, spec, news = (
        write("t.spthy", theory(TILL, "#ifdef X\n#endif")),
        write("t.spec", claim()),
        [],
    )
    common = {"spec": spec, "defines": ["X"], "corrupted": "Corrupted", "as_published": False}
    assert msrpp.check(source, **common) == ()
    output = msrpp.augment(source, output="o.spthy", split=True, depfile="o.d", **common)
    assert "lemma acc_uniq_0" in output.text
    assert "lemma acc_rel_0_0" in output.two_run_text
    assert "Start_run" in msrpp.compose(source, tamarin="tamarin-prover").text
    prover = msrpp.Prover(command="tamarin-prover", jobs=1, timeout=9, memory_mb=99, flags=[])
    report = msrpp.verify(source, prover=prover, progress=lambda *a: news.append(a), **common)
    condition, case = report.lemmas[0].conditions[0], report.lemmas[0].cases[0]
    assert (report.outcome, condition.kind, condition.status) == ("holds", "excl", "verified")
    assert f"{report.outcome} {json.dumps(condition.status)}" == 'holds "verified"'
    assert case.verdict == (("C",),)
    assert ("acc_uniq_0", "started") in news
    inference = msrpp.infer(till().replace("<'M'>", "?").encode(), corrupted="Corrupted")
    assert (inference.text, inference.verdicts[0][1]) == (till(), "<'M'>")
    with pytest.raises(msrpp.MsrppError) as refusal:
        msrpp.augment(b"theory T begin rule")
    assert refusal.value.diagnostics[0].severity == "error"


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_its_arguments_and_attributes_are_all_there(name):
    public = getattr(msrpp, name)
    there = getattr(public, "__dataclass_fields__", None) or inspect.signature(public).parameters
    assert set(RELEASED["arguments"][name]) <= set(there)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_its_flags_are_all_there(command):
    words = run(command, "--help").stdout.replace(",", " ").split()
    assert set(RELEASED["flags"][command]) <= set(words)


def paths_in(value, path=""):
    if isinstance(value, dict):
        return {each for key in value for each in paths_in(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {each for part in value for each in paths_in(part, path)}
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


@pytest.mark.usefixtures("reference")
def test_the_json_report_has_every_field_of_its_reports():
    report = json.loads(run("verify", RECORDED / "5bb14a6/t.spthy", "--json", "-").stdout)
    stored = json.loads((RECORDED / "5bb14a6/report.json").read_text())
    assert report["version"] == stored["version"]
    assert paths_in(stored) <= paths_in(report)


@pytest.mark.usefixtures("here")
def test_its_cache_opens_and_no_answer_of_it_is_served(reference):
    shutil.copytree(RECORDED / "5bb14a6/cache", "cache")
    stored = {path: path.read_bytes() for path in Path("cache").rglob("*.json")}
    report = msrpp.verify(RECORDED / "5bb14a6/t.spthy", prover=msrpp.Prover(cache_folder="cache"))
    assert not any(each.cached for each in report.lemmas[0].conditions)
    assert (report.outcome, report.diagnostics) == ("fails", ())
    assert stored
    assert all(path.read_bytes() == content for path, content in stored.items())


@pytest.mark.usefixtures("here")
def test_answers_that_were_cached_as_lists_are_served_with_their_evidence(reference):
    shutil.copytree(RECORDED / "0c02f0f/cache", "cache")
    report = msrpp.verify(RECORDED / "5bb14a6/t.spthy", prover=msrpp.Prover(cache_folder="cache"))
    stored = json.loads((RECORDED / "5bb14a6/report.json").read_text())["lemmas"][0]["conditions"]
    conditions = report.lemmas[0].conditions
    assert reference.proved == []
    assert [each.status for each in conditions] == [each["status"] for each in stored]
    assert all(each.evidence.replayed for each in conditions if each.basis == "trace")
    assert {each.basis for each in conditions if each.cached} == {"proved", "trace"}
