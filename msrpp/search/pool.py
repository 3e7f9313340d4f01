"""The confirmed traces of a run. One that was found for one question often answers another."""

from collections import defaultdict

from msrpp.checker.replay import Trace
from msrpp.logic.system import System


class Pool:
    """A pool keeps traces of one run each, for every system with the same rules."""

    def __init__(self) -> None:
        self._traces: defaultdict[str, list[Trace]] = defaultdict(list)

    def of(self, system: System) -> list[Trace]:
        """Return the traces of the system's rules, the shortest first."""
        return sorted(self._traces[system.protocol], key=lambda each: len(each.moves))

    def add(self, trace: Trace) -> bool:
        """Keep the trace if it is confirmed, new and of one run, and return whether it was."""
        known = self._traces[trace.system.protocol]
        is_usable = trace.is_confirmed and all(move.run == 1 for move in trace.moves)
        is_new = is_usable and all(each.moves != trace.moves for each in known)
        if is_new:
            known.append(trace)
        return is_new
