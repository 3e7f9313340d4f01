"""What `verify` tells people and programs."""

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
from tests.support import CLERK, RIGHT, ROOT, TILL, fake_prover, run, till, write

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


# The clerk's key opens the safe too, and a check of it is passed on the way.
FRAMED = till(
    'restriction equal: "All x y #i. Eq(x, y)@i ==> x = y"',
    rules=TILL.replace("!Key('M', k), In(k) ] --[", "!Key('C', k), In(x) ] --[ Eq(x, k),"),
)
ONE_MARK = till(rules=TILL.replace("'safe'", "'drawer'"))


@pytest.fixture
def verify(here, reference):
    return lambda text, *options: run("verify", write("t.spthy", text), *options)


def test_a_falsified_condition_is_explained_in_the_protocols_terms(verify):
    result = verify(FRAMED)
    explanation = result.stdout.partition("acc_uniq_1: ")[2].partition("\n\n")[0]
    assert result.exit_code == 1
    assert explanation.startswith("case 1 (t.spthy:11) blames M, but in this trace only C is")
    assert re.findall(r"\d\. (\w+)", explanation) == ["Bribe", "Safe"]
    assert "This refutes accountability." in explanation


def test_an_attack_shows_messages_and_roles_but_no_passed_check(verify):
    explanation = verify(FRAMED).stdout.partition("acc_uniq_1: ")[2].partition("\n\n")[0]
    secret = re.search(r"sends (\S+) +<- corrupts C", explanation)[1]
    assert f"receives {secret}" in explanation
    assert explanation.count("<- violates the property") == 1
    assert "Eq(" not in explanation


def test_two_runs_are_shown_apart_and_without_bookkeeping(verify):
    output = verify(ONE_MARK, "--no-shortcuts").stdout
    explanation = output.partition("acc_unrel_0_1: ")[2].partition("\n\n")[0]
    first, _, second = explanation.partition("second run")
    assert "Robbed('C')" in first
    assert "Robbed('M')" in second
    assert "Drawer" not in second
    assert not re.search("eid|Event|Start_run|Stop_run", explanation)
    assert "does not refute accountability" in explanation


def test_json_has_a_version_and_the_documented_fields(verify):
    report = json.loads(verify(FRAMED, "--json", "-").stdout)
    manual = (ROOT / "docs/reports.md").read_text()
    lemma = report["lemmas"][0]
    condition = next(each for each in lemma["conditions"] if each["name"] == "acc_uniq_1")
    assert (report["version"], report["outcome"], condition["refutes"]) == (1, "fails", True)
    assert {"name": "Corrupted", "arguments": ["'C'"]} in [
        a for s in condition["trace"] for a in s["actions"]
    ]
    for field in [*report, *lemma, *lemma["cases"][0], *condition, *condition["trace"][0]]:
        assert f"`{field}`" in manual


def test_junit_has_a_case_for_each_condition(verify):
    verify(FRAMED, "--junit", "r.xml")
    suite = ElementTree.parse("r.xml").find("testsuite")
    failed = [case.get("name") for case in suite.iterfind("testcase[failure]")]
    assert failed == ["acc_uniq_1", "acc_suf_1"]
    assert (suite.get("tests"), suite.get("failures")) == ("14", "2")


@pytest.mark.usefixtures("here", "reference")
def test_junit_cases_name_their_theory_and_carry_the_assumptions():
    cases = []
    for name in ("one.spthy", "two.spthy"):
        msrpp.verify(write(name, till(relation="cases")), junit="r.xml")
        cases += ElementTree.parse("r.xml").iterfind(".//testcase")
    assert len({(each.get("classname"), each.get("name")) for each in cases}) == len(cases) == 20
    assert all("assumed: the relation" in each.findtext("system-out") for each in cases)


def test_without_graphviz_the_page_has_the_list(verify, monkeypatch):
    monkeypatch.setenv("PATH", "")
    verify(FRAMED, "--html", "r.html")
    page = Path("r.html").read_text()
    assert "<img" not in page
    assert '<li class="violates"><b>Safe</b>' in page


def test_code_in_advice_is_set_as_code(verify):
    verify(till(relation="coarse"), "--html", "r.html")
    page = Path("r.html").read_text()
    assert "<code>accounts [control]</code>" in page
    assert "`" not in page


@pytest.mark.usefixtures("reference")
def test_compl_refutes_only_if_the_left_out_set_is_a_cause():
    rules = TILL.replace("!Key('M', k),", "!Key('M', k), !Key('C', c), In(c),")
    for text, refutes in (
        (till(relation="coarse"), True),
        (till(rules=rules, relation="coarse"), False),
    ):
        conditions = msrpp.verify(text.encode()).lemmas[0].conditions
        (compl,) = (each for each in conditions if each.name == "acc_compl_0_1")
        assert (compl.status, compl.refutes) == ("falsified", refutes)


HOSTILE = '<script>alert(1)</script> "&lt; \\N ]]> \x1b[2J'


@pytest.fixture
def hostile(here, reference):
    text = till(rules=TILL.replace("'safe'", "'drawer'")).replace("'M'", f"'{HOSTILE}'")
    return run("verify", write("<b>.spthy", text), "--html", "r.html", "--junit", "r.xml")


def test_users_text_stays_text(hostile):
    assert "\x1b" not in hostile.output
    assert not re.search(r"<script|<b>\.spthy", Path("r.html").read_text())
    assert HOSTILE[:20] in ElementTree.parse("r.xml").find(".//failure").text


@needs_dot
@pytest.mark.usefixtures("hostile")
def test_users_text_stays_text_in_the_pictures():
    page = Path("r.html").read_text()
    pictures = [*map(base64.b64decode, re.findall('base64,([^"]+)', page))]
    pictures += re.findall("<svg.*?</svg>", page, re.S)
    assert len(pictures) == 3
    for picture in pictures:
        words = " ".join(ElementTree.fromstring(picture).itertext())
        assert all(word in words for word in HOSTILE.split()[:-1])


@needs_dot
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_shows_its_pictures_in_a_browser(verify, here):
    verify(FRAMED, "--html", "r.html")
    # The page allows no script, so a frame around it does the measuring.
    write(
        "frame.html",
        "<iframe src='r.html' width=420 onload='const d = this.contentDocument;"
        "document.body.append(`drawn ${[...d.images].filter(i => i.naturalWidth).length "
        "+ d.querySelectorAll(`svg`).length} "
        "wide ${d.documentElement.scrollWidth > 420}`)'></iframe>",
    )
    flags = "--headless --disable-gpu --disable-background-networking --disable-component-update"
    flags += " --no-first-run --disable-sync --allow-file-access-from-files --dump-dom"
    command = ["chromium", *flags.split(), *["--no-sandbox"] * (os.geteuid() == 0)]
    command += [f"--user-data-dir={here}/profile", (here / "frame.html").as_uri()]
    assert (
        "drawn 3 wide false"
        in subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    )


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
    assert (b"\x1b[" in shown, b"[1/" in shown) == (not no_colour, bool(no_colour))


def test_a_report_never_replaces_the_theory(here):
    with pytest.raises(msrpp.MsrppError, match="is an input"):
        msrpp.verify(write("t.spthy", till()), html="t.spthy")


def test_the_violating_step_is_marked_for_an_implication_too(verify):
    text = FRAMED.replace("not (Ex p #i. Robbed(p)@i)", "All p #i. Robbed(p)@i ==> F")
    assert "Control('safe')   <- violates the property" in verify(text).stdout
