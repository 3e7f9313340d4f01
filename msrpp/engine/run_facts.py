"""This module gathers what every result says of the run that made it."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from msrpp.accountability.annotations import annotation_lines
from msrpp.engine.questions import Answer
from msrpp.engine.session import Session
from msrpp.logic.combinators import TRUE, negation
from msrpp.logic.kinds import Kind, Status
from msrpp.logic.printing import show
from msrpp.logic.system import System
from msrpp.logic.walk import action_names
from msrpp.project import Project
from msrpp.report.results import ConditionResult
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.search.display import readable
from msrpp.search.variation import shrunk
from msrpp.text.diagnostics import Diagnostic, in_order, note, warning
from msrpp.text.source import Span


def run_facts(
    project: Project, session: Session, diagnostics: Iterable[Diagnostic], *systems: System
) -> dict[str, Any]:
    """Return the facts about the run so far, with the helper lemmas of these systems."""
    return {
        "helpers": tuple(_helper_results(project, session, *systems)),
        "diagnostics": tuple(in_order([*diagnostics, *_notes_on(session, project.theory.name)])),
        "flags": tuple(sorted(project.theory.defines)),
        "annotations": tuple(annotation_lines(project.theory)),
        "assuming": tuple((c.name, show(c.assuming)) for c in project.claims if c.assuming != TRUE),
        "proofs": sum(each.reached_prover for each in session.questions),
        "partial": session.halt.has_cut,
        "stopped_by": session.halt.reason if session.halt.has_cut else "",
        "contradictions": tuple(
            f"{goal.name} led to {each.words}"
            for goal, each in session.examination.contradictions.values()
        ),
    }


def theory_facts(project: Project, session: Session, warnings: Iterable[str]) -> dict[str, Any]:
    """Return the facts about the theory and its provers. `warnings` are the prover's."""
    is_rechecked = session.settings.recheck is not None
    return {
        "theory": project.theory.source.name,
        "prover": session.prover.name if session.has_prover else "no prover",
        "prover_warnings": tuple(warnings),
        "seconds": round(time.monotonic() - session.halt.started, 3),
        "rechecked_by": session.checker.name if session.checker and is_rechecked else None,
    }


def _notes_on(session: Session, where: Span) -> Iterator[Diagnostic]:
    for prover in filter(None, (session.prover, session.checker)):
        if session.has_prover and not prover.identity.is_known:
            message = f"msrpp does not know this prover ({prover.name}), and takes it for "
            yield note(where, f"{message}{prover.identity.dialect.name}")
    if failure := session.cache.failure:
        yield warning(where, f"answers were not cached: {failure}", "choose --cache-dir")


def _helper_results(
    project: Project, session: Session, *systems: System
) -> Iterator[ConditionResult]:
    for system in systems:
        answers = session.helpers.answers[system]
        suffix = " (of every run)" if system.runs == 2 else ""
        formulas = {each.name: each.formula for each in system.helpers}
        for helper in project.theory.helpers:
            if answer := answers.get(helper.name.text):
                answer = session.trust.judged(answer)
                meaning = (
                    "Assumed in other proofs." if answer.holds else "Not assumed in any answer."
                )
                if answer.status is Status.ASSUMED:
                    meaning = "Not proved, but taken on your word."
                formula = formulas[helper.name.text]
                trace = answer.trace and readable(shrunk(system, answer.trace, negation(formula)))
                steps = shown(trace, action_names([formula]), Highlights()) if trace else None
                name, place = helper.name.text + suffix, helper.name.span.place
                yield condition_result(name, Kind.HELPER, meaning, place, answer, steps)
        place = project.theory.name.place
        for own, *_ in session.invariants.proposed_for(system) if answers else ():
            if own.name in answers and (answer := session.trust.judged(answers[own.name])).holds:
                yield condition_result(own.name, Kind.HELPER, own.meaning, place, answer, None)


def condition_result(
    name: str,
    kind: Kind,
    meaning: str,
    place: str,
    answer: Answer,
    steps: Steps | None,
    **words: Any,
) -> ConditionResult:
    """Return an answer as a report has it. The `words` replace its own reason and advice."""
    words = words or {"explanation": answer.reason, "advice": "\n".join(answer.advice)}
    return ConditionResult(
        name=name,
        kind=kind,
        meaning=meaning,
        place=place,
        shown_by=answer.evidence,
        trace=steps,
        seconds=round(answer.seconds, 3),
        cached=answer.is_cached,
        is_skipped=answer.is_skipped,
        waits_for=answer.waits_for,
        **words,
    )


def assumptions_of_run(project: Project, session: Session, system: System) -> list[str]:
    """Return what the answers so far take for granted, of the prover and of helper lemmas."""
    places = {each.name.text: each.name.span.place for each in project.theory.helpers}
    helpers = (
        f"the helper lemma {name} ({places[name]}) holds, which is your word and is not proved"
        for name in session.grants.names
    )
    return [*session.trust.assumptions(system), *helpers]
