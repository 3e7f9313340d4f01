"""This module adds actions that tell a name's sort, as Tamarin warns if a quantifier does."""

from collections.abc import Iterator, Sequence

from msrpp.accountability.claims import Claim, SortActions
from msrpp.composition.bookkeeping import added_actions
from msrpp.emit.rendering import reread
from msrpp.logic.binding import NameSupply
from msrpp.logic.expansion import Spelled
from msrpp.logic.printing import show_term
from msrpp.logic.terms import arguments_of, variables_in
from msrpp.logic.walk import has_last
from msrpp.syntax.items import Lemma, Rule, unannotated
from msrpp.syntax.nodes import FRESH, PUBLIC, Term
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, error


def with_sort_actions(
    theory: Theory, spelled: Spelled, claims: Sequence[Claim]
) -> tuple[Theory, SortActions]:
    """Return the theory in which each rule has an action for each name whose sort it knows."""
    formulas = [*spelled.demands, *(f for claim in claims for f in claim.formulas)]
    formulas += [each.formula for each in theory.all(Lemma)]
    formulas += [each.body for each in theory.signature.predicates.values()]
    for formula in filter(has_last, formulas):
        message = "the parties' sorts need new actions on some rules, which `last` would notice"
        raise MsrppError(error(formula.span, message, "use `msrpp verify`, which needs none"))
    names = NameSupply(theory.signature, theory.words)
    actions = {PUBLIC: names.name("PublicName"), FRESH: names.name("FreshName")}
    used, edits = set[str](), []
    for written, rule in zip(theory.rules, spelled.rules, strict=True):
        known = list(_of_known_sort(rule))
        used.update(sort for sort, _ in known)
        if added := [f"{actions[sort]}({show_term(name)})" for sort, name in known]:
            edits.append(added_actions(unannotated(written), ", ".join(added)))
    return reread(theory, edits), SortActions(*(a if s in used else "" for s, a in actions.items()))


def _of_known_sort(rule: Rule) -> Iterator[tuple[str, Term]]:
    """Yield the names whose sort the rule knows, also those that come from state premises."""
    drawn = arguments_of(fact for fact in rule.premises if fact.name.upper() == "FR")
    for each in variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions))):
        if each in drawn or each.sort in (PUBLIC, FRESH):
            yield (each.sort or FRESH), each
