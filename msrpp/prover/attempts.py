"""One run of the prover on some queries, and what it settles."""

import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from msrpp.formulas.combinators import all_of
from msrpp.prover.job import FOLDER, TRACES_FILE, JobResult, last_words
from msrpp.prover.pool import Pool
from msrpp.prover.queries import Answer, Query, found_trace
from msrpp.prover.strategies import Strategy
from msrpp.prover.summary import Result, read_summary
from msrpp.prover.systems import OneRun
from msrpp.prover.traces import read_traces

Progress: TypeAlias = Callable[[str, str], None]

TIMEOUT, CANCELLED, INCONCLUSIVE = "timed out", "interrupted", "inconclusive"
_AUTO_SOURCES = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.


class Attempts:
    def __init__(self, pool: Pool, progress: Progress) -> None:
        self._pool, self._progress = pool, progress

    def run(
        self,
        system: OneRun,
        queries: Sequence[Query],
        helpers: Sequence[Query],
        strategy: Strategy,
        seconds: float,
        gives_up: Callable[[float], bool] = lambda _: False,
    ) -> list[Answer]:
        """`gives_up` is asked now and then, with the seconds that the prover has had."""
        others = [each for each in queries if each not in helpers]
        posed = [_with_hint(each) if strategy.follows_hints else each for each in others]
        built = system.build(posed, helpers, reduce=strategy.reduce, locks=not strategy.drops_locks)
        names = [each.name for each in queries]
        has_auto_sources = "--auto-s" in " ".join([system.theory.header.text, *self._pool.flags])
        arguments = [
            *(f"--prove={name}" for name in names + [_AUTO_SOURCES] * has_auto_sources),
            "--derivcheck-timeout=0",
            f"--output-json={FOLDER}/{TRACES_FILE}",
            *strategy.flags,
            *["--stop-on-trace=seqdfs"] * (strategy.is_depth_first and not built.has_loops),
        ]
        started: list[float] = []

        def announce() -> None:
            started.append(time.monotonic())
            for name in names:
                self._progress(name, "started")

        def is_over() -> bool:
            return gives_up(time.monotonic() - started[0] if started else 0)

        result = self._pool.run(built.text, arguments, seconds, system.oracles, announce, is_over)
        summary = read_summary(result.output)
        traces = read_traces(result.traces, names, built.legend)
        answers = (_if_conclusive(q, self._read(q, summary, result), strategy) for q in queries)
        return [
            answer._replace(
                trace=traces.get(query.name) if found_trace(query, answer) else None,
                seconds=result.seconds / len(queries),
            )
            for query, answer in zip(queries, answers, strict=True)
        ]

    def _read(self, query: Query, summary: dict[str, Result], result: JobResult) -> Answer:
        if result.ending != "finished":
            reasons = {
                "timeout": TIMEOUT,
                "memory": f"out of memory at {self._pool.memory_mb} MB",
                "cancelled": CANCELLED,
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


def _with_hint(query: Query) -> Query:
    return query._replace(formula=all_of(query.hint, query.formula)) if query.hint else query


def _if_conclusive(query: Query, answer: Answer, strategy: Strategy) -> Answer:
    """A trace found without the locks may not exist; one not found along a hint may."""
    if found_trace(query, answer):
        is_open = strategy.drops_locks
    else:
        is_open = answer.is_decided and strategy.follows_hints and query.hint is not None
    return Answer("undecided", INCONCLUSIVE) if is_open else answer
