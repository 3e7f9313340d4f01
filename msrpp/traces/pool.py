"""The confirmed traces of a run. One that was found for one question often answers another."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from msrpp.model.system import Mark, System
from msrpp.model.trace import Trace
from msrpp.syntax.nodes import Formula
from msrpp.traces.algebra import UnsureError
from msrpp.traces.evaluation import Evaluation
from msrpp.traces.replay import evaluation_of


class Pool:
    def __init__(self) -> None:
        self._traces: defaultdict[System, list[Trace]] = defaultdict(list)
        self._evaluations: dict[tuple[int, tuple[Mark, ...]], tuple[Trace, Evaluation]] = {}

    def of(self, system: System) -> list[Trace]:
        """The shortest first."""
        return sorted(self._traces[system], key=lambda each: len(each.moves))

    def add(self, system: System, trace: Trace) -> bool:
        """Whether it is a new one that can be relied on."""
        is_new = trace.is_confirmed and system.runs == 1 and trace not in self._traces[system]
        self._traces[system] += [trace] * is_new
        return is_new

    def witness(
        self, system: System, traces: Iterable[Trace], sought: Formula, marks: Sequence[Mark] = ()
    ) -> Trace | None:
        """The first of these confirmed traces that is sure to satisfy the formula."""
        for trace in traces:
            with suppress(UnsureError):
                if (key := (id(trace), tuple(marks))) not in self._evaluations:
                    self._evaluations[key] = trace, evaluation_of(system, trace.moves, marks)
                if self._evaluations[key][1].holds(sought):
                    return trace
        return None
