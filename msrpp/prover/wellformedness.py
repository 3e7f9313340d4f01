"""Tamarin's well-formedness report on the user's own text. The proofs skip it."""

from collections.abc import Iterable, Iterator

from msrpp.formulas.terms import arguments_of, variables_in
from msrpp.project import Project
from msrpp.prover.job import last_words
from msrpp.prover.runner import Runner
from msrpp.prover.summary import read_warnings
from msrpp.prover.translation import TRANSLATE, self_contained
from msrpp.syntax.items import AccountsLemma, CaseTest, Rule
from msrpp.syntax.nodes import PUBLIC, Term, Tuple
from msrpp.syntax.theory import Theory


def tamarins_warnings(runner: Runner, theory: Theory, as_rules: Project) -> list[str]:
    warnings = _warnings(runner, self_contained(theory), TRANSLATE)
    # The derivation check costs a proof for each variable, so it gets the rules that could fail.
    plain = [rule.span for rule in as_rules.rules if _is_plainly_derivable(rule)]
    if len(plain) < len(as_rules.rules):
        native = [each.span for each in as_rules.theory.either(CaseTest, AccountsLemma)]
        text = self_contained(as_rules.theory, without=[*plain, *native])
        warnings += [w for w in _warnings(runner, text, ("-m=msr",)) if "Derivation Checks" in w]
    return warnings


def _warnings(runner: Runner, text: str, arguments: tuple[str, ...]) -> list[str]:
    result = runner.translate(text, arguments)
    if result.ending != "finished":
        return [f"the well-formedness check did not finish ({result.ending}) {last_words(result)}"]
    return read_warnings(result.output)


def _is_plainly_derivable(rule: Rule) -> bool:
    """Whether each variable is public, or stands in a premise under nothing but pairs."""
    exposed = set(_components(arguments_of(rule.premises)))
    used = variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions)))
    return all(each in exposed or each.sort == PUBLIC for each in used)


def _components(terms: Iterable[Term]) -> Iterator[Term]:
    for term in terms:
        yield from _components(term.arguments) if isinstance(term, Tuple) else [term]
