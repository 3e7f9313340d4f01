"""An answer that a known fault of the prover could touch does not count, and no other is lost."""

import pytest

import msrpp
from msrpp.backends.missteps import missteps_in
from msrpp.checker.evidence import Evidence, provers_trace
from msrpp.dialects import BY_NAME, TAMARIN, Fault
from msrpp.engine.systems import system_of
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.system import Goal, Move
from msrpp.pitfalls.constructs import injective_facts
from msrpp.pitfalls.processes import Processes
from msrpp.pitfalls.review import doubts_in_output, doubts_in_theory
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from msrpp.text.source import apply_edits
from tests.pitfalls.faulty import FAULTY, NEVER, REPAIRED
from tests.reference.prover import lemmas_of, run_job, summary
from tests.support import TILL, run, statuses, tamarin, theory, till

pytestmark = pytest.mark.usefixtures("here")
EVERY = {**FAULTY, **REPAIRED}
PRIVATE = "functions: gift/0 [private], ask/1\nequations: ask(v) = <v, gift>"
LOOP = FAULTY["last step of a loop"].text.partition("lemma")[0]


def faults_in(text, prover=TAMARIN):
    dialect = BY_NAME["1.12" if prover == TAMARIN else prover]
    project = Project.read(text.encode(), dialect=dialect)
    lemmas = project.theory.all(Lemma)
    formulas, attributes = [e.formula for e in lemmas], [a for e in lemmas for a in e.attributes]
    in_output = doubts_in_output(project.theory, project.spelled, formulas, attributes)
    in_proofs = doubts_in_theory(project.theory, project.spelled, keeps_state_option=False)
    of_steps = {each.fault for each in in_proofs} & {Fault.CHAIN_AMONG_VARIANTS} & dialect.faults
    return {each.fault for each in in_output} | of_steps


@pytest.mark.parametrize("name", EVERY)
def test_each_fault_is_seen_without_a_prover(name):
    fault, provers, text = EVERY[name]
    assert all(fault in faults_in(text, each) for each in provers)


@pytest.mark.parametrize("name", EVERY)
def test_what_the_prover_wrongly_verifies_is_never_called_true(name, program):
    _, provers, text = EVERY[name]
    if program not in provers:
        pytest.skip(f"{program} does not have this fault")
    assert tamarin(text, "--prove", "--derivcheck-timeout=0", program=program)[0] == {
        "claim": "verified"
    }
    (entry,) = msrpp.blame(text.encode(), prover=msrpp.Prover(command=program, budget=30)).lemmas
    # Tamarin calls this process ill-formed even once it is repaired, so it stays in doubt.
    may_stay_open = name in FAULTY or (name, program) == ("state optimisation", "tamarin-prover")
    assert entry.as_written is False or (may_stay_open and "known to" in entry.explanation)


@pytest.mark.parametrize(
    "items",
    [
        ["functions: gift/0 [private], ask/1", "equations: ask(v) = gift"],
        ["functions: gift/0 [private], ask/1 [private]", "equations: ask(v) = <v, gift>"],
        [
            "let Tell(what, on) = let copy = what in out(on, copy)",
            "process: new c; new n; Tell(n, c)",
        ],
        ["builtins: natural-numbers", "process: in(%n); let %m = %n %+ %1 in out(%m)"],
        [
            "builtins: dest-symmetric-encryption",
            "process: in(c); let v = sdec(c, 'k') in 0 else out(c)",
        ],
        ["process: event Init('a'); event Send('a', 'b'); event Insert('a', 'b')"],
        ["rule R: [ ] --[ Init() ]-> [ State_1() ]"],
        ["builtins: locations-report", "process: out(report('nowhere'))"],
        [
            LOOP.partition("begin")[2],
            "rule Forge: [ In(d) ] --> [ Door(d) ]",
            NEVER.replace(":", " [use_induction]:"),
        ],
    ],
)
def test_a_harmless_neighbour_of_a_fault_raises_no_doubt(items):
    assert faults_in(theory(*items)) <= {Fault.UNCHECKED_EQUATIONS}


@pytest.mark.parametrize(
    "equation",
    ["redo(sig(m, r, k), s) = sig(m, s, k)", "redo(sig(sig(m, r, k), r, k), r) = sig(m, k, k)"],
)
def test_an_equation_that_gains_nothing_by_repetition_is_only_assumed(equation):
    text = theory("functions: sig/3, redo/2", f"equations: {equation}")
    assert faults_in(text) == {Fault.UNCHECKED_EQUATIONS}


@pytest.mark.parametrize(
    ("rule", "is_injective"),
    [
        ("[ Door(d), Door(e) ] --> [ Door(e), Door(d) ]", True),
        ("[ Door(d) ] --> [ Door(d), Door(d) ]", False),
        ("[ Door(d) ] --> [ Door(<d, d>) ]", False),
        ("[ ] --> [ Door('front') ]", False),
    ],
)
def test_a_fact_is_injective_only_if_its_first_argument_is_fresh_or_carried(rule, is_injective):
    rules = Project.read(f"{LOOP}rule More: {rule}\nend".encode()).theory.rules
    assert bool(injective_facts(rules)) == is_injective


CLASH = "by contradiction /* non-injective facts (#i,#j,#k) */"


@pytest.mark.parametrize(
    ("proof", "faults"),
    [
        (f"simplify\n{CLASH}", set()),
        (
            f"induction\ncase non_empty_trace\n{CLASH}",
            {"INJECTIVE_FACT_AT_LAST", "GUARD_WITHOUT_ACTION"},
        ),
        ("solve( !KU( (~a⊕v.1) ) @ #vk )", {"XOR_OF_MESSAGE"}),
        ("solve( !KU( (h(<~a, v>)⊕\n   w⊕~b)\n ) @ #vk )", {"XOR_OF_MESSAGE"}),
        ("solve( !KU( (~a⊕h((v⊕w))⊕'v@'⊕gift) ) @ #vk )", set()),
        ("solve( !KU( h((v⊕w)) ) @ #vk )\nsolve( !KD( (v⊕w) ) ▶₀ #vk )", set()),
    ],
)
def test_a_proof_is_in_doubt_only_with_the_faulty_step(proof, faults):
    system = system_of(Project.read(f"{LOOP}{PRIVATE}\nend".encode()))
    assert {each.name for each in missteps_in(proof, system, [])} == faults


@pytest.mark.parametrize(
    ("name", "spelled"),
    [
        ("macro in a let", "let both = (<<<(n), "),
        ("one location", "out(rep(('hi'), ('home')))"),
    ],
)
def test_a_repair_spells_out_what_the_translation_would_lose(name, spelled):
    read = Project.read(REPAIRED[name].text.encode()).theory
    whole = read.source.span(0, len(read.source.text))
    assert spelled in apply_edits(whole, Processes(read).repairs())


def without(reference, text):
    """The reference knows no equations or warnings, so it gets each job less this text."""
    reference.answer = lambda job: run_job(
        job._replace(theory=job.theory and job.theory.replace(text, ""))
    )


def test_a_proof_in_doubt_is_undecided_with_what_was_said_the_place_and_the_cure(reference):
    without(reference, PRIVATE.split("\n")[1])
    text = till(rules=f"{PRIVATE}\n{TILL}")
    for _ in ("afresh", "from the cache"):
        result = run("verify", "-", "-q", stdin=text)
        assert result.exit_code == 3
        assert "the prover says verified, but it is known to err on an equation" in result.stdout
        assert "(<stdin>:3)" in result.stdout
        assert "add a rule that outputs it" in result.stdout
    found = statuses(msrpp.verify(text.encode()))
    assert (found["acc_suf_0"], found["acc_uniq_0"]) == ("verified", "undecided")


def test_on_the_users_word_such_a_proof_is_an_assumption(reference):
    without(reference, PRIVATE.split("\n")[1])
    text = till(rules=f"{PRIVATE}\n{TILL}").encode()
    report = msrpp.verify(text, prover=msrpp.Prover(trust_prover=True))
    uniq = next(each for each in report.answers() if each.name == "acc_uniq_0")
    assert (report.outcome, uniq.basis) == ("holds", "assumed")
    assert "<stdin>:3" in uniq.evidence.assumed[0]
    assert any("is known to err" in each for each in report.lemmas[0].assumptions)
    assert msrpp.verify(text).outcome == "undecided"


def test_augment_warns_of_a_doubt_and_says_so_in_its_output():
    output = msrpp.augment(till(rules=f"{PRIVATE}\n{TILL}").encode())
    assert any(d.severity == "warning" and "private" in d.message for d in output.diagnostics)
    assert "// ASSUMED: the prover is right about an equation whose result" in output.text


def test_a_helper_in_doubt_is_left_out_and_takes_no_answer_with_it(reference):
    helper = 'lemma odd [reuse]: "All p #i. Robbed(p)@i ==> not (p << p)"'
    reference.answer = lambda job: run_job(
        job._replace(theory=job.theory and job.theory.replace("not (p << p)", "T"))
    )
    report = msrpp.verify(till(helper, relation="cases").encode())
    assert (report.outcome, report.helpers[0].status) == ("holds", "undecided")
    assert not any(each.evidence.helpers for each in report.answers() if each.evidence)


def test_an_unknown_warning_of_the_prover_is_a_doubt(reference):
    heading = "/*\nWARNING: the following wellformedness checks failed!\n\n"
    warning = heading + "Novel flaw\n=====\n\nodd\n*/\nend\n"
    reference.answer = lambda job: (
        run_job(job) if lemmas_of(job) or not job.theory else JobResult(Ending.FINISHED, warning)
    )
    result = run("verify", "-", "-q", stdin=till())
    assert (result.exit_code, 'its warning "Novel flaw"' in result.stdout) == (3, True)


@pytest.mark.parametrize(("second_proof", "truth"), [("simplify\nby sorry", True), (CLASH, None)])
def test_a_proof_with_a_faulty_step_is_sought_again_without_it(reference, second_proof, truth):
    def answer(job):
        if not (names := lemmas_of(job)):
            return run_job(job)
        proof = second_proof if "Takes_Door" in job.theory else CLASH
        printed = "".join(f'lemma {name}: "T"\n{proof}\n' for name in names)
        return JobResult(Ending.FINISHED, printed + summary(dict.fromkeys(names, "verified")))

    reference.answer = answer
    lemma = 'lemma claim: "not (Ex #i. Swung()@i & last(#i))"\nend'
    for _ in ("afresh", "from the cache"):
        assert msrpp.blame((LOOP + lemma).encode()).lemmas[0].as_written is truth


def test_a_process_that_calls_itself_is_no_endless_search():
    text = theory("builtins: hashing", "let P(v) = let w = v in P(h(v))", "process: P('a')")
    assert faults_in(text) == set()


UNREACHABLE = [
    "process: new n; let u = n in let =u = 'a' in event Bad()",
    "let P(u) = let =u = 'a' in event Bad()\nprocess: new n; P(n)",
    "process: let v = 'b' in [ ] --[ Bad(), _restrict(v = 'a') ]-> [ ]",
]


@pytest.mark.parametrize("process", UNREACHABLE)
def test_a_name_that_the_port_does_not_replace_is_a_doubt_there_alone(process):
    text = theory(process, NEVER)
    assert (faults_in(text, "tamarin-rs"), faults_in(text)) == ({Fault.PROCESS_SUBSTITUTION}, set())


@pytest.mark.parametrize("process", UNREACHABLE)
def test_a_trace_of_a_mistranslated_process_is_no_attack(process, program):
    report = msrpp.blame(theory(process, NEVER).encode(), prover=msrpp.Prover(command=program))
    assert report.lemmas[0].as_written is (True if program == TAMARIN else None)


@pytest.mark.parametrize(
    ("process", "is_merged"),
    [
        ("in(a); in(b); event E(); out(a); in(c)", False),
        ("new k; (in(a) | !in(b))", False),
        ("in(a); event E(); let b = a in (in(=b))", True),
        ("in(a); if a = 'go' then [ Token() ] --> [ ]", True),
    ],
)
def test_under_progress_an_input_is_in_doubt_only_right_after_a_step(process, is_merged):
    faults = faults_in(theory("options: translation-progress", f"process: {process}"))
    assert (Fault.PROCESS_PROGRESS in faults) == is_merged


def test_two_steps_of_an_equation_gain_if_one_step_needs_another_argument():
    text = theory("functions: enc/2, re/2, to/2", "equations: re(enc(m, k), to(k, l)) = enc(m, l)")
    assert Fault.REPEATED_EQUATION in faults_in(text)


@pytest.mark.parametrize(
    "idle", ["| (Ex #k. A()@k & F)", "& ((Ex #k. A()@k) | T)", "& (F ==> Ex #k. A()@k)"]
)
def test_an_idle_part_hides_no_restriction_that_tamarin_ignores(idle):
    either = "(All #i. A()@i ==> F) | (All #j. B()@j ==> F)"
    items = "rule R: [ ] --[ A(), B() ]-> [ ]", f'restriction r: "({either}) {idle}"'
    with pytest.raises(msrpp.MsrppError, match="silently ignores"):
        msrpp.augment(till(*items).encode())


APART = "All #i #j. A()@i & B()@j ==> F"


@pytest.mark.parametrize(
    ("restriction", "lemma", "is_warned"),
    [
        (APART, APART, True),
        (APART, "Ex #i. A()@i", True),
        (APART, "All #i. K('a')@i ==> Ex #j. A()@j", True),
        (APART, "All #i. A()@i ==> (Ex #j. KU('a')@j & #j < #i) | (Ex #j. B()@j)", False),
        ("All #i. A()@i ==> F", APART, False),
    ],
)
def test_a_sources_lemma_that_composing_may_falsify_is_warned_of(restriction, lemma, is_warned):
    rules = "rule A: [ ] --[ A() ]-> [ ]", "rule B: [ ] --[ B() ]-> [ ]"
    text = theory(*rules, f'restriction r: "{restriction}"', f'lemma s [sources]: "{lemma}"')
    found = msrpp.compose(text.encode()).diagnostics
    assert any("may have become false" in each.message for each in found) == is_warned


NUMBERS = "builtins: natural-numbers", "rule R: [ In(%n) ] --[ N(%n) ]-> [ ]"
NEITHER = "All %n #i. N(%n)@i ==> %n = %1 | (Ex %k. %n = %k %+ %1)"


@pytest.mark.parametrize(
    ("formula", "counts"), [(NEITHER, False), ("All n #i. N(n)@i ==> n = %1", True)]
)
def test_a_trace_with_an_open_number_counts_only_if_some_number_fits(formula, counts):
    project = Project.read(theory(*NUMBERS, f'lemma l: "{formula}"').encode())
    goal, moves = Goal("l", project.theory.all(Lemma)[0].formula), (Move("R", {"%n": "%n"}, 0),)
    found = provers_trace(system_of(project), goal, moves, "a prover", ())
    assert isinstance(found, Evidence) == counts


@pytest.mark.parametrize(("time", "faults"), [("j", {Fault.SHARED_DEDUCTION}), ("k", set())])
def test_two_deductions_at_one_timepoint_are_a_doubt(time, faults):
    formula = f"All m #j #k. KU(m)@j & KU('a')@k & KU('a')@{time} ==> F"
    assert faults_in(theory(f'lemma l: "{formula}"')) == faults
