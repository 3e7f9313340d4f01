"""Getting queries answered: from the cache, in batches, or one by one with several strategies."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import asdict
from typing import TypeAlias

from msrpp.prover import strategies
from msrpp.prover.cache import Cache, digest
from msrpp.prover.helpers import assumed_by
from msrpp.prover.job import FOLDER, TRACES_FILE, JobResult, last_words
from msrpp.prover.pool import Pool
from msrpp.prover.queries import Answer, Query, found_trace, trace_from_json
from msrpp.prover.settings import Prover
from msrpp.prover.strategies import PLAIN, REDUCED, Strategy
from msrpp.prover.summary import Result, read_summary
from msrpp.prover.systems import OneRun
from msrpp.prover.traces import read_traces

Progress: TypeAlias = Callable[[str, str], None]

_AUTO_SOURCES = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.
_TIMEOUT = "timed out"
_METHOD = 1  # Raise it when a release corrects a wrong answer, so that none is served again.


class Proofs:
    """Takes helper lemmas as given; `Runner` sees that they are proved."""

    def __init__(self, settings: Prover, pool: Pool, cache: Cache, progress: Progress) -> None:
        self._settings, self._pool, self._cache, self._progress = settings, pool, cache, progress
        self._lock = threading.Lock()
        self._asked: dict[str, Future[Answer]] = {}
        self.attempted: set[str] = set()

    def _key(self, system: OneRun, query: Query, helpers: Sequence[Query]) -> str:
        pool = self._pool
        oracles = [(each.name, each.content.hex()) for each in (*system.oracles, *pool.oracles)]
        prover = _METHOD, pool.version, pool.flags, self._settings.shortcuts, oracles
        assumed = [(each.name, system.statement(each)) for each in assumed_by(query, helpers)]
        return digest(prover, system.fingerprint, assumed, system.statement(query))

    def recall(self, system: OneRun, query: Query, helpers: Sequence[Query]) -> Answer | None:
        for assumed in (helpers, []) if helpers else ([],):
            if entry := self._cache.get(self._key(system, query, assumed)):
                trace = None if entry["trace"] is None else trace_from_json(entry["trace"])
                return Answer(entry["status"], "", trace, entry["seconds"], is_cached=True)
        return None

    def answer(
        self, system: OneRun, queries: Sequence[Query], helpers: Sequence[Query]
    ) -> list[Answer]:
        keys = [self._key(system, each, helpers) for each in queries]
        with self._lock:
            mine = {k: q for k, q in zip(keys, queries, strict=True) if k not in self._asked}
            self._asked.update({key: Future() for key in mine})
        try:
            self._answer_all(system, list(mine.values()), helpers)
        finally:
            for key in mine:
                if not self._asked[key].done():
                    self._asked[key].set_result(Answer("undecided", "interrupted"))
        return [self._asked[key].result() for key in keys]

    def _answer_all(self, system: OneRun, queries: list[Query], helpers: Sequence[Query]) -> None:
        def settle(query: Query, answer: Answer) -> None:
            if answer.is_decided and not answer.is_cached:
                trace = None if answer.trace is None else list(map(asdict, answer.trace))
                key = self._key(system, query, [] if found_trace(query, answer) else helpers)
                self._cache.put(
                    key, {"status": answer.status, "trace": trace, "seconds": answer.seconds}
                )
            self._asked[self._key(system, query, helpers)].set_result(answer)
            words = "cached" if answer.is_cached else answer.reason or f"{answer.seconds:.1f} s"
            self._progress(query.name, f"{answer.status} ({words})")

        def alone(query: Query) -> None:
            settle(query, self._alone(system, query, helpers))

        def batch(group: list[Query]) -> None:
            if len(group) > 1:
                seconds = min(self._settings.timeout, strategies.BATCH_SECONDS)
                answers = self._attempt(system, group, helpers, self._first(system), seconds)
                for query, answer in zip(group, answers, strict=True):
                    if answer.is_decided:
                        settle(query, answer)
                group = [
                    q for q, answer in zip(group, answers, strict=True) if not answer.is_decided
                ]
            self._pool.map(alone, group)

        unknown = []
        for query in queries:
            if answer := self.recall(system, query, helpers):
                settle(query, answer)
            else:
                unknown.append(query)
                self.attempted.add(self._key(system, query, helpers))
        self._pool.map(batch, self._groups(unknown))

    def _groups(self, queries: list[Query]) -> list[list[Query]]:
        count = len(queries)
        if self._settings.shortcuts:
            count = min(count, strategies.batches(count, self._pool.width))
        return [queries[at::count] for at in range(count)]

    def _first(self, system: OneRun) -> Strategy:
        return REDUCED if self._settings.shortcuts and not system.is_hand_tuned else PLAIN

    def _alone(self, system: OneRun, query: Query, helpers: Sequence[Query]) -> Answer:
        timeout, spent = self._settings.timeout, 0.0
        plan = strategies.attempts(query, self._first(system), timeout, self._settings.shortcuts)
        hopeless = set()
        for strategy, seconds in plan:
            if strategy not in hopeless:
                (answer,) = self._attempt(system, [query], helpers, strategy, seconds)
                spent += answer.seconds
                if answer.is_decided:
                    break
                if answer.reason != _TIMEOUT:
                    hopeless.add(strategy)
        reason = f"{_TIMEOUT} after {spent:.0f} s" if answer.reason == _TIMEOUT else answer.reason
        return answer._replace(reason=reason, seconds=spent)

    def _attempt(
        self,
        system: OneRun,
        queries: Sequence[Query],
        helpers: Sequence[Query],
        strategy: Strategy,
        seconds: float,
    ) -> list[Answer]:
        others = [each for each in queries if each not in helpers]
        built = system.build(others, helpers, reduce=strategy.reduce)
        names = [each.name for each in queries]
        has_auto_sources = "--auto-s" in " ".join([system.theory.header.text, *self._pool.flags])
        arguments = [
            *(f"--prove={name}" for name in names + [_AUTO_SOURCES] * has_auto_sources),
            "--derivcheck-timeout=0",
            f"--output-json={FOLDER}/{TRACES_FILE}",
            *strategy.flags,
        ]

        def announce() -> None:
            for name in names:
                self._progress(name, "started")

        result = self._pool.run(built.text, arguments, seconds, system.oracles, announce)
        summary = read_summary(result.output) if result.ending == "finished" else {}
        traces = read_traces(result.traces, names, built.legend)
        return [
            self._read(query, summary, result)._replace(
                trace=traces.get(query.name), seconds=result.seconds / len(queries)
            )
            for query in queries
        ]

    def _read(self, query: Query, summary: dict[str, Result], result: JobResult) -> Answer:
        if result.ending != "finished":
            reasons = {
                "timeout": _TIMEOUT,
                "memory": f"out of memory at {self._pool.memory_mb} MB",
                "cancelled": "interrupted",
            }
            crashed = f"Tamarin crashed: {last_words(result) or 'it did not say why'}"
            return Answer("undecided", reasons.get(result.ending, crashed))
        found, added = summary.get(query.name), summary.get(_AUTO_SOURCES)
        if found is None:
            return Answer("undecided", "missing from Tamarin's summary")
        if found.status == "incomplete":
            return Answer("undecided", found.words)
        answer = Answer(found.status)
        if added and added.status != "verified" and not found_trace(query, answer):
            return Answer("undecided", f"it rests on {_AUTO_SOURCES}, which is not verified")
        return answer
