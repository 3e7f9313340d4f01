"""Answers that rest on verified helper lemmas only."""

from collections.abc import Sequence
from pathlib import Path

from msrpp.prover.attempts import Progress
from msrpp.prover.cache import Cache, default_folder, digest
from msrpp.prover.job import JobResult
from msrpp.prover.pool import Pool
from msrpp.prover.proofs import Proofs
from msrpp.prover.queries import Answer, Query, found_trace
from msrpp.prover.settings import Prover
from msrpp.prover.systems import OneRun


class Runner:
    def __init__(self, settings: Prover, pool: Pool, progress: Progress) -> None:
        self.settings, self.pool = settings, pool
        # Without a version, a stored answer could be another prover's.
        is_cached = settings.use_cache and pool.version
        self.cache = Cache(Path(settings.cache_folder or default_folder()) if is_cached else None)
        self._proofs = Proofs(settings, pool, self.cache, progress)
        self.helper_answers: dict[OneRun, dict[str, Answer]] = {}

    @property
    def proofs_attempted(self) -> int:
        return len(self._proofs.attempted)

    def ask(self, system: OneRun, queries: Sequence[Query]) -> list[Answer]:
        """Proves the helpers alongside, and asks again without those that do not verify."""
        if not queries:
            return []
        proofs, helpers = self._proofs, self._not_known_to_fail(system)
        answers: list[Answer] = []
        verified: list[Query] = []
        self.pool.together(
            lambda: answers.extend(proofs.answer(system, queries, helpers)),
            lambda: verified.extend(self._verified_helpers(system)),
        )
        if verified != helpers:
            again = [at for at, each in enumerate(queries) if not found_trace(each, answers[at])]
            repeated = proofs.answer(system, [queries[at] for at in again], verified)
            for at, answer in zip(again, repeated, strict=True):
                answers[at] = answer
        return answers

    def _not_known_to_fail(self, system: OneRun) -> list[Query]:
        known = self.helper_answers.get(system, {})
        answers = (
            known.get(each.name) or self._proofs.recall(system, each, []) for each in system.helpers
        )
        return [
            h
            for h, answer in zip(system.helpers, answers, strict=True)
            if not answer or answer.holds
        ]

    def _verified_helpers(self, system: OneRun) -> list[Query]:
        helpers, latest = system.helpers, {}
        while True:
            answers = self._proofs.answer(system, helpers, helpers)
            latest.update({h.name: answer for h, answer in zip(helpers, answers, strict=True)})
            if all(answer.holds for answer in answers):
                self.helper_answers[system] = latest
                return helpers
            helpers = [each for each in helpers if latest[each.name].holds]

    def translate(self, text: str, arguments: Sequence[str]) -> JobResult:
        """One run that proves nothing. Its output is cached."""
        key = digest(self.pool.version, self.pool.flags, arguments, text)
        if (output := self.cache.get(key)) is not None:
            return JobResult("finished", output)
        result = self.pool.run(text, arguments, max(self.settings.timeout, 10))
        if result.ending == "finished" and result.output.rstrip().endswith("end"):
            self.cache.put(key, result.output)
        return result
