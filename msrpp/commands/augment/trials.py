"""This module has the prover run on a theory as it would be written, and times it."""

from collections.abc import Sequence
from typing import NamedTuple

from msrpp.accountability.conditions import Condition
from msrpp.backends.output import LemmaSummary, read_summary, summary_in
from msrpp.commands.augment.manuscripts import Manuscript
from msrpp.emit.relocation import Destination
from msrpp.emit.tuning import Tuning
from msrpp.engine.attempt_log import log_attempt
from msrpp.engine.installed import run
from msrpp.engine.session import Session
from msrpp.engine.systems import Shipping
from msrpp.execution.cache import METHOD, digest
from msrpp.execution.job import Ending
from msrpp.execution.tasks import Request
from msrpp.logic.kinds import Status
from msrpp.logic.system import Oracle
from msrpp.policy import POLICY


class Trial(NamedTuple):
    """A trial is a run of the prover that decided each lemma which it was given."""

    seconds: float
    lemmas: dict[str, LemmaSummary]

    def verifies(self, name: str) -> bool:
        return name in self.lemmas and self.lemmas[name].status is Status.VERIFIED

    def of(self, lemma: Condition) -> "Trial":
        """Return what the trial shows of one lemma. Its time is then an upper bound."""
        return self._replace(lemmas={lemma.name: self.lemmas[lemma.name]})

    @property
    def steps(self) -> int:
        return sum(each.steps for each in self.lemmas.values())

    @property
    def seconds_to_beat(self) -> float:
        """Return the time within which another trial must end to count as quicker."""
        return min(
            self.seconds * POLICY.gain_worth_a_change, self.seconds - POLICY.seconds_worth_tuning
        )

    def is_proof(self, lemma: Condition) -> bool:
        """Return whether it shows that there is no trace. Only then do its steps tell the work."""
        return self.verifies(lemma.name) != lemma.exists_trace

    def is_worth_tuning(self, lemma: Condition) -> bool:
        if self.is_proof(lemma):
            return self.steps > POLICY.steps_worth_tuning
        return self.seconds > 2 * POLICY.seconds_worth_tuning

    def seconds_for_a_rival(self, lemma: Condition) -> float:
        """Return how long another trial of this lemma may take, if it is to be better."""
        slack = self.seconds + POLICY.seconds_worth_tuning
        return slack if self.is_proof(lemma) else self.seconds_to_beat


class Trials:
    """These are the trials of one manuscript. Their times are cached, so a rerun chooses alike."""

    def __init__(self, session: Session, manuscript: Manuscript, oracles: Sequence[Oracle]) -> None:
        self._session, self._manuscript, self._oracles = session, manuscript, oracles
        self._to = Destination(oracles=Shipping(manuscript.project).names)
        self._known: dict[str, tuple[float, str]] = {}

    async def of(
        self, tuning: Tuning, names: Sequence[str] | None, seconds: float, label: str
    ) -> Trial | None:
        """Return the trial of these lemmas, or of all, if it ends in time and decides them."""
        session, prover = self._session, self._session.prover
        proved = ["--prove"] if names is None else [f"--prove={each}" for each in names]
        text, arguments = (
            self._manuscript.text(self._to, tuning, []),
            [*proved, "--derivcheck-timeout=0"],
        )
        scripts = [each.content.hex() for each in self._oracles]
        key = digest(METHOD, "trial", prover.facts, text, arguments, scripts)
        seconds = min(seconds, session.settings.timeout)
        # Without a summary, it has had so long in vain.
        spent, summary = self._known.get(key) or session.cache.get(key) or (0.0, "")
        if not summary and spent < seconds and not session.halt.cuts():
            job = prover.job(text, arguments, seconds, self._oracles)
            result = await run(Request(job))
            spent = result.seconds if result.is_finished else seconds
            summary = summary_in(result.output) if result.is_finished else ""
            self._known[key] = spent, summary
            if summary or result.ending is Ending.TIMEOUT:
                session.cache.put(key, self._known[key])
            subject = names[0] if names and not names[1:] else "the output"
            log_attempt([subject], f"trial ({label})", result.seconds, [result.ending])
        found = read_summary(summary)
        lemmas = found if names is None else {n: found[n] for n in names if n in found}
        is_decided = all(each.status is not Status.UNDECIDED for each in lemmas.values())
        is_whole = bool(lemmas) and (names is None or len(lemmas) == len(names))
        return Trial(spent, lemmas) if is_whole and is_decided and spent <= seconds else None
