"""The replay's algebra and attacker, against a prover, on random terms under each builtin."""

import random

import pytest

from msrpp.checker.algebra import Algebra, grounded
from msrpp.checker.attacker import Attacker
from msrpp.logic.kinds import YES
from msrpp.logic.values import pattern_of
from msrpp.project import Project
from tests.support import tamarin, theory

NAMES = ("~a", "~b", "~c")
THEORIES = {
    "builtins: symmetric-encryption, hashing": ["senc({}, {})", "sdec(senc({}, {}), {})", "h({})"],
    "builtins: asymmetric-encryption": ["aenc({}, pk({}))", "adec(aenc({}, pk({})), {})"],
    "builtins: revealing-signing": ["revealSign({}, {})", "getMessage(revealSign({}, {}))"],
    "builtins: xor": ["({} XOR {})", "({} XOR {} XOR {})"],
    "builtins: multiset": ["({} ++ {})", "<{}, {}>"],
    "builtins: diffie-hellman": ["'g'^{}", "('g'^{})^{}", "('g'^{})^inv({})"],
    "builtins: bilinear-pairing": [
        "pmult({}, 'P')",
        "em(pmult({}, 'P'), pmult({}, 'P'))",
        "em('P', 'P')^{}",
    ],
    "functions: XOR/2": ["XOR({}, {})", "XOR(XOR({}, {}), {})"],
}


def sample(declaration, rng):
    def term():
        return rng.choice([*THEORIES[declaration] * 2, "{}"]).format(*rng.choices(NAMES, k=3))

    actions = [f"Pair{n}({term()}, {term()})" for n in range(8)]
    drawn = ", ".join(f"Fr({each})" for each in NAMES)
    sent = f"Out({term()}), Out({term()}), Out(~a)"
    rule = f"rule R: [ {drawn} ] --[ {', '.join(actions)} ]-> [ {sent} ]"
    lemmas = (
        f'lemma same{n}: exists-trace "Ex x #i. Pair{n}(x, x)@i"\n'
        f'lemma known{n}: exists-trace "Ex x y #i #j. Pair{n}(x, y)@i & K(x)@j"'
        for n in range(8)
    )
    return theory(declaration, rule, *lemmas)


def replayed(text):
    read = Project.read(text.encode()).theory
    algebra, (rule,) = Algebra(read.signature), read.rules

    def values(fact):
        return [
            algebra.normal(grounded(pattern_of(t, {}), {n: n for n in NAMES}))
            for t in fact.arguments
        ]

    attacker, pairs = Attacker(algebra, set(NAMES)), list(map(values, rule.actions))
    for fact in rule.conclusions:
        attacker.sees(*values(fact))
    same = {f"same{n}": x == y for n, (x, y) in enumerate(pairs)}
    return same, [f"known{n}" for n, (x, _) in enumerate(pairs) if attacker.derives(x) is YES]


@pytest.mark.parametrize("declaration", THEORIES)
def test_terms_are_equal_and_derivable_only_as_the_prover_says(declaration, program):
    text = sample(declaration, random.Random(declaration))
    same, known = replayed(text)
    flags = [f"--prove={name}" for name in (*same, *known)]
    results, _ = tamarin(text, *flags, "--derivcheck-timeout=0", program=program)
    assert {name: results[name] == "verified" for name in same} == same, text
    assert {results[name] for name in known} <= {"verified"}, text


@pytest.mark.parametrize(
    ("declaration", "one", "other", "is_same"),
    [
        ("builtins: xor", "~a XOR ~b XOR ~a", "~b", True),
        ("functions: XOR/2", "XOR(XOR(~a, ~b), ~a)", "~b", False),
        ("builtins: bilinear-pairing", "em(pmult(~a, 'P'), 'Q')", "em('Q', 'P')^~a", True),
        ("functions: em/2", "em(~a, ~b)", "em(~b, ~a)", False),
        ("functions: inv/1", "inv(inv(~a))", "~a", False),
    ],
)
def test_a_symbol_has_laws_only_with_its_builtin(declaration, one, other, is_same):
    text = theory(declaration, f"rule R: [ Fr(~a), Fr(~b) ] --[ Pair({one}, {other}) ]-> [ ]")
    assert replayed(text)[0] == {"same0": is_same}
