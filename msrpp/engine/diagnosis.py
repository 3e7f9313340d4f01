"""This module says why a question stayed undecided, as far as is known, and what to try."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from msrpp.backends.output import read_open_chains, read_rules_with_open_chains
from msrpp.checker.findings import is_sources
from msrpp.engine.accepting import OUT_OF_MEMORY
from msrpp.engine.installed import Installed, Printouts
from msrpp.engine.questions import Answer, Question
from msrpp.engine.schedules import Setback
from msrpp.engine.settings import Prover
from msrpp.execution.job import Ending
from msrpp.logic.fact_graph import FactGraph
from msrpp.logic.system import System, show_theory
from msrpp.text.diagnostics import listing

_NO_CHECKS = "--derivcheck-timeout=0"


class OpenChains(NamedTuple):
    """Open chains are partial deconstructions: inputs whose origin the prover cannot work out."""

    number: int = 0
    rules: tuple[str, ...] = ()
    is_counted: bool = True  # Else even loading the theory did not end.


class Diagnosis:
    def __init__(self, settings: Prover, prover: Installed, printouts: Printouts) -> None:
        self._settings, self._prover, self._printouts = settings, prover, printouts
        self._chains: dict[tuple[System, tuple[str, ...]], OpenChains] = {}

    @staticmethod
    def _key(question: Question) -> tuple[System, tuple[str, ...]]:
        return question.system, tuple(each.name for each in question.helpers if is_sources(each))

    async def examine(self, question: Question) -> None:
        """Look for partial deconstructions, once for each system. That costs one loading."""
        if (key := self._key(question)) in self._chains or question.goal.is_helper:
            return
        sources = tuple(filter(is_sources, question.helpers))
        text = show_theory(replace(question.system, helpers=sources), [])
        result = await self._printouts.of(self._prover, text, ("--precompute-only", _NO_CHECKS))
        self._chains.setdefault(
            key,
            OpenChains(
                number := read_open_chains(result.output), (), result.ending is not Ending.TIMEOUT
            ),
        )
        if number:
            result = await self._printouts.of(self._prover, text, ("--auto-sources", _NO_CHECKS))
            self._chains[key] = OpenChains(number, (*read_rules_with_open_chains(result.output),))

    def advice(
        self, question: Question, reason: str, helpers: Mapping[str, Answer]
    ) -> Iterator[str]:
        """Yield sentences of advice. `helpers` has the answers to the system's helper lemmas."""
        own = [each for each in question.history if not each.was_in_batch]
        if reason.startswith(OUT_OF_MEMORY):
            yield "Raise --memory, or run fewer provers at a time with -j."
        if reason == "analysis incomplete" and self._prover.flags.value("--bound") is not None:
            yield "The proof is deeper than --bound allows, which no time will lift."
        if not any(each.setback is Setback.TIMEOUT for each in own) and not question.spent > 1:
            return
        if (chains := self._chains.get(self._key(question), OpenChains())).number:
            where = f", in what {listing(chains.rules)} receive{'' if chains.rules[1:] else 's'}"
            yield (
                f"The prover has {chains.number} partial deconstructions"
                f"{where if chains.rules else ''}, so its proofs may never end. "
                "A [sources] lemma can remove them, and --tamarin-flag=--auto-sources writes one."
            )
        goal = question.goal
        is_inductive = goal.exists_trace or "use_induction" in goal.attributes
        system = question.system
        if not is_inductive and FactGraph(system.rules, system.signature).has_loops:
            yield "The rules loop, so its proof may need [use_induction] on the lemma, or a helper."
        for name, answer in helpers.items():
            if not answer.holds and name not in (h.name for h in (goal, *question.helpers)):
                state = "false" if answer.is_falsified else "not proved"
                yield f"The helper lemma {name} is {state}, so no proof could assume it."
        # A prover may search without announcing that it has loaded the theory.
        timed = (t for t in own if t.loading_seconds < t.seconds or not chains.is_counted)
        loading = sum(each.loading_seconds for each in timed)
        if loading >= max(1.0, question.spent / 5):
            yield f"Of its {question.spent:.0f} s, {loading:.0f} s went into loading the theory."
        if own and own[-1].setback is Setback.TIMEOUT:
            if (limit := question.goal.most_seconds) < self._settings.timeout:
                yield f"This question has a fixed limit of {limit:g} s, whatever --timeout says."
            elif not chains.number:
                yield "A higher --timeout or a helper lemma may settle it; -v shows what was tried."
