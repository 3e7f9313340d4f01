"""This module splits a lemma into the ways to violate it, and the exceptions that it makes."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from msrpp.commands.blame.compromises import Compromises
from msrpp.logic.binding import (
    Alternative,
    apart,
    canonical,
    every,
    opened,
    pushed,
    some,
    with_values,
)
from msrpp.logic.combinators import all_of, any_of, negation
from msrpp.logic.flow import Flow
from msrpp.logic.kinds import YES
from msrpp.logic.system import AddedAction
from msrpp.logic.terms import subterms, variables_in
from msrpp.logic.walk import (
    actions_in,
    free_variables,
    is_attackers,
    is_equation,
    is_implication,
    map_atoms,
    mentions_attacker,
    open_prefix,
    operands,
    signed,
    subformulas,
    terms_of,
)
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Atom,
    Comparison,
    Connective,
    Formula,
    Infix,
    Not,
    Quantified,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature


class Excuse(NamedTuple):
    """An excuse is one of the author's exceptions."""

    written: Formula
    ways: tuple[Alternative, ...]  # Over the roles. It is true just when one of these is.


class Violation(NamedTuple):
    """A violation is a part of a lemma, which says that wherever `core` holds, an excuse does."""

    core: Alternative
    excuses: tuple[Excuse, ...]
    premise: Alternative | None  # Less `K`. None if the core demands no more than that.
    rule: str = ""  # If it is only about the claims of this rule.
    added_actions: tuple[AddedAction, ...] = ()
    guards: tuple[Action, ...] = ()  # What the rule emits of the roles that it adds: `Honest(U)@i`.

    @property
    def roles(self) -> list[Variable]:
        return [each for each in self.core.variables if each.sort != TIME]

    @property
    def ways(self) -> list[Alternative]:
        return [way for each in self.excuses for way in each.ways]

    @property
    def actions(self) -> list[Action]:
        """Return the actions of the core that rules emit."""
        return [f for f in self.core.conjuncts if isinstance(f, Action) and not is_attackers(f)]

    @property
    def added_steps(self) -> list[Action]:
        """Return the actions of the core that msrpp has added to a rule."""
        added = {each.action.name for each in self.added_actions}
        return [each for each in self.actions if each.fact.name in added]

    @property
    def equations(self) -> list[tuple[Term, Term]]:
        stated = (each for each in self.core.conjuncts if isinstance(each, Comparison))
        return [(each.left, each.right) for each in stated if each.operator == "="]

    def lemma_with(self, exceptions: Iterable[Formula]) -> Formula:
        """Return the lemma as people write it: `All ... ==> property | exception | ...`."""
        variables, conjuncts = self.core
        denied = [
            f for f in conjuncts if isinstance(f, Not) and not isinstance(f.operand, Comparison)
        ]
        premises = Alternative(variables, tuple(each for each in conjuncts if each not in denied))
        conclusion = any_of(*map(negation, denied), *exceptions)
        return every([premises], conclusion) if premises.conjuncts else conclusion

    def premise_for(self, formula: Formula) -> Alternative:
        """Return the premise, with as much of the core as binds the formula's free variables."""
        variables, conjuncts = self.premise or self.core
        for each in self.core.conjuncts:
            unbound = set(free_variables(all_of(formula, *conjuncts))) - set(variables)
            is_guard = isinstance(each, Action) or is_equation(each)
            if is_guard and unbound.intersection(own := free_variables(each)):
                variables, conjuncts = tuple(dict.fromkeys([*variables, *own])), (*conjuncts, each)
        is_bound = set(free_variables(formula)) <= set(variables)
        return Alternative(variables, conjuncts) if is_bound else self.core


class Splitter:
    """A splitter takes lemmas apart. A disjunct among the `considered` is an exception too."""

    def __init__(self, compromises: Compromises, flow: Flow, considered: Sequence[Formula]) -> None:
        self._compromises, self._flow, self._signature = compromises, flow, flow.signature
        self._considered = [canonical(each, self._signature) for each in considered]

    def violations(self, lemma: Formula) -> list[Violation]:
        """Return the parts of a lemma, which holds just when each of them is always excused.

        Raises `TooManyAlternativesError`.
        """
        found: list[Violation] = []
        for part in _conjuncts_of(map_atoms(lemma, _with_own_span)):
            ways = opened(negation(part), frozenset(), self._signature, self._has_cases)
            for variables, conjuncts in (self._with_considered_whole(w, part) for w in ways):
                core, excuses = [], dict[Formula, Excuse]()
                for conjunct in conjuncts:
                    if not self._excuses(negation(conjunct)):
                        core.append(conjunct)
                        continue
                    for way in self._ways_out(conjunct, variables):
                        if self._excuses(written := some([way])):
                            excuses.setdefault(
                                canonical(written, self._signature),
                                Excuse(written, (_solved(way, self._signature),)),
                            )
                        else:
                            core.append(negation(written))
                whole = Alternative(variables, tuple(core))
                violation = Violation(whole, tuple(excuses.values()), _premise_of(part, whole))
                found += self._with_equated_roles(violation)
        return found

    def _with_considered_whole(self, way: Alternative, part: Formula) -> Alternative:
        """Close the quantifier again that negating a considered `not (Ex ...)` has opened."""
        for formula, is_positive in signed(part) if self._considered else ():
            if is_positive and canonical(formula, self._signature) in self._considered:
                places = {id(atom.span) for atom, _ in _atoms(formula)}
                own = [f for f in way.conjuncts if all(id(a.span) in places for a, _ in _atoms(f))]
                rest = [each for each in way.conjuncts if each not in own]
                used = [v for v in way.variables if any(v in free_variables(f) for f in rest)]
                if bound := tuple(v for v in way.variables if own and v not in used):
                    way = Alternative(tuple(used), (*rest, some([Alternative(bound, tuple(own))])))
        return way

    def _excuses(self, formula: Formula) -> bool:
        """Return whether a compromise, or something considered, helps to make the formula true."""
        parts = subformulas(formula) if self._considered else ()
        is_considered = any(canonical(each, self._signature) in self._considered for each in parts)
        return is_considered or bool(self._compromises.asked_for_by(formula))

    def _ways_out(self, conjunct: Formula, roles: Iterable[Variable] = ()) -> list[Alternative]:
        taken = frozenset(each.name for each in roles)
        return opened(negation(conjunct), taken, self._signature, self._excuses)

    def _has_cases(self, disjunction: Formula) -> bool:
        """Return whether the formula is several ways to fail, and not one exception in parts."""

        def kinds(part: Formula) -> set[bool]:
            return {self._excuses(some([each])) for each in self._ways_out(part)}

        if self._compromises.asked_for_by(disjunction):
            return self._excuses(negation(disjunction)) and any(
                False in kinds(f) for f in operands(disjunction, "|")
            )
        is_mixed = [len(kinds(each)) > 1 for each in operands(disjunction, "|")]
        return sum(is_mixed) > 1

    def _with_equated_roles(self, violation: Violation) -> Iterator[Violation]:
        """Make roles of A and B in an exception's `t = <A, B>`. Where t is no pair is a part."""
        sums = self._signature.associative
        found = next(filter(None, (_equation_in(w, sums) for w in violation.ways)), None)
        if found is None:
            yield violation
            return
        taken = [each.name for each in violation.core.variables]
        shape = apart(found, taken, self._signature)
        known, pattern = _sides(shape)
        fitting, others = [], []
        for excuse in violation.excuses:
            own = _equation_in(way := excuse.ways[0], sums)
            if own and canonical(some([own]), self._signature) == canonical(
                some([shape]), self._signature
            ):
                way = apart(way, [each.name for each in shape.variables], self._signature)
                values = dict(
                    zip((_equation_in(way, sums) or own).variables, shape.variables, strict=True)
                )
                kept = tuple(
                    f for f in way.conjuncts if f not in (_equation_in(way, sums) or own).conjuncts
                )
                way = with_values(way._replace(conjuncts=kept), values, self._signature)
            else:
                others.append(excuse)
                way = apart(way, [each.name for each in shape.variables], self._signature)
            fitting.append(excuse._replace(ways=(way,)))
        yield from self._with_equated_roles(
            violation._replace(core=violation.core.joined(shape), excuses=tuple(fitting))
        )
        rows = self._flow.values(
            (known,), [each.fact for each in violation.actions], violation.equations
        )
        is_general = set(variables_in([pattern])) == set(shape.variables)
        if not (is_general and all(self._flow.covers([(pattern,)], row) is YES for row in rows)):
            core = violation.core.joined(Alternative((), (negation(some([shape])),)))
            yield from self._with_equated_roles(
                violation._replace(core=core, excuses=tuple(others))
            )


def _solved(way: Alternative, signature: Signature) -> Alternative:
    """Return the way with a role or a constant for each own variable that it equates with one."""
    for sides in (terms_of(each) for each in way.conjuncts if is_equation(each)):
        for own, term in permutations(sides):
            is_outer = set(way.variables).isdisjoint(variables_in([term]))
            if isinstance(own, Variable) and own in way.variables and not own.sort and is_outer:
                return _solved(with_values(way, {own: term}, signature), signature)
    return way


def _equation_in(way: Alternative, sums: Collection[str]) -> Alternative | None:
    """Return the excuse's first equation that takes a role apart into its own variables."""
    for each in way.conjuncts:
        if isinstance(each, Comparison) and each.operator == "=":
            for known, pattern in ((each.left, each.right), (each.right, each.left)):
                bound = tuple(
                    v for v in variables_in([pattern]) if v in way.variables and v.sort != TIME
                )
                # A sum can be taken apart in several ways, and one would be enough.
                parts = subterms([pattern])
                is_sum = any(
                    isinstance(t, Infix) or getattr(t, "function", "") in sums for t in parts
                )
                is_role = known not in way.variables
                if bound and not is_sum and is_role and isinstance(known, Variable):
                    return Alternative(bound, (each,))
    return None


def _sides(equation: Alternative) -> tuple[Term, Term]:
    (stated,) = equation.conjuncts
    assert isinstance(stated, Comparison)
    is_reversed = not set(variables_in([stated.left])).isdisjoint(equation.variables)
    return (stated.right, stated.left) if is_reversed else (stated.left, stated.right)


def _conjuncts_of(lemma: Formula) -> list[Formula]:
    whole = pushed(lemma)
    if isinstance(whole, Connective) and whole.operator == "&":
        return [each for part in whole.operands for each in _conjuncts_of(part)]
    return [lemma]


def _premise_of(part: Formula, core: Alternative) -> Alternative | None:
    """Return what the lemma takes for given, less `K`; None unless the core demands more."""
    levels, stated = list(_premises(part, is_outermost=True)), list[Formula]()
    while levels and not 0 < len(stated) < len(core.conjuncts):
        given = {(id(atom.span), sign) for level in levels for atom, sign in _atoms(level)}
        stated = [
            each
            for each in core.conjuncts
            if not mentions_attacker(each)
            and all((id(atom.span), sign) in given for atom, sign in _atoms(each))
        ]
        levels.pop()  # If that is all of it, as in `A ==> (B ==> F)`, the premise is A.
    if len(stated) == len(core.conjuncts):  # As in `Commit & not Running ==> F`.
        absent = [
            each
            for each in stated
            if any(not sign for f, sign in _atoms(each) if isinstance(f, Action))
        ]
        stated = [each for each in stated if each not in absent]
    return _guarded(core, stated) if len(stated) < len(core.conjuncts) else None


def positive_part(premise: Alternative, compromises: Compromises) -> Alternative | None:
    """Return the protocol's actions in a premise, with the equations and orders among them."""
    positive = (each for each in premise.conjuncts if isinstance(each, Action | Comparison))
    return _guarded(premise, [each for each in positive if not compromises.has(each)])


def _guarded(whole: Alternative, conjuncts: Sequence[Formula]) -> Alternative | None:
    """Return those of the conjuncts whose variables get their values from actions among them."""
    guarded = {v for each in conjuncts if isinstance(each, Action) for v in free_variables(each)}
    sides = [[set(variables_in([t])) for t in terms_of(f)] for f in conjuncts if is_equation(f)]
    for _ in sides:
        guarded.update(*(one | other for one, other in sides if one <= guarded or other <= guarded))
    kept = tuple(each for each in conjuncts if guarded.issuperset(free_variables(each)))
    has_action = any(map(actions_in, kept))
    return (
        Alternative(tuple(v for v in whole.variables if v in guarded), kept) if has_action else None
    )


def _premises(part: Formula, *, is_outermost: bool) -> Iterator[Formula]:
    """Yield the left of each `==>`, from the outside in; or else what a `not Ex` states."""
    if isinstance(part, Quantified) and part.quantifier == "All":
        yield from _premises(part.body, is_outermost=is_outermost)
    elif isinstance(part, Connective) and is_implication(part):
        yield part.operands[0]
        yield from _premises(part.operands[1], is_outermost=False)
    elif isinstance(part, Connective) and part.operator == "|" and is_outermost:
        yield from (p for each in part.operands for p in _premises(each, is_outermost=True))
    elif isinstance(part, Not) and isinstance(part.operand, Quantified) and is_outermost:
        conjuncts = operands(open_prefix(part.operand)[1], "&")
        yield all_of(
            *(f for f in conjuncts if not isinstance(f, Not) or isinstance(f.operand, Comparison))
        )


def _with_own_span(atom: Atom) -> Formula:
    """Return the atom with a span object of its own. The uses of one predicate share theirs."""
    return replace(atom, span=atom.span._replace())


def _atoms(formula: Formula) -> Iterator[tuple[Formula, bool]]:
    """Yield each atom with its sign. Spans tell them apart, since variables may be renamed."""
    return ((f, sign) for f, sign in signed(formula) if isinstance(f, Action | Comparison))
