"""Tables, charts and short names."""

import csv
import io
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import msrpp
from msrpp.report.steps import Event, Step
from msrpp.report.story import Legend, Scene
from msrpp.report.tables import Table, writer_for
from tests.support import MANAGER, refusal, run, theory, till, write

pytestmark = pytest.mark.usefixtures("here")
ODD = "=1+1 \\input{x} 50% $a_b$ ~^#& | <b>*c*</b> `d` [e](f) λ é"
TABLE = Table(("lemma", "is broken by"), [(ODD, "a"), (ODD, "b")], [ODD])
KEYS = theory(
    "rule Setup: [ ] --[ Setup() ]-> [ Join(), Join(), Talk(), Bribe() ]",
    'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
    "rule Register: [ Join(), Fr(~ltkX) ] --> [ !Key($X, ~ltkX) ]",
    "rule Reveal: [ Bribe(), !Key(X, k) ] --[ Reveal(X) ]-> [ Out(k) ]",
    "rule Open: [ Talk(), !Key($S, k), In(k) ] --[ Opened($S) ]-> [ ]",
    'lemma shut: "All Owner #i. Opened(Owner)@i ==> Ex #r. Reveal(Owner)@r"',
)


def test_a_spreadsheet_computes_no_cell():
    rows = list(csv.reader(io.StringIO(writer_for(Path("t.csv"))(TABLE))))
    assert rows[1:3] == [[f"'{ODD}", "a"], [f"'{ODD}", "b"]]


def test_markdown_has_no_markup_of_the_users():
    row = writer_for(Path("t.md"))(TABLE).splitlines()[2]
    assert all(f"\\{each}" in row for each in "|<*`[$")
    assert row.replace("\\|", "").count("|") == 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("name", ["table", "paper"])
def test_latex_compiles_by_itself_and_in_a_document(name):
    write("table.tex", writer_for(Path("t.tex"))(TABLE))
    write("paper.tex", r"\documentclass{article}\begin{document}\input{table}After.\end{document}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", name], check=True, capture_output=True, timeout=60
    )
    assert Path(f"{name}.pdf").stat().st_size > 0


def test_latex_has_no_command_of_the_users():
    assert "\\input{x}" not in writer_for(Path("t.tex"))(TABLE)


def test_a_table_needs_a_known_suffix():
    assert ".tex, .md or .csv" in str(refusal(msrpp.blame, KEYS, table="t.txt"))


@pytest.mark.usefixtures("reference")
def test_an_attack_is_small_and_named_by_role_and_owner():
    Path("charts").mkdir()
    output = run("blame", write("t.spthy", KEYS), "--attacks", "charts", "--table", "t.md").stdout
    assert "set-up: Setup; Register for $Owner\n" in output
    assert "sends ~ltk_Owner   <- corrupts $Owner" in output
    words = [each.text for each in ElementTree.parse("charts/shut-1.svg").iterfind(".//{*}text")]
    assert {"$Owner", "attacker", "1. Reveal", "[corrupts $Owner]", "~ltk_Owner"} <= set(words)
    assert "| shut | true | Reveal(Owner) before the claim |" in Path("t.md").read_text()


def test_only_a_long_term_that_recurs_gets_a_short_name():
    long = "h(<'a very, very long (constant>', ~n>)"
    legend = Legend(
        [f"sign({long}, k)", f"Got({long}, h1)", "f(~a_long_name, ~used_just_once)"], {}
    )
    assert legend.entries == {"h2": long}
    assert legend.short(f"sign({long}, k)") == "sign(h2, k)"
    assert Legend([long, long], {"key": long}).entries == {"key": long}


@pytest.mark.usefixtures("reference")
def test_keys_that_one_step_makes_have_their_own_owners():
    output = run("verify", "-", stdin=till(cases=f"{MANAGER} -> <'C'>, otherwise -> empty")).stdout
    assert ("~m_M" in output, "~m_C" in output, "set-up: Setup\n" in output) == (True, False, True)


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(("attribute", "role"), [("", ""), (' [role="Auditor"]', "Auditor")])
def test_a_step_that_only_checks_a_party_is_not_on_its_lifeline(attribute, role):
    text = KEYS.replace("[ !Key($X, ~ltkX) ]", "[ !Key($X, ~ltkX), !Pk($X, pk(~ltkX)) ]")
    text = text.replace(
        "rule Open: [ Talk(), !Key($S, k)", f"rule Open{attribute}: [ Talk(), !Pk($S, pk(k))"
    )
    text = text.replace("rule Setup", "functions: pk/1\nrule Setup")
    ((cause,),) = (each.causes for each in msrpp.blame(text.encode(), attacks="charts").lemmas)
    assert [(step.party, step.role) for step in cause.attack if step.rule == "Open"] == [("", role)]
    words = [each.text for each in ElementTree.parse("charts/shut-1.svg").iterfind(".//{*}text")]
    assert ("Auditor" in words) == bool(role)


def test_a_compromise_that_names_nobody_is_not_said_to_corrupt_a_party():
    step = Step("Copy", (Event("Leak", ()),), corrupts=("Leak",))
    assert Scene(step, [], [], []).remark == "is a compromise"
