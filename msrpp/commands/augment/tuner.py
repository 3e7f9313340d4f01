"""This module finds what makes a theory quicker to prove.

Each change is tried on the very text that would be written, and stays only if the prover then
decides the lemmas with less work. None changes a trace or weakens a lemma, and Tamarin proves every
added helper itself. So a trial that is cut short, or a wrong guess, costs only time. Proofs are
compared by their steps, which do not vary; only a search for a trace is compared by its time.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from msrpp.accountability.conditions import Condition
from msrpp.commands.augment.aids import Aids, absences, invariant_lemmas, marks_lemmas
from msrpp.commands.augment.manuscripts import Manuscript
from msrpp.commands.augment.trials import Trial, Trials
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.emit.lemmas import repetitions
from msrpp.emit.tuning import Tuning
from msrpp.engine.loading import derivable_rules
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of, together
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import Status
from msrpp.policy import POLICY
from msrpp.search.variation import shrunk
from msrpp.syntax.items import Verbatim, is_state
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import Diagnostic, listing, note, warning

_RANKINGS = "s", "p", "i"
_MOST_UNPREPARED = 2


class Tuner:
    """A tuner improves the `tuning` of one manuscript, one change at a time."""

    def __init__(self, inquiry: Inquiry, manuscript: Manuscript) -> None:
        self._inquiry, self.manuscript, self.tuning = inquiry, manuscript, Tuning()
        self._trials = Trials(inquiry.session, manuscript, inquiry.system.oracles)
        self._same = repetitions(manuscript.lemmas.conditions)
        self._conditions = {
            each.name: each for each in manuscript.lemmas.conditions if each.name not in self._same
        }
        self._whole: Trial | None = None  # The latest trial of all lemmas.

    async def tune(self) -> None:
        """Try each kind of change, those that bear on most lemmas first."""
        self._whole = await self._trials.of(self.tuning, None, POLICY.probe_seconds, "as it is")
        one_run = [each for each in self._conditions.values() if not each.is_two_run]
        for claim in {each.claim.name: each.claim for each in one_run}.values():
            await self._tune_by_invariants([c for c in one_run if c.claim is claim])
        if self.tuning.aids:
            self._whole = await self._trials.of(self.tuning, None, POLICY.short_seconds, "so far")
        for fact in self._ambiguous_facts():
            unprepared = self.tuning.unprepared | {fact}
            await self._try_on_all(
                self.tuning._replace(unprepared=unprepared), f"no_precomp {fact}"
            )
        base = Tuning(unprepared=self.tuning.unprepared)
        two_run = [c for c in self._conditions.values() if c.is_two_run]
        claims = {each.claim.name: each.claim for each in two_run}.values()
        one_run = [each for each in one_run if each.name not in self.tuning.uses]
        await together(
            *(self._tune_pairs(base, [c for c in two_run if c.claim is each]) for each in claims),
            *(self._tune_condition(base, each) for each in one_run),
        )
        self._whole = await self._trials.of(self.tuning, None, POLICY.long_seconds, "so far")
        for ranking in _RANKINGS:
            await self._try_ranking(ranking)
        if self._whole:  # The rankings have changed its time.
            seconds = self._whole.seconds + POLICY.seconds_worth_tuning
            self._whole = await self._trials.of(self.tuning, None, seconds, "so far") or self._whole
        if "configuration" not in self.manuscript.theory.header.text:
            await self._try_on_all(self.tuning._replace(is_depth_first=True), "depth first")
        if len(self.manuscript.theory.rules) >= POLICY.rules_worth_unchecking:
            derivable = await derivable_rules(self._inquiry.session, self._inquiry.project)
            self.tuning = self.tuning._replace(unchecked=derivable)

    def remarks(self) -> Iterator[Diagnostic]:
        """Yield what a reader of the theory is going to see: a falsified lemma, or a long wait."""
        where = self.manuscript.project.theory.name
        if self._whole:
            lemmas = self._whole.lemmas.items()
            if false := [name for name, each in lemmas if each.status is Status.FALSIFIED]:
                message = f"Tamarin falsifies {listing(false)}"
                yield warning(where, message, "`msrpp verify` explains a falsified condition")
        elif self._conditions:
            message = "no trial of the whole output ended in time, so Tamarin may take long on it"
            yield note(where, message, "give a larger --budget, or try --split")

    async def _try_on_all(self, tuning: Tuning, label: str) -> None:
        seconds = self._whole.seconds_to_beat if self._whole else POLICY.short_seconds
        if trial := await self._trials.of(tuning, None, seconds, label):
            self.tuning, self._whole = tuning, trial

    async def _try_ranking(self, ranking: str) -> None:
        """Give the ranking to each long proof that it shortens. One trial serves them all."""
        if (whole := self._whole) is None:
            return
        names = [
            each.name
            for each in (*self._conditions.values(), *self.tuning.aids)
            if whole.of(each).is_proof(each) and whole.of(each).is_worth_tuning(each)
            if ranking != self._ranking_of(each)
        ]
        ranked = self.tuning._replace(heuristics=dict.fromkeys(names, ranking))
        seconds = whole.seconds + POLICY.seconds_worth_tuning
        if names and (trial := await self._trials.of(ranked, names, seconds, f"ranking {ranking}")):
            better = {
                name: found
                for name, found in trial.lemmas.items()
                if found.steps <= whole.lemmas[name].steps * POLICY.gain_worth_a_change
            }
            self._adopt(Tuning(heuristics=dict.fromkeys(better, ranking)))
            self._whole = whole._replace(lemmas=whole.lemmas | better)

    def _ambiguous_facts(self) -> list[str]:
        """Return the state facts that most rules produce, each of which loading follows back."""
        rules = self.manuscript.theory.rules
        counts = Counter(f.name for rule in rules for f in rule.conclusions if is_state(f))
        return [name for name, count in counts.most_common(_MOST_UNPREPARED) if count > 2]

    def _adopt(self, *changes: Tuning) -> None:
        """Add what these tunings say of single lemmas."""
        for each in changes:
            aids = {aid.name: aid for aid in (*self.tuning.aids, *each.aids)}
            self.tuning = self.tuning._replace(
                aids=tuple(aids[name] for name in sorted(aids)),
                uses={**self.tuning.uses, **each.uses},
                hints={**self.tuning.hints, **each.hints},
                heuristics={**self.tuning.heuristics, **each.heuristics},
            )

    async def _answers(self, conditions: Sequence[Condition]) -> list[Answer]:
        inquiry = self._inquiry
        seconds = min(POLICY.dive_seconds, inquiry.session.settings.seconds_per_question / 3)
        goals = [
            inquiry.goal_for(each)._replace(is_decisive=False, most_seconds=seconds)
            for each in conditions
        ]
        return await inquiry.asker(conditions[0].claim).answers(goals)

    async def _tune_condition(self, base: Tuning, condition: Condition) -> None:
        name = condition.name
        known = self._whole and self._whole.of(condition)
        is_left = known and known.is_proof(condition) and not condition.implied_by  # To rankings.
        if is_left or (known and not known.is_worth_tuning(condition)):
            return
        starts = {"as it is": base}
        used = [self._conditions[self._same.get(each, each)] for each in condition.implied_by]
        # What is proved for one claim serves no other.
        are_own = used and all(each.claim is condition.claim for each in used)
        if are_own and all(each.holds for each in await self._answers(used)):
            uses = {name: tuple(each.name for each in used)}
            starts = {"by other conditions": base._replace(uses=uses), **starts}
        self._adopt((await self._quickest(condition, starts, POLICY.seconds_of_trials))[0])

    async def _tune_by_invariants(self, conditions: Sequence[Condition]) -> None:
        """Have one claim's long proofs assume the invariants that make them shorter."""
        whole, base = self._whole, Tuning()
        slow = [
            each
            for each in conditions
            if not each.exists_trace and (not whole or whole.of(each).is_worth_tuning(each))
        ]
        lemmas = invariant_lemmas(self._inquiry, conditions[0].claim) if slow else {}
        aids = Aids({i: each for i, each in lemmas.items() if not self._is_taken(each)})
        for invariant, lemma in aids.lemmas.items():
            trial = await self._trials.of(
                aids.to_prove(invariant), [lemma.name], POLICY.probe_seconds, "invariant"
            )
            if trial and trial.verifies(lemma.name):
                aids.steps[invariant] = trial.steps
        for condition in slow if aids.steps else ():
            starts = aids.to_assume(condition)
            tuning, trial = await self._quickest(
                condition, {**starts, "as it is": base}, POLICY.seconds_of_invariants
            )
            plain = whole.of(condition).steps if whole else math.inf
            if trial and tuning.aids and trial.steps + aids.cost_of(tuning, self.tuning) < plain:
                self._adopt(tuning)

    def _is_taken(self, lemma: Condition) -> bool:
        return lemma.name.lower() in {
            *self.manuscript.theory.words,
            *map(str.lower, self._conditions),
        }

    async def _tune_pairs(self, base: Tuning, conditions: Sequence[Condition]) -> None:
        """Have one claim's two-run conditions follow from lemmas on marks, or else tune each."""
        lemmas = await marks_lemmas(self._inquiry, conditions[0].claim)
        lemmas = {n: each for n, each in lemmas.items() if not self._is_taken(each)}
        rounds = [self._whole.seconds] if self._whole else POLICY.seconds_of_trials
        found = await each_of(
            self._quickest(each, {"as it is": base._replace(aids=(each,))}, rounds)
            for each in lemmas.values()
        )
        proved = {
            number: (tuning, trial.steps)
            for (number, lemma), (tuning, trial) in zip(lemmas.items(), found, strict=True)
            if trial and trial.verifies(lemma.name)
        }
        covered = [c for c in conditions if all(case.number in proved for case in c.cases)]
        uses = {
            each.name: tuple(dict.fromkeys(lemmas[case.number].name for case in each.cases))
            for each in covered
        }
        needed = sorted({case.number for each in covered for case in each.cases})
        aided = base._replace(aids=tuple(lemmas[number] for number in needed), uses=uses)
        trial = await self._trials.of(aided, [*uses], rounds[0], "by marks") if uses else None
        plain = sum(self._whole.lemmas[each].steps for each in uses) if self._whole else math.inf
        if trial and trial.steps + sum(proved[number][1] for number in needed) < plain:
            self._adopt(aided, *(proved[number][0] for number in needed))
        rest = [each for each in conditions if each.name not in self.tuning.uses]
        await each_of(self._tune_condition(base, each) for each in rest)

    async def _quickest(
        self, lemma: Condition, starts: dict[str, Tuning], rounds: Sequence[float]
    ) -> tuple[Tuning, Trial | None]:
        """Return the best of these tunings and their variations. Each round allows more time."""
        chosen, best = Tuning(), None

        async def consider(tuning: Tuning, label: str, seconds: float) -> None:
            nonlocal chosen, best
            limit = best.seconds_for_a_rival(lemma) if best else seconds
            trial = await self._trials.of(tuning, [lemma.name], limit, label)
            # A hint may be false where the lemma is true.
            if not trial or (tuning.hints and not trial.verifies(lemma.name)):
                return
            if best is None or not best.is_proof(lemma) or trial.steps < best.steps:
                chosen, best = tuning, trial

        for seconds in rounds:
            for label, tuning in starts.items():
                if best is None or best.is_worth_tuning(lemma):
                    await consider(tuning, label, seconds)
            start = chosen if best else starts["as it is"]
            if best and not best.is_worth_tuning(lemma):
                break
            if lemma.exists_trace and (hint := await self._hint_for(lemma)) != TRUE:
                await consider(start := start._replace(hints={lemma.name: hint}), "hint", seconds)
            rankings = () if best and best.is_proof(lemma) else _RANKINGS
            for ranking in (each for each in rankings if each != self._ranking_of(lemma)):
                ranked = start._replace(heuristics={lemma.name: ranking})
                await consider(ranked, f"ranking {ranking}", seconds)
            if best:
                break
        return chosen, best

    async def _hint_for(self, lemma: Condition) -> Formula:
        trace = (await self._answers([lemma]))[0].trace
        return absences(shrunk(self._inquiry.system, trace, lemma.statement)) if trace else TRUE

    def _ranking_of(self, lemma: Condition) -> str:
        """Return the heuristic that the lemma has if it is not tuned."""
        theory = self.manuscript.theory
        own = (a.value for a in lemma.claim.attributes_for(lemma.kind) if a.key == "heuristic")
        stated = (v.span.text for v in theory.all(Verbatim) if v.kind == "heuristic")
        general = next(stated, "p" if theory.main_process else "s").rpartition(":")[2]
        return next(own, general).strip().lower()
