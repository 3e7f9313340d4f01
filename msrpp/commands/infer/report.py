"""This module has the result of `infer`, and its words in every format."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass, field
from textwrap import indent

from msrpp.checker.evidence import Evidence
from msrpp.commands.blame.results import Cause, LemmaFindings
from msrpp.commands.verify.report import Report
from msrpp.logic.kinds import Outcome, Status
from msrpp.logic.parties import name_verdict
from msrpp.report.results import Page, Result, Supported
from msrpp.report.steps import Steps
from msrpp.report.story import side_by_side, trace_lines
from msrpp.text.diagnostics import listing, printable

_NO_TESTS = "The cases speak of corruption itself: they name causes, and are no tests for a judge."


@dataclass(frozen=True, kw_only=True)
class NoJudge:
    """These two traces have the same observations. The last three fields list further actions."""

    observations: tuple[str, ...]  # One for each step.
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    would_help: tuple[str, ...]  # With any one of these observable too, a judge is verified.
    would_not_help: tuple[str, ...]
    undecided: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Obstacle(Supported):
    """An obstacle says why a verdict could not be found. Each witness is a title and a trace.

    With evidence it shows that there is none, and else that stays undecided.
    """

    outcome: Outcome = field(init=False)
    place: str
    explanation: str
    advice: str
    witnesses: tuple[tuple[str, Steps], ...] = ()
    no_judge: NoJudge | None = None
    cases_so_far: tuple[str, ...] = ()  # Of a judge. They are not verified.
    can_convict: bool | None = None  # Where no judge accounts, whether one convicts, if known.
    convicting_cases: str | None = None  # They are verified.

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        return {"outcome": Outcome.FAILS if evidence else Outcome.UNDECIDED}


@dataclass(frozen=True, kw_only=True)
class PartyCause(Cause):
    """This is a cause with the parties whose corruption it needs."""

    parties: tuple[str, ...]
    exception: str  # What the lemma must say to allow for it.
    only_if: str  # Such as `A = B`: elsewhere it takes more.
    words: str  # As `blame` puts it, with key and time.


@dataclass(frozen=True, kw_only=True)
class Blame(LemmaFindings):
    """This says who can break one of the theory's own lemmas, once `verified_by` has that hold."""

    verified_by: InitVar[Report | None] = None
    outcome: Outcome = field(init=False)
    causes: tuple[PartyCause, ...] = ()
    obstacle: Obstacle | None = None
    are_causes_exact: bool = False  # Even if they make no verdict function.
    judge: str | None = None  # Its cases, if something is observable. No causes are then sought.

    def __post_init__(self, verified_by: Report | None) -> None:
        super().__post_init__()
        ending = self.obstacle or verified_by
        vars(self).update(outcome=ending.outcome if ending else Outcome.UNDECIDED)


@dataclass(frozen=True, kw_only=True)
class Inference(Result):
    """This is the result of `infer`: a `text` with verdicts that `report` verifies, or an obstacle.

    `proofs` counts those of the search, without those of the report.
    """

    text: str | None = None
    verdicts: tuple[tuple[str, str], ...] = ()  # The place of each `?`, and what replaces it.
    report: Report | None = None
    obstacle: Obstacle | None = None
    blames: tuple[Blame, ...] = ()
    corrupted: tuple[str, ...] = ()  # The actions that were taken for corruption.

    def _outcome(self) -> Outcome:
        if self.blames:
            return Outcome.worst(each.outcome for each in self.blames)
        ending = self.obstacle or self.report
        return ending.outcome if ending else Outcome.UNDECIDED

    @property
    def closing_lines(self) -> list[str]:
        assumed = (
            each for each in self.helpers if each.status is Status.ASSUMED and not self.report
        )
        lines = [f"assumed: the helper lemma {each.name} ({each.place}) holds" for each in assumed]
        return [*lines, *super().closing_lines]

    def answers(self) -> Iterator[Supported]:
        for blame in self.blames:
            yield from filter(None, (*blame.causes, *blame.statements, blame.obstacle))
        yield from filter(None, (self.obstacle, *(self.report.answers() if self.report else ())))

    def as_text(self) -> str:
        report = self.report
        if self.blames:
            lines = list(_blames(self))
            if report and report.outcome == "holds":
                return printable("\n".join([*lines, *_proved(self, report)])) + "\n"
        else:
            lines = [
                f"{place}: ? is{'' if verdict[0].isspace() else ' '}{verdict}".replace("\r", "")
                for place, verdict in self.verdicts
            ]
            if self.obstacle:
                lines += _obstacle(self.obstacle)
                lines.append(f"No verdict was written ({self.proofs} proofs).")
            else:
                lines.append(f"Found with {self.proofs} proofs.\n")
        if report:
            return printable("\n".join(lines)) + "\n" + report.as_text(self.closing_lines)
        return printable("\n".join([*lines, *self.closing_lines])) + "\n"

    def page(self) -> Page:
        verifying = self.report.page().functions if self.report else ()
        return Page(
            "commands/infer/page.html", (*verifying, causes_in, conviction_lines, name_cause)
        )

    def traces(self) -> Iterator[tuple[str, Steps]]:
        for blame in self.blames:
            witnesses = blame.obstacle.witnesses if blame.obstacle else ()
            attacks = [*(each.attack for each in blame.causes), *(steps for _, steps in witnesses)]
            for number, attack in enumerate(attacks, 1):
                if attack is not None:
                    yield f"{blame.lemma}-{number}", attack
        for number, (_, steps) in enumerate(self.obstacle.witnesses if self.obstacle else (), 1):
            yield f"witness-{number}", steps
        yield from self.report.traces() if self.report else ()

    @property
    def product(self) -> str | None:
        return self.text

    @property
    def caution(self) -> str:
        """Return the sentence that says that the cases are no judge, if they are none."""
        return _NO_TESTS if self.text and self.blames and self.blames[0].judge is None else ""


def name_cause(cause: PartyCause) -> str:
    return f"{name_verdict([cause.parties])}, by {cause.words}" if cause.parties else cause.words


def causes_in(blame: Blame) -> str:
    """Return the causes in a few words, with how far they can be trusted."""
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
        return "nothing, for the lemma or a part of it is vacuous"
    return f"{causes} (partial: not proved exact)" if causes else "undecided"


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
    if inference.caution:
        yield inference.caution


def _blame(blame: Blame) -> Iterator[str]:
    if blame.obstacle:
        yield from ("", *_obstacle(blame.obstacle))
    yield from (blame.judge or "").splitlines()
    for cause in blame.causes:
        yield from ("", f"{name_cause(cause)}: {cause.exception}")
        yield from trace_lines(cause.attack) if cause.attack else ()
    if blame.tightest:
        remarks = [f"{label}: {exception}" for label, exception in blame.on_exceptions()]
        truth = {True: "true", False: "false", None: "undecided"}[blame.as_written]
        yield from ("", f"As written, the lemma is {truth}.", *remarks)
        yield from ("The tightest lemma:", indent(blame.tightest, "  "))


def _obstacle(obstacle: Obstacle) -> Iterator[str]:
    yield f"{obstacle.place}: {obstacle.explanation}."
    if twins := obstacle.no_judge:
        yield from ("", "What a judge sees in both:")
        yield from (f"  {step}" for step in twins.observations or ["nothing"])
        yield from ("", *side_by_side(*obstacle.witnesses), "")
        yield f"Only on the left: {'; '.join(twins.only_in_first) or 'no action'}"
        yield from (f"Only on the right: {'; '.join(twins.only_in_second) or 'no action'}", "")
    if obstacle.cases_so_far:
        yield "The cases so far, which are not verified:"
        yield from (f"  {case}" for case in obstacle.cases_so_far)
    for title, trace in () if twins else obstacle.witnesses:
        yield from (f"  {title}:", *(f"  {line}" for line in trace_lines(trace)))
    yield obstacle.advice
    yield from conviction_lines(obstacle)


def conviction_lines(obstacle: Obstacle) -> Iterator[str]:
    """Yield whether a judge convicts where none accounts, and with which cases."""
    if obstacle.convicting_cases:
        yield "But with these cases, the lemma holds if you write `convicts` for `accounts`:"
        yield obstacle.convicting_cases
    elif obstacle.can_convict is False:
        yield "No judge convicts either: some violation looks like a trace with nobody corrupted."


def _proved(inference: Inference, report: Report) -> Iterator[str]:
    assumptions = (each for lemma in report.lemmas for each in lemma.assumptions)
    yield from (f"assumed: {each}" for each in dict.fromkeys(assumptions))
    yield from report.warnings()
    yield from inference.closing_lines
    names = listing(each.name for each in report.lemmas)
    yield f"Every condition of {names} holds ({report.effort})."
