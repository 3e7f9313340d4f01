"""This module makes the system that a project's claims are about."""

from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from msrpp.checker.findings import is_sources
from msrpp.emit.relocation import default_oracle_file, name_oracle, oracle_file
from msrpp.engine.installed import read_oracle
from msrpp.logic.binding import NameSupply
from msrpp.logic.expansion import abstracted_restrictions
from msrpp.logic.system import Goal, Named, Purpose, System
from msrpp.pitfalls.review import doubts_in_theory
from msrpp.project import Project
from msrpp.syntax.items import Attribute, Lemma, Verbatim
from msrpp.text.source import Span, apply_edits

_WITHOUT_BEARING = ("predicates", "export", "options", "equivalence")


class Shipping:
    """A job has its oracles beside it, under plain names."""

    def __init__(self, project: Project) -> None:
        theory = self._theory = project.theory
        self._uses = list(dict.fromkeys([*theory.oracles, *project.as_rules.oracles]))
        self.names: dict[Path, str] = {default_oracle_file(theory.source.folder, theory): "oracle"}
        for use in self._uses:
            self.names.setdefault(oracle_file(use, theory), f"oracle{len(self.names)}")

    def text(self, span: Span) -> str:
        uses = (use for use in self._uses if span.contains(use.span) and use.can_be_named)
        edits = (name_oracle(use, self.names[oracle_file(use, self._theory)]) for use in uses)
        return apply_edits(span, edits).strip()

    def attributes(self, attributes: Iterable[Attribute]) -> tuple[str, ...]:
        return tuple(self.text(each.span) for each in attributes)


def helpers_above(lemma: str | None, project: Project, system: System) -> list[Goal]:
    """Return the helpers that Tamarin would assume to prove `lemma`; without one, all of them."""
    names = (each.name.text for each in project.as_rules.all(Lemma))
    earlier = set(takewhile(lambda name: name != lemma, names))
    return [each for each in system.helpers if is_sources(each) or each.name in earlier]


def system_of(project: Project, *, trusts_prover: bool = False) -> System:
    theory, spelled, shipping = project.as_rules, project.spelled, Shipping(project)
    signature = theory.signature
    words = {*theory.words, *project.theory.words, *(each.name for each in project.conditions)}
    names = NameSupply(signature, words)
    restrictions = [Named(each.name.text, each.formula) for each in spelled.restrictions]
    embedded = [[*abstracted_restrictions(rule, names)] for rule in spelled.rules]
    rules = (
        rule._replace(actions=(*rule.actions, *(action for action, _ in checks)), restrictions=())
        for rule, checks in zip(spelled.rules, embedded, strict=True)
    )
    internal = {action.name: formula for checks in embedded for action, formula in checks}
    verbatim = [each for each in theory.all(Verbatim) if each.kind not in _WITHOUT_BEARING]
    has_few_parties = bool(project.claims) and all(
        not claim.family.has_matches for claim in project.claims
    )
    return System(
        signature,
        tuple(rules),
        (*restrictions, *(Named(*each) for each in internal.items())),
        tuple(
            Goal(
                each.name.text,
                each.formula,
                attributes=shipping.attributes(each.attributes),
                purpose=Purpose.HELPER,
                has_few_parties=has_few_parties,
                stored_proof=each.stored_proof,
            )
            for each in spelled.helpers
        ),
        shown=frozenset(p.fact.name for claim in project.claims for p in claim.corruption),
        internal=frozenset(internal),
        words=frozenset({*words, *internal}),
        opening=theory.source.text[theory.name.end : theory.header.end],
        declarations=tuple(shipping.text(each.span).removesuffix(",") for each in verbatim),
        oracles=tuple(read_oracle(n, path) for path, n in shipping.names.items() if path.is_file()),
        is_hand_tuned=bool(theory.oracles) or any(each.kind == "tactic" for each in verbatim),
        doubts=tuple(doubts_in_theory(project.theory, spelled, keeps_state_option=trusts_prover)),
        extends_attacker=any(each.kind == "intruder_rule" for each in verbatim),
    )
