"""Which constants `augment` may leave out, against the traces of small theories."""

import random
import re
from collections import Counter

import pytest

import msrpp
from msrpp.accountability.constants import witnessed
from msrpp.logic.terms import variables_in
from msrpp.project import Project
from tests.generators.variables import SOLO, Problem, protocol, random_text, with_claim
from tests.reference.execution import Execution
from tests.support import UNCACHED, augmented, club


def comparable(text):
    (claim,) = Project.read(text.encode()).claims
    return {each.text.strip("'") for each in claim.comparable}


def tagged_theory(rng):
    """A party needs a token, and maybe an honest step, whose places hold its name or tags."""

    def term(*variables):
        first, second = (rng.choice([*variables, "'a'", "'b'", "'c'"]) for _ in range(2))
        return rng.choice([first, f"<{first}, {second}>", f"<{first}, {second}>", f"h({first})"])

    token = rng.choice(["sign({}, ~k)", "h(<{}, ~k>)", "senc({}, ~k)"]).format
    wanted, issued = term("$p"), term("$p")
    ask = rng.choice([f"In({token(wanted)})", f"!Token({wanted})", "!Bad($p)"])
    check = rng.choice(["", f", Mark({term('$p')})", f", Neq({term('$p')}, {term()})"])
    return with_claim(
        f"""builtins: signing, hashing, symmetric-encryption
rule Setup: [ Fr(~k) ] --[ Setup(), Mark({term()}) ]->
  [ !Key(~k), Bribe(), Gate(), Out({token(term())}), !Token({term()}) ]
rule Corrupt: [ Bribe(), !Key(~k) ] --[ Corrupted($p) ]->
  [ !Bad($p), Out({token(issued)}), !Token({issued}) ]
rule Gate: [ Gate(), !Bad($p), !Key(~k), {ask} ] --[ Solo($p), Open(){check} ]-> [ ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
restriction marked: "All x #i #j. Mark(x)@i & Mark(x)@j ==> #i = #j"
restriction differ: "All x #i. Neq(x, x)@i ==> F"
""",
        [SOLO],
        "instances",
    )


def test_a_constant_that_is_left_out_has_a_witness_just_if_any_other_name_does():
    seen = Counter()
    for seed in range(250):
        text = tagged_theory(random.Random(seed))
        project, models = Project.read(text.encode()), Execution(text).models
        suf = next(each for each in project.conditions if each.kind == "suf")
        claim, (name,) = suf.claim, variables_in(suf.cases[0].shapes.rows[0])
        guarded = suf._replace(claim=claim._replace(comparable=None))
        generic, *each_constant = (
            any(model.holds(witnessed(guarded, 0, assignment).formula) for model in models)
            for assignment in [{}, *({name: each} for each in claim.constants)]
        )
        for constant, has_witness in zip(claim.constants, each_constant, strict=True):
            is_left_out = constant not in claim.comparable
            assert has_witness == generic or not is_left_out, (constant, text)
            seen["left out" if is_left_out else "kept", has_witness == generic] += 1
    assert min(seen["left out", True], seen["kept", False]) >= 20, seen


KEY = "!Key(A, k)"
STEP = f"rule R: [ {KEY} ]"
EQUAL = "functions: f/2, g/1 [private], e/1 [private] equations: f(g(m), e(m)) = true\n"
SENT = 'restriction r: "All a #i #j. Joined(a)@i & K(a)@j ==> F"'


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("", ""),
        (f"{STEP} --> [ Out(sign(<'x', A>, k)), Out(<'y', A>) ]", ""),
        (f"rule R: [ {KEY}, In(sign(A, k)) ] --> [ ]", "enter"),
        ("rule R: [ !Key('x', k) ] --> [ ]", "x"),
        (f"{STEP} --[ _restrict(A = 'x') ]-> [ ]", "x"),
        ("restriction r: \"All #i. Joined('x')@i ==> F\"", "x"),
        (f"{STEP} --> [ S(<A, k>) ] rule S: [ S(y) ] --[ _restrict(fst(y) = 'x') ]-> [ ]", "x"),
        (f"{EQUAL}{STEP} --[ R(f(g(A), e('x'))) ]-> [ ]", "x"),
        (f"{EQUAL}{STEP} --> [ Out(g(A)), Out(e('x')) ]", "x"),
        (f"functions: g/2 equations: snd(g(m, m)) = m {STEP} --> [ Out(g(A, 'x')) ]", "x"),
        (f"builtins: multiset {STEP} --[ R(A ++ 'x') ]-> [ ]", "x"),
        (f"builtins: diffie-hellman {STEP} --> [ Out(<A, 'g'^k>) ]", ""),
        (f"rule R: [ In('x') ] --> [ ] {SENT}", "x"),
        (SENT.replace("K(", "KU("), "enter"),
    ],
)
def test_what_can_be_compared_with_a_name_keeps_its_guard(items, expected):
    assert comparable(club(items)) == set(expected.split())


def test_a_tag_needs_no_word():
    text = augmented(club())
    assert "ASSUMED" not in text
    assert "'enter'" not in text.partition("The claim")[2]


def test_a_constant_with_a_known_witness_gets_a_lemma():
    text = augmented(club(f"rule Echo: [ {KEY}, In(sign(A, k)) ] --> [ ]"))
    assert "ASSUMED" not in text
    assert "Entered('enter')" in text.partition("lemma acc_constants_0_0: exists-trace")[2]


NEEDS_HELP = "restriction r: \"All #i. Solo('vip')@i ==> Ex #j. Corrupted('root')@j\""
NEVER = "restriction r: \"All #i. Solo('vip')@i ==> F\""


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("restriction", "lemma", "is_true"),
    [(NEEDS_HELP, "acc_constants_0_1", False), (NEVER, "acc_never_0_0", True)],
)
def test_what_is_left_is_assumed_unless_it_is_tuned(restriction, lemma, is_true):
    text = with_claim(f"{protocol('solo')}\n{restriction}", [SOLO], "instances")
    assert "ASSUMED: where case 0 matches with p = 'vip', its" in augmented(text)
    tuned = Execution(output := augmented(text, tune=True, prover=UNCACHED))
    assert "ASSUMED" not in output
    assert lemma in tuned.lemmas
    assert tuned.falsified() == (set() if is_true else {lemma})


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("tune", [False, True])
def test_an_output_with_no_assumption_shows_the_verdict_to_be_apv(tune):
    seen = Counter()
    for seed in range(20):
        problem = Problem(random_text(random.Random(seed), "instances"))
        output = augmented(problem.text, tune=tune, prover=msrpp.Prover(use_cache=False))
        is_shown = "ASSUMED" not in output and not Execution(output).falsified()
        assert problem.is_accountable or not is_shown, problem.text
        assert not (tune and re.search("ASSUMED", output)), problem.text
        seen[is_shown, problem.is_accountable] += 1
    assert min(seen[True, True], seen[False, False]) >= 2, seen
