"""The report for a terminal."""

from collections.abc import Iterator

import click

from msrpp.accountability.claims import name_verdict
from msrpp.outcome.results import CaseResult, ConditionResult, Inference, LemmaResult, Report
from msrpp.prover.queries import Step, Trace
from msrpp.text.diagnostics import printable

RUN_TITLES = {1: "first run (actual)", 2: "second run (counterfactual)"}

_COLOURS = {
    "holds": "green",
    "verified": "green",
    "implied": "green",
    "fails": "red",
    "falsified": "red",
}
_LONGEST_FULL_TRACE, _LONGEST_ACTION = 12, 100


def as_text(report: Report) -> str:
    """With colours, which `click.echo` removes where they are not wanted."""
    lines = [line for lemma in report.lemmas for line in (*_lemma(lemma), "")]
    for helper in report.helpers:
        if helper.status != "verified":
            reason = f" ({helper.explanation})" if helper.explanation else ""
            words = f"the helper lemma {helper.name} ({helper.place}) is {helper.status}{reason}"
            lines += [printable(f"warning: {words}, so no answer rests on it"), ""]
    for warning in report.prover_warnings:
        lines += [printable(f"warning from Tamarin: {warning}"), ""]
    outcome = _painted(report.outcome, report.outcome)
    lines.append(f"{printable(report.theory)}: {outcome} ({effort_of(report)})")
    return "\n".join(lines) + "\n"


def inference_as_text(inference: Inference) -> str:
    lines = [f"{place}: ? is {verdict}" for place, verdict in inference.verdicts]
    if obstacle := inference.obstacle:
        lines.append(f"{obstacle.place}: {obstacle.explanation}.")
        for title, trace in obstacle.witnesses:
            lines += [f"  {title}:", *(f"  {line}" for line in trace_lines(trace))]
        lines += [obstacle.advice, f"No verdict was written ({inference.proofs} proofs)."]
    else:
        lines.append(f"Found with {inference.proofs} proofs.\n")
    return (
        printable("\n".join(lines)) + "\n" + (as_text(inference.report) if inference.report else "")
    )


def _painted(text: str, status: str) -> str:
    return click.style(text, fg=_COLOURS.get(status, "yellow"))


def headline_of(lemma: LemmaResult) -> str:
    if lemma.outcome == "fails":
        is_refuted = any(each.refutes for each in lemma.conditions)
        return "does not hold" if is_refuted else "fails a condition"
    return "holds" if lemma.outcome == "holds" else "is undecided"


def effort_of(report: Report) -> str:
    cached = sum(each.cached for lemma in report.lemmas for each in lemma.conditions)
    recalled = f", {cached} answers from the cache" if cached else ""
    return f"{report.proofs} proofs{recalled}, {report.seconds:.1f} s"


def blame_in(case: CaseResult) -> str:
    return name_verdict(tuple(map(frozenset, case.verdict)))


def _lemma(lemma: LemmaResult) -> Iterator[str]:
    headline = _painted(headline_of(lemma), lemma.outcome)
    yield f"{printable(f'lemma {lemma.name} ({lemma.place})')} {headline} under {lemma.relation}"
    width = max(len(each.name) for each in lemma.conditions)
    for each in lemma.conditions:
        words = each.meaning if each.status in ("verified", "falsified") else each.explanation
        status = _painted(f"{each.status:<9}", each.status)
        yield f"  {each.name:<{width}}  {status}  {printable(words)}"
    for each in lemma.conditions:
        if each.status == "falsified" or (each.status == "undecided" and each.trace):
            yield from ("", *(printable(f"  {line}") for line in details(each)))
    notes = [
        *(f"assumed: {a}" for a in lemma.assumptions),
        *(f"warning: {r}" for r in lemma.remarks),
    ]
    yield from ([""] if notes else []) + [printable(f"  {note}") for note in notes]


def details(condition: ConditionResult) -> Iterator[str]:
    yield f"{condition.name}: {condition.explanation}{':' if condition.trace is not None else '.'}"
    if condition.trace is not None:
        yield from (f"  {line}" for line in trace_lines(condition.trace))
    yield from filter(None, (condition.consequence, condition.advice))


def shown_steps(trace: Trace) -> list[int]:
    """In a long trace, only the steps with actions."""
    is_short = len(trace) <= _LONGEST_FULL_TRACE
    return [at for at, step in enumerate(trace) if is_short or step.actions]


def action_texts(step: Step) -> list[str]:
    texts = map(str, step.actions)
    return [t if len(t) <= _LONGEST_ACTION else t[: _LONGEST_ACTION - 4] + "...)" for t in texts]


def trace_lines(trace: Trace) -> Iterator[str]:
    steps = [trace[at] for at in shown_steps(trace)]
    has_two_runs = any(step.run == 2 for step in trace)
    width = max((len(step.rule) for step in steps), default=0)
    for run in (1, 2) if has_two_runs else (1,):
        yield from [f"{RUN_TITLES[run]}:"] * has_two_runs
        own = [step for step in steps if step.run == run]
        for number, step in enumerate(own, 1):
            yield f"{number:>3}. {step.rule:<{width}}  {', '.join(action_texts(step))}".rstrip()
        yield from [] if own else ["  (no step with an action)"]
    if len(steps) < len(trace):
        yield f"     (and {len(trace) - len(steps)} steps without an action)"
