"""What `verify` tells people and programs, from output recorded on Tamarin 1.10.0."""

import base64
import json
import os
import pty
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import msrpp
from msrpp.prover.summary import read_warnings
from tests.support import CLERK, RIGHT, TILL, fake_prover, run, till, write
from tests.tools.record import RECORDED, replay, sources

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


@pytest.fixture
def recorded(here, monkeypatch):
    def verify(name, *options):
        monkeypatch.setattr("msrpp.prover.pool.run_job", replay(name))
        return run("verify", write("t.spthy", sources()[name]), "--no-shortcuts", *options)

    return verify


def test_a_falsified_condition_is_explained_in_the_protocols_terms(recorded):
    result = recorded("monitor_faulty")
    line = sources()["monitor_faulty"].partition("Ex a #i. LoggedDC")[0].count("\n") + 1
    explanation = result.stdout.partition("acc_uniq_1: ")[2].partition("\n\n")[0]
    assert result.exit_code == 1
    assert explanation.startswith(
        f"case 1 (t.spthy:{line}) blames C and D jointly, but in this trace only D is corrupted"
    )
    steps = re.findall(r"\d\. (\w+)", explanation)
    assert (steps[0], steps[-1]) == ("Setup", "Monitor_exception")
    assert "This refutes accountability." in explanation


def test_two_runs_are_shown_apart_and_without_bookkeeping(recorded):
    explanation = recorded("one_mark").stdout.partition("acc_unrel_0_1: ")[2].partition("\n\n")[0]
    first, _, second = explanation.partition("second run")
    assert "Shattered('Suzy')" in first
    assert "Shattered('Zoë')" in second
    assert "Suzy_hits" not in second
    assert not re.search("eid|Event|Start_run|Stop_run", explanation)
    assert "does not refute accountability" in explanation


def test_json_has_a_version_and_the_documented_fields(recorded):
    report = json.loads(recorded("monitor_faulty", "--json", "-").stdout)
    manual = (Path(__file__).parent.parent / "docs/verify.md").read_text()
    lemma = report["lemmas"][0]
    condition = next(each for each in lemma["conditions"] if each["name"] == "acc_uniq_1")
    assert (report["version"], report["outcome"], condition["refutes"]) == (1, "fails", True)
    assert {"name": "Corrupted", "arguments": ["'D'"]} in [
        a for s in condition["trace"] for a in s["actions"]
    ]
    for field in [*report, *lemma, *lemma["cases"][0], *condition, *condition["trace"][0]]:
        assert f"`{field}`" in manual


def test_junit_has_a_case_for_each_condition(recorded):
    recorded("monitor_faulty", "--junit", "r.xml")
    suite = ElementTree.parse("r.xml").find("testsuite")
    failed = [case.get("name") for case in suite.iterfind("testcase[failure]")]
    assert failed == ["acc_uniq_0", "acc_uniq_1", "acc_min_0", "acc_min_1"]
    assert (suite.get("tests"), suite.get("failures")) == ("14", "4")


def test_without_graphviz_the_page_has_the_list(recorded, monkeypatch):
    monkeypatch.setenv("PATH", "")
    recorded("monitor_faulty", "--html", "r.html")
    page = Path("r.html").read_text()
    assert "<img" not in page
    assert "Monitor_exception" in page


HOSTILE = '<script>alert(1)</script> "&lt; \\N ]]> \x1b[2J'


@pytest.fixture
def hostile(here, reference):
    text = till(rules=TILL.replace("'safe'", "'drawer'")).replace("'M'", f"'{HOSTILE}'")
    return run("verify", write("<b>.spthy", text), "--html", "r.html", "--junit", "r.xml")


def test_users_text_stays_text(hostile):
    assert "\x1b" not in hostile.output
    assert not re.search("<script|<b>", Path("r.html").read_text())
    assert HOSTILE[:20] in ElementTree.parse("r.xml").find(".//failure").text


@needs_dot
@pytest.mark.usefixtures("hostile")
def test_users_text_stays_text_in_the_pictures():
    pictures = re.findall('base64,([^"]+)', Path("r.html").read_text())
    assert len(pictures) == 3
    for picture in pictures:
        words = " ".join(ElementTree.fromstring(base64.b64decode(picture)).itertext())
        assert all(word in words for word in HOSTILE.split()[:-1])


@needs_dot
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_shows_its_pictures_in_a_browser(recorded, here):
    recorded("monitor_faulty", "--html", "r.html")
    # The page allows no script, so a frame around it does the measuring.
    write(
        "frame.html",
        "<iframe src='r.html' width=420 onload='const d = this.contentDocument;"
        "document.body.append(`drawn ${[...d.images].filter(i => i.naturalWidth).length} "
        "wide ${d.documentElement.scrollWidth > 420}`)'></iframe>",
    )
    flags = "--headless --disable-gpu --disable-background-networking --disable-component-update"
    flags += " --no-first-run --disable-sync --allow-file-access-from-files --dump-dom"
    command = ["chromium", *flags.split(), *["--no-sandbox"] * (os.geteuid() == 0)]
    command += [f"--user-data-dir={here}/profile", (here / "frame.html").as_uri()]
    assert (
        "drawn 5 wide false"
        in subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    )


def test_tamarins_warnings_are_read_by_topic():
    warnings = read_warnings((RECORDED / "warnings.txt").read_text())
    assert [each.split()[0] for each in warnings] == ["Unbound", "Facts"]
    assert "rule `R' has unbound variables" in warnings[0]


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (till(relation="cases"), [], "assumed: the relation that you have in mind"),
        (till(), ["--as-published"], "assumed: the conditions are as published"),
        (
            till(
                rules=TILL.replace("Till(), Lax", "Till(), Till(), Lax"),
                cases=f"{CLERK} -> <'C'>, otherwise -> empty",
            ),
            [],
            "not even to itself",
        ),
        (till(rules=TILL.replace("'safe'", "'drawer'")), [], "fails a condition under control"),
        (
            till(rules=TILL.replace("[ Till(), !Key('M'", "[ No(), !Key('M'")),
            [],
            "a rule that can never fire",
        ),
        (till(relation="coarse"), [], "everyone blamed is a cause"),
        (
            till(cases=f"\"Ex #i. Robbed('C')@i & Setup()@i\" -> empty, {RIGHT}"),
            [],
            "can never occur",
        ),
        (till(cases=f"{CLERK} -> <'C'>"), [], "no case applies"),
        (
            till(cases=f"{CLERK} -> <'C'>, otherwise -> empty"),
            [],
            "blames nobody, but this trace violates",
        ),
        (till(cases=f"{CLERK} -> <'M'>, {RIGHT}"), [], "both apply to this trace"),
    ],
)
def test_the_answer_says(text, options, words):
    assert words in run("verify", "-", *options, stdin=text).stdout


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_a_terminal_gets_live_progress_and_colour_unless_told_otherwise(no_colour, here):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "msrpp", "verify", write("t.spthy", till(relation="cases"))]
    command += ["--tamarin", fake_prover("verified", "", "")]
    env = {**os.environ, "NO_COLOR": no_colour, "TERM": "xterm"}
    subprocess.run(command, stdout=theirs, stderr=theirs, env=env, check=True)
    shown = os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert (b"\x1b[" in shown, b"[1] acc" in shown) == (not no_colour, bool(no_colour))


def test_a_report_never_replaces_the_theory(here):
    with pytest.raises(msrpp.MsrppError, match="is an input"):
        msrpp.verify(write("t.spthy", till()), html="t.spthy")
