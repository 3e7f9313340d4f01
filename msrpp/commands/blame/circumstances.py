"""This module lists what can be true of an attack: compromises, their time, and coincidences.

Each circumstance is a formula over the roles, built only once some attack has it. Every
compromising step makes one of them true, if need be one with `other`; so no cause hides a step.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Literal, TypeAlias

import networkx

from msrpp.checker.evaluation import Evaluation
from msrpp.checker.implication import implies_by_shape
from msrpp.checker.run import algebra_of
from msrpp.commands.blame.companions import companions_of, without_companions
from msrpp.commands.blame.compromises import Form
from msrpp.commands.blame.places import Places, positions
from msrpp.commands.blame.roles import claim_of
from msrpp.commands.blame.violations import Violation
from msrpp.logic.binding import Alternative, NameSupply, apart, canonical, opened, some, with_values
from msrpp.logic.combinators import all_of, before, equal, negation
from msrpp.logic.kinds import YES, Certainty, yes_if
from msrpp.logic.printing import show, show_fact, show_term
from msrpp.logic.provenance import is_unknown
from msrpp.logic.system import Move, Moves
from msrpp.logic.terms import variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.values import Pattern, Value, Values, as_value, pattern_of
from msrpp.logic.walk import actions_in, free_variables, terms_of
from msrpp.syntax.nodes import TIME, Action, Comparison, Constant, Fact, Formula, Term, Variable

Filling: TypeAlias = tuple[Term | None, ...]  # For each place of a form; None stands for `other`.
ANYONE = Variable("_")  # It fills a place over which causes are folded.


@dataclass(frozen=True, eq=False)
class Circumstance:
    kind: Literal["compromise", "coincidence", "guard"]
    text: str
    meaning: Alternative
    before: bool = False
    form: Form | None = None  # With `filling`, unless it is a coincidence or the author's own.
    filling: Filling = ()
    is_guarded: bool = False  # It is the author's own, and says more than its text.

    @cached_property
    def formula(self) -> Formula:
        return some([self.meaning])


Profile: TypeAlias = frozenset[Circumstance]


class Circumstances:
    """These are the circumstances of one violation. `considered` are the user's own."""

    def __init__(self, violation: Violation, places: Places, considered: Sequence[Formula]) -> None:
        self.violation, self.compromises, self._places = violation, places.compromises, places
        self._signature = signature = places.provenance.flow.signature
        self._unifier, self._algebra = Unifier(signature), algebra_of(signature)
        self.claim = claim_of(violation, self.compromises)
        self._rows, self._built = places.role_values(violation), dict[object, Circumstance]()
        read = list(actions_in(some([violation.core, *violation.ways])))
        values = list(dict.fromkeys(value for row in self._rows for value in row))
        self.forms = without_companions(places, [each.fact for each in read], values)
        # The roles that can stand in a compromise: by the lemma, or as `_fillers` finds.
        self.parties = variables_in(
            t for a in read if self.compromises.has(a) for t in _leaves(a.fact)
        )
        self.fillers = {(f, p): self._fillers(f, p) for f in self.forms for p in f.places}
        self.parties = [each for each in violation.roles if each in self.parties]
        taken = frozenset(each.name for each in violation.core.variables)
        own = [opened(each, taken, signature, lambda _: False)[0] for each in considered]
        pieces = (p for way in violation.ways for p in _cut(way) if not self._is_expressed(p))
        distinct = {canonical(some([each]), signature): each for each in (*pieces, *own)}
        self.authors = [self._authors(each) for each in distinct.values()]
        self._early_authors = [
            self._authors(e) for p in distinct.values() for e in self._earlier(p)
        ]

    def _fillers(self, form: Form, place: Variable) -> list[Term]:
        violation, places = self.violation, self._places
        written = places.written(
            form, place, [some([c]) for c in (violation.core, *violation.ways)]
        )
        found, tied = list[Term](), places.tied(form, place)
        for at, role in enumerate(violation.roles):
            values = [row[at] for row in self._rows]
            known = [each for each in values if not is_unknown(each)]
            is_given = len(known) < len(values) and places.may_be_given(
                violation, role, form, place
            )
            if role in written or is_given or places.can_hold(form, place, known):
                found.append(role)
                # A tag such as 'Init' could be a name, but is no party unless facts make it one.
                names = [each for each in known if not isinstance(each, Constant) or each in tied]
                if role in written or is_given or places.can_hold(form, place, names):
                    self.parties.append(role)
        constants = [*(t for t in written if isinstance(t, Constant)), *tied]
        return [*found, *dict.fromkeys(constants)]

    def _is_expressed(self, piece: Alternative) -> bool:
        """Return whether compromises, `before` and coincidences can say this part of an excuse."""

        def is_plain(conjunct: Formula) -> bool:
            if isinstance(conjunct, Action) and self.compromises.has(conjunct):
                return conjunct.time in piece.variables and self._fits_the_places(
                    conjunct.fact, piece
                )
            if not isinstance(conjunct, Comparison):
                return False
            if conjunct.operator == "=":
                return all(t in self.parties or isinstance(t, Constant) for t in terms_of(conjunct))
            return conjunct.left in piece.variables and self._is_before_claim(conjunct)

        actions = [each for each in piece.conjuncts if isinstance(each, Action)]
        held = [t for each in actions for t in _leaves(each.fact) if t in piece.variables]
        is_linked = len(set(held)) < len(held) or any(
            t in held for f in piece.conjuncts if f not in actions for t in terms_of(f)
        )
        return not is_linked and all(map(is_plain, piece.conjuncts))

    def _fits_the_places(self, fact: Fact, piece: Alternative) -> bool:
        """Return whether each term of the action is a name, where the rules have no tuple."""
        forms = (f.fact for f in self.compromises.forms if self._unifier.may_match(f.fact, fact))
        places = [dict(positions(each)) for each in forms]
        return all(
            term in piece.variables
            or (isinstance(term, Variable | Constant) and all(at in each for each in places))
            for at, term in positions(fact)
        )

    def _is_before_claim(self, formula: Formula) -> bool:
        is_order = isinstance(formula, Comparison) and formula.operator == "<"
        return is_order and self.claim is not None and terms_of(formula)[1] == self.claim.time

    def _authors(self, piece: Alternative) -> Circumstance:
        if not (actions := self.compromises.asked_for_by(formula := some([piece]))):
            return Circumstance("guard", show(formula), piece)
        times = [terms_of(each)[0] for each in piece.conjuncts if self._is_before_claim(each)]
        text = " & ".join(dict.fromkeys(show_fact(each.fact) for each in actions))
        is_before = all(each.time in times for each in actions)
        is_guarded = len(piece.conjuncts) > len(actions) + (
            len(times) if is_before else 0
        ) or not all(a in piece.conjuncts for a in actions)
        return Circumstance("compromise", text, piece, is_before, is_guarded=is_guarded)

    def _earlier(self, piece: Alternative) -> Iterator[Alternative]:
        """Yield a part of an exception with each compromise before the claim, and with all."""
        steps = (f for f in piece.conjuncts if isinstance(f, Action) and self.compromises.has(f))
        times = dict.fromkeys(each.time for each in steps if each.time in piece.variables)
        orders = [before(each, self.claim.time) for each in times] if self.claim else []
        new = tuple(each for each in orders if each not in piece.conjuncts)
        for chosen in filter(None, dict.fromkeys([*zip(new, strict=True), new])):
            yield piece.joined(Alternative((), chosen))

    def compromise(self, form: Form, filling: Filling, *, is_before: bool = False) -> Circumstance:
        if (key := (form.fact, filling, is_before)) not in self._built:
            names = NameSupply.beside(self._signature, self.violation.core.variables)
            pairs = [*zip(form.places, filling, strict=True)]
            others = {place: names.variable("other") for place, term in pairs if term is None}
            open_ = {
                p: others.get(p) or names.variable("x") for p, t in pairs if t in (None, ANYONE)
            }
            fact = form.filled([open_.get(place) or term or place for place, term in pairs])
            step = Action(fact, names.variable("r", TIME))
            conjuncts: list[Formula] = [step]
            conjuncts += [before(step.time, self.claim.time)] if is_before and self.claim else []
            conjuncts += [
                negation(equal(v, t)) for p, v in others.items() for t in self.fillers[form, p]
            ]
            excluded = list(self._told_otherwise(form, step)) if others else []
            conjuncts += map(negation, excluded)
            is_narrowed = bool(excluded) and not any(self.fillers[form, p] for p in others)
            shown = (
                t or Variable("other" if self.fillers[form, p] or is_narrowed else "_")
                for p, t in pairs
            )
            meaning = Alternative((*open_.values(), step.time), tuple(dict.fromkeys(conjuncts)))
            text = show_fact(form.filled(list(shown)))
            self._built[key] = Circumstance("compromise", text, meaning, is_before, form, filling)
        return self._built[key]

    def is_plain(self, part: Circumstance) -> bool:
        """Return whether a compromise with `other` leaves no step to another circumstance."""
        step = part.meaning.conjuncts[0]
        return (
            part.form is not None
            and isinstance(step, Action)
            and not any(self._told_otherwise(part.form, step))
        )

    def _told_otherwise(self, form: Form, step: Action) -> Iterator[Formula]:
        """Yield the ways in which the step makes an author's part true, or overlaps a form."""
        in_use = [each.name for each in (*self.violation.core.variables, *free_variables(step))]
        for part in (apart(each.meaning, in_use, self._signature) for each in self.authors):
            for action in (
                f for f in part.conjuncts if isinstance(f, Action) and self.compromises.has(f)
            ):
                roles = self.violation.roles
                is_named = all(t in roles or isinstance(t, Constant) for t in _leaves(action.fact))
                is_named = is_named and self._fits_the_places(action.fact, part)
                if not is_named and self._unifier.may_match(action.fact, step.fact):
                    rest = tuple(each for each in part.conjuncts if each != action)
                    yield self._as(
                        terms_of(action), terms_of(step), Alternative(part.variables, rest)
                    )
        for other in self.forms:
            if other is not form and self._unifier.may_match(other.fact, step.fact):
                flow, names = self._places.provenance.flow, NameSupply(self._signature, in_use)
                is_narrower = flow.covers([form.fact.arguments], other.fact.arguments) is YES
                free = tuple(names.variable("y") for _ in other.places if is_narrower)
                named = product(*(self.fillers[other, p] for p in other.places))
                for terms in [free] if is_narrower else named:
                    if self._unifier.may_match(fact := other.filled(terms), step.fact):
                        yield self._as(fact.arguments, step.fact.arguments, Alternative(free, ()))

    def _as(self, terms: Sequence[Term], step: Sequence[Term], rest: Alternative) -> Formula:
        """Say that the terms are the step's, for values of the rest that make it true."""
        fixed = set(variables_in([*terms, *step])) - set(rest.variables)
        if (values := self._unifier.unify(terms, step, fixed)) is not None:
            return some([with_values(rest, values, self._signature)])
        times = [each for each in rest.variables if each.sort == TIME]
        plain = {time: b for a, b in zip(terms, step, strict=True) for time in times if time == a}
        same = Alternative(
            (), tuple(equal(b, a) for a, b in zip(terms, step, strict=True) if a not in plain)
        )
        return some([with_values(same.joined(rest), plain, self._signature)])

    def may_be_one_step(self, one: Fact, other: Fact) -> bool:
        """Return whether some rule may emit both of these compromise actions."""

        def emitters(action: Fact) -> set[str]:
            forms = (f for f in self.compromises.forms if self._unifier.may_match(action, f.fact))
            return {rule for form in forms for rule in form.rules}

        return not emitters(one).isdisjoint(emitters(other))

    def is_never(self, role: Variable, constant: Term) -> Certainty:
        """Return yes if the flow of facts rules out that the role has this value."""
        at, may_equal = self.violation.roles.index(role), self._places.provenance.flow.may_equal
        return yes_if(not any(may_equal(row[at], constant) for row in self._rows))

    def coincidence(self, role: Variable, other: Term) -> Circumstance:
        text = f"{show_term(role)} = {show_term(other)}"
        made = Circumstance("coincidence", text, Alternative((), (equal(role, other),)))
        return self._built.setdefault(text, made)

    def _forms_in(self, move: Move) -> Iterator[tuple[Form, Values]]:
        for form, (name, arguments) in product(self.forms, move.actions):
            if name == form.fact.full_name:
                patterns = [pattern_of(each, {}) for each in form.fact.arguments]
                yield from (
                    (form, held) for held in self._algebra.all_match(patterns, arguments, {})
                )

    def held_in(self, move: Move) -> list[Value]:
        """Return what a step compromises: the names in its action, or else the first term."""
        found: list[Value] = []
        for form, held in self._forms_in(move):
            values: list[Pattern] = [*held.values()] or [
                pattern_of(each, {}) for each in form.fact.arguments
            ]
            known = [*filter(None, map(as_value, values))]
            found += [v for v in known if v[0] == "$"] or known[:1] or [form.fact.name]
        return found

    def _of_step(self, move: Move, values: Values) -> Iterator[Circumstance]:
        """Yield the compromises that the step may make true, given the values of the roles."""
        for form, held in self._forms_in(move):
            fitting: Iterable[Sequence[Term | None]] = (
                [t for t in self.fillers[form, p] if pattern_of(t, values) == held[p.name]]
                or [None]
                for p in form.places
            )
            yield from (self.compromise(form, each) for each in product(*fitting))

    def profile(self, moves: Moves, evaluation: Evaluation, values: Values) -> Profile:
        """Return all that is true of an attack. Raise `UnsureError` if the steps do not tell."""
        untimed = {each for move in moves for each in self._of_step(move, values)}
        possible = (*untimed, *self._early(untimed), *self.authors, *self._early_authors)
        found = {each for each in possible if evaluation.holds(each.formula, values)}
        # A role that the network fills is a party only where it stands in a compromise.
        filling = {term for each in found for term in each.filling}
        roles = (r for r in self.violation.roles if r in self.parties or r in filling)
        held = {role: pattern_of(role, values) for role in roles}
        found.update(self.coincidence(a, b) for a, b in combinations(held, 2) if held[a] == held[b])
        named = ((role, value) for role, value in held.items() if isinstance(value, str))
        found.update(
            self.coincidence(role, Constant(text)) for role, text in named if text[0] == "'"
        )
        return frozenset(found)

    def _early(self, untimed: Iterable[Circumstance]) -> list[Circumstance]:
        timed = untimed if self.claim else ()
        return [self.compromise(c.form, c.filling, is_before=True) for c in timed if c.form]

    def everything(self, constants: Iterable[Constant]) -> Iterator[Circumstance]:
        """Yield every circumstance, for when no trace can be read. Roles may be any constants."""
        for form in self.forms:
            for filling in product(*([*self.fillers[form, place], None] for place in form.places)):
                yield from (untimed := self.compromise(form, filling), *self._early([untimed]))
        yield from (*self.authors, *self._early_authors)
        roles = [
            r for r in self.violation.roles if any(r in each for each in self.fillers.values())
        ]
        yield from (self.coincidence(*pair) for pair in combinations(roles, 2))
        yield from (self.coincidence(*pair) for pair in product(roles, constants))

    @cached_property
    def given(self) -> Alternative:
        """Return what holds of every attack: the stated order, and what the rules force."""
        roles, rows = self.violation.roles, self._rows
        columns = {role: [row[at] for row in rows] for at, role in enumerate(roles) if rows}
        same = [equal(a, b) for a, b in combinations(columns, 2) if columns[a] == columns[b]]
        fixed = {role: column[0] for role, column in columns.items() if len(set(column)) == 1}
        same += [equal(role, value) for role, value in fixed.items() if isinstance(value, Constant)]
        stated = (each for each in self.violation.core.conjuncts if isinstance(each, Comparison))
        return Alternative((), (*stated, *same))

    def imply(self, known: Iterable[Circumstance], wanted: Alternative) -> Certainty:
        """Return yes if each attack with the known circumstances has the wanted one."""
        return implies_by_shape(
            [self.given, *map(self._with_companions, known)], wanted, self._signature
        )

    def _with_companions(self, part: Circumstance) -> Alternative:
        whole, step = part.meaning, part.meaning.conjuncts[0]
        if part.form and isinstance(step, Action) and len(self.forms) > 1:
            names = NameSupply.beside(
                self._signature, [*self.violation.core.variables, *whole.variables]
            )
            for each in companions_of(
                step, part.form, self.compromises.forms, self._unifier, names
            ):
                whole = whole.joined(each)
        return whole

    def order_of(self, parts: Sequence[Circumstance]) -> tuple[object, ...]:
        """Return a key that sorts causes: the smallest first, then as the roles come."""
        return sum(each.kind == "compromise" for each in parts), list(map(self._rank, parts))

    def _rank(self, each: Circumstance) -> tuple[object, ...]:
        forms, fillers = self.compromises.forms, (t for each in self.fillers.values() for t in each)
        order = [*self.violation.roles, *fillers, None]
        place = [order.index(term) for term in each.filling]
        form = forms.index(each.form) if each.form else len(forms)
        words = each.text, each.before, show(each.formula)
        return each.kind != "compromise", each.kind, form, place, *words

    def strongest(self, profile: Profile) -> list[Circumstance]:
        """Return just enough of the profile to imply it, in the author's words if possible."""
        spelled = all_of(*(some([each]) for each in (self.violation.core, *self.violation.ways)))
        written = [each.fact for each in self.compromises.asked_for_by(spelled)]

        def is_authors(each: Circumstance) -> bool:
            action = each.meaning.conjuncts[0]
            if each in self._early_authors:
                return False
            return not each.form or (isinstance(action, Action) and action.fact in written)

        kept = sorted(profile, key=self._rank)
        for each in sorted(kept, key=lambda c: (is_authors(c), -kept.index(c))):
            if self.imply((other for other in kept if other is not each), each.meaning) is YES:
                kept.remove(each)
        return kept


def _leaves(fact: Fact) -> list[Term]:
    return [term for _, term in positions(fact)]


def _cut(way: Alternative) -> Iterator[Alternative]:
    """Cut a conjunction into the parts that share no bound variable."""
    graph: networkx.Graph[object] = networkx.Graph()
    for at, conjunct in enumerate(way.conjuncts):
        graph.add_node(at)
        graph.add_edges_from((at, v) for v in free_variables(conjunct) if v in way.variables)
    for linked in networkx.connected_components(graph):
        conjuncts = (each for at, each in enumerate(way.conjuncts) if at in linked)
        yield Alternative(tuple(v for v in way.variables if v in linked), tuple(conjuncts))
