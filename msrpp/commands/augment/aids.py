"""This module proposes what `--tune` tries: invariants, lemmas on marks, and what a witness lacks.

Nothing here is trusted. A proposal stays only if the prover verifies it in the written theory.
"""

from collections.abc import Mapping, Sequence

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.control_values import ControlValues, Marks, constant_marks
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.emit.tuning import Tuning
from msrpp.logic.binding import NameSupply, TooManyAlternativesError, every, opened
from msrpp.logic.combinators import all_of, any_of, exists, happens, implies, negation
from msrpp.logic.kinds import Kind
from msrpp.passes.invariants import Invariant, selections
from msrpp.syntax.nodes import TIME, Formula
from msrpp.text.diagnostics import listing


class Aids:
    """These are the invariants of one claim. Only those with `steps`, of a proof, are assumed."""

    def __init__(self, lemmas: Mapping[Invariant, Condition]) -> None:
        self.lemmas, self.steps = lemmas, dict[Invariant, int]()

    def to_prove(self, invariant: Invariant) -> Tuning:
        """Return the tuning in which an invariant is proved, from those that it sums up."""
        lemma = self.lemmas[invariant]
        tuning = self._assuming(lemma, invariant.premises)
        return tuning._replace(aids=(*tuning.aids, lemma))

    def to_assume(self, condition: Condition) -> dict[str, Tuning]:
        """Return, each with a label, the tunings in which a condition assumes some invariants."""
        chosen = selections(list(self.steps), negation(condition.statement))
        return {f"by {listing(each)}": self._assuming(condition, each) for each in chosen}

    def cost_of(self, tuning: Tuning, so_far: Tuning) -> int:
        """Return the steps that it takes to prove the invariants which this tuning adds."""
        added = {each.name for each in tuning.aids} - {each.name for each in so_far.aids}
        return sum(steps for each, steps in self.steps.items() if self.lemmas[each].name in added)

    def _assuming(self, lemma: Condition, names: Sequence[str]) -> Tuning:
        used = [each for each in self.steps if each.goal.name in names]
        parts = list(map(self.to_prove, used))
        uses = {name: some for part in parts for name, some in part.uses.items()}
        uses |= {lemma.name: tuple(self.lemmas[each].name for each in used)} if used else {}
        aids = {aid.name: aid for part in parts for aid in part.aids}
        return Tuning(aids=tuple(aids.values()), uses=uses)


def invariant_lemmas(inquiry: Inquiry, claim: Claim) -> dict[Invariant, Condition]:
    """Return each invariant of the rules, with the lemma that states it for this claim."""
    return {
        each: Condition(claim, Kind.INVARIANT, (number,), each.goal.meaning, each.goal.formula)
        for number, each in enumerate(inquiry.session.invariants.proposed_for(inquiry.system))
    }


async def marks_lemmas(inquiry: Inquiry, claim: Claim) -> dict[int, Condition]:
    """Return a lemma for each case whose sets of `Control` marks are all known, by its number."""
    if not (claim.compares_runs and (marks := constant_marks(inquiry, claim))):
        return {}
    known = await ControlValues(inquiry, claim, marks).sets_of_marks(claim.blaming)
    arity = len(min(marks))
    return {n: _marks_lemma(claim, claim.cases[n], sets, arity) for n, sets in known.items()}


def _marks_lemma(claim: Claim, case: Case, sets: Sequence[Marks], arity: int) -> Condition:
    say, ordered = Vocabulary.of(claim), sorted(map(sorted, sets))
    has_them = any_of(*(say.exactly_marks(set(each), arity) for each in ordered))
    try:  # With the case's actions as its guard, it applies with no split.
        formula = every(opened(case.formula, frozenset(), claim.signature), has_them)
    except TooManyAlternativesError:
        formula = implies(case.formula, has_them)
    ways = (listing([f"({', '.join(mark)})" for mark in each] or ["none"]) for each in ordered)
    meaning = f"The marks of a run of case {case.number} are: {'; or '.join(ways)}."
    return Condition(claim, Kind.MARKS, (case.number,), meaning, formula, (case,))


def absences(trace: Trace) -> Formula:
    """Return that a trace has none of the actions that this one does without."""
    system = trace.system
    present = {each.name for move in trace.moves for each in move.actions} | system.internal
    emitted = (fact for rule in system.rules for fact in rule.actions if not fact.persistent)
    absent = []
    for name, arity in {f.name: len(f.arguments) for f in emitted if f.name not in present}.items():
        names = NameSupply(system.signature)
        values, time = [names.variable("x") for _ in range(arity)], names.variable("i", TIME)
        absent.append(negation(exists([*values, time], happens(name, values, time))))
    return all_of(*absent)
