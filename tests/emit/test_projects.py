"""msrpp in an existing project: flags, includes, oracles, encodings, Make, and SAPiC."""

import codecs
import os
import shutil
import subprocess
import sys

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from msrpp.project import Project
from tests.reference.execution import Execution
from tests.support import (
    FIXTURES,
    RECORDED,
    TILL,
    augmented,
    claim,
    composed,
    refusal,
    run,
    theory,
    till,
    write,
)

BRANCHES = "#ifdef A & not B\nrule Yes: [ ] --> [ S() ]\n#else\nrule No: [ ] --> [ S() ]\n#endif"


def rule_names(source, **options):
    return [rule.name.text for rule in Project.read(source, **options).theory.rules]


@pytest.mark.parametrize(
    ("before", "defines", "live"),
    [("", [], "No"), ("", ["A"], "Yes"), ("#define A", [], "Yes"), ("#define B", ["A"], "No")],
)
def test_composing_fixes_the_flags(before, defines, live):
    output = composed(theory(before, BRANCHES), defines=defines)
    assert "#ifdef" not in output
    assert rule_names(output.encode(), defines=["A", "B"])[:-2] == [live]


def test_where_no_rule_changes_conditionals_stay_and_flags_are_recorded():
    output = augmented(till(BRANCHES, relation="coarse"), defines=["A"])
    assert BRANCHES in output
    assert "Yes" in rule_names(output.encode())


def test_a_dead_declaration_never_reaches_tamarin():
    text = theory(TILL, "#ifdef STRICT", claim(), "#else", claim(relation="coarse"), "#endif")
    assert "[control]" not in augmented(text)


def test_a_dead_branch_is_opaque_and_its_traps_are_reported():
    text = theory("#ifdef A", 'not ( Tamarin "', "// see #else", "rule R: [ ] --> [ ]", "#endif")
    assert rule_names(text.encode()) == ["R"]
    assert any("in a comment" in each.message for each in msrpp.check(text.encode()))


def test_includes_nest_and_are_inlined_where_they_change(here):
    write("src/lib/rules.spthy", TILL + '#include "deep/blame.spthy"')
    write("src/lib/deep/blame.spthy", claim())
    write("src/sig.spthy", "builtins: hashing")
    source = write("src/t.spthy", theory('#include "sig.spthy"', '#include "lib/rules.spthy"'))
    assert run("augment", source, "-o", "out/t.spthy", "--depfile", "out/t.d").exit_code == 0
    text = (here / "out/t.spthy").read_text()
    assert '#include "../src/sig.spthy"' in text
    assert Execution(text.replace("../src", "src")).falsified() == set()
    assert (here / "out/t.d").read_text().split("\n")[0] == (
        "out/t.spthy: src/t.spthy src/sig.spthy src/lib/rules.spthy src/lib/deep/blame.spthy"
    )


@pytest.mark.usefixtures("here")
def test_an_include_that_tamarin_could_not_name_is_inlined():
    write("my-lib_1.spthy", "builtins: hashing // no final newline")
    source = write("t.spthy", theory('#include "my-lib_1.spthy" rule R: [ ] --> [ ]'))
    assert rule_names(msrpp.augment(source).text.encode()) == ["R"]
    assert "#include" not in msrpp.augment(source).text


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("included", "words"),
    [
        ('#include "a.spthy"', "include cycle"),
        ("; rule R: [] --> []", "silently skip"),
        ('#include "b"', "cannot read"),
    ],
)
def test_a_bad_include_is_located(included, words):
    write("a.spthy", included)
    result = run("check", write("t.spthy", theory('#include "a.spthy"')))
    assert result.exit_code == 2
    assert result.stderr.startswith("a.spthy:1:")
    assert words in result.stderr


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("heuristic", "oracle"), [('o "tools/rank"', "tools/rank"), ("o", "t.oracle"), ("O", "oracle")]
)
def test_oracles_are_found_from_the_output(heuristic, oracle):
    write(f"src/{oracle}", "#!/bin/sh\n")
    source = write(
        "src/t.spthy", till(f"heuristic: {heuristic}", attributes=f" [heuristic={heuristic}]")
    )
    text = msrpp.augment(source, output="out/other.spthy").text
    assert text.count(f'{heuristic[0]} "../src/{oracle}"') == 1 + 14


ACCENTED = till("// café", relation="coarse")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + ACCENTED.encode(),
        ACCENTED.encode("utf-16"),
        codecs.BOM_UTF16_BE + ACCENTED.encode("utf-16-be"),
        ACCENTED.encode("cp1252"),
        ACCENTED.replace("\n", "\r").encode(),
    ],
    ids=["BOM", "UTF-16", "UTF-16, big-endian", "Windows-1252", "CR"],
)
def test_every_encoding_gives_the_clean_result(saved):
    assert run("augment", "-", stdin=saved).stdout_bytes == augmented(ACCENTED).encode()


@pytest.mark.parametrize("remark", ["∀∃∧∨⇒¬⊕", "∀" * 40, "Ã©", "coding: cp1252, é", "Привет"])
def test_utf8_is_never_taken_for_a_code_page(remark):
    output = msrpp.augment(theory(f"// {remark}").encode())
    assert remark in output.text
    assert not any("Windows" in each.message for each in output.diagnostics)


@pytest.mark.parametrize(
    ("saved", "line", "cause"),
    [
        (theory("// a").encode("utf-16-le"), 1, "has no byte-order mark"),
        (theory("// a").encode("utf-16") + b"x", 1, "UTF-16 that is damaged"),
        (theory("// ∀", "// é").encode().replace("é".encode(), b"\xe9"), 3, "not valid UTF-8"),
        (theory("// a", "// é").encode().replace("é".encode(), b"\x81"), 3, "not valid UTF-8"),
    ],
)
def test_bytes_that_are_no_text_get_a_located_error(saved, line, cause):
    (found,) = msrpp.check(saved)
    assert (found.severity, found.line) == ("error", line)
    assert cause in found.message


def test_inserted_lines_end_as_the_files_do():
    assert augmented(till().replace("\n", "\r\n")) == augmented(till()).replace("\n", "\r\n")
    assert augmented(till().rstrip()) == augmented(till()).rstrip()


def test_what_follows_a_declaration_on_its_line_survives():
    output = augmented(f"theory T begin {TILL} {claim(relation='coarse')} rule R: [] --> [] end")
    assert rule_names(output.encode())[-1] == "R"


def test_an_input_is_never_overwritten_and_a_refusal_writes_nothing(here):
    source, old = write("t.spthy", till()), write("out.spthy", "old")
    (here / "link.spthy").symlink_to(source)
    assert run("augment", source, "-o", "link.spthy").exit_code == 2
    assert run("augment", source, "-o", old, "--depfile", "t.spthy/x.d").exit_code == 2
    assert run("augment", write("bad.spthy", till(relation="x")), "-o", old).exit_code == 2
    assert (source.read_text(), old.read_text()) == (till(), "old")
    assert not list(here.glob(".*"))


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    "arguments",
    [
        ["missing.spthy"],
        ["."],
        ["t.spthy", "-o", "new/"],
        ["t.spthy", "--split"],
        ["t.spthy", "--depfile", "d"],
        ["t.spthy", "-D", "a b"],
        ["-", "--spec", "-"],
    ],
)
def test_bad_usage_is_exit_2(arguments):
    write("t.spthy", till())
    result = run("augment", *arguments, stdin="")
    assert (result.exit_code, result.stdout) == (2, "")


needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


@needs_make
@pytest.mark.usefixtures("here")
def test_make_reads_the_depfile_whatever_the_names():
    name = "a b$(x)#1:%.spthy"
    write(name, "builtins: hashing")
    msrpp.augment(write("t.spthy", theory(f'#include "{name}"')), output="out.spthy", depfile="t.d")
    write("Makefile", "out.spthy:\n\t@echo again\ninclude t.d\n")
    assert "again" not in subprocess.check_output(["make"], text=True)
    shutil.move(name, "gone")
    assert "again" in subprocess.check_output(["make"], text=True)


@needs_make
def test_the_fixtures_makefile_builds_a_theory_with_its_spec(here):
    shutil.copytree(FIXTURES, here, dirs_exist_ok=True, ignore=shutil.ignore_patterns("build"))
    subprocess.run(["make", "build/payments.spthy", f"MSRPP={sys.executable} -m msrpp"], check=True)
    assert "acc_rel_0_0" in (here / "build/payments.spthy").read_text()


SAPIC = (FIXTURES / "sapic_release.spthy").read_text()


def test_a_process_needs_no_tamarin_under_coarse_and_says_how_under_control():
    assert "process:" in augmented(SAPIC.replace("[control]", "[cases]"), tamarin="absent")
    assert "tamarin-prover -m=msr" in str(refusal(msrpp.augment, SAPIC, tamarin="absent"))


def test_a_translation_takes_the_place_of_the_process(reference, monkeypatch):
    translation = (RECORDED / "sapic_release.txt").read_text()
    reference.answer = lambda _: JobResult(Ending.FINISHED, translation)
    monkeypatch.setattr("msrpp.engine.loading.Local", lambda _: reference)
    output = Project.read(augmented(SAPIC).replace("accountability{", "text{").encode()).theory
    assert output.main_process is None
    assert len(output.rules) == translation.count("rule (modulo E)") + 2
    assert "builtins: signing" in output.source.text
    translation = translation.replace("]->", "]>")
    assert "cannot be read back" in str(refusal(msrpp.augment, SAPIC))


@pytest.mark.skipif(not shutil.which("make"), reason="Make is not installed")
@pytest.mark.parametrize("name", ["rules&", "rules "])
def test_make_follows_a_dependency_with_an_awkward_ending(name, here):
    write(name, TILL)
    source = write("t.spthy", theory(f'#include "{name}"', claim()))
    msrpp.augment(source, output="out.spthy", depfile="deps")
    write("Makefile", "out.spthy:\n\ttouch $@\ninclude deps\n")
    statuses = [subprocess.run(["make", "-q", "out.spthy"], check=False).returncode]
    os.utime(here / name, (2**31, 2**31))
    statuses.append(subprocess.run(["make", "-q", "out.spthy"], check=False).returncode)
    assert statuses == [0, 1]
