"""This module has what the results of all commands share, and what they offer to the formats."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from msrpp.checker.evidence import MSRPP, Evidence
from msrpp.logic.kinds import Basis, Kind, Outcome, Status
from msrpp.logic.printing import show
from msrpp.report.steps import Steps
from msrpp.report.tables import Table
from msrpp.text.diagnostics import Diagnostic, listing

_Problem: TypeAlias = Literal["failure", "error", "skipped"]
PROBLEMS: dict[str, _Problem] = {  # By the status of a condition, or the outcome of a lemma.
    Status.FALSIFIED: "failure",
    Outcome.FAILS: "failure",
    Status.UNDECIDED: "error",
    Status.SKIPPED: "skipped",
}


@dataclass(frozen=True, kw_only=True)
class Support:
    """Support is evidence as a report has it: who showed what, and from which premises."""

    basis: Basis
    question: str | None  # The lemma's name in the prover's job, and in a kept theory.
    formula: str | None
    provers: tuple[str, ...]
    reductions: tuple[str, ...]
    helpers: tuple[str, ...]  # Each has its own evidence among the report's helpers.
    found_by: str | None
    replayed: bool | None
    rule: str | None
    premises: tuple["Support", ...]
    assumed: tuple[str, ...]  # The places at which `--trust-prover` takes the prover to be right.

    @classmethod
    def of(cls, evidence: Evidence) -> "Support":
        """Return what a report says of the evidence."""
        is_trace, trace = evidence.basis is Basis.TRACE, evidence.trace
        return cls(
            basis=evidence.basis,
            question=evidence.goal.name if evidence.goal else None,
            formula=show(evidence.goal.formula) if evidence.goal else None,
            provers=evidence.provers,
            reductions=tuple(name for name, _ in evidence.changes),
            helpers=tuple(each.goal.name for each in evidence.helpers if each.goal),
            found_by=(trace.found_by if trace else evidence.provers[0]) if is_trace else None,
            replayed=bool(trace and trace.is_confirmed) if is_trace else None,
            rule=evidence.derivation and evidence.derivation.value.words,
            premises=tuple(map(cls.of, evidence.premises)),
            assumed=evidence.taken_on_trust,
        )


@dataclass(frozen=True, kw_only=True)
class Supported:
    """A part of a report that is made from evidence. Without any, it decides nothing."""

    shown_by: InitVar[Evidence | None]
    basis: Basis | None = field(init=False)
    evidence: Support | None = field(init=False)

    def __post_init__(self, shown_by: Evidence | None) -> None:
        basis, support = (shown_by.basis, Support.of(shown_by)) if shown_by else (None, None)
        vars(self).update(basis=basis, evidence=support, **self._concluded(shown_by))

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        """Return the further fields that only the evidence can set."""
        return {}


@dataclass(frozen=True, kw_only=True)
class ConditionResult(Supported):
    """This is the answer to one condition or helper lemma."""

    name: str
    kind: Kind
    meaning: str
    place: str
    status: Status = field(init=False)
    explanation: str = ""
    refutes: bool = False
    consequence: str = ""
    advice: str = ""
    trace: Steps | None = None
    seconds: float = 0.0
    cached: bool = False
    provers: tuple[str, ...] = field(init=False)
    is_skipped: bool = False
    waits_for: tuple[str, ...] = ()

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        if evidence:
            return {"status": evidence.status, "provers": evidence.provers}
        return {"status": Status.SKIPPED if self.is_skipped else Status.UNDECIDED, "provers": ()}


class Page(NamedTuple):
    """A page is an HTML template, by its path in the package, and the functions that it calls."""

    template: str
    functions: Sequence[Callable[..., object]]


class TestCase(NamedTuple):
    """A test case is one line of a result, as a CI system shows it."""

    group: str
    name: str
    place: str
    problem: _Problem | None
    message: str
    details: str
    output: str
    seconds: float | None = None


class Suite(NamedTuple):
    """A suite is a group of test cases, with the notes that hold for all of them."""

    name: str
    cases: Sequence[TestCase]
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """A result is what a command that proves returns. Its fields are those of its JSON."""

    outcome: Outcome = field(init=False)
    helpers: tuple[ConditionResult, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    proofs: int = 0
    partial: bool = False  # The run ended early, and `stopped_by` says why.
    stopped_by: str = ""
    contradictions: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()  # Those given with -D.
    annotations: tuple[str, ...] = ()  # For each annotated rule, its name and the added actions.
    assuming: tuple[tuple[str, str], ...] = ()  # Each lemma with `assuming`, and that formula.

    def __post_init__(self) -> None:
        outcome = self._outcome()
        # After a contradiction the prover or msrpp is known to err, so no other proof is enough.
        is_doubted = self.contradictions and outcome is Outcome.HOLDS
        vars(self).update(outcome=Outcome.UNDECIDED if is_doubted else outcome)

    @abstractmethod
    def _outcome(self) -> Outcome:
        """Return the outcome that follows from the other fields."""

    @abstractmethod
    def answers(self) -> Iterable[Supported]:
        """Return the conditions and statements of the report, without its helper lemmas."""

    @property
    def tally(self) -> str:
        """Return the line that says how many answers rest on each kind of evidence."""
        answers = {id(each): each for each in (*self.answers(), *self.helpers)}.values()
        evidence = [each.evidence for each in answers if each.evidence]
        bases = Counter(each.basis for each in evidence)
        own = [each for each in evidence if each.found_by == MSRPP]
        checked = sum(bool(each.provers) for each in own)
        unreplayed = sum(each.replayed is False for each in evidence)
        counts = [
            f"{bases[Basis.PROVED]} proved by the prover",
            f"{bases[Basis.TRACE] - len(own)} by a trace that the prover found"
            + (f" ({unreplayed} of them not replayed by msrpp)" if unreplayed else ""),
            f"{len(own)} by a trace that msrpp found and replayed"
            + (f" ({checked} of them checked by the prover)" if checked else ""),
            f"{bases[Basis.DERIVED]} derived",
            *([f"{bases[Basis.ASSUMED]} taken on trust"] if bases[Basis.ASSUMED] else []),
        ]
        return f"Answers: {', '.join(counts)}."

    @property
    def closing_lines(self) -> list[str]:
        """Return the lines near the end of a report that say how far it can be relied on."""
        warnings = (f"warning: {each}" for each in self.contradictions)
        return [*warnings, *self.setting, *self.partial_note, self.tally]

    @property
    def setting(self) -> list[str]:
        """Return the sentences that say which variant of the theory the outcome is about."""
        flags = " ".join(f"-D {each}" for each in self.flags)
        return [
            *([f"Flags: {flags}."] if flags else []),
            *(f"Annotated {each}." for each in self.annotations),
            *(f'Lemma {name} is assuming "{formula}".' for name, formula in self.assuming),
        ]

    @abstractmethod
    def as_text(self) -> str:
        """Return the report for a terminal. `click.echo` removes colours that are not wanted."""

    @abstractmethod
    def page(self) -> Page:
        """Return the template of the HTML report."""

    @abstractmethod
    def traces(self) -> Iterator[tuple[str, Steps]]:
        """Yield each trace that the report shows, with a name for its file."""

    @property
    def product(self) -> str | None:
        """Return the text that the command writes to its output, if it makes one."""
        return None

    @property
    def partial_note(self) -> list[str]:
        """Return the sentence that says why the run ended early, if it did."""
        rerun = "With the cache, a rerun goes on from here."
        return [f"This report is partial: {self.stopped_by}. {rerun}"] if self.partial else []


@dataclass(frozen=True, kw_only=True)
class TheoryResult(Result):
    """A result about the lemmas of a theory can be a table, test suites and an index too."""

    theory: str
    prover: str
    prover_warnings: tuple[str, ...]
    seconds: float
    rechecked_by: str | None = None

    @abstractmethod
    def table(self) -> Table:
        """Return the table for a paper."""

    @abstractmethod
    def suites(self) -> Iterator[Suite]:
        """Yield the test suites for a CI system."""

    @abstractmethod
    def index_lines(self, files: Mapping[Support, str]) -> Iterator[str]:
        """Yield what an index of kept proofs says of each lemma, given the answers' files."""

    @property
    def effort(self) -> str:
        """Return the number of proofs and the time, in words."""
        cached = sum(isinstance(each, ConditionResult) and each.cached for each in self.answers())
        recalled = f", {cached} answers from the cache" if cached else ""
        rechecked = (
            f"; each proof checked again by {self.rechecked_by}" if self.rechecked_by else ""
        )
        return f"{self.proofs} proofs{recalled}, {self.seconds:.1f} s{rechecked}"

    def warnings(self) -> Iterator[str]:
        """Yield a line for each helper that is not verified, and each warning of the prover."""
        for helper in self.helpers:
            if not helper.status.holds:
                reason = f" ({helper.explanation})" if helper.explanation else ""
                words = f"the helper lemma {helper.name} ({helper.place}) is {helper.status}"
                yield f"warning: {words}{reason}, so no answer rests on it"
        yield from (f"warning from Tamarin: {each}" for each in self.prover_warnings)


def advice_lines(advice: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Yield each sentence of advice once, after the names of the questions that it is about."""
    about: defaultdict[str, list[str]] = defaultdict(list)
    for name, sentences in advice:
        for sentence in sentences.splitlines():
            about[sentence].append(name)
    for sentence, names in about.items():
        subject = listing(names if len(names) < 4 else [names[0], f"{len(names) - 1} more"])
        yield f"{subject}: {sentence}"


def checked_in(answer: Supported, files: Mapping[Support, str]) -> str:
    """Return the kept theories that check an answer, or what msrpp has checked by itself."""

    def words(support: Support) -> str:
        if support.rule:
            each_premise = (f"({words(e)})" if e.rule else words(e) for e in support.premises)
            premises = listing(dict.fromkeys(each_premise))
            return f"derived, as {support.rule}" + (f", from {premises}" if premises else "")
        return files.get(support, "a trace that only msrpp has checked")

    return words(answer.evidence) if answer.evidence else ""
