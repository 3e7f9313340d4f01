"""This module says why a rule never fires, and which other dead rule it is to be listed under."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.commands.sanity.liveness import Liveness, firing
from msrpp.commands.sanity.tracer import Tracer
from msrpp.execution.tasks import each_of
from msrpp.logic.fact_graph import reached
from msrpp.logic.printing import show, show_fact
from msrpp.logic.system import System
from msrpp.logic.walk import action_names, signed
from msrpp.policy import POLICY
from msrpp.project import Project
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Action, Fact, Formula
from msrpp.text.diagnostics import listing

_LONGEST_FACT = 100


class Reason(NamedTuple):
    """A reason is why a rule never fires. `because_of` is the dead rule that it depends on."""

    words: str
    because_of: str | None = None


class _Hurdle(NamedTuple):
    """A hurdle is a premise or a check. In `probe`, the rule has no later ones."""

    words: str  # Empty if the probe cannot tell what stops the rule.
    probe: System
    without_it: Rule


class Autopsy:
    """An autopsy examines the rules that `liveness` has shown to be dead."""

    def __init__(self, tracer: Tracer, liveness: Liveness, project: Project) -> None:
        self._tracer, self._liveness, self._system = tracer, liveness, tracer.ask.system
        self._written = {each.name.text: each for each in project.as_rules.rules}

    async def reasons(self) -> dict[str, Reason]:
        """Return a reason for each dead rule."""
        dead = [each for each in self._liveness.rules if self._liveness.is_dead(each)]
        found = {rule: reason for rule in dead if (reason := self._by_the_flow(rule))}
        fed = [each for each in dead if each not in found]
        hurdles = dict(zip(fed, await each_of(map(self._first_hurdle, fed)), strict=True))
        for rule, hurdle in hurdles.items():
            words = f"{hurdle.words} cannot be met" if hurdle else ""
            found.setdefault(rule, Reason(words))
            if hurdle and found[rule].because_of is None:
                for other in [each for each in fed if each not in found]:
                    if await self._fires_after(hurdle.without_it, other):
                        found[other] = Reason(
                            f"it would, if {rule} did without {hurdle.words}", rule
                        )
        return {rule: _with_root(rule, found) for rule in dead}

    def _by_the_flow(self, rule: str) -> Reason | None:
        """Return the first premise that no rule makes, or else the first that only dead ones do."""
        if (evidence := self._liveness.answers[rule].evidence) and evidence.provers:
            return None
        supplies = sorted(self._liveness.supplies(rule), key=lambda each: bool(each[1]))
        for premise, suppliers in supplies:
            words = self._shown(rule, premise)
            if not suppliers:
                return Reason(f"no rule makes its premise {words}")
            if all(map(self._liveness.is_dead, suppliers)):
                others = [each for each in suppliers if each != rule]
                makers = listing(suppliers)
                return Reason(
                    f"its premise {words} is made only by {makers}", next(iter(others), None)
                )
        return None

    async def _first_hurdle(self, rule: str) -> _Hurdle | None:
        """Return the first hurdle that is proved to stop the rule, after some that do not."""
        for at, hurdle in enumerate(self._hurdles(self._liveness.rules[rule])):
            tracer = self._tracer.of(hurdle.probe)
            answer = await tracer.answer(
                firing(tracer, rule, f"hurdle_{at}", POLICY.nicety_seconds)
            )
            if not answer.holds:
                return hurdle if answer.is_falsified and hurdle.words else None
        return None

    def _hurdles(self, rule: Rule) -> Iterator[_Hurdle]:
        """Yield each hurdle in turn. A probe has all the traces in which the rule gets that far."""
        system, name = self._system, rule.name.text
        # A rule that is cut short may end a run early, which no restriction may hold against it.
        lenient = tuple(each for each in system.restrictions if not _demanded_by(each.formula))
        for at, premise in enumerate(rule.premises):
            if premise.name.upper() != "FR":
                earlier, later = rule.premises[:at], rule.premises[at + 1 :]
                drawn = (each for each in later if each.name.upper() == "FR")
                short = rule._replace(
                    premises=(*earlier, premise, *drawn), actions=(), conclusions=()
                )
                probe = replace(_with_rule(system, short), restrictions=lenient)
                words = f"its premise {self._shown(name, premise)}"
                yield _Hurdle(words, probe, rule._replace(premises=earlier + later))
        demanded = {each for formula in system.demands for each in _demanded_by(formula)}
        read = action_names(system.demands)
        checks = [each for each in rule.actions if each.name in read - demanded]

        def without(gone: Sequence[Fact]) -> Rule:
            return rule._replace(actions=tuple(each for each in rule.actions if each not in gone))

        if demanded and checks:
            yield _Hurdle("", _with_rule(system, without(checks)), rule)
        for at, check in enumerate(checks := list(dict.fromkeys(checks))):
            probe = _with_rule(system, without(checks[at + 1 :]))
            yield _Hurdle(f"its check {self._shown(name, check)}", probe, without([check]))

    async def _fires_after(self, mended: Rule, other: str) -> bool:
        tracer = self._tracer.of(_with_rule(self._system, mended))
        return (await tracer.planned(firing(tracer, other), tracer.notebook.efforts[0])).holds

    def _shown(self, rule: str, fact: Fact) -> str:
        """Return a fact of the rule as its author wrote it, cut short if it is long."""
        written, spelled = self._written[rule], self._liveness.rules[rule]
        own = [each for each in spelled.actions if each.name in self._system.internal]
        if fact in own and len(own) == len(written.restrictions):
            text = f"_restrict({show(written.restrictions[own.index(fact)])})"
        else:
            facts = (*written.premises, *written.actions)
            text = show_fact(next((f for f in facts if f.span == fact.span and f.span.text), fact))
        return f"`{textwrap.shorten(text, _LONGEST_FACT, placeholder=' ...')}`"


def _demanded_by(restriction: Formula) -> set[str]:
    """Return the names of the actions that the restriction may ask a trace to have."""
    return {
        f.fact.name for f, is_wanted in signed(restriction) if is_wanted and isinstance(f, Action)
    }


def _with_rule(system: System, rule: Rule) -> System:
    """Return the system with this rule in the place of the one of its name."""
    rules = tuple(rule if each.name == rule.name else each for each in system.rules)
    return replace(system, rules=rules)


def _with_root(rule: str, reasons: Mapping[str, Reason]) -> Reason:
    """Return the rule's reason, with the rule at which its chain of reasons starts."""
    chain = reached([rule], lambda each: filter(None, [reasons[each].because_of]))
    last = reasons[chain[-1]].because_of
    loop = chain[chain.index(last) :] if last else chain[-1:]
    root = next(each for each in reasons if each in loop)
    return reasons[rule]._replace(because_of=None if root == rule else root)
