"""This module ties each step to a run, by rules and restrictions. See docs/composition.md."""

from collections.abc import Iterator, Set

from msrpp.logic.binding import NameSupply, substituted
from msrpp.logic.combinators import all_of, before, equal, for_all, happens
from msrpp.logic.printing import show_fact, show_restriction, show_term
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, TIME, Action, Fact, Formula, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit, Span


class Bookkeeping:
    """Bookkeeping uses no name of the theory, so that no `let` or quantifier can capture one.

    Each of the `tagged` actions gets a copy with its run, which the prover places in one step.
    """

    def __init__(
        self, theory: Theory, reserved: frozenset[str] = frozenset(), tagged: Set[str] = frozenset()
    ) -> None:
        self.names = names = NameSupply(theory.signature, theory.words | reserved)
        self.init_name, self.stop_name = names.name("Init"), names.name("Stop")
        self.event_name = names.name("Event")
        self.run_fact, self._running_fact = names.name("Run"), names.name("Running")
        self.start_rule, self.stop_rule = names.name("Start_run"), names.name("Stop_run")
        # Tamarin warns of a formula with an action that no rule emits.
        has_events = any(map(emits_event, theory.rules))
        self.signs_of_life = [self.init, self.event] if has_events else [self.init]
        emitted = (each.name for each in theory.emitted if not each.persistent)
        self._tags = {n: names.name(f"{n}_in") for n in dict.fromkeys(emitted) if n in tagged}
        self.eid = names.variable("eid")
        self.rule_eid = Variable(self.eid.name, FRESH)
        self.first, self.second = names.variable("run1"), names.variable("run2")
        self.any_run, self.message = names.variable("any_run"), names.variable("sent")
        self.began, self.ended = names.variable("start1", TIME), names.variable("stop1", TIME)
        self.next_began = names.variable("start2", TIME)
        self.step, self.bound = names.variable("step", TIME), names.variable("bound", TIME)

    def clear_of(self, formula: Formula) -> Formula:
        """Return the formula with no quantifier on any of these names, renaming as needed."""
        own = {each.name for each in vars(self).values() if isinstance(each, Variable)}
        return substituted(formula, {}, self.names, lambda variable: variable.name in own)

    def init(self, run: Variable, time: Variable) -> Action:
        return happens(self.init_name, [run], time)

    def stop(self, run: Variable, time: Variable) -> Action:
        return happens(self.stop_name, [run], time)

    def event(self, run: Variable, time: Variable) -> Action:
        return happens(self.event_name, [run], time)

    def tagged(self, fact: Fact, run: Variable) -> Fact | None:
        """Return the copy of an action that names its run, if there is one."""
        if fact.persistent or fact.name not in self._tags:
            return None
        return Fact(self._tags[fact.name], (*fact.arguments, run), annotations=fact.annotations)

    def items(self) -> list[str]:
        eid, run, running = show_term(self.rule_eid), self.run_fact, self._running_fact
        tags = f"// An action A(x) that a formula reads has a copy, A_in(x, {eid}).\n" * bool(
            self._tags
        )
        return [
            f"// Sequential self-composition: the protocol runs repeatedly; {eid} names the run.\n"
            f"{tags}"
            f"rule {self.start_rule}:\n"
            f"  [ Fr({eid}) ] --[ {self.init_name}({eid}) ]-> [ !{run}({eid}), {running}({eid}) ]",
            f"rule {self.stop_rule}:\n  [ {running}({eid}) ] --[ {self.stop_name}({eid}) ]-> [ ]",
            *self._restrictions(),
        ]

    def _restrictions(self) -> Iterator[str]:
        # Each is a safety formula. "Every run stops" is not, and would defeat induction.
        # The prover matches guards from the left, so a proof about one run never gets to an event.
        one, two, step = self.first, self.second, self.step
        began, ended, next_began = self.began, self.ended, self.next_began
        apart = [for_all([step], self.stop(one, step), before(step, next_began))]
        if self.event in self.signs_of_life:
            apart.append(for_all([step], self.event(one, step), before(step, next_began)))
            apart.append(for_all([step], self.event(two, step), before(next_began, step)))
            stopped = all_of(self.stop(one, ended), self.event(one, step))
            within = for_all([one, ended, step], stopped, before(step, ended))
            restriction = show_restriction(self.names.name("events_within_run"), within)
            yield f"// The events of a run come before its stop.\n{restriction}"
        if self.event in self.signs_of_life and not self._tags:
            both = all_of(self.event(one, step), self.event(two, step))
            unique = for_all([one, two, step], both, equal(one, two))
            restriction = show_restriction(self.names.name("one_run_for_a_step"), unique)
            yield f"// This always holds, and tells Tamarin a step's run at once.\n{restriction}"
        starts = all_of(
            self.init(one, began), self.init(two, next_began), before(began, next_began)
        )
        in_sequence = for_all([one, two, began, next_began], starts, all_of(*apart))
        name = self.names.name("runs_in_sequence")
        yield "// Runs do not overlap.\n" + show_restriction(name, in_sequence)


def state_facts(rule: Rule) -> list[Fact]:
    return [fact for fact in (*rule.premises, *rule.conclusions) if is_state(fact)]


def is_same_in_every_run(rule: Rule) -> bool:
    return not (rule.actions or rule.restrictions or state_facts(rule))


def emits_event(rule: Rule) -> bool:
    # Without an event on `In`, a stopped run could answer the attacker during the next.
    reads_network = any(fact.name.upper() == "IN" for fact in rule.premises)
    return bool(rule.actions or rule.restrictions) or (reads_network and bool(state_facts(rule)))


def renamed_state_facts(rules: list[Rule], actions: set[str], book: Bookkeeping) -> dict[str, str]:
    """Return new names for state facts that share one with an action: Tamarin wants one arity."""
    taken = {name.lower() for name in actions}
    states = (fact.name for rule in rules for fact in state_facts(rule))
    clashing = dict.fromkeys(name for name in states if name.lower() in taken)
    return {name: book.names.name(f"{name}_state") for name in clashing}


def thread(rule: Rule, book: Bookkeeping, renamed: dict[str, str]) -> Iterator[Edit]:
    if is_same_in_every_run(rule):
        return
    eid = show_term(book.rule_eid)
    for each in (rule, *rule.variants):
        for fact in state_facts(each):
            if fact.name in renamed:
                yield Edit(fact.name_span, renamed[fact.name])
            yield eid_argument(fact, eid)
        if not any(map(is_state, each.premises)):
            # `[-]`: solving this premise tells the prover nothing, so it should come last.
            yield _append(each.premises_end, bool(each.premises), f"!{book.run_fact}({eid})[-]")
        if emits_event(rule):
            copies = filter(None, (book.tagged(fact, book.rule_eid) for fact in each.actions))
            added = [*map(show_fact, copies), f"{book.event_name}({eid})"]
            yield added_actions(each, ", ".join(added))


def added_actions(rule: Rule, actions: str) -> Edit:
    if rule.actions_end.text:
        return Edit(rule.actions_end, f"--[ {actions} ]->")
    return _append(rule.actions_end, bool(rule.actions or rule.restrictions), actions)


def eid_argument(fact: Fact, eid: str) -> Edit:
    # Last, since Tamarin finds injective facts by their first argument.
    return Edit(fact.arguments_end, f", {eid}" if fact.arguments else eid)


def _append(end: Span, has_entries: bool, entry: str) -> Edit:
    if has_entries:
        return Edit(end, f", {entry}")
    return Edit(end, f" {entry}" if end.source.text.startswith(" ", end.end) else entry)
