"""What `infer` found, for a terminal."""

from collections.abc import Iterator
from textwrap import indent

from msrpp.deciding.results import Blame, Cause, Inference, Obstacle, Report
from msrpp.model.parties import name_verdict
from msrpp.report.story import side_by_side, trace_lines
from msrpp.report.text import as_text, effort_of, partial_note, warnings_in
from msrpp.text.diagnostics import listing, printable

NO_TESTS = "The cases speak of corruption itself: they name causes, and are no tests for a judge."


def inference_as_text(inference: Inference) -> str:
    report = inference.report
    if inference.blames:
        lines = list(_blames(inference))
        if report and report.outcome == "holds":
            return printable("\n".join([*lines, *_proved(report)])) + "\n"
    else:
        lines = [
            f"{place}: ? is{'' if verdict[0].isspace() else ' '}{verdict}".replace("\r", "")
            for place, verdict in inference.verdicts
        ]
        if inference.obstacle:
            lines += _obstacle(inference.obstacle)
            lines.append(f"No verdict was written ({inference.proofs} proofs).")
        else:
            lines.append(f"Found with {inference.proofs} proofs.\n")
    lines += [] if report else partial_note(inference.stopped_by)
    return printable("\n".join(lines)) + "\n" + (as_text(report) if report else "")


def name_cause(cause: Cause) -> str:
    return f"{name_verdict([cause.parties])}, by {cause.words}" if cause.parties else cause.words


def causes_in(blame: Blame) -> str:
    """In a few words, with how far they can be trusted."""
    if blame.judge is not None:
        return {"holds": "found and verified", "fails": "none exists"}.get(
            blame.outcome, "undecided"
        )
    causes = "; ".join(dict.fromkeys(map(name_cause, blame.causes)))
    if blame.outcome == "holds":
        return causes or "nobody"
    if blame.are_causes_exact:
        return f"{causes} (exact as causes, but not verified as a verdict function)"
    if blame.outcome == "fails" and not causes:
        return "nothing, for the lemma is vacuous"
    return f"{causes} (partial: not proved exact)" if causes else "undecided"


def remarks_on(blame: Blame) -> list[tuple[str, str]]:
    """Each as a label, and an exception."""
    return [
        *(("not needed", each) for each in blame.unneeded),
        *(("wider than needed", each) for each in blame.too_wide),
        *(("too narrow", each) for each in blame.too_narrow),
        *(("missing, so the lemma as written is false", each) for each in blame.missing),
    ]


def _blames(inference: Inference) -> Iterator[str]:
    yield from (f"Taken for corruption: {listing(inference.corrupted)}.", "")
    is_judged = inference.blames[0].judge is not None
    head = "judge" if is_judged else "can be broken by"
    for blame in inference.blames:
        yield f"lemma {blame.lemma} ({blame.place}) {head}: {causes_in(blame)}"
        yield from (indent(line, "  ") for line in _blame(blame))
        yield ""
    if len(inference.blames) > 1:
        rows = [("lemma", head), *((b.lemma, causes_in(b)) for b in inference.blames)]
        width = max(len(name) for name, _ in rows)
        yield from (*(f"{name:<{width}}  {causes}" for name, causes in rows), "")
    if inference.text and not is_judged:
        yield NO_TESTS


def _blame(blame: Blame) -> Iterator[str]:
    if blame.obstacle:
        yield from ("", *_obstacle(blame.obstacle))
    yield from (blame.judge or "").splitlines()
    for cause in blame.causes:
        yield from ("", f"{name_cause(cause)}: {cause.exception}")
        yield from trace_lines(cause.attack) if cause.attack else ()
    if blame.tightest:
        remarks = [f"{label}: {exception}" for label, exception in remarks_on(blame)]
        truth = {True: "true", False: "false", None: "undecided"}[blame.as_written]
        yield from ("", f"As written, the lemma is {truth}.", *remarks)
        yield from ("The tightest lemma:", indent(blame.tightest, "  "))


def _obstacle(obstacle: Obstacle) -> Iterator[str]:
    yield f"{obstacle.place}: {obstacle.explanation}."
    if twins := obstacle.no_judge:
        yield from (
            "",
            "What a judge sees in both:",
            *(f"  {s}" for s in twins.observations or ["nothing"]),
        )
        yield from ("", *side_by_side(*obstacle.witnesses), "")
        yield f"Only on the left: {'; '.join(twins.only_in_first) or 'no action'}"
        yield from (f"Only on the right: {'; '.join(twins.only_in_second) or 'no action'}", "")
    if obstacle.cases_so_far:
        yield from (
            "The cases so far, which are not verified:",
            *(f"  {c}" for c in obstacle.cases_so_far),
        )
    for title, trace in () if twins else obstacle.witnesses:
        yield from (f"  {title}:", *(f"  {line}" for line in trace_lines(trace)))
    yield obstacle.advice


def _proved(report: Report) -> Iterator[str]:
    assumptions = (each for lemma in report.lemmas for each in lemma.assumptions)
    yield from (f"assumed: {each}" for each in dict.fromkeys(assumptions))
    yield from warnings_in(report)
    names = listing(each.name for each in report.lemmas)
    yield f"Every condition of {names} holds ({effort_of(report)})."
