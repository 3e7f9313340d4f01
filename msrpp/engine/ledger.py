"""This module keeps every question of a run, and passes each answer on to all that it bears on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from msrpp.checker.evidence import Evidence, Trace, settled_by
from msrpp.engine.answer_cache import AnswerCache
from msrpp.engine.attempt_log import Listener, log_attempt
from msrpp.engine.contradictions import CrossExamination
from msrpp.engine.planning import Pool
from msrpp.engine.questions import Answer, Question
from msrpp.engine.trust import Trust
from msrpp.logic.system import Goal, System
from msrpp.overdue import is_overdue
from msrpp.syntax.nodes import Formula


@dataclass
class Ledger:
    """A ledger has each distinct question once, or again if it is to get more time."""

    _cache: AnswerCache
    _pool: Pool
    _trust: Trust
    _examination: CrossExamination
    _listener: Listener
    _has_shortcuts: bool
    trusts_replay: bool
    _asked: defaultdict[str, list[Question]] = field(default_factory=lambda: defaultdict(list))
    # For each formula, the latest proof that has helpers.
    hoped: dict[tuple[System, Formula], Answer] = field(default_factory=dict)

    @property
    def questions(self) -> list[Question]:
        """Return each question as it was last asked."""
        return list(dict.fromkeys(each[-1] for each in self._asked.values() if each))

    def enter(
        self,
        system: System,
        goals: Sequence[Goal],
        helpers: Sequence[Goal],
        *,
        is_speculative: bool,
    ) -> tuple[list[Question], list[Question]]:
        """Return a question for each goal, and those of them that are new and have no answer."""
        questions, new = [], []
        for goal in goals:
            traced = (q for q in self._asked[self._cache.key(system, goal, ())] if q.has_trace)
            asked = self._asked[self._cache.key(system, goal, helpers)]
            if (question := next(traced, None) or _earlier_question(asked, goal)) is None:
                asked.append(question := Question(system, goal, helpers, is_speculative=True))
                new.append(question)
            questions.append(question)
        if not is_speculative:
            self.announce(questions)
        for question in new:
            answer = self._cache.recall(system, question.goal, helpers)
            # Another proof may do without the step that is in doubt.
            if (
                answer
                and answer.found
                and not (answer.is_decided and is_overdue())  # Its replay may have been cut short.
                and not (answer.found.missteps and self._trust.refuses(answer.found))
            ):
                self.settle(question, answer)
        for question in new:
            self._try_traces(question, self._pool.of(system))
        return questions, [each for each in new if each.answer is None]

    def announce(self, questions: Sequence[Question]) -> None:
        """Tell the listener of these questions, once it is sure that their answers will count."""
        untold = [each for each in dict.fromkeys(questions) if each.is_speculative]
        self._listener.asked(len(untold))
        for question in untold:
            question.is_speculative = False
            if question.answer:
                self._tell(question.goal, question.answer)

    def _tell(self, goal: Goal, answer: Answer) -> None:
        is_refused = answer.found and self._trust.refuses(answer.found)
        self._listener.answered(goal, self._trust.judged(answer) if is_refused else answer)

    def _try_traces(self, question: Question, traces: Sequence[Trace]) -> None:
        will_do = self.trusts_replay or (question.goal.needs_no_check and self._has_shortcuts)
        if will_do and (evidence := settled_by_any(question, traces)):
            log_attempt([question.goal.name], "known-trace", 0, [evidence.status])
            self.accept(question, Answer(evidence))

    def offer(self, trace: Trace) -> None:
        """Try a new trace on the questions that are being worked on."""
        for question in self.questions:
            if question.work:
                self._try_traces(question, [trace])

    def accept(self, question: Question, answer: Answer) -> None:
        """Settle the question with an answer that is new, and cache that."""
        self._cache.keep(question.system, question.goal, question.helpers, answer)
        self.settle(question, answer)

    def settle(self, question: Question, answer: Answer) -> None:
        question.answer = answer._replace(took_prover=question.reached_prover)
        if not question.is_speculative:
            self._tell(question.goal, answer)
        if answer.provisional and answer.provisional.assumed:
            self.hoped[question.system, question.goal.formula] = answer
        if question.has_trace and question.helpers:
            self._asked[self._cache.key(question.system, question.goal, ())].insert(0, question)
        if answer.found and not self._trust.refuses(answer.found):
            self._examination.note(question.system, question.goal, answer.found)
        if answer.trace and self._pool.add(answer.trace):
            self.offer(answer.trace)


def settled_by_any(question: Question, traces: Iterable[Trace]) -> Evidence | None:
    """Return the answer by the first of the traces that settles a question which is still open."""
    if question.answer or question.system.runs > 1 or is_overdue():
        return None
    return next(
        filter(None, (settled_by(each, question.system, question.goal) for each in traces)), None
    )


def _earlier_question(asked: Sequence[Question], goal: Goal) -> Question | None:
    """Return a question that has the goal's answer, is still open, or has had as much time."""
    decided = (each for each in asked if each.answer and each.answer.found)
    usable = (q for q in asked if not q.answer or q.goal.most_seconds >= goal.most_seconds)
    return next(decided, None) or next(usable, None)
