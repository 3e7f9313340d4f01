"""The rules, restrictions and names that keep runs apart. See docs/composition.md."""

from msrpp.formulas.combinators import all_of, before, for_all, happens
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.printing import show_restriction, show_term
from msrpp.syntax.nodes import FRESH, TIME, Action, Variable
from msrpp.syntax.theory import Theory


class Bookkeeping:
    """None of its names occurs in the theory, so no `let` or quantifier can capture one."""

    def __init__(self, theory: Theory, reserved: frozenset[str] = frozenset()) -> None:
        self.names = names = NameSupply(theory.words | reserved, theory.signature.nullary)
        self.init_name, self.stop_name = names.name("Init"), names.name("Stop")
        self.event_name = names.name("Event")
        self.run_fact, self._running_fact = names.name("Run"), names.name("Running")
        self.start_rule, self.stop_rule = names.name("Start_run"), names.name("Stop_run")
        self.eid = names.variable("eid")
        self.rule_eid = Variable(self.eid.name, FRESH)
        self.first, self.second = names.variable("run1"), names.variable("run2")
        self.any_run, self.message = names.variable("any_run"), names.variable("sent")
        self.began, self.ended = names.variable("start1", TIME), names.variable("stop1", TIME)
        self.next_began = names.variable("start2", TIME)
        self.next_ended = names.variable("stop2", TIME)
        self.step, self.bound = names.variable("step", TIME), names.variable("bound", TIME)

    def init(self, run: Variable, time: Variable) -> Action:
        return happens(self.init_name, [run], time)

    def stop(self, run: Variable, time: Variable) -> Action:
        return happens(self.stop_name, [run], time)

    def event(self, run: Variable, time: Variable) -> Action:
        return happens(self.event_name, [run], time)

    def items(self) -> list[str]:
        eid, run, running = show_term(self.rule_eid), self.run_fact, self._running_fact
        return [
            f"// Sequential self-composition: the protocol runs repeatedly; {eid} names the run.\n"
            f"rule {self.start_rule}:\n"
            f"  [ Fr({eid}) ] --[ {self.init_name}({eid}) ]-> [ !{run}({eid}), {running}({eid}) ]",
            f"rule {self.stop_rule}:\n  [ {running}({eid}) ] --[ {self.stop_name}({eid}) ]-> [ ]",
            *self._restrictions(),
        ]

    def _restrictions(self) -> list[str]:
        # Each is a safety formula. "Every run stops" is not, and would defeat induction.
        one, two, step = self.first, self.second, self.step
        began, ended, next_began = self.began, self.ended, self.next_began
        event, stop = self.event(one, step), self.stop(one, step)
        later_run = self.init(one, began), self.init(two, next_began)
        within = all_of(
            for_all([one, began, step], all_of(later_run[0], event), before(began, step)),
            for_all([one, step, ended], all_of(event, self.stop(one, ended)), before(step, ended)),
        )
        # Events count too: a run that never stops must not go on beside the next.
        in_sequence = all_of(
            *(
                for_all(
                    [one, two, began, next_began, step],
                    all_of(*later_run, action, before(began, next_began)),
                    before(step, next_began),
                )
                for action in (event, stop)
            )
        )
        return [
            "// The events of a run lie between its start and its stop.\n"
            + show_restriction(self.names.name("events_within_run"), within),
            "// Runs do not overlap.\n"
            + show_restriction(self.names.name("runs_in_sequence"), in_sequence),
        ]
