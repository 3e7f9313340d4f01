"""The reader and the printer."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import msrpp
from msrpp.logic.printing import lay_out, show
from msrpp.syntax import nodes
from msrpp.syntax.items import Lemma
from tests.generators.finite import problems, randoms
from tests.reference.execution import Execution, read
from tests.support import FIXTURES, augmented, theory
from tests.tools.fuzz import fault_in, mutated

SIGNATURE = "builtins: diffie-hellman, multiset\nfunctions: f/2, Upper/1, notch/1, c/0"

variables = st.builds(
    nodes.Variable, st.sampled_from(["x", "Ty", "x.1", "exx"]), st.sampled_from(["", "~", "$"])
)
times = st.builds(nodes.Variable, st.sampled_from("ij"), st.just("#"))
constants = st.sampled_from(["'a'", "'//'", "'/*'", "'\"'", "']->'", "'é'"]).map(nodes.Constant)
terms = st.recursive(
    variables | constants | st.just(nodes.Application("c", ())),
    lambda inner: (
        st.builds(nodes.Application, st.just("f"), st.tuples(inner, inner))
        | st.builds(nodes.Application, st.sampled_from(["Upper", "notch"]), st.tuples(inner))
        | st.builds(nodes.Tuple, st.lists(inner, min_size=2, max_size=3).map(tuple))
        | st.builds(nodes.Infix, st.tuples(inner, inner), st.tuples(st.sampled_from(["^", "++"])))
    ),
    max_leaves=4,
)
facts = st.builds(
    nodes.Fact,
    st.sampled_from(["A", "Exit", "Allow", "T1"]),
    st.lists(terms, max_size=2).map(tuple),
)
formulas = st.recursive(
    st.builds(nodes.Truth, st.booleans())
    | st.builds(nodes.Action, facts, times)
    | st.builds(nodes.Last, times)
    | st.builds(nodes.Comparison, st.sampled_from(["=", "<<"]), terms, terms)
    | st.builds(nodes.Comparison, st.sampled_from("=<"), times, times),
    lambda inner: (
        st.builds(nodes.Not, inner)
        | st.builds(
            nodes.Connective,
            st.sampled_from("&|"),
            st.lists(inner, min_size=2, max_size=3).map(tuple),
        )
        | st.builds(nodes.Connective, st.sampled_from(["==>", "<=>"]), st.tuples(inner, inner))
        | st.builds(
            nodes.Quantified, st.sampled_from(["All", "Ex"]), st.tuples(variables, times), inner
        )
    ),
    max_leaves=12,
)


def parsed(formula):
    return read(theory(SIGNATURE, f'lemma l: "{formula}"')).all(Lemma)[0].formula


@settings(max_examples=settings.default.max_examples * 15)
@given(formulas)
def test_a_printed_formula_reads_back_the_same(formula):
    assert parsed(show(formula)) == parsed(lay_out(formula, 30)) == formula


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("T ==> F ==> T", "T ==> (F ==> T)"),
        ("T | F & T", "T | (F & T)"),
        ("not T & F", "(not T) & F"),
        ("T & Ex #i. A()@i | F", "T & (Ex #i. (A()@i | F))"),
        ("∀ x:fresh #i. A(~x)@#i ⇒ ¬(⊥ ∨ ⊤ ∧ ⊤)", "All ~x #i. A(~x)@i ==> not (F | T & T)"),
        ("Upper('a', 'b') = c()", "Upper(<'a', 'b'>) = c"),
    ],
)
def test_formulas_group_as_in_tamarin(written, meant):
    assert parsed(written) == parsed(meant)


TOKEN_GAP = re.compile(r"'[^']*'|(?<=[(,\[<])(?![=])|(?<=\w)(?=[,)])| ")


@given(problems(), randoms)
def test_comments_and_white_space_change_nothing(problem, rng):
    def pad(match):
        trivia = ["", " ", "\n\t", " /* \" ]-> /* end */ ' */ ", ' // lemma x: "\n']
        return match.group() + ("" if match.group().startswith("'") else rng.choice(trivia))

    def meaning(text):
        try:
            output = Execution(augmented(text))
        except msrpp.MsrppError as refusal:
            return sorted(each.message for each in refusal.diagnostics)
        rules = [(r.name.text, r.premises, r.actions, r.conclusions) for r in output.rules]
        return (
            rules,
            output.restrictions,
            output.embedded,
            [e.formula for e in output.lemmas.values()],
        )

    assert meaning(TOKEN_GAP.sub(pad, problem.text)) == meaning(problem.text)


EVERYTHING = """\
/* before */ theory All configuration: "--auto-sources" begin
builtins: hashing, xor, natural-numbers, bilinear-pairing,
functions: g/2 [private, destructor], typed(bitstring, key): bitstring
equations [convergent]: g(x, h(x)) = x
macros: m(x) = h(x), n() = 'n'
options: translation-progress
heuristic: o "tools/rank" s
tactic: mine presort: s prio: {smallest} regex "A" | not isFactName "B" deprio: regex "]->"
export queries: "query \\"x\\"."
section{* A \\* formal comment *}
predicates: P(x, #i) <=> A(x) @ #i
rule (modulo E) R [color=#aabbcc, process="new x;", no_derivcheck]:
  let a = m(x) XOR n()  b = %n %+ %1 in
  [ !S(x, %n)[no_precomp], In(g{x, 'k'}a), ] --[ A('g'^x), _restrict(x << b) ]-> [ Out(~'n'), ]
axiom old: "All x #i. P(x, #i) ==> T"
lemma l [hide_lemma=k, heuristic={mine}, output=[spthy]]: all-traces "All x #i. A(x)@i ==> F"
induction case empty_trace by contradiction /* from formulas */
next case non_empty_trace simplify
solve( (∃ #j. (A( 'a)' ) @ #j)) ∥ (#i < #j) ) case c by sorry qed qed
let Q(k) = lookup k as v in (event Got(v); out(v)) else lock k; unlock k
process: !(new k:key; insert k, 'v'; Q(k) | in(<=k, y>); if y = k then 0)
end trailing words
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_theory_without_declarations_passes_byte_for_byte(newline):
    text = EVERYTHING.replace("\n", newline)
    result = msrpp.augment(text.encode())
    assert result.text == text
    assert [each.severity for each in result.diagnostics] == ["note"]


@settings(max_examples=settings.default.max_examples * 4)
@given(randoms, st.sampled_from(sorted(FIXTURES.glob("*.spthy"))))
def test_a_damaged_fixture_gives_output_or_a_located_error(rng, path):
    assert fault_in(mutated(path.read_bytes(), rng)) is None
