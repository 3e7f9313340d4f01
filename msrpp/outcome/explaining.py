"""A falsified condition in the protocol's terms: what happened, what follows, and what to try."""

from collections.abc import Callable
from typing import NamedTuple

from msrpp.accountability.claims import (
    COARSE,
    CONTROL,
    CONTROL_SUBSET,
    Case,
    Claim,
    name_parties,
    name_verdict,
)
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import CONTROL_ACTION
from msrpp.outcome.examiner import corrupted_in
from msrpp.prover.queries import Event, Trace, arguments_in
from msrpp.text.diagnostics import listing

_REFUTES = "This refutes accountability."
_MISALIGNED = (
    "This does not refute accountability: it only shows that the cases do not line up with the "
    "relation."
)


class Explanation(NamedTuple):
    what: str
    advice: str
    refutes: bool = True
    consequence: str = _REFUTES


def name_case(case: Case) -> str:
    return f"case {case.number} ({case.span.place})"


def explain(condition: Condition, trace: Trace | None, can_occur: bool | None) -> Explanation:
    """`can_occur`: whether a case that blames the condition's parties occurs, if that is known."""
    explanation = _BY_KIND[condition.kind](condition, trace)
    if condition.kind in ("suf", "min") and not condition.cases and not can_occur:
        words = "This refutes accountability only if a case that blames them can occur."
        return explanation._replace(refutes=False, consequence=words)
    if condition.kind == "suf" and can_occur is False:
        words = "The case can never occur, so this says nothing of accountability."
        return Explanation(explanation.what, "Look for a rule that can never fire.", False, words)
    return explanation


def who_is_corrupted(trace: Trace | None, claim: Claim, otherwise: str) -> str:
    if trace is None:
        return otherwise
    parties, unnamed = corrupted_in(trace, claim)
    names = [*sorted(parties), *unnamed]
    if not names:
        return "nobody is corrupted"
    return f"only {listing(names)} {'are' if len(names) > 1 else 'is'} corrupted"


def _blames(case: Case) -> str:
    return f"{name_case(case)} blames {name_verdict(case.verdict)}"


def _exh(_: Condition, __: Trace | None) -> Explanation:
    return Explanation(
        "no case applies to this trace", "Add a case for it, or `otherwise -> empty`."
    )


def _excl(condition: Condition, _: Trace | None) -> Explanation:
    one, other = condition.cases
    what = f"{name_case(one)} and {name_case(other)} both apply to this trace"
    advice = "Exclude each from the other with `& not (...)`, and add a case for both at once."
    if set(one.verdict) == set(other.verdict):
        words = "Their verdicts agree, so this alone does not refute accountability."
        return Explanation(what, advice, False, words)
    return Explanation(what, advice)


def _ver_empty(condition: Condition, _: Trace | None) -> Explanation:
    what = f"{_blames(condition.cases[0])}, but this trace violates the property"
    advice = "Add a case that catches this violation; the protocol may have to record more."
    if condition.claim.relation.name in (COARSE, CONTROL_SUBSET):
        return Explanation(what, advice)
    words = "This refutes accountability, given that the relation relates a trace to itself."
    return Explanation(what, advice, True, words)


def _ver_nonempty(condition: Condition, _: Trace | None) -> Explanation:
    what = f"{_blames(condition.cases[0])}, but the property holds in this trace"
    return Explanation(what, "Narrow the case to the traces that violate the property.")


def _uniq(condition: Condition, trace: Trace | None) -> Explanation:
    who = who_is_corrupted(trace, condition.claim, "not all of them are corrupted")
    return Explanation(
        f"{_blames(condition.cases[0])}, but in this trace {who}",
        "An honest party is blamed: mend the protocol, or narrow the case or its verdict.",
    )


def _suf(condition: Condition, _: Trace | None) -> Explanation:
    names = name_parties(condition.parties)
    advice = "Check that the case can occur, and whether a violation needs further parties."
    if not condition.cases:
        what = f"a verdict ({condition.span.place}) blames {names}, but no trace violates the "
        return Explanation(what + f"property with exactly {names} corrupted", advice)
    what = f"{_blames(condition.cases[0])}, but none of its traces violates the property with "
    return Explanation(what + f"exactly {names} corrupted", advice, False, _MISALIGNED)


def _min(condition: Condition, trace: Trace | None) -> Explanation:
    who = who_is_corrupted(trace, condition.claim, "fewer are corrupted")
    if condition.cases:
        what = f"{_blames(condition.cases[0])}, but it also applies to this trace, where {who}"
        return Explanation(
            what, "Blame the smaller set, or mend the protocol so that it takes all."
        )
    blamed = f"a verdict ({condition.span.place}) blames {name_parties(condition.parties)}"
    return Explanation(
        f"{blamed}, but the property also fails in this trace, where {who}",
        "Blame the smaller set; if the two take different paths, use `accounts [control]`.",
    )


def _compl(condition: Condition, _: Trace | None) -> Explanation:
    names = name_parties(condition.parties)
    return Explanation(
        f"{_blames(condition.cases[0])}, but this trace also corrupts {names}, "
        "which another verdict holds to be enough for a violation",
        "Blame both where both are corrupted, or ask who acted: `accounts [control]`.",
        consequence="This refutes accountability under `coarse`: a possible cause is not blamed.",
    )


def _paths(condition: Condition, trace: Trace | None) -> str:
    if trace is None or condition.claim.relation.is_user_defined:
        return ""
    first, second = (
        listing([str(Event(CONTROL_ACTION, each)) for each in marks] or ["no mark"])
        for marks in (sorted(arguments_in(trace, CONTROL_ACTION, run)) for run in (1, 2))
    )
    return f": the first passes {first}, the second {second}"


def two_marks_advice(claim: Claim, trace: Trace | None) -> str:
    """Splitting a case cannot help a run that is not even related to itself."""
    for run in (1, 2) if trace and claim.relation.name == CONTROL else ():
        marks = arguments_in(trace or (), CONTROL_ACTION, run)
        if len({each[:-1] for each in marks}) < len(marks):
            return (
                "A run here passes two different marks, so it is related to no run, not even to "
                "itself. Restrict traces to one mark, give each choice an id with "
                "`Control(id, path)`, or use `control-subset`."
            )
    return ""


def _rel(condition: Condition, trace: Trace | None) -> Explanation:
    actual, other = condition.cases
    runs = f"a run of {name_case(actual)} should be related to every run of {name_case(other)}"
    if actual is other:
        runs = f"all runs of {name_case(actual)} should be related"
    what = f"{runs}, but these two are not{_paths(condition, trace)}"
    advice = "Split the case by path, or mark paths that you deem the same alike."
    if condition.claim.relation.is_user_defined:
        advice = "Split the case, or widen the relation."
    advice = two_marks_advice(condition.claim, trace) or advice
    return Explanation(what, advice, False, _MISALIGNED)


def _unrel(condition: Condition, trace: Trace | None) -> Explanation:
    actual, other = condition.cases
    what = (
        f"the verdict of {name_case(actual)} leaves out that of {name_case(other)}, but these runs "
        f"of the two are related, and the second corrupts no more{_paths(condition, trace)}"
    )
    advice = "Give both paths marks that differ, merge the cases, or make one a part of the other."
    if condition.claim.relation.is_user_defined:
        advice = "Narrow the relation, merge the cases, or make one a part of the other."
    return Explanation(what, advice, False, _MISALIGNED)


_BY_KIND: dict[str, Callable[[Condition, Trace | None], Explanation]] = {
    "exh": _exh,
    "excl": _excl,
    "ver_empty": _ver_empty,
    "ver_nonempty": _ver_nonempty,
    "uniq": _uniq,
    "suf": _suf,
    "min": _min,
    "compl": _compl,
    "rel": _rel,
    "unrel": _unrel,
}
