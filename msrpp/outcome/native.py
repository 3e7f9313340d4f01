"""Tamarin's own `accounts for` lemmas (Morio and Künnemann, CSF 2021), which it expands itself."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from msrpp.formulas.combinators import all_of, happens
from msrpp.formulas.printing import show, show_term
from msrpp.formulas.walk import free_variables
from msrpp.outcome.examiner import Examiner
from msrpp.outcome.explaining import Explanation
from msrpp.outcome.results import CaseResult, LemmaResult, outcome_of
from msrpp.outcome.summarising import result_of
from msrpp.prover.queries import Answer, Query
from msrpp.syntax.items import AccountsLemma, CaseTest
from msrpp.syntax.nodes import TIME, Formula, Variable
from msrpp.text.diagnostics import MsrppError, did_you_mean, error

_REPLACEMENT = (
    "the replacement property: in a trace that matches a test once, the parties can be renamed "
    "to those of any other match (Tamarin warns where it cannot check this)"
)


class _Kind(NamedTuple):
    meaning: str
    failure: str
    advice: str
    refutes: bool = True
    exists_trace: bool = False


_EMPTY = _Kind(
    "Where no test matches, the property holds.",
    "no test matches this trace, but it violates the property",
    "Add a test that catches this violation.",
)
_PER_TEST = {
    "suff": _Kind(
        "Some trace matches only {}, once, and corrupts only whom it blames.",
        "no trace matches only {}, once, with no further party corrupted",
        "Check that the test can match alone.",
        refutes=False,
        exists_trace=True,
    ),
    "verif_nonempty": _Kind(
        "Where {} matches, the property fails.",
        "{} matches this trace, but the property holds",
        "Narrow the test.",
    ),
    "min": _Kind(
        "No test blames a strict subset of those whom {} blames.",
        "in this trace another match blames a strict subset of those whom {} blames",
        "Exclude the smaller match from the test.",
    ),
    "uniq": _Kind(
        "Everyone whom {} blames is corrupted.",
        "in this trace {} blames an honest party",
        "Mend the protocol, or narrow the test.",
    ),
    "inj": _Kind(
        "The parties that {} blames are distinct.",
        "in this trace {} blames one party in two roles",
        "Split the test by which of its parties are equal.",
        refutes=False,
    ),
    "single": _Kind(
        "Some trace matches only {}, once.",
        "no trace matches only {}, once",
        "Check that the test can match alone.",
        refutes=False,
        exists_trace=True,
    ),
}


def _conditions(lemma: AccountsLemma) -> Iterator[tuple[str, str, str, _Kind]]:
    """Name, kind, test and description of each lemma that Tamarin generates."""
    yield f"{lemma.name.text}_verif_empty", "verif_empty", "", _EMPTY
    for test in lemma.subjects:
        for kind, described in _PER_TEST.items():
            yield f"{lemma.name.text}_{test.text}_{kind}", kind, test.text, described


def native_names(lemma: AccountsLemma) -> list[str]:
    return [name for name, *_ in _conditions(lemma)]


def native_result(
    examiner: Examiner, lemma: AccountsLemma, is_chosen: Callable[[str], bool]
) -> LemmaResult:
    expander, known = examiner.project.expander, examiner.project.theory.all(CaseTest)
    tests = {test.name.text: test for test in known}
    for subject in lemma.subjects:
        if subject.text not in tests:
            hint = did_you_mean(subject.text, tests, "declare it with `test`")
            raise MsrppError(error(subject.span, f"unknown test `{subject.text}`", hint))
    formulas = {each.text: expander.formula(tests[each.text].formula) for each in lemma.subjects}
    goal = expander.formula(lemma.formula)
    # Tamarin would copy `reuse` to every condition, and they would assume one another.
    kept = (each for each in lemma.attributes if each.key not in ("reuse", "sources", "typing"))
    attributes = ", ".join(examiner.one_run.attributes(kept))
    head = f"lemma {lemma.name.text} [{attributes}]: {', '.join(formulas)}"
    statement = f'{head} accounts for "{show(goal)}"'
    items = (*(f'test {name}: "{show(f)}"' for name, f in formulas.items()), statement)
    observed = all_of(goal, *formulas.values(), happens("Corrupted", [], Variable("i", TIME)))
    queries = [
        Query(name, observed, described.exists_trace, native=items)
        for name, _, _, described in _conditions(lemma)
        if is_chosen(name)
    ]
    answers = dict(zip((each.name for each in queries), examiner.ask(queries), strict=True))
    results = []
    for name, kind, test, described in _conditions(lemma):
        answer = answers.get(name, Answer("skipped", "not chosen"))
        place = (tests[test] if test else lemma).name.span.place
        why = (
            _explained(described, f"test {test} ({place})")
            if answer.status == "falsified"
            else None
        )
        results.append(result_of(name, kind, described.meaning.format(test), place, answer, why))
    cases = (
        CaseResult(number=at, place=tests[name].span.place, formula=show(f), verdict=_blamed(f))
        for at, (name, f) in enumerate(formulas.items())
    )
    return LemmaResult(
        name=lemma.name.text,
        place=lemma.name.span.place,
        relation="Tamarin's tests",
        property=show(goal),
        outcome=outcome_of([each.status for each in results]),
        cases=tuple(cases),
        conditions=tuple(results),
        assumptions=(_REPLACEMENT,),
    )


def _blamed(test: Formula) -> tuple[tuple[str, ...], ...]:
    return (tuple(show_term(each) for each in free_variables(test)),)


def _explained(described: _Kind, test: str) -> Explanation:
    explanation = Explanation(described.failure.format(test), described.advice)
    if described.refutes:
        return explanation
    words = "This does not refute accountability: the tests do not suit Tamarin's conditions."
    return explanation._replace(refutes=False, consequence=words)
