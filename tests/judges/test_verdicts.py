"""`infer`, with the reference semantics in Tamarin's place."""

import pytest
from hypothesis import given

import msrpp
from msrpp.execution.job import Ending, JobResult
from msrpp.syntax.items import VerdictFunction
from tests.generators.finite import problems
from tests.generators.variables import protocol, with_claim
from tests.reference import definition
from tests.reference.execution import read
from tests.reference.prover import lemmas_of, run_job
from tests.support import (
    BOTH,
    CLERK,
    MANAGER,
    ONLY_C,
    ONLY_M,
    TILL,
    TOGETHER,
    WINDOW,
    claim,
    refusal,
    run,
    theory,
    till,
    vault,
    write,
)

OPEN = f"{CLERK} -> ? /* who? */,\n  {MANAGER} -> ?,\n  otherwise -> empty"
ANY = '"Ex p #i. Robbed(p)@i" -> ?, otherwise -> empty'

pytestmark = pytest.mark.usefixtures("reference")


def filled(text):
    return text.replace("-> ? ", "-> <'C'> ").replace("?,", "<'M'>,")


def test_only_the_question_marks_are_replaced():
    text = theory(TILL, "#ifdef not X", claim(OPEN), "#endif").replace("\n", "\r\n")
    result = run("infer", "-", stdin=text)
    assert (result.exit_code, result.stdout_bytes.decode()) == (0, filled(text))


@pytest.mark.usefixtures("here")
def test_open_verdicts_in_a_spec_give_a_spec():
    output = write("old", "")
    assert (
        run(
            "infer", "-", "--spec", write("s", claim(OPEN)), "-o", output, stdin=theory(TILL)
        ).exit_code
        == 0
    )
    assert output.read_text() == filled(claim(OPEN))


def test_a_partys_name_is_escaped_in_a_formal_comment():
    comment = f"accountability{{* {claim(OPEN)} *}}".replace("/* who? */", "").replace(
        "'M'", "'\\*'"
    )
    assert msrpp.infer(theory(TILL.replace("'M'", "'*'"), comment).encode()).outcome == "holds"


def test_a_composite_verdict_is_found():
    text = till(
        TOGETHER,
        cases=f"{ONLY_C} -> ?, {ONLY_M} -> ?, {BOTH} -> ?, otherwise -> empty",
        relation="control-subset",
    )
    inference = msrpp.infer(text.encode())
    assert [verdict for _, verdict in inference.verdicts] == ["<'C'>", "<'M'>", "<'C'> | <'M'>"]
    assert inference.outcome == "holds"


FREE = "rule Free: [ Till() ] --[ Robbed('C'), Control('drawer') ]-> [ ]"


@pytest.mark.parametrize(
    ("text", "words", "witnesses"),
    [
        (till(FREE, cases=OPEN), "fails with nobody corrupted", 1),
        (till(cases=f"{CLERK} -> ?, otherwise -> empty"), "falls into no case", 1),
        (till(cases=ANY), "cannot tell C and M apart", 2),
        (till(cases=ANY, relation="coarse"), "need different verdicts", 2),
        (till(cases='"T" -> ?'), "only one of them violates", 2),
        (till(WINDOW, cases=OPEN), "some runs of case 0", 2),
        (till(cases=OPEN, parties=" for parties <'C'>"), "a corrupted party beyond C", 1),
    ],
)
def test_where_no_verdict_is_right_it_says_why(text, words, witnesses, here):
    inference = msrpp.infer(text.encode(), output="out.spthy")
    assert (inference.outcome, len(inference.obstacle.witnesses)) == ("fails", witnesses)
    assert words in inference.obstacle.explanation
    assert not (here / "out.spthy").exists()


def test_an_undecided_question_is_never_guessed(reference):
    timeout = JobResult(Ending.TIMEOUT, seconds=600)
    reference.answer = lambda job: timeout if "acc_uncaught" in lemmas_of(job) else run_job(job)
    result = run("infer", "-", stdin=till(cases=OPEN))
    assert (result.exit_code, result.stdout) == (3, "")


def test_cases_gives_nothing_to_infer_from():
    assert "under `cases`" in str(refusal(msrpp.infer, till(cases=OPEN, relation="cases")))


@pytest.mark.parametrize("parties", [3, 6, 10])
def test_the_number_of_proofs_does_not_grow_with_the_parties(parties):
    inference = msrpp.infer(vault(parties).encode())
    assert (inference.verdicts[0][1], inference.proofs) == ("<'P0', 'P1'>", 4)


@given(problems("coarse", "control", "control-subset", "own"))
def test_it_agrees_with_the_definition(problem):
    blank = [
        [formula, "empty" if verdict == "empty" else "?"] for formula, verdict in problem.cases
    ]
    try:
        inference = msrpp.infer(
            problem.text_with(blank).encode(), prover=msrpp.Prover(use_cache=False)
        )
    except msrpp.MsrppError:
        assert not problem.is_accountable
        return
    if inference.outcome == "holds":
        function = read(inference.text).declared(VerdictFunction)[0]
        assert definition.is_accountable(problem.execution, function, problem.apv)
    elif problem.is_accountable and problem.every_case_occurs:
        # A right verdict is missed only if the conditions could not show it right either.
        try:
            assert msrpp.verify(problem.text.encode()).outcome != "holds"
        except msrpp.MsrppError:
            assert problem.relation != "coarse"


@pytest.mark.parametrize(
    ("gate", "case", "expected"),
    [
        ("duo", "Ex #i. Duo(p, q)@i & not (p = q)", '"Ex #i. Duo(p, q)@i & not (p = q)" -> <p, q>'),
        ("backed", "Ex #i. Backed(p)@i", "\"Ex #i. Backed(p)@i\" -> <p, 'root'>"),
        ("solo", "Ex #i. Solo(p)@i & Control(m)@i", '"Ex m #i. Solo(p)@i & Control(m)@i" -> <p>'),
        (
            "solo",
            "Ex #i. Corrupted(p)@i & Setup()@i",
            '"Ex p #i. Corrupted(p)@i & Setup()@i" -> empty',
        ),
    ],
)
def test_with_variables_the_verdict_is_those_that_are_needed(gate, case, expected):
    text = with_claim(protocol(gate), [f'"{case}" -> ?'], "instances")
    text = text.replace(
        'Open()@i)"', "Open()@i)\" for parties <'root'>" if gate == "backed" else 'Open()@i)"'
    )
    assert expected in msrpp.infer(text.encode()).text


def test_a_case_that_always_corrupts_nobody_in_particular_gets_no_verdict():
    text = with_claim(protocol("framing"), ['"Ex #i. Solo(p)@i" -> ?'], "instances")
    assert (
        "can match while any one of p is honest" in msrpp.infer(text.encode()).obstacle.explanation
    )
