"""Getting queries answered: from the cache, in batches, or one by one with several strategies."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import asdict
from functools import partial

from msrpp.prover import strategies
from msrpp.prover.attempts import CANCELLED, INCONCLUSIVE, TIMEOUT, Attempts, Progress
from msrpp.prover.cache import Cache, digest
from msrpp.prover.helpers import assumed_by
from msrpp.prover.pool import Pool
from msrpp.prover.queries import Answer, Query, found_trace, trace_from_json
from msrpp.prover.settings import Prover
from msrpp.prover.strategies import Strategy
from msrpp.prover.systems import OneRun

_SEARCH_WORDS = {"verified": "search found a trace", "falsified": "search found none"}
_METHOD = 1  # Raise it when a release corrects a wrong answer, so that none is served again.


class Proofs:
    """Takes helper lemmas as given; `Runner` sees that they are proved."""

    def __init__(self, settings: Prover, pool: Pool, cache: Cache, progress: Progress) -> None:
        self._settings, self._pool, self._cache, self._progress = settings, pool, cache, progress
        self._lock = threading.Lock()
        self._asked: dict[str, Future[Answer]] = {}
        self._attempts = Attempts(pool, progress)
        self._claims: set[str] = set()
        self._refuted: set[str] = set()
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
            self._claims.update(each.claim for each in queries if each not in helpers)
            self._asked.update({key: Future() for key in mine})
        for key, query in zip(keys, queries, strict=True):
            if query.is_decisive:
                self._asked[key].add_done_callback(partial(self._note_refutation, query.claim))
        try:
            self._answer_all(system, mine, helpers)
        finally:
            for key in mine:
                if not self._asked[key].done():
                    self._asked[key].set_result(Answer("undecided", CANCELLED))
        return [self._asked[key].result() for key in keys]

    def _note_refutation(self, claim: str, answered: Future[Answer]) -> None:
        if answered.result().status == "falsified":
            self._refuted.add(claim)

    def _answer_all(
        self, system: OneRun, queries: Mapping[str, Query], helpers: Sequence[Query]
    ) -> None:
        def settle(key: str, answer: Answer) -> None:
            query = queries[key]
            if answer.is_decided and not answer.is_cached:
                trace = None if answer.trace is None else list(map(asdict, answer.trace))
                entry = {"status": answer.status, "trace": trace, "seconds": answer.seconds}
                stands_alone = found_trace(query, answer)
                self._cache.put(self._key(system, query, []) if stands_alone else key, entry)
            self._asked[key].set_result(answer)
            self._progress(query.name, _in_words(query, answer))

        def batch(keys: list[str]) -> None:
            hopeless: dict[str, set[Strategy]] = {key: set() for key in keys}
            if len(keys) > 1:
                group = [queries[key] for key in keys]
                strategy, seconds = strategies.for_batch(group, system, self._settings)
                answers = self._attempts.run(system, group, helpers, strategy, seconds)
                for key, answer in zip(keys, answers, strict=True):
                    if answer.is_decided:
                        settle(key, answer)
                    elif answer.reason == INCONCLUSIVE:
                        hopeless[key].add(strategy)
            left = [key for key in keys if not self._asked[key].done()]
            self._pool.map(
                lambda key: settle(key, self._alone(system, queries[key], helpers, hopeless[key])),
                # Short formulas tend to be easy, and one that is refuted spares the others.
                sorted(left, key=lambda key: len(system.statement(queries[key]))),
            )

        unknown = []
        for key, query in queries.items():
            if answer := self.recall(system, query, helpers):
                settle(key, answer)
            else:
                unknown.append(key)
        self.attempted.update(unknown)
        self._pool.map(batch, self._groups(unknown))

    def _groups(self, keys: list[str]) -> list[list[str]]:
        count = len(keys)
        if self._settings.shortcuts:
            count = min(count, strategies.batches(count, self._pool.width))
        return [keys[at::count] for at in range(count)]

    def _alone(
        self, system: OneRun, query: Query, helpers: Sequence[Query], hopeless: set[Strategy]
    ) -> Answer:
        settings, spent = self._settings, 0.0

        def gives_up(running: float) -> bool:
            is_moot = settings.shortcuts and bool(self._claims) and self._claims <= self._refuted
            return is_moot and spent + running > strategies.MOOT_SECONDS

        for strategy, seconds in strategies.plan(query, system, settings):
            if strategy not in hopeless:
                (answer,) = self._attempts.run(
                    system, [query], helpers, strategy, seconds, gives_up
                )
                spent += answer.seconds
                if answer.is_decided or answer.reason == CANCELLED:
                    break
                if answer.reason != TIMEOUT:
                    hopeless.add(strategy)
        reasons = {TIMEOUT: f"{TIMEOUT} after {spent:.0f} s"}
        if gives_up(0):
            reasons[CANCELLED] = f"left after {spent:.0f} s as the lemma fails; --lemma pursues it"
        return answer._replace(reason=reasons.get(answer.reason, answer.reason), seconds=spent)


def _in_words(query: Query, answer: Answer) -> str:
    status = _SEARCH_WORDS.get(answer.status, answer.status) if query.is_search else answer.status
    detail = "cached" if answer.is_cached else answer.reason or f"{answer.seconds:.1f} s"
    return f"{status} ({detail})"
