"""A spelling that the prover in use would misread is refused at its place."""

import pytest

import msrpp
from msrpp.checker.algebra import Algebra
from msrpp.checker.attacker import Attacker
from msrpp.logic.kinds import YES
from msrpp.project import Project
from tests.support import run, tamarin, theory, till, write

TAMARIN, PORT = ["1.10", "1.12"], ["tamarin-rs"]
TAG = "macros: tag() = 'hi'"
MISREAD = {  # The dialects, words of the error, and the items, of which the last has its place.
    "bare macro": (TAMARIN, "as a variable", [TAG, "rule R: [ In(tag) ] --> [ ]"]),
    "bare macro in a process": (TAMARIN, "as a variable", [TAG, "process: out(tag)"]),
    "braced macro": (
        PORT,
        "with braces",
        ["macros: two(u, v) = <u, v>", "rule R: [ ] --> [ Out(two{'a'}'b') ]"],
    ),
    "let over a constant": (
        PORT,
        "both a variable",
        ["functions: c/0", "rule R: let c = 'x' in [ ] --> [ Out(c) ]"],
    ),
    "parameter over a constant": (
        PORT,
        "both a variable",
        ["functions: c/0", "macros: m(c) = <c, c>"],
    ),
    "action named as falsity": (
        TAMARIN + PORT,
        "as a truth value",
        ["rule R: [ ] --[ F('a') ]-> [ ]", 'lemma l: "not (Ex v #i. F(v)@i)"'],
    ),
    "own hash": (PORT, "with one argument", ["functions: h/2"]),
    "accent": (PORT, "garbles", ["functions: clé/1"]),
    "Greek": (TAMARIN + PORT, "garbles", ["functions: π/1"]),
    "macro in an equation": (
        TAMARIN + PORT,
        "in an equation",
        ["functions: f/1, g/1", "macros: m(v) = g(v)", "equations: f(m(v)) = v"],
    ),
    "free in a predicate": (TAMARIN + PORT, "no parameter", ["predicates: Same(u) <=> u = v"]),
    "free in a macro that a formula has": (
        TAMARIN + PORT,
        "no parameter",
        ["macros: m() = v predicates: P(v) <=> v = m()"],
    ),
}


@pytest.mark.parametrize("dialect", TAMARIN + PORT)
@pytest.mark.parametrize("name", MISREAD)
def test_it_is_refused_just_where_it_is_misread(name, dialect):
    dialects, words, items = MISREAD[name]
    errors = [
        d for d in msrpp.check(theory(*items).encode(), dialect=dialect) if d.severity == "error"
    ]
    expected = [(True, len(items) + 1)] if dialect in dialects else []
    assert [(words in each.message, each.line) for each in errors] == expected


def test_a_rule_may_give_a_macro_its_free_variable():
    text = theory("macros: me() = $A", "rule R: [ ] --> [ Out(me()) ]")
    assert all(each.severity == "note" for each in msrpp.check(text.encode()))


def test_a_second_declaration_of_fst_changes_nothing():
    signature = Project.read(theory("functions: fst/1 [destructor]").encode()).theory.signature
    assert Attacker(Algebra(signature), set()).derives(("fst", "'a'")) is YES


def test_a_pair_in_a_formula_is_refused_once_an_equation_rewrites_pairs():
    text = till("equations: <fst(v), snd(v)> = v", goal="not (Ex p q #i. Robbed(<p, q>)@i)")
    assert any("`pair` would be misread" in each.message for each in msrpp.check(text.encode()))


def test_a_timepoint_without_its_hash_is_named_as_one():
    text = till('restriction r: "All #i #j. Setup()@i & Setup()@j ==> i = j"')
    assert "`#i` is a timepoint" in msrpp.check(text.encode())[0].hint


@pytest.mark.parametrize("command", ["check", "augment"])
def test_a_tactic_that_is_not_there_is_an_error_with_the_nearest(command):
    text = till('tactic: keys_first\nprio: regex "Key"', attributes=" [heuristic={keyfirst}]")
    result = run(command, "-", stdin=text)
    assert (result.exit_code, "`keys_first`" in result.stderr.partition("help")[2]) == (2, True)


def test_check_names_an_action_of_a_lemma_that_no_rule_emits():
    (found,) = msrpp.check(till('lemma l: "All p #i. Robed(p)@i ==> F"').encode())
    assert (found.severity, "`Robed`" in found.message, "`Robbed`" in found.hint) == (
        "warning",
        True,
        True,
    )


def test_an_oracle_after_a_letter_gets_a_word_of_its_own(here):
    write("oracle", "#!/bin/sh\n")
    (here / "out").mkdir()
    output = msrpp.augment(write("t.spthy", till("heuristic: so")), output="out/t.spthy")
    assert 'heuristic: s o "../oracle"' in output.text


@pytest.mark.usefixtures("here")
def test_an_oracle_without_its_interpreter_is_named(program):
    write("rank", "#!/usr/bin/env no-such-python\n").chmod(0o755)
    path = write("t.spthy", till('heuristic: o "rank"'))
    result = run("verify", path, "--no-shortcuts", "--tamarin", program)
    assert (result.exit_code, "names 'no-such-python'" in result.stdout) == (3, True)


@pytest.mark.parametrize(
    "items",
    [
        [TAG, "process: in(v); if v = tag() then event Same(v, 'hi')"],
        [
            "builtins: diffie-hellman",
            "process: new a; event Same(exp('g', exp(a, 'b')), 'g'^a^'b')",
        ],
        ["functions: note/1", "process: in(v); let note(u) = v in 0 else event Same(v, 'a')"],
        ["functions: Kdf/1", "process: in(v); if not (Kdf('a') = v) then event Same(v, 'a')"],
    ],
)
def test_a_composed_process_keeps_the_truth_of_its_lemma(items, program):
    text = theory(*items, 'lemma same: "All u v #i. Same(u, v)@i ==> u = v"')
    composed = msrpp.compose(text.encode(), tamarin=program).text
    before, after = (tamarin(each, "--prove", program=program)[0] for each in (text, composed))
    assert before == after
