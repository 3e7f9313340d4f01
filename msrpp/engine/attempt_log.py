"""This module tells whoever watches what is asked, tried and answered."""

import logging
from collections.abc import Sequence

from msrpp.engine.questions import Answer
from msrpp.engine.settings import Progress
from msrpp.logic.kinds import Status
from msrpp.logic.system import Goal, Purpose

LOGGER = "msrpp.attempts"  # It has one record for each attempt, at the level INFO.

_log = logging.getLogger(LOGGER)
_SEARCH_WORDS = {Status.VERIFIED: "search found a trace", Status.FALSIFIED: "search found none"}


class Listener:
    """A listener hears of a run as it goes. This one hands news to a `progress` function."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress

    def __call__(self, question: str, news: str) -> None:
        """Hear that a question has "started", or hear its answer."""
        if self._progress:
            self._progress(question, news)

    def asked(self, count: int) -> None:
        """Hear that so many further questions are known."""

    def concluded(self, line: str) -> None:
        """Hear that one lemma's result is known."""

    def answered(self, goal: Goal, answer: Answer) -> None:
        is_search = goal.purpose is Purpose.SEARCH and goal.exists_trace
        words = _SEARCH_WORDS.get(answer.said, answer.said) if is_search else answer.said
        detail = "cached" if answer.is_cached else answer.reason or f"{answer.seconds:.1f} s"
        self(goal.name, f"{words} ({detail})")


def log_attempt(
    questions: Sequence[str],
    strategy: str,
    seconds: float,
    outcomes: Sequence[str],
    loading: float = 0,
) -> None:
    notes = f", {loading:.1f} s of it loading" if 0.5 <= loading < seconds else ""
    if len(questions) > 1:
        notes += f", in a batch of {len(questions)}"
    for question, outcome in zip(questions, outcomes, strict=True):
        _log.info("attempt %s: %s, %.1f s%s: %s", question, strategy, seconds, notes, outcome)
