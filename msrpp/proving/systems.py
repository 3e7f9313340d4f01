"""From a project to the system that its claims are about."""

import copy
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

from msrpp.accountability.claims import Family
from msrpp.emit.relocation import default_oracle_file, name_oracle, oracle_file
from msrpp.formulas.combinators import for_all, happens
from msrpp.formulas.expansion import Expander
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.terms import fact_with, variables_in, with_arguments
from msrpp.formulas.walk import free_variables, terms_of
from msrpp.model.system import Goal, Named, System
from msrpp.project import Project
from msrpp.proving.installed import read_oracle
from msrpp.syntax import nodes
from msrpp.syntax.items import NOW, Attribute, Lemma, Rule, Verbatim
from msrpp.syntax.nodes import Constant, Fact, Formula, Term, Variable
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


def system_of(project: Project, lemma: str | None = None) -> System:
    """With the helpers that Tamarin would assume in the proof of `lemma`, or else with all."""
    theory, spelled, shipping = project.as_rules, project.spelled, Shipping(project)
    signature, expander = copy.copy(theory.signature), Expander(theory)
    signature.equations = [(expander.term(a), expander.term(b)) for a, b in signature.equations]
    words = {*theory.words, *project.theory.words, *(each.name for each in project.conditions)}
    names = NameSupply(signature, words)
    restrictions = [Named(each.name.text, each.formula) for each in spelled.restrictions]
    embedded = [[*_checks(rule, names)] for rule in spelled.rules]
    rules = (
        rule._replace(actions=(*rule.actions, *(action for action, _ in checks)), restrictions=())
        for rule, checks in zip(spelled.rules, embedded, strict=True)
    )
    internal = {action.name: formula for checks in embedded for action, formula in checks}
    verbatim = [each for each in theory.all(Verbatim) if each.kind not in _WITHOUT_BEARING]
    earlier = set(takewhile(lambda name: name != lemma, (e.name.text for e in theory.all(Lemma))))
    helpers = (h for h in spelled.helpers if h.is_sources or h.name.text in earlier)
    has_few_parties = all(claim.family is Family.CONSTANT for claim in project.claims)
    return System(
        signature,
        tuple(rules),
        (*restrictions, *(Named(*each) for each in internal.items())),
        tuple(
            Goal(
                each.name.text,
                each.formula,
                attributes=shipping.attributes(each.attributes),
                has_few_parties=has_few_parties,
                stored_proof=each.proof.text if each.proof else "",
            )
            for each in helpers
        ),
        shown=frozenset(p.fact.name for claim in project.claims for p in claim.corruption),
        internal=frozenset(internal),
        words=frozenset({*words, *internal}),
        opening=theory.source.text[theory.name.end : theory.header.end],
        declarations=tuple(shipping.text(each.span).removesuffix(",") for each in verbatim),
        oracles=tuple(read_oracle(n, path) for path, n in shipping.names.items() if path.is_file()),
        is_hand_tuned=bool(theory.oracles) or any(each.kind == "tactic" for each in verbatim),
        extends_attacker=any(each.kind == "intruder_rule" for each in verbatim),
    )


def _checks(rule: Rule, names: NameSupply) -> Iterator[tuple[Fact, Formula]]:
    """Each `_restrict` as an action and a restriction on it, the way Tamarin reads it."""
    for number, formula in enumerate(rule.restrictions, 1):
        own = set(free_variables(formula)) - {NOW}
        parameters: dict[Term, Variable] = {}
        body = _abstracted(formula, own, parameters, names)
        name = names.name(f"Restr_{rule.name.text}_{number}")
        action = happens(name, parameters.values(), NOW)
        yield Fact(name, tuple(parameters)), for_all([*parameters.values(), NOW], action, body)


def _abstracted(
    formula: Formula, own: set[Variable], parameters: dict[Term, Variable], names: NameSupply
) -> Formula:
    """With a parameter for each largest term of the rule's, which the rule then evaluates."""

    def abstract(term: Term) -> Term:
        variables = set(variables_in([term]))
        if variables and variables <= own:
            return parameters.get(term) or parameters.setdefault(term, names.variable("value"))
        if isinstance(term, Variable | Constant):
            return term
        return with_arguments(term, map(abstract, term.arguments))

    def below(part: Formula, visible: set[Variable] = own) -> Formula:
        return _abstracted(part, visible, parameters, names)

    match formula:
        case nodes.Action():
            fact = fact_with(formula.fact, map(abstract, formula.fact.arguments))
            return nodes.Action(fact, formula.time)
        case nodes.Comparison():
            return nodes.Comparison(formula.operator, *map(abstract, terms_of(formula)))
        case nodes.Not():
            return nodes.Not(below(formula.operand))
        case nodes.Connective():
            return nodes.Connective(formula.operator, tuple(map(below, formula.operands)))
        case nodes.Quantified():
            body = below(formula.body, own - set(formula.variables))
            return nodes.Quantified(formula.quantifier, formula.variables, body)
    return formula
