"""Putting questions about a claim's traces to the prover."""

from collections.abc import Sequence
from functools import cached_property

from msrpp.accountability.claims import Case, Claim, Parties
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.formulas.combinators import all_of, any_of
from msrpp.formulas.terms import arguments_of
from msrpp.project import Project
from msrpp.prover.queries import Answer, Query, Trace, arguments_in
from msrpp.prover.runner import Runner
from msrpp.prover.systems import OneRun, TwoRuns
from msrpp.syntax.nodes import Constant, Formula


class Examiner:
    """`project` has rules, not a process."""

    def __init__(self, project: Project, runner: Runner, claims: Sequence[Claim]) -> None:
        self.project, self.runner = project, runner
        self._shown = sorted({claim.corrupted for claim in claims} or {"Corrupted"})
        self.one_run = OneRun(project.theory, project.rules, project.expander, self._shown)

    @cached_property
    def two_runs(self) -> TwoRuns:
        project = self.project
        return TwoRuns(project.theory, project.rules, project.expander, self._shown)

    def vocabulary(self, claim: Claim) -> Vocabulary:
        return Vocabulary(claim.corrupted, self.project.theory.signature.nullary)

    def corruptible(self, claim: Claim) -> Parties:
        """The parties that some rule corrupts by name."""
        facts = (
            f for rule in self.project.rules for f in rule.actions if f.name == claim.corrupted
        )
        return frozenset(t.text[1:-1] for t in arguments_of(facts) if isinstance(t, Constant))

    def ask(self, queries: Sequence[Query]) -> list[Answer]:
        return self.runner.ask(self.one_run, queries)

    def search(self, claim: Claim, label: str, *conjuncts: Formula) -> Query:
        """The question whether some trace satisfies them all."""
        name = f"{claim.name}_{label}"
        while name.lower() in self.project.theory.words:
            name += "_"
        general = (each for each in claim.attributes if not each.aimed_at)
        attributes = tuple(each for each in general if each.key != "use_induction")
        return Query(name, all_of(*conjuncts), True, attributes, claim=claim.name, is_search=True)


def as_query(condition: Condition) -> Query:
    attributes = tuple(condition.claim.attributes_for(condition.kind))
    likely = [] if condition.cases else [case.formula for case in cases_to_witness(condition)]
    return Query(
        condition.name,
        condition.formula,
        condition.exists_trace,
        attributes,
        claim=condition.claim.name,
        is_decisive=not condition.is_two_run,
        hint=any_of(*likely) if likely else None,
    )


def cases_to_witness(condition: Condition) -> list[Case]:
    """Where the lemma holds, a trace that shows this `suf` is of one of these cases."""
    if not condition.exists_trace:
        return []
    blaming = [case for case in condition.claim.blaming if case.blamed == condition.parties]
    return list(condition.cases or blaming)


def corrupted_in(trace: Trace, claim: Claim, run: int = 1) -> tuple[Parties, list[str]]:
    """The parties named by constants, and any other terms."""
    terms = sorted(each[0] for each in arguments_in(trace, claim.corrupted, run) if each)
    named = [term for term in terms if term.startswith("'")]
    return frozenset(term[1:-1] for term in named), [term for term in terms if term not in named]
