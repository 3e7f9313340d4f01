"""This module decides whether a witness speaks for matches whose parties hold a constant.

Renaming a witness gives one for any other names, but it leaves the theory's constants alone. A
constant that no formula can see in the witness may take the place of a name. For any other, and
for each combination, there must be a witness of its own or no such match.
"""

from collections.abc import Iterator
from itertools import count, product

from msrpp.accountability.conditions import Condition
from msrpp.accountability.families import family_of, variable
from msrpp.accountability.families.variable import Impossible
from msrpp.accountability.matches import Assignment, Matches
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived, replay
from msrpp.commands.verify.claim_on_trace import with_party_renamed
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import each_of
from msrpp.logic.combinators import all_of, negation
from msrpp.logic.flow import Row, sort_of
from msrpp.logic.parties import terms_for
from msrpp.logic.system import Goal
from msrpp.logic.terms import subterms, variables_in
from msrpp.logic.values import leaves
from msrpp.logic.walk import actions_in, constants_in, is_derivation
from msrpp.policy import POLICY
from msrpp.syntax.nodes import Constant, Formula, Variable


class _NotCoveredError(Exception):
    def __init__(self, answer: Answer) -> None:
        super().__init__(answer.reason)
        self.answer = answer


class Coverage:
    def __init__(self, inquiry: Inquiry, condition: Condition) -> None:
        self._ask = inquiry.asker(condition.claim)
        self._claim = condition.claim
        self._case = condition.cases[0]
        self._label = condition.name.removeprefix(f"{condition.claim.name}_")
        self._is_native = condition.claim.family.is_tamarins
        witness = family_of(condition.claim).witness
        assert witness, "only a family with matches has such a condition"
        self._witness = witness
        self._seen: set[tuple[Row, frozenset[object]]] = set()
        self.impossible: list[Impossible] = []  # As far as it is proved.
        self._numbers, self._premises = count(1), list[Evidence | None]()
        system, claim = inquiry.system, condition.claim
        formulas = [*system.demands, *claim.formulas]
        terms = terms_for(claim.named)
        terms += (term for sides in claim.signature.equations for term in sides)
        terms += [term for each in claim.corruption for term in each.fact.arguments]
        self._in_formulas = {*constants_in(formulas), *subterms(terms)}
        actions = [action for formula in formulas for action in actions_in(formula)]
        self._read = {*system.shown, *(each.fact.name for each in actions)}
        self._reads_deductions = any(map(is_derivation, actions))

    async def decide(self) -> Answer:
        """Answer the condition. If it is false, the reason names a match with no witness."""
        try:
            if self._is_native and not self._case.shapes.is_settled:
                other = self._search(
                    "shape", negation(variable.shape_statement(self._claim, self._case))
                )
                if not (answer := await self._ask.answer(other)).is_falsified:
                    return undecided("its matches were not shown to have fixed shapes")
                self._premises.append(answer.evidence)
            await each_of(self._cover(shape, {}) for shape in self._case.shapes.rows)
        except _NotCoveredError as failure:
            return failure.answer
        return Answer(derived(Derivation.COVERED, *self._premises))

    def _search(self, label: str, formula: Formula) -> Goal:
        return self._ask.search(f"{self._label}_{label}_{next(self._numbers)}", formula)

    def _match(self, shape: Row, assignment: Assignment, *, exactly: bool) -> Goal:
        unguarded = () if exactly else variables_in(shape)
        match = Matches(self._claim).shaped(self._case, shape, assignment, unguarded=unguarded)
        return self._search("match", match.some())

    async def _cover(self, shape: Row, assignment: Assignment) -> None:
        """Find a witness for every match with these constants, whatever its other names are."""
        claim, case = self._claim, self._case
        if name := next((each for each in case.shapes.finite if each not in assignment), None):
            await self._cover_finite(shape, assignment, name)
            return
        goal = self._search("witness", self._witness(claim, case, shape, assignment))
        # A large theory has hundreds of these.
        is_one_of_many = bool(assignment) and self._is_native and POLICY.is_large(self._ask.system)
        witness = await self._ask.answer(goal._replace(needs_no_check=is_one_of_many))
        if witness.holds:
            self._premises.append(witness.evidence)
        else:
            match = await self._ask.answer(self._match(shape, assignment, exactly=True))
            values = variable.name_shape(claim, case, shape, assignment)
            if match.holds and witness.is_falsified:
                evidence = derived(Derivation.UNCOVERED, match.evidence, witness.evidence)
                raise _NotCoveredError(Answer(evidence, values))
            if not match.is_falsified:
                raise _NotCoveredError(
                    undecided(f"with {values}: {witness.reason or match.reason}")
                )
            self._premises.append(match.evidence)
            self.impossible.append(Impossible(assignment, is_exact=True))
        await self._cover_extensions(shape, assignment, witness.trace if witness.holds else None)

    async def _cover_finite(self, shape: Row, assignment: Assignment, name: Variable) -> None:
        """Cover each constant that the name can be. The flow of facts shows that it is no other."""
        constants = (c for c in self._case.shapes.finite[name] if c not in assignment.values())
        extended = [{**assignment, name: each} for each in constants]
        await each_of([self._cover(shape, each) for each in extended if self._is_new(shape, each)])

    def _is_new(self, shape: Row, assignment: Assignment) -> bool:
        if (key := (shape, frozenset(assignment.items()))) in self._seen:
            return False
        self._seen.add(key)
        if len(self._seen) > POLICY.most_assignments_of_constants:
            raise _NotCoveredError(
                undecided("there are too many ways for its parties to be constants")
            )
        return True

    async def _cover_extensions(
        self, shape: Row, assignment: Assignment, witness: Trace | None
    ) -> None:
        """Cover the matches with one more constant. Most cannot occur, which one batch shows."""
        witnessed, doubtful = list[Assignment](), list[Assignment]()
        for constant, extended in self._new_extensions(shape, assignment, witness):
            own = self._witness(self._claim, self._case, shape, extended)
            wanted = all_of(self._claim.assumption, own)
            may_rename = self._ask.session.settings.shortcuts
            renamed = (
                with_party_renamed(witness, self._claim, constant) if witness and may_rename else ()
            )
            replays = (replay(self._ask.system, moves, wanted) for moves in renamed)
            if trace := next((each.trace for each in replays if each.trace), None):
                self._ask.session.pool.add(trace)
                witnessed.append(extended)
            else:
                doubtful.append(extended)
        matches = [self._match(shape, each, exactly=False) for each in doubtful]
        answers = list(zip(doubtful, await self._ask.answers(matches), strict=True))
        self._premises += [answer.evidence for _, answer in answers if answer.is_falsified]
        self.impossible += [Impossible(each, False) for each, a in answers if a.is_falsified]
        possible = [each for each, answer in answers if not answer.is_falsified]
        await each_of(self._cover(shape, each) for each in (*witnessed, *possible))

    def _new_extensions(
        self, shape: Row, assignment: Assignment, witness: Trace | None
    ) -> Iterator[tuple[Constant, Assignment]]:
        named = terms_for(self._claim.named)
        for constant, name in product(self._visible_constants(witness), variables_in(shape)):
            is_free = name not in assignment and constant not in assignment.values()
            fits = sort_of(constant) == name.sort and not (name in shape and constant in named)
            extended = {**assignment, name: constant}
            if is_free and fits and self._is_new(shape, extended):
                yield constant, extended

    def _visible_constants(self, witness: Trace | None) -> list[Constant]:
        if witness is None or not witness.is_confirmed or self._reads_deductions:
            return list(self._claim.constants)
        read = (
            a for move in witness.moves for a in move.actions if a.name.lstrip("!") in self._read
        )
        seen = {name for action in read for value in action.arguments for name in leaves(value)}
        return [c for c in self._claim.constants if c in self._in_formulas or c.text in seen]
