"""What the results of all commands have in common, and what they offer to the formats."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from msrpp.logic.kinds import Kind, Outcome, Status
from msrpp.report.steps import Steps
from msrpp.report.tables import Table
from msrpp.text.diagnostics import Diagnostic, listing


@dataclass(frozen=True, kw_only=True)
class ConditionResult:
    name: str
    kind: Kind
    meaning: str
    place: str
    status: Status
    explanation: str = ""
    refutes: bool = False
    consequence: str = ""
    advice: str = ""
    trace: Steps | None = None
    seconds: float = 0.0
    cached: bool = False
    provers: tuple[str, ...] = ()


class Page(NamedTuple):
    """A page is an HTML template, by its path in the package, and the functions that it calls."""

    template: str
    functions: Sequence[Callable[..., object]]


class TestCase(NamedTuple):
    """A test case is one line of a result, as a CI system shows it."""

    group: str
    name: str
    place: str
    problem: Literal["failure", "error", "skipped"] | None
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

    def __post_init__(self) -> None:
        vars(self).update(outcome=self._outcome())

    @abstractmethod
    def _outcome(self) -> Outcome:
        """Return the outcome that follows from the other fields."""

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
    def index_lines(self, files: Mapping[str, str]) -> Iterator[str]:
        """Yield what an index of kept proofs says of each lemma, given each question's file."""

    @property
    def effort(self) -> str:
        """Return the number of proofs and the time, in words."""
        return f"{self.proofs} proofs, {self.seconds:.1f} s"

    def warnings(self) -> Iterator[str]:
        """Yield a line for each helper that is not verified, and each warning of the prover."""
        for helper in self.helpers:
            if helper.status != "verified":
                reason = f" ({helper.explanation})" if helper.explanation else ""
                words = f"the helper lemma {helper.name} ({helper.place}) is {helper.status}"
                yield f"warning: {words}{reason}, so no answer rests on it"
        yield from (f"warning from Tamarin: {each}" for each in self.prover_warnings)


def advice_lines(advice: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each sentence of advice once, after the names of the questions that it is about."""
    about: defaultdict[str, list[str]] = defaultdict(list)
    for name, sentences in advice:
        for sentence in sentences.splitlines():
            about[sentence].append(name)
    for sentence, names in about.items():
        subject = listing(names if len(names) < 4 else [names[0], f"{len(names) - 1} more"])
        yield f"{subject}: {sentence}"
