"""This module writes a verdict function that blames the parties in a lemma's causes.

Each case is read off an attack: the violation, and the compromises of its cause, with the parties
that coincide there merged. Further cases are added while some violation matches none.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from msrpp.accountability.checks import stamp_of
from msrpp.accountability.corruption import Corruption
from msrpp.checker.evidence import Trace, witness
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.examiner import Examined
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.violations import Violation
from msrpp.engine.questions import Answer, undecided
from msrpp.logic.binding import Alternative, NameSupply, apart, some, with_values
from msrpp.logic.combinators import all_of, equal, negation
from msrpp.logic.kinds import Kind
from msrpp.logic.printing import lay_out, show_term
from msrpp.logic.provenance import is_unknown
from msrpp.logic.terms import substitute, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.values import pattern_of
from msrpp.logic.walk import free_variables
from msrpp.policy import POLICY
from msrpp.search.variation import shrunk
from msrpp.syntax.items import Lemma, Verbatim
from msrpp.syntax.nodes import PUBLIC, TIME, Action, Constant, Fact, Formula, Term, Variable
from msrpp.syntax.theory import Theory

HEADING = (
    "// Written by `msrpp infer --from`. Each case speaks of corruption itself: it names a cause,\n"
    "// and is no test that a judge could run.\n"
)


def party_patterns(places: Places) -> list[str]:
    """Return each compromise action that names a party, as a pattern that `corrupted=` takes."""
    sure, unsure = list[str](), list[str]()
    for name, count in dict.fromkeys(
        (f.fact.name, len(f.fact.arguments)) for f in places.compromises.forms
    ):
        anything = tuple(Variable(f"x{at}") for at in range(count))
        rows = places.provenance.flow.values(anything, [Fact(name, anything)])
        columns = [{row[at] for row in rows} for at in range(count)]
        sorts = [{term.sort for term in each if isinstance(term, Variable)} for each in columns]
        public = [at for at in range(count) if PUBLIC in sorts[at]]
        shaped = [at for at, c in enumerate(columns) if not any(map(is_unknown, subterms(c)))]
        shaped.sort(key=lambda at: (not variables_in(columns[at]), -len(columns[at])))
        for at in public or shaped[:1] or range(count)[:1]:
            pattern = f"{name}({', '.join('party' if n == at else '_' for n in range(count))})"
            (sure if public or shaped else unsure).append(name if count == 1 else pattern)
    return sure or unsure


class Blaming(NamedTuple):
    """This is a case that blames some parties, whose variables are among those of `match`."""

    match: Alternative
    parties: tuple[Term, ...]

    @property
    def formula(self) -> Formula:
        bound = tuple(each for each in self.match.variables if each not in self.parties)
        return some([self.match._replace(variables=bound)])

    def occurs(self, named: Sequence[Term]) -> Formula:
        variables = [each for each in self.parties if isinstance(each, Variable)]
        pairs = (*combinations(variables, 2), *product(variables, named))
        return some([self.match], *(negation(equal(*each)) for each in pairs))


class Cases:
    """These are a lemma's cases. `violations` omit attacks with a compromise of no party."""

    def __init__(self, examined: Examined, corruption: Corruption) -> None:
        self._examined, self._corruption = examined, corruption
        self._ask = examined.searches[0].ask
        self._signature, self.found = self._ask.system.signature, list[Blaming]()
        forms = examined.searches[0].circumstances.compromises.forms
        with_party = {each.fact.name for each in corruption}
        corrupting = {rule for f in forms if f.fact.name in with_party for rule in f.rules}
        self._partyless = [f for f in forms if corrupting.isdisjoint(f.rules)]
        self.violations = [self._with_parties_only(each) for each in examined.violations]

    def _with_parties_only(self, violation: Violation) -> Violation:
        names, denied = NameSupply.beside(self._signature, violation.core.variables), []
        for form in self._partyless:
            variables = (*(names.variable("x") for _ in form.places), names.variable("r", TIME))
            step = Action(form.filled(variables[:-1]), variables[-1])
            denied.append(negation(some([Alternative(variables, (step,))])))
        return violation._replace(core=violation.core.joined(Alternative((), tuple(denied))))

    @property
    def unmatched(self) -> Formula:
        """Say that a trace violates the property, and no case matches it."""
        named = list(
            dict.fromkeys(p for case in self.found for p in case.parties if isinstance(p, Constant))
        )
        no_match = (negation(each.occurs(named)) for each in self.found)
        return all_of(*no_match, some(each.core for each in self.violations))

    def add_those_of_the_causes(self) -> None:
        attacks = [(s, a) for s in self._examined.searches for a in s.causes.values() if a.trace]
        cases = [(self.case_of(*each), each[1].trace) for each in attacks]
        for case, trace in sorted(cases, key=lambda each: len(each[0].parties) if each[0] else 0):
            if case and trace and witness(trace, self.unmatched):
                self.found.append(case)

    async def complete(self) -> Answer:
        """Add cases until every violation matches one. Then the answer holds."""
        while len(self.found) < POLICY.most_cases_from_causes:
            label = f"matched_{len(self.found)}"
            answer = await self._ask.answer(self._ask.conjecture(label, negation(self.unmatched)))
            if not answer.is_falsified:
                return answer
            trace = answer.trace and shrunk(self._ask.system, answer.trace, self.unmatched)
            cases = [
                each for each in (self._cases_in(trace) if trace else ()) if each not in self.found
            ]
            if not cases:
                break
            self.found.append(min(cases, key=lambda each: len(each.parties)))
        return undecided("its causes could not be put as the cases of a verdict function")

    def _cases_in(self, trace: Trace) -> Iterator[Blaming]:
        for search in self._examined.searches:
            for attack, cause in product(search.attacks_in(trace), search.causes):
                if cause <= attack.profile and (
                    case := self.case_of(search, attack._replace(profile=cause))
                ):
                    yield case

    def parties_in(self, formula: Formula) -> list[Term]:
        """Return the parties whom the formula corrupts, if it is an action."""
        found, unifier = [], Unifier(self._signature)
        for pattern in self._corruption if isinstance(formula, Action) else ():
            assert isinstance(formula, Action)
            names = NameSupply.beside(self._signature, formula.fact.arguments)
            general = pattern.of(party := names.variable("party"), names)[1]
            if unifier.may_match(general, formula.fact):
                written = formula.fact.arguments
                values = unifier.unify(general.arguments, written, {*variables_in(written)})
                found += [substitute(party, values)] if values is not None else []
        return found

    def case_of(self, search: CauseSearch, attack: Attack) -> Blaming | None:
        """Return a case with as many unnamed parties as the attack corrupts, if its steps tell."""
        if attack.trace is None or not attack.values:
            return None
        violation = self.violations[self._examined.owners[self._examined.searches.index(search)]]
        match = search.violation.core
        evaluation = attack.trace.evaluation(search.violation.added_actions)
        values = dict(attack.values)
        for part in search.parts[attack.profile]:
            is_other = None in part.filling and bool(self.parties_in(part.meaning.conjuncts[0]))
            corrupted = set[object]()
            for way in evaluation.ways(part.meaning, attack.values):
                who = tuple(
                    pattern_of(p, way) for f in part.meaning.conjuncts for p in self.parties_in(f)
                )
                if who not in corrupted and (is_other or not corrupted):
                    corrupted.add(who)
                    piece = apart(
                        part.meaning, (each.name for each in match.variables), self._signature
                    )
                    renamed = zip(piece.variables, part.meaning.variables, strict=True)
                    values |= {
                        new.sort + new.name: way[old.sort + old.name] for new, old in renamed
                    }
                    match = match.joined(piece)
        match = self._in_own_actions(match, search, violation)
        same: dict[Variable, Term] = {}
        parties: dict[object, Term] = {}
        for term in (p for each in match.conjuncts for p in self.parties_in(each)):
            value = pattern_of(term, values)
            if not isinstance(term, Variable | Constant):
                name = NameSupply.beside(self._signature, match.variables).variable("who")
                match, term = match.joined(Alternative((name,), (equal(name, term),))), name
            party = parties.setdefault(
                value, Constant(value) if isinstance(value, str) and value[0] == "'" else term
            )
            if isinstance(term, Variable) and term != party:
                same[term] = party
        match = with_values(match, same, self._signature)
        return Blaming(match, tuple(parties.values())) if parties else None

    def _in_own_actions(
        self, match: Alternative, search: CauseSearch, violation: Violation
    ) -> Alternative:
        """Drop the added action. The author's guard stands for it, where that binds the role."""
        added_actions = {each.action.name for each in search.violation.added_actions}
        added = [
            f for f in match.conjuncts if isinstance(f, Action) and f.fact.name in added_actions
        ]
        kept = [each for each in match.conjuncts if each not in added]
        kept += [each for each in violation.core.conjuncts if each not in kept]
        guarded = {v for f in kept if isinstance(f, Action) for v in free_variables(f)}
        guarded.update(violation.core.variables)
        roles = set(violation.core.variables)
        guards = {g: set(free_variables(g)) for g in search.violation.guards if g not in kept}
        kept += [guard for guard, own in guards.items() if own <= guarded and not own <= roles]
        conjuncts = tuple(each for each in kept if guarded.issuperset(free_variables(each)))
        return Alternative(tuple(each for each in match.variables if each in guarded), conjuncts)

    @property
    def text(self) -> str:
        rows = [
            f'"{lay_out(c.formula, 3)}"\n    -> <{", ".join(map(show_term, c.parties))}>'
            for c in self.found
        ]
        return "\n  " + ",\n  ".join([*rows, "otherwise -> empty"])


def declaration(
    name: str,
    cases: str,
    violations: Sequence[Violation],
    theory: Theory,
    lemma: Lemma,
    corrupted: Sequence[str],
) -> str:
    """Return the text of a verdict function with these cases, and of its lemma."""
    attributes = [a.span.text for a in lemma.attributes if a.key in ("heuristic", "hide_lemma")]
    attributes += ["ver_empty: use_induction"] if lemma.has("use_induction") else []
    if lemma.has("heuristic") or any(each.kind == "heuristic" for each in theory.all(Verbatim)):
        # These follow from the cases' own words, which the author's ranking may come to last.
        attributes += [f"{kind}: heuristic=s" for kind in (Kind.VER_NONEMPTY, Kind.UNIQ)]
    head = f"lemma {name} [{', '.join(attributes)}]" if attributes else f"lemma {name}"
    options = ", ".join(["instances", *(f"corrupted={each}" for each in corrupted)])
    goal = all_of(*(each.lemma_with(()) for each in violations))
    return (
        f"{stamp_of(lemma, theory)}\n"
        f"verdictfunction {name}:{cases}\n\n"
        f'{head}:\n  {name} accounts [{options}] for\n  "{lay_out(goal, 3)}"\n'
    )
