"""This module takes helper lemmas on the user's word, as long as nothing refutes them."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from msrpp.checker.evidence import Evidence, granted, settled_by
from msrpp.engine.planning import Pool
from msrpp.engine.questions import Answer
from msrpp.engine.trust import Trust
from msrpp.logic.system import Goal, System
from msrpp.policy import POLICY
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, did_you_mean, error, listing


def refuse_unmatched(patterns: Sequence[str], theory: Theory) -> None:
    """Refuse a pattern of `--assume-helpers` that fits no helper lemma, unless it is for all."""
    names = [each.name.text for each in theory.helpers]
    for pattern in patterns:
        if pattern != "*" and not any(fnmatchcase(name, pattern) for name in names):
            hint = did_you_mean(pattern, names, "only [reuse] and [sources] lemmas are helpers")
            raise MsrppError(error(theory.name, f"no helper lemma matches `{pattern}`", hint))


class Grants:
    """These are the helpers that match the user's patterns, and were not decided in brief."""

    def __init__(self, patterns: Sequence[str], pool: Pool, trust: Trust) -> None:
        self._patterns, self._pool, self._trust = patterns, pool, trust
        self._granted: dict[tuple[System, str], Goal] = {}
        self._refuted: dict[str, Evidence] = {}

    @property
    def names(self) -> list[str]:
        """Return the names of the helpers that are taken on trust."""
        return list(dict.fromkeys(name for _, name in self._granted))

    def _covers(self, helper: Goal) -> bool:
        return any(fnmatchcase(helper.name, each) for each in self._patterns)

    def brief(self, helper: Goal) -> Goal:
        """Return the helper with just the time for a quick proof or refutation, if it matches."""
        seconds = min(helper.most_seconds, POLICY.granted_helper_seconds)
        return helper._replace(most_seconds=seconds) if self._covers(helper) else helper

    def answer_to(self, system: System, helper: Goal, answer: Answer) -> Answer:
        """Return the answer to a helper, or the user's word in the place of an undecided one."""
        if answer.evidence and answer.is_falsified:
            self._refuted[helper.name] = answer.evidence
        if answer.provisional and not self._trust.refuses(answer.provisional):
            self._granted.pop((system, helper.name), None)
        if answer.found or answer.doubtful_trace or not self._covers(helper):
            return answer
        if evidence := self._refutation(system, helper):
            return Answer(evidence) if evidence.system is system else answer
        self._granted[system, helper.name] = helper
        return Answer(granted(system, helper), seconds=answer.seconds)

    def takes_back_any(self) -> bool:
        """Return whether a helper that was granted has been refuted since, and forget those."""
        before = len(self._granted)
        self._granted = {k: h for k, h in self._granted.items() if not self._refutation(k[0], h)}
        return len(self._granted) < before

    def _refutation(self, system: System, helper: Goal) -> Evidence | None:
        traces = self._pool.of(system) if system.runs == 1 else ()
        if evidence := next(filter(None, (settled_by(t, system, helper) for t in traces)), None):
            self._refuted[helper.name] = evidence
        return self._refuted.get(helper.name)


def waiting_for(answer: Answer, hoped: Answer | None, helpers: Mapping[str, Answer]) -> Answer:
    """Return the undecided answer with word of a proof that only lacks its helpers, if any."""
    assumed = hoped.provisional.assumed if hoped and hoped.provisional else ()
    known = {each.name: helpers.get(each.name, Answer()) for each in assumed}
    lacking = tuple(name for name, each in known.items() if not each.holds)
    if answer.is_decided or not (hoped and lacking) or any(e.is_falsified for e in known.values()):
        return answer
    which = f"the helper lemma {lacking[0]} holds, which is"
    which = f"the helper lemmas {listing(lacking)} hold, which are" if lacking[1:] else which
    advice = "Prove those helpers, or pass --assume-helpers to take them on your word."
    reason = f"the prover says {hoped.said} if {which} not proved: {answer.reason}"
    return answer._replace(reason=reason, advice=(advice,), waits_for=lacking)
