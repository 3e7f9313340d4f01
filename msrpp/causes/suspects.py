"""The corruptions that a cause of one violation can be made of."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from msrpp.causes.violations import Splitter, Violation
from msrpp.formulas.binding import Alternative, substituted
from msrpp.formulas.combinators import all_of, any_of, equal, for_all, negation
from msrpp.formulas.knowledge import is_attackers
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.terms import variables_in
from msrpp.formulas.walk import free_variables
from msrpp.judges.searches import Searches
from msrpp.model.parties import terms_for
from msrpp.syntax.nodes import (
    PUBLIC,
    TIME,
    Action,
    Comparison,
    Constant,
    Fact,
    Formula,
    Term,
    Variable,
)


class Piece(NamedTuple):
    excuse: Alternative
    entails: frozenset[Alternative]  # Other pieces' excuses, and its own.
    is_allowed: bool = False  # It entails one of the lemma's own.
    is_about_anyone: bool = False  # About just one party, which it binds itself.


Combination: TypeAlias = tuple[Piece, ...]


def entails(stronger: Combination, weaker: Combination) -> bool:
    """Each of the weaker's pieces follows from one of the stronger's.

    Two of them may be about different parties, so they share neither one that binds a single party
    nor, if they are copies, any.
    """
    sources = ([at for at, s in enumerate(stronger) if w.excuse in s.entails] for w in weaker)
    return any(
        all(
            at != other_at or (one != other and not stronger[at].is_about_anyone)
            for (one, at), (other, other_at) in combinations(zip(weaker, choice, strict=True), 2)
        )
        for choice in product(*sources)
    )


def _facts_of(choice: Alternative) -> list[Fact]:
    actions = (each for each in choice.conjuncts if isinstance(each, Action))
    return [each.fact for each in actions if not is_attackers(each)]


def constants_for(ask: Searches, party: Term, where: Alternative) -> list[Term]:
    """If the flow of facts confines the party to named ones: those."""
    terms = [row[0] for row in ask.flow.values((party,), _facts_of(where))]
    return terms if all(map(is_named, terms)) else []


def is_named(party: Term) -> bool:
    return isinstance(party, Constant) and party.text.startswith("'")


class Suspects:
    def __init__(self, ask: Searches, splitter: Splitter, violation: Violation) -> None:
        self._ask, self._splitter, self._core = ask, splitter, violation.core
        self.forced = splitter.parties_of(self._core)
        written = (p for each in violation.excuses for p in splitter.parties_of(each))
        self.written = [p for p in dict.fromkeys(written) if self._is_the_lemmas(p)]
        variables = [
            each
            for each in self._core.variables
            if each.sort != TIME and self._can_be_corrupted(each)
        ]
        values = {v: constants_for(ask, v, self._core) for v in self.written}
        several = (each for terms in values.values() if len(terms) > 1 for each in terms)
        named = [*terms_for(ask.corruptible_by_name), *self._named_in_premises(), *several]
        named = list(dict.fromkeys(named))
        self.candidates = list(dict.fromkeys([*self.written, *self.forced, *variables, *named]))
        self._pairs = [
            pair
            for group in (self.candidates, *self._alternative_arguments(violation.excuses))
            for pair in combinations(group, 2)
            if not all(isinstance(each, Constant) for each in pair)
            and [pair[1]] != constants_for(ask, pair[0], self._core)
        ]
        equations = dict.fromkeys(Alternative((), (equal(*each),)) for each in self._pairs)
        self.coincidences = [Piece(each, frozenset([each])) for each in equations]
        self.first: list[Piece] = []  # The lemma's exceptions, with a name for any "anyone".
        self.pieces: list[Piece] = []
        for excuse in violation.excuses:
            is_for_anyone = self._is_for_anyone(excuse)
            parties = self.candidates if is_for_anyone else named
            narrowed = [self._piece(each, excuse) for each in self._narrowed(excuse, parties)]
            self.first += narrowed if is_for_anyone else [*narrowed, self._piece(excuse, excuse)]
            self.pieces += [*narrowed, self._piece(excuse, excuse)]
        loosened = (each for excuse in violation.excuses for each in self._loosened(excuse))
        for each in (*loosened, *(e for party in self.candidates for e in self._plain(party))):
            if not any(self.is_alike(each, known.excuse) for known in self.pieces):
                self.pieces.append(Piece(each, frozenset([each])))
        self.first = [self._completed(each) for each in self.first]
        self.pieces = self._with_merged([self._completed(each) for each in self.pieces])

    @property
    def strangers(self) -> list[Piece]:
        """The corruption of a party that the lemma does not name."""
        other = NameSupply.beside(self._ask.claim.signature, self._core.variables).variable("other")
        excuses = (Alternative((other,), ()).joined(each) for each in self._plain(other))
        return self._with_merged([Piece(each, frozenset([each])) for each in excuses])

    def _with_merged(self, pieces: Sequence[Piece]) -> list[Piece]:
        """One party may have to be corrupted in several ways."""

        def way(piece: Piece) -> str:
            return self._reveals(piece.excuse)[0].fact.name

        mergeable = [each for each in pieces if self._is_about_anyone(each.excuse)]
        groups = (each for size in (2, 3) for each in combinations(mergeable, size))
        return [*pieces, *(self._merged(g) for g in groups if len(set(map(way, g))) == len(g))]

    def _merged(self, group: Sequence[Piece]) -> Piece:
        whole = group[0].excuse
        (party,) = self._splitter.parties_of(whole)
        for piece in group[1:]:
            scope = [*self._core.variables, *whole.variables]
            own = self._splitter.apart(piece.excuse, (each.name for each in scope))
            same = {v: party for v in own.variables if v in self._splitter.parties_of(own)}
            names = NameSupply.beside(self._ask.claim.signature, [*scope, *own.variables])
            conjuncts = (substituted(each, same, names) for each in own.conjuncts)
            new = tuple(each for each in conjuncts if each not in whole.conjuncts)
            whole = whole.joined(Alternative(tuple(v for v in own.variables if v not in same), new))
        entailed = frozenset([whole]).union(*(each.entails for each in group))
        return Piece(whole, entailed, any(each.is_allowed for each in group), is_about_anyone=True)

    def _is_about_anyone(self, excuse: Alternative) -> bool:
        party, *others = self._splitter.parties_of(excuse)
        return not others and party in excuse.variables

    def _piece(self, excuse: Alternative, written: Alternative) -> Piece:
        entailed, is_about_anyone = frozenset([excuse, written]), self._is_about_anyone(excuse)
        return Piece(excuse, entailed, is_allowed=True, is_about_anyone=is_about_anyone)

    def _completed(self, piece: Piece) -> Piece:
        looser = [*self._loosened(piece.excuse)]
        alike = (p.excuse for p in self.pieces if any(self.is_alike(p.excuse, e) for e in looser))
        return piece._replace(entails=piece.entails.union(alike))

    def is_alike(self, one: Alternative, other: Alternative) -> bool:
        """Up to the names of their own variables."""

        def canonical(excuse: Alternative) -> list[Formula]:
            used = [v for v in free_variables(all_of(*excuse.conjuncts)) if v in excuse.variables]
            numbered = {each: Variable(f"?{at}", each.sort) for at, each in enumerate(used)}
            names = NameSupply(self._ask.claim.signature)
            return [substituted(each, numbered, names) for each in excuse.conjuncts]

        return canonical(one) == canonical(other)

    def _is_the_lemmas(self, term: Term) -> bool:
        return set(variables_in([term])) <= set(self._core.variables)

    def _named_in_premises(self) -> list[Term]:
        """Such as 'CA' in `!Pk('CA', key)`, where anyone can register a key."""
        rules = self._ask.inquiry.project.spelled.rules
        open_places = {
            (fact.name, at)
            for fact in (fact for rule in rules for fact in rule.conclusions if fact.persistent)
            for at, term in enumerate(fact.arguments)
            if isinstance(term, Variable) and term.sort == PUBLIC
        }
        premises = (fact for rule in rules for fact in rule.premises)
        terms = (
            t for f in premises for at, t in enumerate(f.arguments) if (f.name, at) in open_places
        )
        constants = dict.fromkeys(each for each in terms if isinstance(each, Constant))
        return [each for each in constants if self._can_be_corrupted(each)]

    def _alternative_arguments(self, excuses: Sequence[Alternative]) -> Iterable[list[Term]]:
        """The lemma's variables that stand in one place of a corruption, such as which key."""
        places: defaultdict[tuple[str, int], dict[Term, None]] = defaultdict(dict)
        for reveal in (each for excuse in excuses for each in self._reveals(excuse)):
            for at, term in enumerate(reveal.fact.arguments):
                if term in self._core.variables and term not in self.candidates:
                    places[reveal.fact.name, at][term] = None
        return map(list, places.values())

    def _can_be_corrupted(self, party: Term) -> bool:
        return any(
            self._ask.flow.values((party,), [reveal.fact, *_facts_of(self._core)])
            for excuse in self._plain(party)
            for reveal in self._reveals(excuse)
        )

    def _reveals(self, excuse: Alternative) -> list[Action]:
        actions = (each for each in excuse.conjuncts if isinstance(each, Action))
        return [each for each in actions if self._splitter.parties_in(each)]

    def _plain(self, party: Term) -> Iterator[Alternative]:
        for pattern in self._ask.claim.corruption:
            names = NameSupply.beside(self._ask.claim.signature, self._core.variables)
            (others, fact), time = pattern.of(party, names), names.variable("r", TIME)
            yield Alternative((*others, time), (Action(fact, time),))

    def _is_for_anyone(self, excuse: Alternative) -> bool:
        """Whether it excuses the corruption of any party at all."""
        anyone, *others = self._splitter.parties_of(excuse)
        guards = (each for each in excuse.conjuncts if each not in self._reveals(excuse))
        is_free = not others and not any(anyone in free_variables(each) for each in guards)
        return is_free and bool(self.candidates) and any(self._narrowed(excuse, self.candidates))

    def _narrowed(self, excuse: Alternative, parties: Iterable[Term]) -> Iterator[Alternative]:
        """With each party in turn for the one that the excuse binds itself."""
        anyone, *_ = self._splitter.parties_of(excuse)
        if isinstance(anyone, Variable) and self._is_about_anyone(excuse):
            variables = tuple(each for each in excuse.variables if each != anyone)
            names = NameSupply.beside(self._ask.claim.signature, self._core.variables)
            for party in parties if not anyone.sort else ():
                conjuncts = (substituted(each, {anyone: party}, names) for each in excuse.conjuncts)
                yield Alternative(variables, tuple(conjuncts))

    def _loosened(self, excuse: Alternative) -> Iterator[Alternative]:
        """Each corruption by itself, with only those guards that say who the party is."""
        reveals = self._reveals(excuse)
        guards = [f for f in excuse.conjuncts if isinstance(f, Action) and f not in reveals]
        for reveal in reveals:
            is_named = all(map(self._is_the_lemmas, self._splitter.parties_in(reveal)))
            conjuncts = (reveal,) if is_named else (reveal, *guards)
            used = free_variables(all_of(*conjuncts))
            yield Alternative(tuple(v for v in excuse.variables if v in used), conjuncts)

    def is_repeatable(self, piece: Piece) -> bool:
        return not all(map(self._is_the_lemmas, self._splitter.parties_of(piece.excuse)))

    def excuse_for(self, combination: Combination) -> Alternative:
        """A party that a piece binds itself is none of the other pieces', nor the premise's."""
        whole = Alternative((), ())
        for piece in combination:
            taken = (each.name for each in (*self._core.variables, *whole.variables))
            own = self._splitter.apart(piece.excuse, taken)
            earlier = [
                *self._splitter.parties_of(whole),
                *([] if piece.is_allowed else self.forced),
            ]
            pairs = product(self._splitter.parties_of(own), dict.fromkeys(earlier))
            apart = [negation(equal(*p)) for p in pairs if not all(map(self._is_the_lemmas, p))]
            whole = whole.joined(own).joined(Alternative((), tuple(apart)))
        return whole

    def coincidences_in(self, excuse: Alternative) -> list[Comparison]:
        stated = (each for each in excuse.conjuncts if isinstance(each, Comparison))
        return [f for f in stated if f.operator == "=" and (f.left, f.right) in self._pairs]

    def parties_of(self, excuse: Alternative) -> list[Term]:
        parties = [*self.forced, *self._splitter.parties_of(excuse)]
        for each in self.coincidences_in(excuse):
            kept, other = sorted((each.left, each.right), key=lambda t: not isinstance(t, Constant))
            if kept in parties or isinstance(kept, Constant):
                parties = [kept if party == other else party for party in parties]
        return list(dict.fromkeys(parties))

    def corruption_count(self, excuse: Alternative) -> int:
        return len(self._reveals(excuse))

    def apartness(self, excuse: Alternative) -> list[Formula]:
        """Or a party would seem to be a cause by being another one too."""
        parties, same = self._splitter.parties_of(excuse), self.coincidences_in(excuse)
        bound = [each for each in parties if not self._is_the_lemmas(each)]
        pairs = [
            *self._pairs,
            *product(bound, (c for c in self.candidates if isinstance(c, Constant))),
        ]
        return [negation(equal(*each)) for each in dict.fromkeys(pairs) if equal(*each) not in same]

    @cached_property
    def has_double_reveals(self) -> bool:
        """Such as a rule with both `Reveal(A, B)` and `Reveal(B, A)`."""
        names = {each.fact.name for each in self._ask.claim.corruption}
        rules = self._ask.inquiry.project.spelled.rules
        return any(sum(fact.name in names for fact in rule.actions) > 1 for rule in rules)

    def in_one_step(self, excuse: Alternative) -> Formula:
        """Unlike `nothing_more` this has no disjunction, which a tactic might put off."""
        first, *_ = *self._reveals(self._core), *self._reveals(excuse)
        return self._of_every_corruption(excuse, lambda _, step: equal(step.time, first.time))

    def nothing_more(self, excuse: Alternative) -> Formula:
        """Every corruption is the excuse's or the violation's, or is of their parties and steps."""
        reveals = [*self._reveals(self._core), *self._reveals(excuse)]
        pinned = {*self._core.variables, *variables_in(self.parties_of(excuse))}

        def is_foreseen(party: Variable, step: Action) -> Formula:
            kind = step.fact.name, len(step.fact.arguments)
            allowed = (
                _agree(step.fact.arguments, each.fact.arguments, pinned)
                for each in reveals
                if (each.fact.name, len(each.fact.arguments)) == kind
            )
            is_blamed = any_of(*(equal(party, each) for each in self.parties_of(excuse)))
            steps = [equal(step.time, each.time) for each in reveals if self.has_double_reveals]
            alongside = [all_of(any_of(*steps), is_blamed)] if steps else []
            return any_of(*allowed, *alongside)

        return self._of_every_corruption(excuse, is_foreseen)

    def _of_every_corruption(
        self, excuse: Alternative, demand: Callable[[Variable, Action], Formula]
    ) -> Formula:
        scope, demands = [*self._core.variables, *excuse.variables], []
        for pattern in self._ask.claim.corruption:
            names = NameSupply.beside(self._ask.claim.signature, scope)
            party, time = names.variable("x"), names.variable("r", TIME)
            others, fact = pattern.of(party, names)
            step = Action(fact, time)
            demands.append(for_all([party, *others, time], step, demand(party, step)))
        return all_of(*demands)


def _agree(ones: Sequence[Term], others: Sequence[Term], pinned: set[Variable]) -> Formula:
    """An argument that the excuse leaves open, such as which key, may differ."""
    pairs = zip(ones, others, strict=True)
    return all_of(*(equal(a, b) for a, b in pairs if a != b and set(variables_in([b])) <= pinned))
