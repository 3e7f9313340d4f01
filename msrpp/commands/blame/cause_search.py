"""This module finds the minimal profiles of one violation.

The loop asks for the tightest lemma: that every attack has all of some known cause. A
counterexample's profile contains none of them. It is shrunk by replay and added, and the causes
that contain it go. Once the lemma verifies, the causes are exact.

Invariant: each cause is the whole profile of its attack, and contains no other cause.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, takewhile
from typing import NamedTuple

from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived, settled_by, witness
from msrpp.checker.implication import implies_by_shape
from msrpp.commands.blame.cases import by_steps, choices
from msrpp.commands.blame.circumstances import Circumstance, Circumstances, Profile
from msrpp.commands.blame.rehearsal import rehearse
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import first_of, pause
from msrpp.logic.binding import Alternative, apart, some
from msrpp.logic.combinators import all_of, negation
from msrpp.logic.kinds import YES, Certainty, yes_if
from msrpp.logic.system import Goal, Move
from msrpp.logic.terms import arguments_of, subterms
from msrpp.logic.values import Values
from msrpp.logic.walk import constants_in, free_variables
from msrpp.overdue import is_overdue
from msrpp.policy import POLICY
from msrpp.search.variation import Shrinker, neighbours, spliced
from msrpp.syntax.nodes import Constant, Formula


class Attack(NamedTuple):
    profile: Profile
    trace: Trace | None  # None if the prover's could not be read.
    values: Values  # Of the roles and timepoints. Empty if the trace does not tell.
    evidence: Evidence | None = None  # The prover's, if this is its trace as it found it.


class CauseSearch:
    """This finds a violation's causes. `is_whole` says that it is all of the author's lemma.

    `rounds` is how many an earlier search has had, so that no question takes the name of another.
    """

    def __init__(
        self, ask: Asker, circumstances: Circumstances, *, is_whole: bool, rounds: int = 0
    ) -> None:
        self.ask, self.circumstances, self._is_whole = ask, circumstances, is_whole
        self.violation, self.rounds = circumstances.violation, rounds
        self.causes: dict[Profile, Attack] = {}
        self.parts: dict[Profile, list[Circumstance]] = {}  # What is shown of each.
        self.exactness = undecided("not begun")  # It holds once there is no other cause.
        self.remarks: tuple[str, ...] = ()
        self._read: set[Trace] = set()  # The traces of the pool that have no new attack.
        self._variants: dict[Profile, Iterator[Trace]] = {}  # Those not yet looked at.

    @property
    def tightest(self) -> Formula:
        return self.violation.lemma_with(map(self.formula_of, self.causes))

    @property
    def is_exact(self) -> bool:
        """Return whether it is proved that there is no other cause, and no smaller one."""
        return self.exactness.holds

    def shown_by(self, attack: Attack, *further: Formula) -> Evidence | None:
        """Return the attack as a counterexample, if it has these formulas over the roles too."""
        if attack.evidence and not further:
            return attack.evidence
        if attack.trace is None or not attack.values:
            return None
        formula = all_of(*self.violation.core.conjuncts, *further)
        added = self.violation.added_actions
        return witness(attack.trace, formula, added, attack.values, refutes=True)

    def nicety(self, label: str, formula: Formula) -> Goal:
        """Return a search for a trace that only a remark depends on, and that gets little time."""
        added = self.violation.added_actions
        return self.ask.search(label, formula, added_actions=added, seconds=POLICY.nicety_seconds)

    async def with_premise(self, label: str, formulas: Sequence[Formula]) -> list[Answer]:
        """Ask for a trace with the lemma's premise and each of these formulas over the roles.

        As a rule one differs from a known attack in a single compromise, and takes no prover.
        """
        premise, session = self.violation.premise_for, self.ask.session
        goals = [
            self.nicety(f"{label}_{at}", some([premise(f)], f)) for at, f in enumerate(formulas)
        ]
        names, open_ = frozenset(self.circumstances.compromises.names), list(goals)
        attacks = [
            each.trace for each in self.causes.values() if each.trace and session.settings.shortcuts
        ]
        for trace in (each for attack in attacks for each in neighbours(attack, names)):
            if settled := [each for each in open_ if settled_by(trace, self.ask.system, each)]:
                session.pool.add(trace)
                open_ = [each for each in open_ if each not in settled]
            if not open_ or session.halt.reason:
                break
        return await self.ask.answers(goals)

    def formula_of(self, cause: Profile) -> Formula:
        return self.joined(self.parts[cause])

    def joined(self, parts: Iterable[Circumstance]) -> Formula:
        """Join circumstances under one quantifier, so that the prover can drop a case early.

        With a quantifier for each part, it would first have to split on which part is missing.
        """
        whole, roles = Alternative((), ()), self.violation.core.variables
        for part in parts:
            taken = [each.name for each in (*roles, *whole.variables)]
            whole = whole.joined(apart(part.meaning, taken, self.ask.system.signature))
        return some([whole])

    @property
    def is_as_written(self) -> bool:
        """Return whether the tightest lemma says just what the author's does."""
        ways, imply = self.violation.ways, self.circumstances.imply
        is_excused = all(any(imply(cause, way) is YES for way in ways) for cause in self.causes)
        return self._is_whole and is_excused and all(self.is_a_cause(way) is YES for way in ways)

    def is_a_cause(self, way: Alternative) -> Certainty:
        """Return yes if this way for an exception to be true implies all of some cause."""
        known, signature = [self.circumstances.given, way], self.ask.system.signature
        causes = (self.parts[each] for each in self.causes)
        implied = ((implies_by_shape(known, p.meaning, signature) for p in c) for c in causes)
        return yes_if(any(all(each is YES for each in parts) for parts in implied))

    async def run(self) -> None:
        while True:
            if is_overdue():
                self.exactness = undecided(self.ask.session.halt.reason)
                return
            if (attack := self._known_attack()) is None:
                self.rounds += 1
                answer = await self._ask_for_tightest()
                if not answer.is_falsified:
                    self.exactness = answer
                    return
                attack = self._new_attack_in(answer.trace)
                if attack:
                    attack = attack._replace(evidence=answer.evidence)
                attack = attack or await self._blindly(answer)
            if attack is None:
                return
            attack = self.shrunk(attack)
            self.causes = {c: each for c, each in self.causes.items() if not attack.profile <= c}
            self.causes[attack.profile] = attack
            self.parts[attack.profile] = self.circumstances.strongest(attack.profile)
            ranks = {each: self.circumstances.order_of(self.parts[each]) for each in self.causes}
            self.causes = {each: self.causes[each] for each in sorted(ranks, key=ranks.__getitem__)}
            if attack.trace and len(self.ask.system.rules) >= POLICY.fewest_rules_to_plan_first:
                await rehearse(self.ask, attack.trace, self.circumstances)

    async def hide_what_is_forced(self) -> None:
        """Hide each coincidence that is proved of every claim, as a restriction may force it."""
        circumstances, core = self.circumstances, self.violation.core
        first = next((self.parts[each] for each in self.causes), ())
        shared = [p for p in first if p.kind == "coincidence" and all(p in c for c in self.causes)]
        actions = tuple(self.violation.actions)
        bound = tuple(v for v in core.variables if any(v in free_variables(a) for a in actions))
        for at, part in enumerate(p for p in shared if {*free_variables(p.formula)} <= {*bound}):
            distinct = some([Alternative(bound, actions)], negation(part.formula))
            answer = await self.ask.answer(self.nicety(f"apart_{at}", distinct))
            if answer.is_falsified:
                circumstances.given = circumstances.given.joined(part.meaning)
                self.parts = {each: circumstances.strongest(each) for each in self.causes}

    async def _ask_for_tightest(self) -> Answer:
        if self.is_as_written:  # Its author has tuned the proof, and may have stored it.
            return await self.ask.answer(self.ask.goal("as_written"))
        whole = self.ask.conjecture(
            f"tightest_{self.rounds}", self.tightest, self.violation.added_actions
        )

        async def by_cases() -> Answer:
            await pause()  # The whole lemma is asked first.
            is_slow = await self.ask.session.turns_out_slow(whole, POLICY.seconds_before_cases)
            if not (is_slow and (cases := self._in_cases())):
                return undecided("it was not tried by cases")
            # Each is a lemma of its own: a tactic would put off splitting their conjunction.
            goals = (
                self.ask.conjecture(f"cases_{self.rounds}_{n}", each, whole.added_actions)
                for n, each in enumerate(cases, 1)
            )
            answers = await self.ask.answers([each._replace(is_doubtful=False) for each in goals])
            if failed := [each for each in answers if not each.holds]:
                return max(failed, key=lambda each: each.is_falsified)
            return Answer(derived(Derivation.EVERY_CASE, *(each.evidence for each in answers)))

        # The cases come first, so an idle core goes to them and not to a second try at the whole.
        routes = [
            *([by_cases()] if self.ask.session.settings.shortcuts else []),
            self.ask.answer(whole),
        ]
        answers = await first_of(routes, lambda each: each.is_decided)
        return max(reversed(answers), key=lambda each: each.is_decided)

    def _in_cases(self) -> list[Formula]:
        """Return the cases whose conjunction is the tightest lemma, if there are a few."""

        @cache
        def implies(one: Sequence[Circumstance], other: Sequence[Circumstance]) -> bool:
            return all(p in one or self.circumstances.imply(one, p.meaning) is YES for p in other)

        forms = self.circumstances.compromises.forms
        causes = (by_steps(self.parts[each], forms) for each in self.causes)
        found = choices(causes, implies, POLICY.most_cases_of_a_lemma)
        if found is None or len(found) < 2:
            return []
        return [self.violation.lemma_with(map(self.joined, each)) for each in found]

    def attacks_in(self, trace: Trace) -> Iterator[Attack]:
        """Yield an attack for each way in which the steps are sure to satisfy the violation."""
        with suppress(UnsureError):
            evaluation = trace.evaluation(self.violation.added_actions)
            for values in evaluation.ways(self.violation.core):
                yield Attack(
                    self.circumstances.profile(trace.moves, evaluation, values), trace, values
                )

    def _new_attack_in(self, trace: Trace | None) -> Attack | None:
        attacks = self.attacks_in(trace) if trace else ()
        new = (a for a in attacks if not any(cause <= a.profile for cause in self.causes))
        return min(new, key=lambda each: len(each.profile), default=None)

    def _known_attack(self) -> Attack | None:
        """Return an attack that takes no search: a known one, perhaps with a compromise added."""
        session, system = self.ask.session, self.ask.system
        if not session.trusts_replay:
            return None
        for trace in takewhile(lambda _: not is_overdue(), session.pool.of(system)):
            if trace not in self._read and (attack := self._new_attack_in(trace)):
                return attack
            self._read.add(trace)
        for cause, attack in self.causes.items():
            if cause not in self._variants and attack.trace and attack.trace.is_confirmed:
                names = frozenset(self.circumstances.compromises.names)
                self._variants[cause] = spliced(attack.trace, names)
            for trace in takewhile(
                lambda _: not session.halt.reason, self._variants.get(cause, ())
            ):
                if new := self._new_attack_in(trace):
                    return new
        return None

    def shrunk(self, attack: Attack) -> Attack:
        """Return an attack with a subset of this profile, and no step that can go or wait."""
        if attack.trace is None or not attack.values or not self.ask.session.trusts_replay:
            return attack
        must_lose = False

        def is_kept(trace: Trace) -> bool:
            nonlocal attack
            attacks = self.attacks_in(trace)
            within = [each for each in attacks if each.profile <= attack.profile]
            best = min(within, key=lambda each: len(each.profile), default=None)
            if best is None or (must_lose and best.profile == attack.profile):
                return False
            attack = best
            return True

        def compromises(move: Move) -> bool:
            return any(
                name.lstrip("!") in self.circumstances.compromises.names for name, _ in move.actions
            )

        shrinker = Shrinker(self.ask.system, attack.trace, is_kept)
        shrinker.drop_steps(first=compromises)
        must_lose, profile = True, attack.profile
        shrinker.postpone(compromises)
        if profile != attack.profile:
            must_lose = False
            shrinker.drop_steps()
        self.ask.session.pool.add(shrinker.trace)
        return attack

    async def _blindly(self, counterexample: Answer) -> Attack | None:
        """Find a new minimal profile with the prover alone, by halving what may be false."""
        rules = self.ask.system.rules
        terms = subterms(
            arguments_of(f for r in rules for f in (*r.premises, *r.actions, *r.conclusions))
        )
        constants = {t for t in terms if isinstance(t, Constant)} | constants_in(
            [self.tightest, *self.ask.system.demands]
        )
        named = sorted((each for each in constants if each.text[0] == "'"), key=repr)
        most = POLICY.most_circumstances_to_ask_about
        pending = [list(islice(self.circumstances.everything(named), most + 1))]
        if len(pending[0]) > POLICY.most_circumstances_to_ask_about:
            self.exactness = undecided(
                "the replay cannot judge this lemma, and it has too many circumstances to ask about"
            )
            return None
        false = [negation(self.formula_of(each)) for each in self.causes]
        true = list[Circumstance]()
        while group := pending and pending.pop():
            denied = [negation(each.formula) for each in group]
            formula = some([self.violation.core], *false, *denied)
            label = f"profile_{self.rounds}_{len(false)}_{len(true)}_{len(group)}"
            goal = self.ask.search(label, formula, added_actions=self.violation.added_actions)
            if (answer := await self.ask.answer(goal)).holds:
                false, counterexample = [*false, *denied], answer
            elif not answer.is_decided:
                self.exactness = answer
                return None
            elif len(group) == 1:
                true += group
            else:
                pending += [group[: len(group) // 2], group[len(group) // 2 :]]
        return Attack(frozenset(true), counterexample.trace, {}, counterexample.evidence)
