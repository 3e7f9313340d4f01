"""Small theories whose lemma `claim` is false, though some prover verifies it."""

from typing import NamedTuple

from msrpp.dialects import TAMARIN, TAMARIN_RS, Fault
from tests.support import theory

BOTH = (TAMARIN, TAMARIN_RS)
NEVER = 'lemma claim: "All #i. Bad()@i ==> F"'
SECRET = 'lemma claim: "All s #i #j. Secret(s)@i & K(s)@j ==> F"'


class Faulty(NamedTuple):
    fault: Fault
    provers: tuple[str, ...]  # Those that verify it.
    text: str


def _faulty(fault, provers, *items):
    return Faulty(fault, provers, theory(*items))


def _located(speakers, said="report", *items):
    return _faulty(
        Fault.PROCESS_LOCATION,
        BOTH,
        "builtins: locations-report",
        "predicates: Report(v, place) <=> place = 'street'",
        *items,
        f"let Say = out({said}('hi'))",
        f"process: {speakers} | in(r); if check_rep(r, 'home') = 'hi' then event Bad()",
        NEVER,
    )


FAULTY = {
    "last step of a loop": _faulty(
        Fault.INJECTIVE_FACT_AT_LAST,
        BOTH,
        "rule Open: [ Fr(~d) ] --[ Opened(~d) ]-> [ Door(~d) ]",
        "rule Swing: [ Door(d) ] --[ Swung() ]-> [ Door(d) ]",
        "rule Shut: [ Door(d) ] --[ Shut(d), Locked(d) ]-> [ ]",
        'restriction still: "All #l. Swung()@l ==> F"',
        'lemma claim: "All d #i #j #k. Opened(d)@i & Shut(d)@k & Locked(d)@j & i < k',
        '  & last(#j) ==> F"',
    ),
    "sum with a variable": _faulty(
        Fault.XOR_OF_MESSAGE,
        (TAMARIN,),
        "builtins: xor, hashing",
        "rule Deal: [ Fr(~a), Fr(~c) ] --[ Dealt() ]->",
        "  [ Pad(~a), Out(~a XOR ~c), Out(h(~c XOR 'd')) ]",
        "rule Try: [ Pad(~a), In(~a XOR v), In(h(v)) ] --[ Bad() ]-> [ ]",
        'restriction once: "All #i #j. Dealt()@i & Dealt()@j ==> #i = #j"',
        NEVER,
    ),
    "chain among variants": _faulty(
        Fault.CHAIN_AMONG_VARIANTS,
        (TAMARIN_RS,),
        "builtins: xor, multiset",
        "functions: f/2, g/2, e/2",
        "rule Set: [ Fr(~k), Fr(~s), Fr(~r), In(n) ] -->",
        "  [ St(~k, ~s ++ n, n), Kept(~k, ~s, ~r), Out(<~r, ~s XOR g(~k, ~r)>) ]",
        "rule Show: [ St(~k, q, c), In(<r, p XOR g(~k, r)>), In(c) ] -->",
        "  [ Out(<q XOR f(~k, r), e(~k, <q, r>)>) ]",
        "rule Take: [ Kept(~k, ~s, ~r), In((~s ++ '1' ++ d) XOR f(~k, ~r)) ] --[ Bad() ]-> [ ]",
        NEVER,
    ),
    "equation under no action": _faulty(
        Fault.GUARD_WITHOUT_ACTION,
        (TAMARIN,),
        "rule Step: [ ] --[ Bad() ]-> [ ]",
        "lemma claim [use_induction]: \"not ((Ex v. v = 'a') & (All #i. Bad()@i ==> F))\"",
    ),
    "subterm of a number": _faulty(
        Fault.SUBTERM,
        BOTH,
        "builtins: natural-numbers",
        "rule Name: [ ] --> [ !Named('n') ]",
        "rule Count: [ !Named(v), In(%n) ] --[ Beside(v, %n) ]-> [ ]",
        'lemma claim: "All v n #i. Beside(v, n)@i ==> v << n"',
    ),
    "product in an action": _faulty(
        Fault.PRODUCT_IN_ACTION,
        BOTH,
        "builtins: diffie-hellman",
        "rule Mix: [ Fr(~a), Fr(~b) ] --[ Mixed(~a * ~b) ]-> [ Held(~a, ~b) ]",
        "rule Tell: [ Held(a, b) ] --[ Mixed(a), _restrict(v = a * b) ]-> [ Out(v) ]",
        'lemma claim: "All s #i #j. Mixed(s)@i & K(s)@j ==> F"',
    ),
    "given variants": _faulty(
        Fault.GIVEN_VARIANTS,
        (TAMARIN,),
        "builtins: symmetric-encryption",
        "rule Read: [ In(c), In(k) ] --[ Read(sdec(c, k)) ]-> [ ]",
        "variants rule (modulo AC) Read___VARIANT_1: [ In(c), In(k) ] --[ Read(sdec(c, k)) ]-> [ ]",
        "lemma claim: \"All #i. Read('a')@i ==> F\"",
    ),
    "unbound variable": _faulty(
        Fault.ILL_FORMED_RULE,
        BOTH,
        "rule Guess: [ ] --[ Guessed(v) ]-> [ ]",
        "rule Draw: [ Fr(~n) ] --[ Drawn(~n) ]-> [ ]",
        'lemma claim: "All v #i #j. Guessed(v)@i & Drawn(v)@j ==> j < i"',
    ),
    "private result": _faulty(
        Fault.PRIVATE_RESULT,
        BOTH,
        "functions: gift/0 [private], ask/1",
        "equations: ask(v) = <v, gift>",
        "rule Use: [ In(gift) ] --[ Bad() ]-> [ ]",
        NEVER,
    ),
    "repeated equation": _faulty(
        Fault.REPEATED_EQUATION,
        BOTH,
        "functions: row/5, turn/1",
        "equations: turn(row(a, b, c, d, e)) = row(b, a, d, e, c)",
        "rule Lay: [ Fr(~s) ] --[ Secret(row('b', ~s, 'e', 'c', 'd')) ]->",
        "  [ Out(row(~s, 'b', 'c', 'd', 'e')) ]",
        SECRET,
    ),
    "limit shared by two equations": _faulty(
        Fault.REPEATED_EQUATION,
        BOTH,
        "functions: c/2, f/3, uno/0, two/0, key/0",
        "equations: f(c(x, y), uno, z) = c(x, z), f(c(x, key), two, z) = x",
        "rule A: [ Fr(~s) ] --[ Secret(~s) ]-> [ Out(c(~s, 'b')) ]",
        'lemma claim: "All s #i #j. Secret(s)@i & K(s)@j ==> F"',
    ),
    "unchecked NDC": _faulty(
        Fault.TRUSTED_NDC,
        (TAMARIN_RS,),
        "functions: coat/1, peel/1 [NDC]",
        "equations: peel(coat(v)) = v",
        "rule Paint: [ Fr(~s) ] --[ Secret(~s) ]-> [ Out(coat(coat(coat(~s)))) ]",
        SECRET,
    ),
    "rule for the attacker": _faulty(
        Fault.ATTACKER_RULE,
        (TAMARIN_RS,),
        "functions: coat/1",
        "rule (modulo AC) d_0_peel: [ !KD(coat(v)) ] --> [ !KD(v) ]",
        "rule Paint: [ Fr(~s) ] --[ Secret(~s) ]-> [ Out(coat(~s)) ]",
        SECRET,
    ),
    "captured argument": _faulty(
        Fault.PROCESS_CAPTURE,
        BOTH,
        "let Echo(w) = in(<v, 'tag'>); if v = w then 0 else event Bad()",
        "process: new v; out(v); Echo(v)",
        NEVER,
    ),
    "else of a match": _faulty(
        Fault.PROCESS_ELSE,
        BOTH,
        "process: new k; let <v, =k> = <'a', 'b'> in 0 else event Bad()",
        NEVER,
    ),
    "inner destructor": _faulty(
        Fault.PROCESS_DESTRUCTOR,
        BOTH,
        "builtins: dest-symmetric-encryption",
        "process: let v = <sdec('a', 'b'), 'c'> in out(v) else event Bad()",
        NEVER,
    ),
    "destructor passed in": _faulty(
        Fault.PROCESS_DESTRUCTOR,
        BOTH,
        "builtins: dest-symmetric-encryption, hashing",
        "let Inner(text) = let digest = h(text) in 0 else event Bad()",
        "let Outer(opened) = Inner(opened)",
        "process: new key; in(box); Outer(sdec(box, key))",
        NEVER,
    ),
    "matched destructor": _faulty(
        Fault.PROCESS_DESTRUCTOR,
        BOTH,
        "builtins: dest-signing",
        "process: new k; in(ok); let =ok = verify(sign('m', k), 'm', pk(k)) in event Bad()",
        NEVER,
    ),
    "step merged with an input": _faulty(
        Fault.PROCESS_PROGRESS,
        BOTH,
        "options: translation-progress",
        "process: new s; in(m); event Bad(); in(=s)",
        NEVER,
    ),
    "rebound parameter": _faulty(
        Fault.PROCESS_CAPTURE,
        BOTH,
        "let P(a) = let a = 'y' in event Bad()",
        "process: P('x')",
        NEVER,
    ),
    "event of the translation": _faulty(
        Fault.PROCESS_CAPTURE, BOTH, "process: event Init(); event Bad()", NEVER
    ),
    "event of the store": _faulty(
        Fault.PROCESS_CAPTURE,
        BOTH,
        "process: event Insert('a', 'c'); lookup 'a' as y in 0 else event Bad()",
        NEVER,
    ),
    "sorted result": _faulty(
        Fault.PROCESS_DESTRUCTOR,
        BOTH,
        "functions: coat/1, peel/1 [destructor]",
        "equations: peel(coat($p)) = $p",
        "process: new n; let v = peel(coat(n)) in out(v) else event Bad()",
        NEVER,
    ),
    "aliased channel": _faulty(
        Fault.PROCESS_CHANNEL,
        BOTH,
        "let Tell(what) = let copy = what in out(copy)",
        "process: new c; (Tell(c) | in(c, v); event Bad())",
        NEVER,
    ),
    "progress past a let": _faulty(
        Fault.PROCESS_PROGRESS,
        BOTH,
        "options: translation-progress",
        "process: event Bad(); let <u, v> = 'a' in out(u)",
        NEVER,
    ),
    "two locations": _located("(Say)@'home' | (Say)@'work'"),
    "report in a macro": _located("(Say)@'home'", "mk", "macros: mk(v) = report(v)"),
}
# msrpp has the prover translate these rightly, and so finds the attack.
REPAIRED = {
    "macro in a let": _faulty(
        Fault.PROCESS_MACRO,
        (TAMARIN,),
        "macros: twice(v) = <v, v>, quad(v) = twice(twice(v))",
        "process: new n; let both = quad(n, twice(n)) in event Bad()",
        NEVER,
    ),
    "one location": _located("(Say)@'home'"),
    "state optimisation": _faulty(
        Fault.PROCESS_STATE,
        BOTH,
        "options: translation-state-optimisation",
        "process: new cell; insert cell, 'a'; lock cell; lookup cell as v in",
        "  insert cell, 'b'; insert cell, 'c'; unlock cell; event Bad()",
        NEVER,
    ),
}
