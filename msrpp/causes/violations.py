"""A lemma taken apart: how its property can fail, and which corruptions it excuses."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

from msrpp.accountability.corruption import Corruption
from msrpp.formulas.binding import Alternative, every, pushed, some, substituted
from msrpp.formulas.combinators import any_of, negation
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.printing import show_fact
from msrpp.formulas.terms import substitute, variables_in
from msrpp.formulas.unification import Unifier
from msrpp.formulas.walk import actions_in, free_variables, operands, subformulas
from msrpp.syntax.nodes import (
    Action,
    Comparison,
    Connective,
    Formula,
    Not,
    Quantified,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import MsrppError, error

_MOST_ALTERNATIVES = 32


class Violation(NamedTuple):
    """The lemma says: wherever `core` is true, one of the `excuses` is."""

    core: Alternative
    excuses: tuple[Alternative, ...]  # Each has a corruption, and perhaps guards.

    def unexcused(self, excuses: Iterable[Alternative]) -> Alternative:
        return self.core.joined(Alternative((), tuple(negation(some([e])) for e in excuses)))

    def lemma_with(self, excuses: Iterable[Alternative]) -> Formula:
        """As people write it: `All ... ==> property | exception | ...`."""
        variables, conjuncts = self.core
        denied = [
            f for f in conjuncts if isinstance(f, Not) and not isinstance(f.operand, Comparison)
        ]
        premises = Alternative(variables, tuple(each for each in conjuncts if each not in denied))
        conclusion = any_of(*map(negation, denied), *(some([each]) for each in excuses))
        return every([premises], conclusion) if premises.conjuncts else conclusion


class Splitter:
    def __init__(self, corruption: Corruption, signature: Signature) -> None:
        self._corruption, self._signature = corruption, signature
        self._unifier = Unifier(signature)

    def parties_in(self, formula: Formula) -> list[Term]:
        """Those whom the formula corrupts, if it is an action."""
        if not isinstance(formula, Action):
            return []
        fact, found = formula.fact, []
        for pattern in self._corruption:
            names = NameSupply.beside(self._signature, fact.arguments)
            party = names.variable("party")
            general = pattern.of(party, names)[1]
            if self._unifier.may_match(general, fact):
                fixed = frozenset(variables_in(fact.arguments))
                values = self._unifier.unify(general.arguments, fact.arguments, fixed)
                if values is None:
                    message = f"only some instances of {show_fact(fact)} are `{pattern}`"
                    hint = "widen the pattern with `_`, or write the lemma's action as it does"
                    raise MsrppError(error(formula.span, message, hint))
                found.append(substitute(party, values))
        return found

    def parties_of(self, excuse: Alternative) -> list[Term]:
        return list(dict.fromkeys(p for each in excuse.conjuncts for p in self.parties_in(each)))

    def corruptions_in(self, formula: Formula) -> list[Action]:
        return [each for each in actions_in(formula) if self.parties_in(each)]

    def violations(self, lemma: Formula) -> list[Violation]:
        """The lemma holds just when each of them is always excused."""
        found = []
        for variables, conjuncts in self._opened(negation(lemma), frozenset(), self._has_cases):
            core, excuses, names = [], [], frozenset(each.name for each in variables)
            for conjunct in conjuncts:
                if self.parties_in(conjunct) or not self.corruptions_in(conjunct):
                    core.append(conjunct)
                    continue
                for each in self._as_excuses(conjunct, names):
                    self._refuse_hidden(each)
                    if self.parties_of(each):
                        excuses.append(each)
                    else:
                        core.append(negation(some([each])))
            core_only = Alternative(variables, tuple(core))
            found.append(Violation(core_only, tuple(dict.fromkeys(excuses))))
        return found

    def _as_excuses(self, part: Formula, taken: frozenset[str]) -> list[Alternative]:
        return self._opened(negation(part), taken, self.corruptions_in)

    def _has_cases(self, disjunction: Formula) -> bool:
        """Whether it stands for several ways to fail, and not for one exception in parts."""

        def is_mixed(part: Formula) -> bool:
            kinds = {bool(self.parties_of(each)) for each in self._as_excuses(part, frozenset())}
            return len(kinds) > 1

        if not self.corruptions_in(disjunction):
            return False
        is_excuse = not any(map(self._hidden, self._as_excuses(disjunction, frozenset())))
        return not is_excuse or sum(map(is_mixed, operands(disjunction, "|"))) > 1

    def _hidden(self, excuse: Alternative) -> list[Action]:
        guards = (each for each in excuse.conjuncts if not self.parties_in(each))
        return [action for guard in guards for action in self.corruptions_in(guard)]

    def _refuse_hidden(self, excuse: Alternative) -> None:
        for action in self._hidden(excuse):
            raise MsrppError(
                error(
                    action.span,
                    f"{show_fact(action.fact)} is no plain exception here: it stands under a "
                    "negation or an `All` within one",
                    "`infer --from` takes exceptions such as `| (Ex #r. Reveal(A)@r & ...)`",
                )
            )

    def _opened(
        self, formula: Formula, taken: frozenset[str], splits: Callable[[Formula], object]
    ) -> list[Alternative]:
        """As a disjunction, of those parts that `splits` picks. Variables keep their names."""
        whole, formula = [Alternative((), (formula,))], pushed(formula)
        if isinstance(formula, Quantified) and formula.quantifier == "Ex":
            own = self.apart(Alternative(formula.variables, (formula.body,)), taken)
            inner = self._opened(
                own.conjuncts[0], taken | {each.name for each in own.variables}, splits
            )
            return [Alternative(own.variables, ()).joined(each) for each in inner]
        if not isinstance(formula, Connective):
            return [Alternative((), (formula,))] if isinstance(formula, Action) else whole
        if formula.operator == "|":
            parts = operands(formula, "|") if splits(formula) else ()
            return [each for part in parts for each in self._opened(part, taken, splits)] or whole
        found = [Alternative((), ())]
        for part in operands(formula, "&"):
            names = taken | {each.name for one in found for each in one.variables}
            found = [
                one.joined(other)
                for one, other in product(found, self._opened(part, names, splits))
            ]
            if len(found) > _MOST_ALTERNATIVES:
                message = f"this lemma splits into more than {_MOST_ALTERNATIVES} alternatives"
                where = next(iter(self.corruptions_in(part)), part).span
                raise MsrppError(error(where, message, "write it as several lemmas"))
        return found

    def apart(self, choice: Alternative, taken: Iterable[str]) -> Alternative:
        """With new names for those of its variables whose names are taken."""
        taken = set(taken)
        parts = [part for each in choice.conjuncts for part in subformulas(each)]
        used = [v for each in choice.conjuncts for v in free_variables(each)]
        used += [v for each in parts if isinstance(each, Quantified) for v in each.variables]
        names = NameSupply(self._signature, [*taken, *(each.name for each in used)])
        renamed: dict[Variable, Variable] = {
            each: names.variable(each.name, each.sort)
            for each in choice.variables
            if each.name in taken
        }
        return Alternative(
            tuple(renamed.get(each, each) for each in choice.variables),
            tuple(substituted(each, renamed, names) for each in choice.conjuncts),
        )
