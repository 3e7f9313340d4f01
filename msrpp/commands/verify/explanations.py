"""This module explains a falsified condition: what happened, what follows, and what to try."""

from collections.abc import Callable
from typing import NamedTuple

from msrpp.accountability.claims import CONTROL, CONTROL_ACTION, CONTROL_SUBSET, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.marks import one_mark_assumption
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import name_parties, name_verdict
from msrpp.logic.values import show_value
from msrpp.report.steps import Event
from msrpp.text.diagnostics import listing

_REFUTES = "This refutes accountability."
MISALIGNED = (
    "This does not refute accountability: it only shows that the cases do not line up with the "
    "relation."
)


class Explanation(NamedTuple):
    explanation: str
    advice: str
    refutes: bool = True
    consequence: str = _REFUTES

    def short_of(self, consequence: str) -> "Explanation":
        """It is no refutation."""
        return self._replace(refutes=False, consequence=consequence)


class Known(NamedTuple):
    """This is what other answers say of a falsified condition's parties."""

    can_occur: bool | None  # A case that blames them can, if that is known.
    is_witnessed: bool  # Some violation corrupts just them.
    constants: str  # The values of a match that has no witness.


def name_case(case: Case) -> str:
    return f"case {case.number} ({case.span.place})"


def explain_constants(condition: Condition, trace: Trace | None, known: Known) -> Explanation:
    explanation, kind = _BY_KIND[condition.kind](condition, trace), condition.kind
    can_occur, is_witnessed, _ = known
    if kind in (Kind.SUF, Kind.MIN) and not condition.cases and not can_occur:
        return explanation.short_of(
            "This refutes accountability only if a case that blames them can occur."
        )
    if kind is Kind.SUF and can_occur is False:
        return never_occurs(explanation)
    blames_fewer = any(
        part < condition.parties for case in condition.cases for part in case.verdict
    )
    if kind is Kind.COMPL and (blames_fewer or not is_witnessed):
        return explanation.short_of(
            "This refutes accountability only if that set is indeed a minimal cause."
        )
    return explanation


def never_occurs(explanation: Explanation) -> Explanation:
    words = "The case can never occur, so this says nothing of accountability."
    return explanation._replace(advice="Look for a rule that can never fire.").short_of(words)


def who_is_corrupted(trace: Trace | None, claim: Claim, otherwise: str) -> str:
    if trace is None:
        return otherwise
    reading = ClaimOnTrace(trace, claim)
    names = [*sorted(map(str, reading.named)), *reading.unnamed]
    if not names:
        return "nobody is corrupted"
    return f"only {listing(names)} {'are' if len(names) > 1 else 'is'} corrupted"


def unblamed_violation(what: str, advice: str, claim: Claim, trace: Trace | None) -> Explanation:
    """Explain an empty verdict. apv is empty too if the trace is related to no violation."""
    if not claim.compares_runs or claim.relation.name == CONTROL_SUBSET:
        return Explanation(what, advice)
    if trace and ClaimOnTrace(trace, claim).is_related_to_itself():
        return Explanation(what, advice)
    words = "This refutes accountability only if the relation relates this trace to some violation."
    return Explanation(what, advice).short_of(words)


def _blames(case: Case) -> str:
    return f"{name_case(case)} blames {name_verdict(case.verdict)}"


def _exh(_: Condition, __: Trace | None) -> Explanation:
    return Explanation(
        "no case applies to this trace", "Add a case for it, or `otherwise -> empty`."
    )


def _excl(condition: Condition, _: Trace | None) -> Explanation:
    one, other = condition.cases
    what = f"{name_case(one)} and {name_case(other)} both apply to this trace"
    advice = (
        "Exclude each from the other with `& not (...)`, and add a case for both at once; or let "
        "cases overlap, as many sessions do, with `accounts [instances]`."
    )
    if set(one.verdict) == set(other.verdict):
        words = "Their verdicts agree, so this alone does not refute accountability."
        return Explanation(what, advice).short_of(words)
    return Explanation(what, advice)


def _ver_empty(condition: Condition, trace: Trace | None) -> Explanation:
    what = f"{_blames(condition.cases[0])}, but this trace violates the property"
    advice = "Add a case that catches this violation; the protocol may have to record more."
    return unblamed_violation(what, advice, condition.claim, trace)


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
    return Explanation(what + f"exactly {names} corrupted", advice).short_of(MISALIGNED)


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


def _marks(trace: Trace, run: int) -> set[tuple[str, ...]]:
    return {tuple(map(show_value, each)) for each in trace.arguments(CONTROL_ACTION, run)}


def paths(condition: Condition, trace: Trace | None) -> str:
    if trace is None or condition.claim.relation.is_user_defined:
        return ""
    events = ([str(Event(CONTROL_ACTION, m)) for m in sorted(_marks(trace, run))] for run in (1, 2))
    first, second = (listing(each or ["no mark"]) for each in events)
    return f": the first passes {first}, the second {second}"


def two_marks_advice(claim: Claim, trace: Trace | None) -> str:
    """Return advice for a run that is not related to itself, which no split of a case helps."""
    for marks in (_marks(trace, run) for run in (1, 2) if trace and claim.relation.name == CONTROL):
        if len({each[:-1] for each in marks}) < len(marks):
            return (
                "A run here passes two different marks, so it is related to no run, not even to "
                "itself. With many sessions or parties, write `accounts [instances]`, with one "
                "case for each path and none for their combinations. To speak only of the traces "
                f"with one mark, add `{one_mark_assumption(len(min(marks)))}` to the lemma."
            )
    return ""


def _rel(condition: Condition, trace: Trace | None) -> Explanation:
    actual, other = condition.cases
    runs = f"a run of {name_case(actual)} should be related to every run of {name_case(other)}"
    if actual is other:
        runs = f"all runs of {name_case(actual)} should be related"
    what = f"{runs}, but these two are not{paths(condition, trace)}"
    advice = (
        "Split the case by path, or mark paths that you deem the same alike. If the marks differ "
        "by session or party, write `accounts [instances]`, with a variable for each such party."
    )
    if condition.claim.relation.is_user_defined:
        advice = "Split the case, or widen the relation."
    advice = two_marks_advice(condition.claim, trace) or advice
    return Explanation(what, advice).short_of(MISALIGNED)


def _unrel(condition: Condition, trace: Trace | None) -> Explanation:
    actual, other = condition.cases
    what = (
        f"the verdict of {name_case(actual)} leaves out that of {name_case(other)}, but these runs "
        f"of the two are related, and the second corrupts no more{paths(condition, trace)}"
    )
    advice = "Give both paths marks that differ, merge the cases, or make one a part of the other."
    if condition.claim.relation.is_user_defined:
        advice = "Narrow the relation, merge the cases, or make one a part of the other."
    return Explanation(what, advice).short_of(MISALIGNED)


_BY_KIND: dict[Kind, Callable[[Condition, Trace | None], Explanation]] = {
    Kind.EXH: _exh,
    Kind.EXCL: _excl,
    Kind.VER_EMPTY: _ver_empty,
    Kind.VER_NONEMPTY: _ver_nonempty,
    Kind.UNIQ: _uniq,
    Kind.SUF: _suf,
    Kind.MIN: _min,
    Kind.COMPL: _compl,
    Kind.REL: _rel,
    Kind.UNREL: _unrel,
}
