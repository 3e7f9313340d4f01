"""This module explains a falsified condition on matches, with its counterexample's parties."""

from msrpp.accountability.claims import NATIVE, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families.variable import name_shape
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace, FoundMatch
from msrpp.commands.verify.explanations import (
    MISALIGNED,
    Explanation,
    Known,
    name_case,
    never_occurs,
    paths,
    two_marks_advice,
    unblamed_violation,
    who_is_corrupted,
)
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Party, name_parties, name_verdict
from msrpp.logic.values import name_value, show_value
from msrpp.text.diagnostics import listing

_UNSUITED = "This does not refute accountability: the tests do not suit Tamarin's conditions."
_UNSHOWN = "This does not refute accountability, but the verdict is not shown to be right."
_OR_INSTANCES = "If one trace can have many sessions or parties, write `accounts [instances]`."


def explain_tests(condition: Condition, trace: Trace | None, known: Known) -> Explanation:
    """Explain a condition of Tamarin's own tests: as for matches, unless only they have it."""
    claim, kind = condition.claim, condition.kind
    if kind is Kind.VERIF_EMPTY:
        what = f"no test matches this trace, but it {_violates(claim, trace)}"
        return Explanation(what, "Add a test that catches this violation.")
    subject = _subject(claim, condition.cases[0])
    match kind:
        case Kind.MIN:
            what = (
                f"in this trace another match blames a strict subset of those whom {subject} blames"
            )
            return Explanation(what, "Exclude the smaller match from the test.")
        case Kind.INJ:
            what = f"in this trace {subject} blames one party in two roles"
            return Explanation(what, "Split the test by which of its parties are equal.").short_of(
                _UNSUITED
            )
        case Kind.SUFF | Kind.SINGLE:
            alone = ", with no further party corrupted" if kind is Kind.SUFF else ""
            what = f"no trace matches only {subject}, once{alone}"
            return Explanation(what, "Check that the test can match alone.").short_of(_UNSUITED)
    return explain_matches(condition, trace, known)


def explain_convictions(condition: Condition, trace: Trace | None, _: Known) -> Explanation:
    """Explain a condition of `convicts`. Each is a part of the definition."""
    claim, refutes = condition.claim, "This refutes the claim."
    matches = (trace and ClaimOnTrace(trace, claim).matches()) or []
    match condition.kind:
        case Kind.VER_EMPTY:
            what = f"this trace blames nobody, but it {_violates(claim, trace)}"
            advice = "Add a case that catches it, perhaps with `one of`; or leave out the property."
        case Kind.ENOUGH:
            sure = {party for each in matches if not each.case.is_one_of for party in each.blamed}
            who = f": {listing(sorted(map(name_value, sure)))}" if sure else ""
            fewer = f"fewer than {claim.at_least} parties" if claim.at_least > 1 else "nobody"
            what = f"this violation convicts {fewer}{who}"
            advice = "Lower `at_least`, or add cases."
        case Kind.VIOLABLE:
            what, advice = "no trace violates the property", "Look for a rule that can never fire."
            return Explanation(what, advice).short_of("So completeness says nothing.")
        case Kind.OCCURS:
            what = f"{name_case(condition.cases[0])} matches no trace"
            advice = "Look for a rule that can never fire."
            return Explanation(what, advice).short_of("So its fairness says nothing.")
        case _:
            case = condition.cases[0]
            corrupted = ClaimOnTrace(trace, claim).corrupted if trace else frozenset()
            what, advice = _honest_party(claim, case, trace, matches)[:2]
            if case.is_one_of:
                unjust = (m for m in matches if m.case is case and corrupted.isdisjoint(m.blamed))
                values = next(map(_values, unjust), "")
                what = (
                    f"{name_case(case)} matches this trace{values}, but none of them is corrupted"
                )
            elif len(case.blamed) > 1:
                advice += " If one of them is always corrupted, write `one of`."
    return Explanation(what, advice, consequence=refutes)


def explain_matches(condition: Condition, trace: Trace | None, known: Known) -> Explanation:
    claim, kind = condition.claim, condition.kind
    if kind is Kind.VER_EMPTY:
        return _unmatched(condition, trace)
    if condition.is_two_run:
        return _of_two_runs(condition, trace)
    case = condition.cases[0]
    subject, matches = _subject(claim, case), (trace and ClaimOnTrace(trace, claim).matches()) or []
    own = [each for each in matches if each.case is case]
    values = _values(own[0]) if own else ""
    match kind:
        case Kind.VER_NONEMPTY | Kind.VERIF_NONEMPTY:
            what = f"{subject} matches this trace{values}, but the property holds"
            return Explanation(what, "Narrow it to the traces that violate the property.")
        case Kind.UNIQ:
            return _honest_party(claim, case, trace, matches)
        case Kind.SUF:
            return _no_witness(claim, case, known.can_occur)
        case Kind.CONSTANTS | Kind.REPLACEMENT:
            what = f"{subject} can match with {known.constants}, as in this trace, but never "
            what += "alone and with just those parties corrupted"
            advice = "The theory treats these names specially: give them a case of their own."
            return Explanation(what, advice).short_of(_UNSHOWN)
        case Kind.PARTY:
            shape = name_shape(claim, case, case.shapes.rows[0], {})
            what = (
                f"the matches of {subject} do not all have the shape {shape}, as this trace shows"
            )
            advice = (
                "Write a case for each sort, tag or shape of party, and for names in it that "
                "coincide, so that one witness speaks for all."
            )
            return Explanation(what, advice).short_of(_UNSHOWN)
    who = who_is_corrupted(trace, claim, "more are corrupted")
    return Explanation(
        f"in this violation {who}, and {subject} could blame some of them who include no "
        "match's parties",
        "Under `coarse`, an idle corrupted party is a cause too. To blame those who acted, "
        "write `accounts [instances]`.",
    ).short_of(
        "This refutes accountability under `coarse` if those parties alone can violate the "
        "property."
    )


def _subject(claim: Claim, case: Case) -> str:
    name = case.name if claim.family.is_tamarins else case.number
    return f"{claim.family.case_word} {name} ({case.span.place})"


def _violates(claim: Claim, trace: Trace | None) -> str:
    who = who_is_corrupted(trace, claim, "")
    return f"violates the property ({who})" if who else "violates the property"


def _values(found: FoundMatch) -> str:
    pairs = zip(found.case.variables, found.values, strict=True)
    equations = [f"{Party.of(variable)} = {show_value(value)}" for variable, value in pairs]
    return f" with {listing(equations)}" if equations else ""


def _unmatched(condition: Condition, trace: Trace | None) -> Explanation:
    claim, violates = condition.claim, _violates(condition.claim, trace)
    matches = trace and ClaimOnTrace(trace, claim).matches()
    if condition.cases and not condition.cases[0].is_otherwise:
        what = f"{name_case(condition.cases[0])} blames nobody, but this trace {violates}"
        explanation = unblamed_violation(what, "Narrow the case, or remove it.", claim, trace)
        return explanation if matches == [] else explanation.short_of(_UNSHOWN)
    advice = "Add a case that catches this violation; the protocol may have to record more."
    # As tests, the cases would match even where variables coincide or are named.
    loosely = trace and ClaimOnTrace(trace, claim._replace(family=NATIVE)).matches()
    for found in (loosely or [])[:1]:
        advice = (
            f"Here {name_case(found.case)} would match{_values(found)}, but its variables stand "
            "for different parties, and never for a named one. Add a case for that."
        )
    return unblamed_violation(
        f"no case matches this trace, but it {violates}", advice, claim, trace
    )


def _honest_party(
    claim: Claim, case: Case, trace: Trace | None, matches: list[FoundMatch]
) -> Explanation:
    subject = _subject(claim, case)
    advice = "An honest party is blamed: mend the protocol, or narrow the case or its verdict."
    corrupted = ClaimOnTrace(trace, claim).corrupted if trace else frozenset()
    unjust = [each for each in matches if each.case is case and not each.blamed <= corrupted]
    # Tamarin's own verdict has every match; ours has the minimal ones.
    minimal = [a for a in unjust if not any(b.blamed < a.blamed for b in matches)]
    what = f"in this trace {subject} blames an honest party"
    for found in (minimal or unjust)[:1]:
        honest = sorted(map(name_value, found.blamed - corrupted))
        what += f": it matches{_values(found)}, but {listing(honest)} "
        what += f"{'are' if honest[1:] else 'is'} not corrupted"
    can_be_hidden = any(len(each.blamed) < len(case.blamed) for each in claim.blaming)
    if minimal or not can_be_hidden or claim.family.is_tamarins:
        return Explanation(what, advice)
    words = "A smaller match may hide this one, so this alone does not refute accountability."
    return Explanation(what, advice).short_of(words)


def _no_witness(claim: Claim, case: Case, can_occur: bool | None) -> Explanation:
    names = name_parties(case.blamed)
    what = f"{name_case(case)} blames {name_verdict(case.verdict)}, but none of its matches "
    what += f"occurs with exactly {names} corrupted"
    what += "" if claim.family.is_tamarins else " and no match that blames others"
    what += (
        ", unless a party is a constant of the theory" if case.variables and claim.constants else ""
    )
    advice = (
        "Check whether a violation needs further parties, or fewer. A party that is a constant, "
        "or has a constant tag, needs a case of its own."
    )
    explanation = Explanation(what, advice).short_of(_UNSHOWN)
    return never_occurs(explanation) if can_occur is False else explanation


def _of_two_runs(condition: Condition, trace: Trace | None) -> Explanation:
    claim, (actual, other) = condition.claim, condition.cases

    def values_in(run: int, case: Case) -> str:
        matches = ClaimOnTrace(trace, claim, run).matches() if trace else None
        return next((_values(each) for each in matches or () if each.case is case), "")

    first, second = values_in(1, actual), values_in(2, other)
    if condition.kind is Kind.REL:
        what = f"these runs both match {name_case(actual)}{second}, but are not related"
        advice = "Let a mark depend on nothing but the path and the blamed parties."
    else:
        what = (
            f"the first run matches {name_case(actual)}{first}; the second matches "
            f"{name_case(other)}{second}, is related to it and corrupts no more, yet does not "
            "corrupt the parties of any of its matches"
        )
        advice = "Name the parties in the marks, as in `Control(<'path', x>)`."
    if claim.relation.is_user_defined:
        advice = "Let the relation compare the path and the blamed parties."
    advice = two_marks_advice(claim, trace) or f"{advice} {_OR_INSTANCES}"
    return Explanation(what + paths(condition, trace), advice).short_of(MISALIGNED)
