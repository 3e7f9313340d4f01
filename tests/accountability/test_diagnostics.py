"""Mistakes are reported before any proof, all at once, each at its place."""

import pytest

import msrpp
from tests.support import CLERK, MANAGER, RIGHT, TILL, claim, refusal, theory, till

NO_CLERK, NO_MANAGER = (f"(not Ex #i. Robbed('{party}')@i)" for party in "CM")
EMPTY = "otherwise -> empty"
BOTH = "\"Ex #i #j. Robbed('C')@i & Robbed('M')@j\""


def with_case(formula, verdict="<'C'>"):
    return till(cases=f'"{formula}" -> {verdict}, {EMPTY}')


def with_relation(formula, rules=TILL):
    return till(f'relation own: "{formula}"', relation="relation=own", rules=rules)


ERRORS = [
    (till().replace("acc: blame", "acc: blaem"), "blaem", "did you mean `blame`?"),
    (till(relation="contrl"), "contrl", "did you mean `control`?"),
    (till(relation="control, coarse"), "coarse", "one relation"),
    (till(attributes=" [control]"), "control", "goes after `accounts`"),
    (till(attributes=" [sfu: heuristic=C]"), "sfu", "did you mean `suf`?"),
    (till(claim()), "blame", "duplicate verdict function"),
    (till('lemma acc_uniq_0: "T"'), "acc", "duplicate generated lemma"),
    (till(cases=f"{CLERK} -> let a = <'C'>, {MANAGER} -> let a = <'M'>"), "a =", "duplicate case"),
    (
        till(cases=f"{CLERK} -> let clerk = <'C'>, {BOTH} -> <clrk>"),
        "clrk",
        "did you mean `clerk`?",
    ),
    (till(parties=" for parties <'C'>"), "'M'", "is not listed"),
    (till(cases=f"{EMPTY}, {CLERK} -> <'C'>"), "otherwise", "must be the last"),
    (with_case("Ex #i. Robbed(p)@i"), "p)", "`p` is free"),
    (with_case("Ex p q #i. Robbed(p)@i"), "q", "`q` is unguarded"),
    (with_case("All p #i. Robbed(p)@i"), "All", "followed by an implication"),
    (with_case("Ex #i. Robed('C')@i"), "Robed", "did you mean `Robbed`?"),
    (with_case("Ex #i. Robbed()@i"), "Robbed()", "arity 1, not 0"),
    (with_case("Robbed('C')"), "Robbed", "unknown predicate"),
    (with_case("T", "<'C'> | <'C', 'M'>"), '"T"', "contains the part"),
    (with_case("T", "?"), "?", "`msrpp infer`"),
    (till(cases=f"{CLERK} -> <'C'>, {BOTH} -> <'C'> | <'M'>"), "<'M'>", "no cases have"),
    (
        till(cases=f"{CLERK} -> <'C'>, {BOTH} -> <'C', 'M'>", relation="coarse"),
        '"Ex #i #j',
        "completeness",
    ),
    (till(rules=TILL.replace("Corrupted(p)", "Corrupted('C')")), "'M'", "no rule can corrupt"),
    (till(rules=TILL.replace("Corrupted", "Reveal")), "'C'", "--corrupted"),
    (
        till(rules=TILL.replace("Corrupted(p)", "Corrupted(p), Corrupted(k)")),
        "Corrupted(k)",
        "fresh",
    ),
    (till(rules=TILL.replace("Control", "Path")), "control", "no rule emits one"),
    (till(rules=TILL.replace("Control('safe')", "Control(k)")), "Control(k)", "fresh value"),
    (
        till(rules=TILL.replace("Control('safe')", "Control('a', 'b')")),
        "Control('a'",
        "same number",
    ),
    (
        till(
            "rule R: [ In(n) ] --[ Control(n, 'x') ]-> [ ]",
            rules=TILL.replace("Control(", "Control('0', "),
        ),
        "Control(n",
        "may be any message",
    ),
    (
        till(
            "builtins: multiset",
            "rule Enrol: [ Fr(~k) ] --> [ Members('none' ++ ~k) ]",
            "rule Leak: [ Members(x ++ 'none') ] --[ Corrupted(x) ]-> [ ]",
        ),
        "Corrupted(x)",
        "can be a fresh value",
    ),
    (with_relation("Ex #i #j. actual.Setup()@i & other.Setup()@j & i < j"), "i < j", "across"),
    (with_relation("Ex #i. actual.Setup()@i & other.Setup()@i"), "actual.Setup", "across"),
    (with_relation("Ex #i. Setup()@i"), "Setup()@i", "in which trace"),
    (with_relation("Ex x #i. actual.Setup()@i"), "x #i", "unguarded"),
    (with_case("Ex #i. actual.Setup()@i"), "actual.", "only in a relation"),
    (till("rule D: [ ] --> [ Out(diff('a', 'b')) ]", relation="coarse"), "diff", "diff theory"),
    (theory("rule R: [ ] --> [ Out(h('a')) ]"), "h(", "builtins: hashing"),
    (theory("rule R: [ ] --[ A( ]-> [ ]"), "]->", "expected a term"),
    (theory("lemma l: “T”"), "“", "typographic quote"),
    (theory("new k; out(k)"), "new", "write `process:`"),
    (theory("process: in(<x, x>)"), "x>", "binds `x` twice"),
    (till(cases=RIGHT.replace(",", "", 1)), MANAGER, "put `,` after"),
    (with_case("Ex p #i. Robbed(p)@i & fst(p) = 'a'"), "fst", "applies no equation"),
    (theory("builtins: xor", TILL, claim(goal="Ex p #i. Robbed(p XOR p)@i")), "p XOR", "`XOR`"),
    (with_case("Ex p #i. !Robbed(p)@i"), "!Robbed", "with a `!`"),
    (till(rules=TILL.replace("Control('safe')", "!Control('safe')")), "!Control", "remove the `!`"),
    (till(f'restriction r: "{NO_CLERK} | {NO_MANAGER}"'), "r:", "silently ignores"),
    (
        till(f'restriction r: "{NO_CLERK} & (not {NO_CLERK} ==> {NO_MANAGER})"'),
        "r:",
        "outside every",
    ),
    (with_case("T", "<$p>"), "$p", "no free variable"),
    (with_case("T", "'C'"), "'C'", "angle brackets"),
    (with_relation("Ex #i. second.Setup()@i"), ".Setup", "`actual` and `other`"),
    (claim(), "verdictfunction", "--spec"),
    (theory("/* /* */"), "/*", "never closed"),
    (theory("endorse", claim()), "endorse", "reads `endorse` as `end`"),
    ("theory T begin", "", "never closed"),
]


@pytest.mark.parametrize(("text", "at", "words"), ERRORS, ids=[each[2] for each in ERRORS])
def test_an_error_points_at_its_cause(text, at, words):
    found = [each for each in refusal(msrpp.augment, text).diagnostics if words in str(each)]
    assert found
    assert found[0].severity == "error"
    assert text.split("\n")[found[0].line - 1][found[0].column - 1 :].startswith(at)
    assert found[0] in msrpp.check(text.encode())


CHAIN = TILL.replace("Control('drawer') ]-> [ ]", "Control('drawer') ]-> [ Loot() ]") + (
    "rule Carry: [ Loot() ] --> [ Bag() ]\nrule Flee: [ Bag() ] --[ Control('door') ]-> [ ]"
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (till(rules=CHAIN), "the path Drawer -> Carry -> Flee passes both"),
        (till("rule Any: [ In(x) ] --[ Corrupted(x) ]-> [ ]"), "can be any message"),
        (till(attributes=" [reuse]"), "`reuse` is not copied"),
        (with_case("Ex #i. Robbed('X')@i"), "no rule emits an action like"),
        (theory(TILL, f"verdictfunction blame: {RIGHT}"), "nothing to prove"),
        (
            with_relation(
                "All x y #i #j. actual.Used(x)@i & other.Used(y)@j ==> x = y",
                TILL.replace("Robbed('M')", "Robbed('M'), Used(k)"),
            ),
            "can be a fresh value",
        ),
    ],
)
def test_a_doubt_is_a_warning(text, words):
    assert any(
        d.severity == "warning" and words in d.message
        for d in msrpp.augment(text.encode()).diagnostics
    )


@pytest.mark.parametrize(
    "text",
    [
        till(),
        till(f'restriction r: "{NO_CLERK} & {NO_MANAGER}"'),
        till(f'restriction r: "{NO_CLERK} | not {NO_MANAGER}"'),
        till(rules=CHAIN, relation="control-subset"),
        till(
            rules=CHAIN.replace("Control('door')", "Control('exit', 'door')")
            .replace("Control('d", "Control('in', 'd")
            .replace("Control('s", "Control('in', 's")
        ),
        till(
            "rule Tag: [ Fr(~n) ] --> [ T(<~n, 'a'>) ]",
            "rule Use: [ T(<n, p>) ] --[ Control(p) ]-> [ ]",
        ),
        with_case("Ex p q #i. Robbed(p)@i & <q, 'x'> = p"),
    ],
)
def test_these_are_no_mistakes(text):
    assert msrpp.check(text.encode()) == ()


def test_all_mistakes_come_in_one_run():
    text = till(
        cases=f"\"Ex #i. Robed(p)@i\" -> <'X'>, {BOTH} -> <b>", parties=" for parties <'C'>"
    )
    assert len(msrpp.check(text.encode())) == 4
    assert len(msrpp.check(theory("rule A: [ --> [ ]", "rule B: [ ] -> [ ]").encode())) == 2


def test_a_diagnostic_shows_the_line_and_the_cure():
    (diagnostic,) = msrpp.check(theory("rule R: [ ] --> [ Out(h('a')) ]").encode())
    assert str(diagnostic).split("\n") == [
        "<stdin>:2:23: error: unknown function `h`",
        "    rule R: [ ] --> [ Out(h('a')) ]",
        "                          ^",
        "  help: add `builtins: hashing` before its first use",
    ]


def test_places_in_a_formal_comment_and_a_spec_are_the_files_own():
    wrong = claim(cases="\"Ex #i. Robbed('\\*')@i & Gone()@i\" -> <'C'>")
    for found in (
        msrpp.check(theory(TILL, f"accountability{{* {wrong} *}}").encode()),
        msrpp.check(theory(TILL).encode(), spec=wrong.encode()),
    ):
        error = next(each for each in found if each.severity == "error")
        assert error.source_line[error.column - 1 :].startswith("Gone")


def test_an_ignored_restriction_is_refused_under_tamarins_own_lemmas_too():
    native = 'test t: "Ex #i. Robbed(p)@i"', 'lemma own: t accounts for "T"'
    text = theory(TILL, f'restriction r: "{NO_CLERK} | {NO_MANAGER}"', *native)
    assert "silently ignores" in str(refusal(msrpp.verify, text))


def test_a_fresh_value_beside_the_party_in_a_tuple_is_no_party():
    rule = "rule Lose: [ Fr(~k) ] --[ Lost(<$A, ~k>) ]-> [ ]"
    found = msrpp.check(till(rule).encode(), corrupted=["Corrupted", "Lost(<party, _>)"])
    assert not [each for each in found if "fresh" in each.message]
