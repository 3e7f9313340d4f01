"""The confirmed traces of a run. One that was found for one question often answers another."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from msrpp.checker.algebra import UnsureError
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.replay import evaluation_of
from msrpp.logic.moves import Trace
from msrpp.logic.system import AddedAction, System
from msrpp.syntax.nodes import Formula


class Pool:
    def __init__(self) -> None:
        self._traces: defaultdict[System, list[Trace]] = defaultdict(list)
        self._evaluations: dict[tuple[int, tuple[AddedAction, ...]], tuple[Trace, Evaluation]] = {}

    def of(self, system: System) -> list[Trace]:
        """The shortest first."""
        return sorted(self._traces[system], key=lambda each: len(each.moves))

    def add(self, system: System, trace: Trace) -> bool:
        """Whether it is a new one that can be relied on."""
        is_new = trace.is_confirmed and system.runs == 1 and trace not in self._traces[system]
        self._traces[system] += [trace] * is_new
        return is_new

    def witness(
        self,
        system: System,
        traces: Iterable[Trace],
        sought: Formula,
        added_actions: Sequence[AddedAction] = (),
    ) -> Trace | None:
        """The first of these confirmed traces that is sure to satisfy the formula."""
        for trace in traces:
            with suppress(UnsureError):
                if (key := (id(trace), tuple(added_actions))) not in self._evaluations:
                    self._evaluations[key] = (
                        trace,
                        evaluation_of(system, trace.moves, added_actions),
                    )
                if self._evaluations[key][1].holds(sought):
                    return trace
        return None
