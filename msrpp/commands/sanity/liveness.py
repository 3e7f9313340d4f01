"""This module decides which rules can fire.

A rule is asked about only once each of its premises has a supplier that is known to fire. So the
planner can build on the suppliers' traces, and the prover gets only the first rule of a dead chain.
"""

from collections.abc import Collection, Iterator, Sequence

from msrpp.checker.evidence import Derivation, derived, settled_by
from msrpp.commands.sanity.tracer import Tracer
from msrpp.engine.questions import Answer, undecided
from msrpp.logic.fact_graph import FactGraph, reached
from msrpp.policy import POLICY
from msrpp.syntax.items import is_state
from msrpp.syntax.nodes import Fact


class Liveness:
    """This finds whether the `wanted` rules fire. `answers` has what is known, by their names."""

    def __init__(self, tracer: Tracer, wanted: Collection[str]) -> None:
        self._tracer, self._session, self._system = tracer, tracer.ask.session, tracer.ask.system
        # A theory may have one rule twice.
        self.rules = {each.name.text: each for each in self._system.rules}
        names, graph = list(self.rules), FactGraph([*self.rules.values()], self._system.signature)
        self._suppliers = {
            name: [list(dict.fromkeys(names[at] for at, _ in each)) for each in graph.supplies(at)]
            for at, name in enumerate(names)
        }
        self._wanted = [each for each in names if each in wanted]
        self.answers: dict[str, Answer] = {}
        # Given variants may differ from their rule in any way.
        self._trusts_flow = not (
            any(each.variants for each in self._system.rules)
            or self._session.trust.doubts_translation(self._system)
        )

    def supplies(self, rule: str) -> Iterator[tuple[Fact, list[str]]]:
        """Yield each premise of the rule that is state, with the rules that may make it."""
        return zip(filter(is_state, self.rules[rule].premises), self._suppliers[rule], strict=True)

    def is_live(self, rule: str) -> bool:
        return rule in self.answers and self.answers[rule].holds

    def is_dead(self, rule: str) -> bool:
        return rule in self.answers and self.answers[rule].is_falsified

    async def plan(self, efforts: Sequence[int]) -> None:
        """Decide what takes no prover. Each rule gets these efforts of the planner in turn."""
        self._follow_the_flow()
        self._read_traces()
        misses = 0
        for rule in reversed(self._wanted):  # One trace of a late rule answers for many.
            if rule not in self.answers and misses < POLICY.misses_before_going_in_order:
                misses += not await self._planned(rule, efforts[0])
        tried: set[tuple[int, str]] = set()
        while due := {(effort, rule) for effort in efforts for rule in self._next()} - tried:
            tried.add(first := min(due))
            await self._planned(first[1], first[0])

    async def prove(self) -> None:
        """Decide the rest, after `plan`."""
        while rules := self._next():
            goals = [self._tracer.ask.firing(each) for each in rules]
            self.answers |= zip(rules, await self._tracer.answers(goals), strict=True)
            self._follow_the_flow()
            self._read_traces()
        self.answers |= {r: self._waiting(r) for r in self._wanted if r not in self.answers}

    async def _planned(self, rule: str, effort: int) -> bool:
        answer = await self._tracer.planned(self._tracer.ask.firing(rule), effort)
        if answer.holds:
            self.answers[rule] = answer
            self._read_traces()
        return answer.holds

    def _next(self) -> list[str]:
        """Return the open rules that matter, and each of whose premises has a live supplier."""

        def open_suppliers(rule: str) -> Iterator[str]:
            unmet = (each for each in self._suppliers[rule] if not any(map(self.is_live, each)))
            return (each for group in unmet for each in group if each not in self.answers)

        open_ = reached((each for each in self._wanted if each not in self.answers), open_suppliers)
        if not self._trusts_flow:
            return open_
        return [r for r in open_ if all(any(map(self.is_live, e)) for e in self._suppliers[r])]

    def _read_traces(self) -> None:
        for trace in self._session.pool.of(self._system) if self._session.trusts_replay else ():
            for rule in {move.rule for move in trace.moves}.intersection(self.rules):
                if not self.is_live(rule):
                    evidence = settled_by(trace, self._system, self._tracer.ask.firing(rule))
                    self.answers |= {rule: Answer(evidence)} if evidence else {}

    def _follow_the_flow(self) -> None:
        """Note the rules that lack a premise once those that are proved dead are left out."""
        if not self._trusts_flow:
            return
        others = [rule for name, rule in self.rules.items() if not self.is_dead(name)]
        fed = FactGraph(others, self._system.signature).can_fire()
        for at, name in enumerate(each.name.text for each in others):
            if at not in fed:
                upstream = reached([name], lambda r: (s for e in self._suppliers[r] for s in e))
                dead = (self.answers[each].evidence for each in upstream if self.is_dead(each))
                proofs = (each for each in dead if each and each.provers)
                self.answers[name] = Answer(derived(Derivation.NO_SUPPLIER, *proofs))

    def _waiting(self, rule: str) -> Answer:
        def unproved(name: str) -> Iterator[str]:
            unmet = (each for each in self._suppliers[name] if not any(map(self.is_live, each)))
            return (each for group in unmet for each in group if not self.is_dead(each))

        first = next(each for each in reached([rule], unproved) if each in self.answers)
        return undecided(f"it needs {first}, which is undecided")
