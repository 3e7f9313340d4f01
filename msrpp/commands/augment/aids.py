"""This module proposes what `--tune` tries: lemmas on each case's marks, and what a witness lacks.

Nothing here is trusted. A proposal stays only if the prover verifies it in the written theory.
"""

from collections.abc import Sequence

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.control_values import ControlValues, Marks, constant_marks
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.logic.binding import NameSupply, TooManyAlternativesError, every, opened
from msrpp.logic.combinators import all_of, any_of, exists, happens, implies, negation
from msrpp.logic.kinds import Kind
from msrpp.syntax.nodes import TIME, Formula
from msrpp.text.diagnostics import listing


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
