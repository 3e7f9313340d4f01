"""Small theories at the edges of what a prover reads, prints or gets right."""

import pytest

import msrpp
from tests.support import refusal, run, tamarin, theory

# Only a bribed guard lets a thief in. Each theory adds to this, or has a process in its place.
GUARD = """\
rule Bribe: [ ] --[ Corrupted('G') ]-> [ !Bribed() ]
rule Sneak: [ !Bribed() ] --[ Theft(), Control('door', 'front') ]-> [ ]
"""
THEFT = "Ex #t. Theft()@t"
BRIBED = "event Corrupted('G'); event Control('door', 'front'); event Theft()"


def guarded(*items, rules=GUARD, harm=THEFT, relation="coarse", attributes=""):
    signature = [each for each in items if each.startswith(("builtins", "functions", "macro"))]
    return theory(
        *signature,
        rules,
        *(each for each in items if each not in signature),
        f"verdictfunction v: \"{harm}\" -> <'G'>, otherwise -> empty",
        f'lemma acc{attributes}: v accounts [{relation}] for "not ({harm})"',
    )


def process(text, *before):
    return guarded(rules="\n".join([*before, f"process: {text}"]))


def native(*items, test="Ex #t. Took(who)@t", goal="not (Ex p #t. Took(p)@t)"):
    return theory(*items, f'test taker: "{test}"', f'lemma own: taker accounts for "{goal}"')


ANYONE = "rule Bribe: [ ] --[ Corrupted($P) ]-> [ !Bribed($P) ]"
HOLDS = {
    "constant named like a new variable": guarded(
        "functions: x/0, x_1/0", relation="control-subset"
    ),
    "constant that extends another": guarded(
        "functions: tag/0, tag7/0", "rule Say: [ ] --> [ Out(<tag7(), tag()>) ]"
    ).replace("Theft(), C", "Theft(), Said(tag7()), C"),
    "comma after the equations": guarded(
        "functions: on/1, off/1\nequations: off(on(v)) = v,\n"
        "#ifdef MORE\nbuiltins: xor\n#endif\nheuristic: s"
    ),
    "helper named as Tamarin's own": guarded(
        "lemma AUTO_typing [sources]: \"All #t. Theft()@t ==> Ex #u. Corrupted('G')@u\""
    ),
    "false helper": guarded(f'lemma wish [reuse]: "not ({THEFT})"'),
    "idle first argument of a looping fact": guarded(
        "rule Rent: [ Fr(~n) ] --> [ Locker($Site, ~n, <'up', 'down'>) ]",
        "rule Flip: [ Locker(s, n, <u, d>) ] --[ Flipped(n) ]-> [ Locker(s, n, <d, u>) ]",
        "rule Loot: [ Locker(s, n, c), !Bribed() ] --[ Theft(), Loot(n, c) ]-> [ ]",
    ),
    "process with a constant `a`": process(
        "event Corrupted('G'); in(word); if word = a then event Theft()", "functions: a/0"
    ),
    "process and an escaped star": process(BRIBED, "text{* 6 \\* 7 *}"),
    "process and a lower-case test": native(
        "process: !(in($p); event Corrupted($p); event Took($p))"
    ),
    "predicate as the property": native(
        "predicates: Calm() <=> All p #t. Took(p)@t ==> F",
        ANYONE,
        "rule Take: [ !Bribed(p) ] --[ Took(p) ]-> [ ]",
        goal="Calm()",
    ),
}
FAILS = {  # With words that the output must have.
    "fused variable named like a constant": (
        guarded(
            "functions: word_1/0",
            "rule Knock: [ In(word) ] --> [ Porch() ]",
            "rule Enter: [ Porch(), In(word) ] --[ Gave(word) ]-> [ ]",
            harm=f"({THEFT}) | (Ex w #t. Gave(w)@t & not (w = word_1))",
        ),
        "Knock",
    ),
    "silent leak": (
        guarded(
            "rule Cut: [ Fr(~k) ] --[ Cut() ]-> [ !Lock(~k) ]",
            "rule Drop_key: [ !Lock(k) ] --> [ Out(k) ]",
            "rule Unlock: [ !Lock(k), In(k) ] --[ Theft() ]-> [ ]",
        ),
        "Drop_key",
    ),
    "operators": (
        guarded(
            "builtins: multiset, natural-numbers",
            "rule Slip: [ ] --[ Theft(), Loot('ring' ++ 'watch', %1 %+ %1) ]-> [ ]",
        ),
        "Loot('ring' ++ 'watch', %1 %+ %1)",
    ),
    "nested power in a process": (
        process(
            f"({BRIBED}) | (new e; out('p'^e); in(v); if v = 'q'^('p'^e) then event Theft())",
            "builtins: diffie-hellman",
        ),
        "nobody is corrupted",
    ),
    "test variable `a`": (
        native(
            ANYONE,
            "rule Take: [ !Bribed(p), !Bribed(q) ] --[ Took(p), Two(p, q) ]-> [ ]",
            'restriction two: "All p #t. Two(p, p)@t ==> F"',
            test="Ex #t. Took(a)@t",
        ),
        "own_taker_suff:",
    ),
    "induction and `last`": (
        guarded(
            "rule Grab: [ ] --[ Theft() ]-> [ Running() ]",
            "rule Hide: [ Running() ] --[ Hidden() ]-> [ ]",
            'restriction flee: "All #t. Theft()@t ==> not last(#t)"',
            attributes=" [uniq: use_induction]",
        ),
        "acc_uniq_0:",
    ),
    "one fact for two premises": (
        guarded(
            "rule Mint: [ Fr(~c) ] --> [ Coin(~c) ]",
            "rule Pay: [ Coin(c), Coin(c) ] --[ Paid() ]-> [ ]",
            rules="rule Bribe: [ ] --[ Corrupted('G') ]-> [ ]",
            harm="Ex #t. Paid()@t",
        ),
        "can never occur",
    ),
}
DOUBTED = {  # With the construct that the assumption names.
    "`<<` on messages": guarded(harm="Ex a b #t. Control(a, b)@t & not (a << b)"),
    "the `else` of a `let`": process(
        f"({BRIBED}) | (in(k); in(v); let <=k, w> = v in out(w) else event Theft())"
    ),
    "XOR of a message variable": guarded(
        "builtins: xor", "rule Mask: [ In(v) ] --> [ Out(v XOR 'k') ]"
    ),
    "passing `v` into a process": process(
        f"({BRIBED}) | (new v; Echo(v))", "let Echo(w) = in(v); out(<v, w>)"
    ),
    "`*` in an action": guarded(
        "builtins: diffie-hellman", "rule Mix: [ Fr(~a), Fr(~b) ] --[ Mixed(~a * ~b) ]-> [ ]"
    ),
}
COMPOSABLE = {
    **{name: text for name, text in HOLDS.items() if "test taker" not in text},
    "quote in a process": process("out('a \"b\"'); " + BRIBED),
    "predicate with NOW": guarded(
        "predicates: Earlier() <=> Ex #u. Theft()@u & #u < #NOW",
        "rule Alarm: [ ] --[ _restrict(Earlier()), Rang() ]-> [ ]",
    ),
}


def verify(text, program, *flags):
    return run("verify", "-", "--tamarin", program, "--timeout=60", *flags, stdin=text)


@pytest.mark.parametrize("name", HOLDS)
def test_it_holds(name, program):
    assert verify(HOLDS[name], program).exit_code == 0


@pytest.mark.parametrize("name", FAILS)
def test_it_fails(name, program):
    text, words = FAILS[name]
    result = verify(text, program)
    assert (result.exit_code, words in result.stdout) == (1, True), result.output


@pytest.mark.parametrize("construct", DOUBTED)
def test_where_the_prover_may_err_that_is_assumed_with_its_place(construct):
    notes = [each.message for each in msrpp.check(DOUBTED[construct].encode())]
    assert any("assumed:" in each and construct in each and "<stdin>:" in each for each in notes)


def test_an_assumption_applies_only_to_provers_with_the_fault():
    assert msrpp.check(DOUBTED["XOR of a message variable"].encode(), dialect="tamarin-rs") == ()


@pytest.mark.tamarin
@pytest.mark.parametrize("name", COMPOSABLE)
def test_tamarin_loads_the_composition_without_a_new_warning(name):
    text = COMPOSABLE[name]
    theories = text.partition("verdictfunction")[0] + "end", msrpp.compose(text.encode()).text
    before, after = (tamarin(each, "--derivcheck-timeout=0")[1] for each in theories)
    assert set(after) <= set(before)


@pytest.mark.tamarin
def test_augment_names_no_variable_like_a_constant():
    output = msrpp.augment(HOLDS["constant named like a new variable"].encode()).text
    assert set(tamarin(output, "--prove")[0].values()) == {"verified"}


def test_augment_refuses_induction_with_last_in_a_restriction():
    assert "induction" in str(refusal(msrpp.augment, FAILS["induction and `last`"][0]))


def test_augment_spells_out_a_macro_in_a_looping_fact():
    loop = "rule Look: [ Shelf(~n, v) ] --[ Looked(v) ]-> [ Shelf(~n, keep(v)) ]"
    text = guarded("macros: keep(v) = v", "rule Build: [ Fr(~n) ] --> [ Shelf(~n, 'jar') ]", loop)
    assert "[ Shelf(~n, (v)) ]" in msrpp.augment(text.encode()).text


@pytest.mark.tamarin
def test_a_warning_about_generated_rules_does_not_make_tamarin_quit():
    unused = "rule Sort: [ In(v) ] --[ Differ(v, 'x') ]-> [ ]"
    text = guarded(unused, 'restriction differ: "All v #t. Differ(v, v)@t ==> F"')
    assert verify(text, "tamarin-prover", "--tamarin-flag=--quit-on-warning").exit_code == 0


def test_a_rule_that_auto_sources_renames_keeps_its_mark(program):
    text = guarded(
        "builtins: symmetric-encryption",
        "rule Key: [ Fr(~k), Fr(~v) ] --> [ !Key(~k), Out(senc(~v, ~k)) ]",
        "rule Relay: [ !Key(k), In(senc(v, k)) ] --> [ Out(v) ]",
        rules=GUARD.replace("[ !Bribed() ] --[", "[ !Bribed(), In(v) ] --[ Half(snd(v)),"),
        relation="control",
    ).replace("T begin", 'T configuration: "--auto-sources" begin')
    report = msrpp.verify(text.encode(), prover=msrpp.Prover(command=program))
    witness = next(each.trace for each in report.lemmas[0].conditions if each.kind == "suf")
    assert (report.outcome, witness[-1].rule) == ("holds", "Sneak")


def test_what_one_run_gives_of_a_destructor_refutes_nothing_in_the_next(program):
    rules = (
        "functions: pick/1 [destructor]\n"
        "rule Bribe: [ Fr(~n) ] --[ Corrupted('G'), Handed() ]-> [ Out(<~n, pick(~n)>) ]\n"
        "rule Bluff: [ ] --[ Corrupted('G') ]-> [ ]\n"
        "rule Sneak: [ In(<~n, pick(~n)>) ] --[ Theft() ]-> [ ]"
    )
    text = guarded('relation r: "Ex #t. other.Handed()@t"', rules=rules, relation="relation=r")
    result = verify(text, program)
    assert (result.exit_code, "no two separate traces" in result.stdout) == (3, True)


def test_a_party_from_the_network_is_an_assumption_under_control():
    text = guarded(
        "rule Guest: [ Fr(~g) ] --> [ Out(~g) ]",
        "rule Turn: [ In(p) ] --[ Corrupted(p) ]-> [ ]",
        relation="control",
    )
    assert any("assumed:" in each.message for each in msrpp.check(text.encode()))


def test_a_fresh_value_that_stays_in_its_run_draws_no_warning():
    relation = 'relation r: "All n #t. other.Bag(n)@t ==> Ex m #u. actual.Bag(m)@u"'
    bag = "rule Pack: [ Fr(~n) ] --[ Bag(~n) ]-> [ ]"
    assert msrpp.check(guarded(bag, relation, relation="relation=r").encode()) == ()


@pytest.mark.usefixtures("here", "reference")
@pytest.mark.parametrize("command", ["check", "verify"])
def test_a_missing_oracle_is_an_error_at_its_line(command):
    result = run(command, "-", stdin=guarded('heuristic: o "order.sh"'))
    assert result.exit_code == 2
    assert 'heuristic: o "order.sh"' in result.stderr


NEWER = {
    "infix": ["functions: with/2 [AC]", "rule Pack: [ ] --> [ Out('a' with 'b') ]"],
    "many arguments": ["functions: with/2 [AC]", "rule Pack: [ ] --> [ Out(with('a', 'b', 'c')) ]"],
    "brackets": ["rule Pack [x-sizes=[3, 4]]: [ ] --> [ ]"],
    "apostrophe": ["rule Pack [x-why={it's late}]: [ ] --> [ ]"],
    "macro": ["macro: both(v) = <v, v>", "rule Pack: [ ] --> [ Out(both('a')) ]"],
    "nesting": ["#ifdef ONE\n#ifdef TWO\nrule Pack: [ ] --[ Theft() ]-> [ ]\n#endif\n#endif"],
    "proof": [f'lemma old: exists-trace "{THEFT}"\nINVALIDATED\nby sorry'],
}


@pytest.mark.parametrize("name", NEWER)
def test_the_ports_syntax_is_read(name):
    assert msrpp.check(guarded(*NEWER[name]).encode(), dialect="tamarin-rs") == ()


@pytest.mark.port
@pytest.mark.parametrize("name", NEWER)
def test_the_port_proves_and_loads_what_comes_of_its_syntax(name):
    text = guarded(*NEWER[name])
    assert verify(text, "tamarin-rs").exit_code == 0
    output = msrpp.compose(text.encode(), dialect="tamarin-rs").text
    assert tamarin(output, program="tamarin-rs")[1] == []


@pytest.mark.port
def test_an_ac_function_links_rules_that_look_apart():
    rules = (
        "rule Pack: [ ] --> [ Bag(with('a', 'b')) ]",
        "rule Take: [ Bag(with('b', 'a')) ] --[ Theft() ]-> [ ]",
    )
    assert verify(guarded("functions: with/2 [AC]", *rules), "tamarin-rs").exit_code == 1


def test_an_action_that_tamarin_would_take_for_a_restrict_is_refused():
    rules = (
        "rule Ask: [ In(v) ] --[ _restrict(v = 'a') ]-> [ ]",
        "rule Tell: [ ] --[ Restr_Ask_1('b') ]-> [ ]",
    )
    assert "rename the action" in str(refusal(msrpp.augment, guarded(*rules)))


def test_a_counterexample_by_induction_keeps_its_last_step(prover):
    text = guarded("rule Slip: [ ] --[ Theft() ]-> [ ]", attributes=" [use_induction]")
    conditions = msrpp.verify(text.encode(), prover=prover).lemmas[0].conditions
    (uniq,) = (each for each in conditions if each.kind == "uniq")
    assert (uniq.status, [step.rule for step in uniq.trace]) == ("falsified", ["Slip"])


@pytest.mark.parametrize(
    ("emitted", "read"), [("!Odd('a')", "Odd(x)"), ("Odd('a')", "!Odd(x)"), ("Odd('a')", "!K(x)")]
)
def test_an_action_with_and_without_a_bang_is_refused(emitted, read):
    text = guarded(
        f"rule R: [ ] --[ {emitted} ]-> [ ]", f'restriction r: "All x #i. {read}@i ==> F"'
    )
    assert "with and without `!`" in str(refusal(msrpp.verify, text))
