"""This module defines a case of a judge in the making, and the ways to make it more general."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from itertools import chain, combinations, count, cycle, product
from typing import NamedTuple, TypeAlias

from msrpp.checker.evidence import Trace
from msrpp.checker.run import patterns_of
from msrpp.commands.infer.observations import as_a_judge_builds, fact_of, observed, term_of
from msrpp.logic.binding import Alternative, NameSupply, canonical, some, substituted
from msrpp.logic.combinators import all_of, equal, negation
from msrpp.logic.fact_graph import FactGraph
from msrpp.logic.printing import lay_out, show_term
from msrpp.logic.system import System
from msrpp.logic.terms import (
    arguments_of,
    components,
    fact_with,
    substitute,
    subterms,
    variables_in,
)
from msrpp.logic.values import Value, is_constant, leaves
from msrpp.logic.walk import free_variables, operands, terms_of
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Connective,
    Constant,
    Formula,
    Not,
    Quantified,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.signature import Signature

_Place: TypeAlias = tuple[str, tuple[int, ...]]
DROP_ACTION, DROP_LITERAL, FREE_ARGUMENT, FREE_TIME = range(4)
_FEWEST_MEMBERS = 3  # With fewer, a case for each is clearer.


class Literal(NamedTuple):
    """A conjunct of a case that is no observed action."""

    meaning: Formula
    written: Formula  # With the author's predicates.


class Widening(NamedTuple):
    """A widening is one way to make a case more general. The kinds are tried in this order."""

    kind: int
    at: int  # The number of the action or literal.
    path: tuple[int, ...] = ()  # Down the action's arguments and tuples.


class Candidate(NamedTuple):
    """A candidate is a case, with the `values` of its variables in the violation it comes from."""

    actions: tuple[Action, ...]
    literals: tuple[Literal, ...]
    parties: tuple[Term, ...]
    values: Mapping[str, Value]
    wishes: Mapping[_Place, Sequence[str]]  # What the rules call each place of an action.
    definitions: tuple[Formula, ...] = ()  # `who = <s, m>`, for a party whose parts alone are seen.
    is_one_of: bool = False

    @property
    def variables(self) -> list[Variable]:
        found = variables_in(t for f in (*self.actions, *self.definitions) for t in terms_of(f))
        return sorted(found, key=lambda each: each.sort == TIME)

    def matches(self, named: Collection[Term] | None) -> Alternative:
        """Say that the case matches. Given `named` parties, its own are distinct, and not those."""
        free = [each for each in self.parties if isinstance(each, Variable) and named is not None]
        pairs = (*combinations(free, 2), *product(free, named or ()))
        apart = (negation(equal(*each)) for each in pairs)
        literals = (each.meaning for each in self.literals)
        conjuncts = (*self.actions, *self.definitions, *literals, *apart)
        return Alternative(tuple(self.variables), tuple(dict.fromkeys(conjuncts)))

    def is_like(self, other: "Candidate", signature: Signature) -> bool:
        """Return whether the two cases differ only in the names of their variables."""
        one, two = (canonical(some([each.matches(())]), signature) for each in (self, other))
        return one == two

    def text(self, signature: Signature) -> str:
        """Return the case as text, with each variable called what the rules call its places."""
        names, wishes = _Names(signature), dict[Variable, list[str]]()
        for action in sorted(self.actions, key=lambda each: -len(each.fact.arguments)):
            for path, term in _places(action.fact.arguments):
                if isinstance(term, Variable):
                    wishes.setdefault(term, []).extend(
                        self.wishes.get((action.fact.name, path), ())
                    )
        new = {each: names.first_free(own or ["x"]) for each, own in wishes.items()}
        for each in (v for v in self.variables if v not in new):
            new[each] = names.first_free(list("ijkl") if each.sort else [each.name], each.sort)
        taken = {each.name for each in new.values()}
        written = (*self.actions, *self.definitions, *(each.written for each in self.literals))
        conjuncts = tuple(
            _actions_first(substituted(each, new, names, lambda v: v.name in taken))
            for each in written
        )
        bound = tuple(new[each] for each in self.variables if each not in self.parties)
        parties = ", ".join(show_term(substitute(each, new)) for each in self.parties)
        verdict = f"one of <{parties}>" if self.is_one_of else f"<{parties}>"
        return f'"{lay_out(some([Alternative(bound, conjuncts)]), 3)}"\n    -> {verdict}'

    def widenings(self) -> list[Widening]:
        used = [term for each in self.actions for term in subterms(terms_of(each))]
        found = [Widening(DROP_ACTION, at) for at in reversed(range(len(self.actions)))]
        found += [Widening(DROP_LITERAL, at) for at in range(len(self.literals))]
        for at, action in reversed([*enumerate(self.actions)]):
            for path, term in _places(action.fact.arguments):
                if not isinstance(term, Variable) or used.count(term) > 1:
                    found.append(Widening(FREE_ARGUMENT, at, path))
            if used.count(action.time) > 1:
                found.append(Widening(FREE_TIME, at))
        return sorted(found, key=lambda each: each.kind)

    def is_idle(self, step: Widening, taken: Collection[Widening], system: System) -> bool:
        """Return whether the step would only part like actions of one step, such as a quorum's."""
        if step.kind < FREE_ARGUMENT:
            return False
        action = self.actions[step.at]
        name = action.fact.name
        kept = (a for at, a in enumerate(self.actions) if Widening(DROP_ACTION, at) not in taken)
        twins = [
            a.fact for a in kept if a != action and (a.fact.name, a.time) == (name, action.time)
        ]
        if step.kind == FREE_TIME:
            return bool(twins)
        place = step.path[0]
        terms = ({f.arguments[place] for f in r.actions if f.name == name} for r in system.rules)
        return bool(twins) and all(len(each) <= 1 for each in terms)

    def widened(self, steps: Collection[Widening], signature: Signature) -> "Candidate | None":
        """Return the wider case, or None if a judge could no longer tell who its parties are."""
        kept = {
            at: a for at, a in enumerate(self.actions) if Widening(DROP_ACTION, at) not in steps
        }
        in_use = [*self.parties, *(term for each in kept.values() for term in terms_of(each))]
        in_use += (v for each in self.literals for v in free_variables(each.meaning))
        names = NameSupply.beside(signature, in_use)

        def freed(term: Term, at: int, path: tuple[int, ...]) -> Term:
            if Widening(FREE_ARGUMENT, at, path) in steps:
                return names.variable("x")
            if not isinstance(term, Tuple):
                return term
            return Tuple(
                tuple(freed(each, at, (*path, n)) for n, each in enumerate(term.arguments))
            )

        def wider(at: int, action: Action) -> Action:
            terms = [freed(term, at, (n,)) for n, term in enumerate(action.fact.arguments)]
            time = names.variable("k", TIME) if Widening(FREE_TIME, at) in steps else action.time
            return Action(fact_with(action.fact, terms), time)

        actions = tuple(map(wider, kept, kept.values()))
        present = set(variables_in(term for each in actions for term in terms_of(each)))
        defined = (terms_of(each) for each in self.definitions)
        known = [who for who, term in defined if present.issuperset(variables_in([term]))]
        present.update(variables_in(known))
        left = (f for at, f in enumerate(self.literals) if Widening(DROP_LITERAL, at) not in steps)
        literals = tuple(each for each in left if present.issuperset(free_variables(each.meaning)))
        in_sight = _in_sight(self.actions) & present
        is_readable = present.issuperset(variables_in(self.parties)) and in_sight <= _in_sight(
            actions
        )
        is_a_case = is_readable and (actions or literals)
        return self._replace(actions=actions, literals=literals) if is_a_case else None


class _Names(NameSupply):
    """This counts on from a name that is taken, as a person would: `b`, `b2`, or `t2`, `t3`."""

    def name(self, wish: str) -> str:
        stem = wish.rstrip("0123456789_") or wish
        candidates = chain([wish], (f"{stem}{number}" for number in count(2)))
        return super().name(next(each for each in candidates if self.is_free(each)))

    def first_free(self, wishes: Sequence[str], sort: str = "") -> Variable:
        """Return a variable with the first of these names that is free, or else like the first."""
        return self.variable(next(filter(self.is_free, wishes), wishes[0]), sort)


def _actions_first(formula: Formula) -> Formula:
    """Return the formula with each action before the comparisons that stand beside it."""
    match formula:
        case Not():
            return Not(_actions_first(formula.operand))
        case Quantified():
            return Quantified(formula.quantifier, formula.variables, _actions_first(formula.body))
        case Connective("&"):
            parts = map(_actions_first, operands(formula, "&"))
            return all_of(*sorted(parts, key=lambda each: not isinstance(each, Action)))
        case Connective():
            return Connective(formula.operator, tuple(map(_actions_first, formula.operands)))
    return formula


def members_in(trace: Trace, observable: Set[str], system: System) -> set[Value]:
    """Return the observed constants that are one of several which a rule's variable can be."""
    graph, found = FactGraph(system.rules, system.signature), set[Value]()
    numbers = {rule.name.text: at for at, rule in enumerate(system.rules)}
    for move in (trace.moves[at] for at in observed(trace, observable)):
        seen = (f for f in system.rules[numbers[move.rule]].actions if f.name in observable)
        for term in (each for each in arguments_of(seen) if isinstance(each, Variable)):
            if len(graph.constants_for(numbers[move.rule], term) or ()) >= _FEWEST_MEMBERS:
                found.add(move.values[term.sort + term.name])
    return found


def _in_sight(actions: Sequence[Action]) -> set[Term]:
    return {term for each in actions for term in components(terms_of(each))}


def _places(
    terms: Sequence[Term], path: tuple[int, ...] = ()
) -> Iterator[tuple[tuple[int, ...], Term]]:
    for at, term in enumerate(terms):
        yield (*path, at), term
        yield from _places(term.arguments, (*path, at)) if isinstance(term, Tuple) else ()


def all_that_is_seen(
    trace: Trace,
    parties: Set[Value],
    observable: Set[str],
    system: System,
    *,
    looks_inside: bool,
    members: Set[Value] = frozenset(),
) -> Candidate | None:
    """Return the case that demands all that is observed of a violation, if it can name the parties.

    Unless it `looks_inside`, a term gets a variable of its own where a judge cannot build it.
    So does each constant among the `members`.
    """
    steps, signature = observed(trace, observable), system.signature
    names = NameSupply(signature)
    known = dict[Value, Term]()
    wishes: dict[_Place, list[str]] = {}
    for place, wish in _wishes(trace, steps, system):
        wishes.setdefault(place, []).append(wish)
    seen = (value for step in steps.values() for action in step for value in action.arguments)
    parts = [part for value in seen for part in _components(value, parties)]

    def new(value: Value) -> Term:
        return known.setdefault(value, names.variable("x"))

    def can_be_opened(value: Value) -> bool:
        return looks_inside and signature.private.isdisjoint(_functions_in(value))

    for value in sorted(
        dict.fromkeys(parts), key=lambda each: len([*leaves(each)]) + isinstance(each, tuple)
    ):
        is_named = isinstance(value, str) and is_constant(value) and value not in members
        is_built = as_a_judge_builds(value, known, signature) or can_be_opened(value)
        if not is_named and (value in parties or value in members or not is_built):
            new(value)
    for whole in parties if looks_inside else ():
        if isinstance(whole, tuple) and whole not in known:
            new(whole)
    times = dict(zip(steps, (names.variable(each, TIME) for each in cycle("ijkl")), strict=False))
    actions = tuple(
        Action(
            fact_of(a.name, filter(None, (term_of(v, known, signature, new) for v in a.arguments))),
            times[at],
        )
        for at, step in steps.items()
        for a in step
    )
    present = list(subterms(term for each in actions for term in terms_of(each)))
    blamed = [term_of(each, known, signature, lambda _: None) for each in sorted(parties, key=repr)]
    terms, definitions = list[Term](), list[Formula]()
    for party, term in zip(sorted(parties, key=repr), blamed, strict=True):
        if term is None or not set(present).issuperset(variables_in([term])):
            return None
        if not isinstance(term, Variable | Constant):
            definitions.append(equal(who := known.setdefault(party, names.variable("who")), term))
            term = who
        terms.append(term)
    values = {term.name: value for value, term in known.items() if isinstance(term, Variable)}
    values |= {TIME + time.name: f"#{at}" for at, time in times.items()}
    order = sorted(terms, key=lambda each: present.index(each) if each in present else len(present))
    return Candidate(actions, (), tuple(order), values, wishes, tuple(definitions))


def _functions_in(value: Value) -> set[str]:
    return set() if isinstance(value, str) else {value[0]}.union(*map(_functions_in, value[1:]))


def _components(value: Value, whole: Set[Value]) -> Iterator[Value]:
    is_pair = isinstance(value, tuple) and value[0] == "pair" and value not in whole
    yield from (c for each in value[1:] for c in _components(each, whole)) if is_pair else [value]


def _wishes(trace: Trace, steps: Collection[int], system: System) -> Iterator[tuple[_Place, str]]:
    for at in steps:
        for action in patterns_of(system)[trace.moves[at].rule].actions:
            for path, term in _places(action.written.arguments):
                if isinstance(term, Variable):
                    yield (action.written.name, path), term.name.partition(".")[0]
