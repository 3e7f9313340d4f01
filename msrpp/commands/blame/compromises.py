"""This module finds which actions are compromises, and the forms in which the rules write them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import count
from typing import NamedTuple

from msrpp.accountability.resolution import given_corruption
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import exists
from msrpp.logic.expansion import Spelled
from msrpp.logic.flow import Flow, sort_of
from msrpp.logic.printing import show_fact
from msrpp.logic.terms import (
    arguments_of,
    components,
    fact_with,
    substitute,
    subterms,
    variables_in,
)
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import action_names, free_variables, signed
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import (
    FRESH,
    PUBLIC,
    TIME,
    Action,
    Application,
    Constant,
    Fact,
    Formula,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.theory import Theory

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*")
_TELLING = re.compile(
    r"rev|reveal(?:s|ed|ing)?|corrupt(?:s|ed|ing|ions?)?|compromis(?:es?|ed|ing)|dishonest(?:ly|y)?"
    r"|leak(?:s|ed|ing|age)?|expos(?:es?|ed|ing|ures?)"
)
_DENIALS = {"no", "not", "non", "never", "un"}


UNWRITTEN = Variable("?any")  # In a place that no one term of the rule fills.


class Form(NamedTuple):
    """A form is a compromise action as some rules write it, with a variable in each place."""

    fact: Fact
    sources: tuple[
        tuple[str, tuple[Term, ...]], ...
    ]  # Each such rule, with its term for each place.

    @property
    def places(self) -> list[Variable]:
        return variables_in(self.fact.arguments)

    @property
    def rules(self) -> set[str]:
        """Return the names of the rules that emit it."""
        return {rule for rule, _ in self.sources}

    def filled(self, terms: Sequence[Term]) -> Fact:
        values = dict(zip(self.places, terms, strict=True))
        return fact_with(self.fact, (substitute(each, values) for each in self.fact.arguments))


class Compromises:
    """These are the actions `given`, as by --corrupted, or else those that the theory shows."""

    def __init__(
        self, theory: Theory, spelled: Spelled, given: Sequence[str], lemmas: Iterable[Formula]
    ) -> None:
        self._signature, self._unifier = theory.signature, Unifier(theory.signature)
        patterns = [each.fact for each in given_corruption(theory, given)]
        self.names = list(dict.fromkeys(each.name for each in patterns)) or _found(
            theory, spelled, lemmas
        )
        whole = {each.strip() for each in given if "(" not in each}
        self._patterns = [each for each in patterns if each.name not in whole]
        sources: defaultdict[Fact, list[tuple[str, tuple[Term, ...]]]] = defaultdict(list)
        for rule in spelled.rules:
            for fact in (each for each in rule.actions if each.name in self.names):
                for form, terms in self._forms_of(fact):
                    sources[form].append((rule.name.text, terms))
        self.forms = [Form(fact, tuple(each)) for fact, each in sources.items()]
        unavoidable = _set_up_by_compromise(spelled.rules, {r for f in self.forms for r in f.rules})
        self.avoidable = [each for each in self.forms if not each.rules <= unavoidable]

    def has(self, formula: Formula) -> bool:
        """Return whether the formula is an action that can be a compromise."""
        if not isinstance(formula, Action) or formula.fact.name not in self.names:
            return False
        own = [each for each in self._patterns if each.name == formula.fact.name]
        return not own or any(self._unifier.may_match(each, formula.fact) for each in own)

    def asked_for_by(self, formula: Formula) -> list[Action]:
        """Return the compromises in the formula that help to make it true."""
        helping = (part for part, is_positive in signed(formula) if is_positive)
        return [each for each in helping if isinstance(each, Action) and self.has(each)]

    def occurrences(self, forms: Iterable[Form], beside: Iterable[Term] = ()) -> dict[str, Formula]:
        """Return for each form, by its text, a formula that it happens, apart from the terms."""
        names = NameSupply.beside(self._signature, beside)
        time = names.variable("r", TIME)
        actions = (Action(f.filled([names.variable("x") for _ in f.places]), time) for f in forms)
        return {show_fact(each.fact): exists(free_variables(each), each) for each in actions}

    def _forms_of(self, fact: Fact) -> Iterator[tuple[Fact, tuple[Term, ...]]]:
        written: dict[Variable, Term] = {}

        def opened(term: Term) -> Term:
            if isinstance(term, Tuple):
                return Tuple(tuple(map(opened, term.arguments)))
            if isinstance(term, Constant) and sort_of(term) == PUBLIC:
                return term
            written[place := Variable(f"?{len(written)}")] = term
            return place

        general = Fact(fact.name, tuple(map(opened, fact.arguments)), fact.persistent)
        own = [each for each in self._patterns if each.name == fact.name]
        for pattern in [p for p in own if self._unifier.may_match(p, fact)] if own else [general]:
            values = self._unifier.unify(pattern.arguments, general.arguments) or {}
            terms = [substitute(each, values) for each in general.arguments]
            numbered = {each: Variable(f"?{at}") for at, each in zip(count(), variables_in(terms))}
            form = fact_with(general, (substitute(each, numbered) for each in terms))
            yield form, tuple(written.get(each, UNWRITTEN) for each in numbered)


def _set_up_by_compromise(rules: Sequence[Rule], compromising: Set[str]) -> set[str]:
    """Return the rules that set up state, if each of them is a compromise. No run can avoid them.

    Such a rule registers a key for one party, say, and a copy of it for a corrupted one.
    """

    def sets_up(rule: Rule) -> bool:
        return any(map(is_state, rule.conclusions)) and not any(map(is_state, rule.premises))

    starts = {each.name.text for each in rules if sets_up(each)}
    return starts if starts <= compromising else set()


def is_named_like_one(action: str) -> bool:
    words = [each.lower() for each in _WORD.findall(action)]
    return any(map(_TELLING.fullmatch, words)) and _DENIALS.isdisjoint(words)


def _found(theory: Theory, spelled: Spelled, lemmas: Iterable[Formula]) -> list[str]:
    flow, read = Flow(spelled.rules, theory.signature), action_names(lemmas)
    checks = action_names(spelled.demands) - read  # Such as `Once(A)`, on a rule that reveals.
    emitters: dict[str, list[Rule]] = {name: [] for name in sorted(read) if is_named_like_one(name)}
    for rule in spelled.rules:
        for fact in rule.actions:
            emitters.setdefault(fact.name, []).append(rule)
    in_order = dict.fromkeys([*(f.name for rule in spelled.rules for f in rule.actions), *emitters])
    return [
        name
        for name in in_order
        if is_named_like_one(name)
        or (name not in checks and all(_only_hands_over(r, flow) for r in emitters[name]))
    ]


def _only_hands_over(rule: Rule, flow: Flow) -> bool:
    """Return whether the rule only sends a secret, which it reads from persistent facts."""
    if not rule.premises or not all(fact.persistent for fact in rule.premises):
        return False
    if any(is_state(fact) and fact not in rule.premises for fact in rule.conclusions):
        return False
    parts = components(arguments_of(each for each in rule.conclusions if not is_state(each)))
    sent = tuple(t for t in parts if not isinstance(t, Constant) and sort_of(t) != PUBLIC)
    private = flow.signature.private
    held = set(subterms(arguments_of(rule.premises)))
    if not all(t in held or (isinstance(t, Application) and t.function in private) for t in sent):
        return False
    values = (term for row in flow.in_rule(rule, sent) for term in row)
    return any(
        sort_of(t) == FRESH or (isinstance(t, Application) and t.function in private)
        for t in values
    )
