"""This module says why a rule never fires, and which other dead rule it is to be listed under."""

import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.commands.sanity.liveness import Liveness
from msrpp.commands.sanity.tracer import Tracer
from msrpp.execution.tasks import each_of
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
    """A reason is why a rule never fires. A trace shows that it would, if `because_of` did."""

    words: str
    because_of: str | None = None


class _Hurdle(NamedTuple):
    """A hurdle is a premise or a check that may stop a rule."""

    words: str  # What to say if it does. Empty if that would not tell which one it is.
    without_it: Rule
    probe: System | None = None  # The rule has no later hurdle there.
    is_passed_on: bool = False  # It is a premise that only other dead rules make.


class Autopsy:
    """An autopsy examines the rules that `liveness` has shown to be dead."""

    def __init__(self, tracer: Tracer, liveness: Liveness, project: Project) -> None:
        self._tracer, self._liveness, self._system = tracer, liveness, tracer.ask.system
        self._written = {each.name.text: each for each in project.as_rules.rules}

    async def reasons(self) -> dict[str, Reason]:
        """Return a reason for each dead rule."""
        dead = [each for each in self._liveness.rules if self._liveness.is_dead(each)]
        hurdles = dict(zip(dead, await each_of(map(self._first_hurdle, dead)), strict=True))
        revived: dict[str, set[str]] = {}
        for rule in sorted(dead, key=lambda each: hurdles[each].is_passed_on):
            if not (hurdles[rule].is_passed_on and any(rule in each for each in revived.values())):
                revived[rule] = await self._revived_by(hurdles[rule].without_it, dead)
        roots: dict[str, str] = {}
        for rule in sorted(revived, key=lambda each: -len(revived[each])):
            if rule not in roots:
                roots |= dict.fromkeys({rule, *revived[rule]} - roots.keys(), rule)
        others = {rule: root for rule, root in roots.items() if rule != root}
        return {rule: Reason(hurdles[rule].words, others.get(rule)) for rule in dead}

    def _by_the_flow(self, rule: Rule) -> _Hurdle | None:
        """Return the first premise that no rule makes, or else the first that only dead ones do."""
        name = rule.name.text
        for premise, suppliers in sorted(self._liveness.supplies(name), key=lambda e: bool(e[1])):
            mended = rule._replace(premises=tuple(e for e in rule.premises if e is not premise))
            if not suppliers:
                words = f"no rule makes its premise {_shortened(show_fact(premise))}"
                made = ((r, f) for r in self._system.rules for f in r.conclusions)
                alike = (
                    f"; {r.name.text} makes {_shortened(show_fact(f))}"
                    for r, f in made
                    if f.name == premise.name
                )
                return _Hurdle(words + next(alike, ""), mended)
            if all(map(self._liveness.is_dead, suppliers)):
                words = (
                    f"its premise {self._shown(name, premise)} is made only by {listing(suppliers)}"
                )
                return _Hurdle(words, mended, is_passed_on=True)
        return None

    async def _first_hurdle(self, name: str) -> _Hurdle:
        """Return the first hurdle that is proved to stop the rule, after some that do not."""
        rule, evidence = self._liveness.rules[name], self._liveness.answers[name].evidence
        if evidence and evidence.derivation and (found := self._by_the_flow(rule)):
            return found
        for at, hurdle in enumerate(self._hurdles(rule)):
            tracer = self._tracer.of(hurdle.probe or self._system)
            answer = await tracer.answer(
                tracer.ask.firing(name, label=f"hurdle_{at}", seconds=POLICY.nicety_seconds)
            )
            if not answer.holds:
                return hurdle if answer.is_falsified else _Hurdle("", rule)
        return _Hurdle("", rule)

    def _hurdles(self, rule: Rule) -> Iterator[_Hurdle]:
        """Yield each hurdle in turn. A probe has all the traces in which the rule gets that far."""
        system, name = self._system, rule.name.text
        # A rule that is cut short may end a run early, which no restriction may hold against it.
        lenient = tuple(each for each in system.restrictions if not _demanded_by(each.formula))
        for at, premise in enumerate(rule.premises):
            earlier, later = rule.premises[:at], rule.premises[at + 1 :]
            short = rule._replace(premises=(*earlier, premise), actions=(), conclusions=())
            probe = replace(_with_rule(system, short), restrictions=lenient)
            again = " once more" if premise in earlier else ""
            words = f"its premise {self._shown(name, premise)} cannot be met{again}"
            yield _Hurdle(words, rule._replace(premises=earlier + later), probe)
        demanded = {each for formula in system.demands for each in _demanded_by(formula)}
        read = action_names(system.demands)
        checks = [each for each in rule.actions if each.name in read - demanded]

        def without(gone: Sequence[Fact]) -> Rule:
            return rule._replace(actions=tuple(each for each in rule.actions if each not in gone))

        if demanded and checks:
            yield _Hurdle("", rule, _with_rule(system, without(checks)))
        for at, check in enumerate(checks := list(dict.fromkeys(checks))):
            probe = _with_rule(system, without(checks[at + 1 :]))
            words = f"its check {self._shown(name, check)} cannot be met"
            yield _Hurdle(words, without([check]), probe)

    async def _revived_by(self, mended: Rule, dead: Collection[str]) -> set[str]:
        """Return the dead rules that the planner shows to fire, once this one is made to."""
        name, read = mended.name.text, action_names(self._system.demands)
        drawn = tuple(each for each in mended.premises if each.name.upper() == "FR")
        unread = tuple(each for each in mended.actions if each.name not in read)
        for rule in (
            (mended, mended._replace(premises=drawn, actions=unread)) if len(dead) > 1 else ()
        ):
            tracer = self._tracer.of(_with_rule(self._system, rule))
            effort = tracer.notebook.efforts[0]
            if (await tracer.planned(tracer.ask.firing(name), effort)).holds:
                await (liveness := Liveness(tracer, dead)).plan([effort])
                return set(filter(liveness.is_live, dead)) - {name}
        return set()

    def _shown(self, rule: str, fact: Fact) -> str:
        """Return a fact of the rule as its author wrote it."""
        written, spelled = self._written[rule], self._liveness.rules[rule]
        own = [each for each in spelled.actions if each.name in self._system.internal]
        if fact in own and len(own) == len(written.restrictions):
            text = f"_restrict({show(written.restrictions[own.index(fact)])})"
        else:
            facts = (*written.premises, *written.actions)
            text = show_fact(next((f for f in facts if f.span == fact.span and f.span.text), fact))
        return _shortened(text)


def _shortened(text: str) -> str:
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
