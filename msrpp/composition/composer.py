"""This module composes a theory with itself, as edits of its text."""

from collections.abc import Iterable, Iterator

from msrpp.composition.bookkeeping import Bookkeeping, renamed_state_facts, thread
from msrpp.composition.obstacles import hidden_functions_in_rules
from msrpp.composition.scoping import (
    no_other_run,
    of_only_run,
    run_guards,
    scope_in_place,
    unscopable,
)
from msrpp.logic.combinators import all_of
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import leading_quantifiers
from msrpp.logic.printing import show, show_term
from msrpp.logic.walk import (
    action_names,
    actions_in,
    can_need_sending,
    has_last,
    is_attackers,
    is_derivation,
    is_sending,
    open_prefix,
    operands,
    signed,
    subformulas,
)
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import Lemma, Restriction, Rule
from msrpp.syntax.nodes import TIME, Action, Connective, Formula, Quantified, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, warning
from msrpp.text.source import Edit, Span, apply_edits


class Composer:
    """Given the `further` formulas that will be said of runs, a composer tags what they read."""

    def __init__(
        self,
        theory: Theory,
        reserved: frozenset[str] = frozenset(),
        further: Iterable[Formula] | None = None,
    ) -> None:
        self._theory = theory
        self._expander = expander = Expander(theory)
        embedded = [each for rule in theory.rules for each in rule.restrictions]
        stated = [each.formula for each in theory.all(Restriction)]
        formulas = [*embedded, *stated, *(lemma.formula for lemma in theory.all(Lemma))]
        self._spelled = {formula.span: expander.formula(formula) for formula in formulas}
        restrictions = (self._spelled[formula.span] for formula in [*embedded, *stated])
        self._sending_is_restricted = any(
            is_sending(a) for f in restrictions for a in actions_in(f)
        )
        self._hidden_functions = hidden_functions_in_rules(theory)
        unscoped = {each.formula.span for each in theory.helpers if each.is_sources}
        unscoped |= {f.span for f in stated if _speaks_of_single_steps(self._spelled[f.span])}
        scoped = (formula for span, formula in self._spelled.items() if span not in unscoped)
        # Oracles and tactics know a goal by the name of its action.
        is_hand_tuned = theory.oracles or theory.tactics
        tagged = set() if is_hand_tuned or further is None else action_names([*scoped, *further])
        self.book = Bookkeeping(theory, reserved, tagged)
        self._rewriter = Rewriter(theory, self.book.names)

    @property
    def adds_traces(self) -> bool:
        """Return whether a later run can do what no trace of the original does."""
        return bool(self._hidden_functions) or self._sending_is_restricted

    def refusals(self) -> Iterator[Diagnostic]:
        for rule in self._theory.rules:
            for formula in rule.restrictions:
                owner = f"the `_restrict` of rule `{rule.name.text}`"
                yield from unscopable(self._spelled[formula.span], owner)
        for restriction in self._theory.all(Restriction):
            if not _speaks_of_single_steps(spelled := self._spelled[restriction.formula.span]):
                yield from unscopable(spelled, f"restriction `{restriction.name.text}`")

    def protocol_edits(self) -> Iterator[Edit]:
        theory = self._theory
        actions = {fact.name for fact in theory.emitted} | action_names(self._spelled.values())
        renamed = renamed_state_facts(theory.rules, actions, self.book)
        yield from self._rewriter.macros_in_state()
        for item in theory.items:
            if isinstance(item, Rule):
                yield from thread(item, self.book, renamed)
                yield from self._embedded_restrictions(item)
            elif isinstance(item, Restriction):
                yield from self._restriction(item)

    def _embedded_restrictions(self, rule: Rule) -> Iterator[Edit]:
        for formula in rule.restrictions:
            if actions_in(self._spelled[formula.span]):
                yield from scope_in_place(
                    formula, self.book, self._rewriter, sending=True, rule=rule
                )
            else:
                yield from self._rewriter.spelled_out(formula, rule)

    def _restriction(self, restriction: Restriction) -> Iterator[Edit]:
        if not _speaks_of_single_steps(self._spelled[restriction.formula.span]):
            yield from self._of_every_run(restriction.formula, restriction.quoted, None)
        else:
            yield from self._rewriter.spelled_out(restriction.formula)

    def lemma_edits(self, lemma: Lemma) -> list[Edit]:
        if lemma.is_sources:
            return list(self._rewriter.spelled_out(lemma.formula))
        alone = self._alone(self._spelled[lemma.formula.span])
        if lemma.is_helper:
            premise = None if self._holds_of_every_run(lemma) else alone
            return list(self._of_every_run(lemma.formula, lemma.quoted, premise))
        return self._behind_start(lemma.formula, lemma.quoted, alone, lemma.exists_trace)

    def warnings_about_sources(self) -> Iterator[Diagnostic]:
        """Warn of each `[sources]` lemma that may be true only by a restriction of one run."""
        theory = self._theory
        written = [each.formula for each in theory.all(Restriction)]
        embedded = any(rule.restrictions for rule in theory.rules)
        if embedded or not all(_speaks_of_single_steps(self._spelled[f.span]) for f in written):
            for lemma in (each for each in theory.helpers if each.is_sources):
                if not _is_about_one_step(self._spelled[lemma.formula.span]):
                    yield warning(
                        lemma.name.span,
                        "this [sources] lemma now speaks of all runs together, and restrictions "
                        "of each by itself, so it may have become false",
                        "no other proof counts unless Tamarin verifies it too",
                    )

    def _alone(self, formula: Formula) -> Formula:
        return no_other_run(self.book, formula, sending_is_restricted=self._sending_is_restricted)

    def one_run(self, formula: Formula, exists_trace: bool) -> Formula:
        return of_only_run(formula, exists_trace, self._alone(formula), self.book)

    def _holds_of_every_run(self, lemma: Lemma) -> bool:
        """Return whether the lemma, said of every run, is true just when the original is."""
        formula = self._spelled[lemma.formula.span]
        beyond_runs = has_last(formula) or any(map(is_derivation, actions_in(formula)))
        return not (self.adds_traces or beyond_runs or can_need_sending(formula))

    def needs_copy(self, lemma: Lemma) -> bool:
        """Return whether a helper stays true only in a trace with one run, and so needs a copy."""
        is_reused = lemma.is_helper and not lemma.is_sources
        formula = self._spelled[lemma.formula.span]
        return is_reused and not self._holds_of_every_run(lemma) and not has_last(formula)

    def copy_for_every_run(self, lemma: Lemma) -> str:
        """Return the lemma's formula said of every run, as the text between the quotes."""
        return apply_edits(lemma.quoted, self._of_every_run(lemma.formula, lemma.quoted, None))

    def _of_every_run(
        self, formula: Formula, quoted: Span, alone: Formula | None
    ) -> Iterator[Edit]:
        # Tamarin uses a formula when its leading guard matches, so `eid` belongs there.
        guards = run_guards(formula, self._expander)
        if guards is None:
            yield from self._behind_start(formula, quoted, alone, exists_trace=False)
            return
        eid = self.book.eid
        yield from scope_in_place(formula, self.book, self._rewriter, sending=alone is None)
        for quantified, conjunct in guards:
            yield Edit(quantified.variables[-1].span.after, f" {eid.name}")
            if alone:
                yield Edit(conjunct.span.after, f" & {show(alone)}")

    def _behind_start(
        self, formula: Formula, quoted: Span, alone: Formula | None, exists_trace: bool
    ) -> list[Edit]:
        book = self.book
        premise = all_of(book.init(book.eid, book.began), *([alone] if alone else []))
        quantifier, connective = ("Ex", "&") if exists_trace else ("All", "==>")
        indent = " " * min(quoted.source.position(quoted.start)[1] - 1, 24)
        conjuncts = f"\n{indent}  & ".join(_shown_conjuncts(premise))
        opening = f"{quantifier} {book.eid.name} {show_term(book.began)}. {conjuncts}"
        opening += f"\n{indent}{connective} " if alone else f" {connective} "
        inside = scope_in_place(formula, book, self._rewriter, sending=alone is None)
        looser = ("|", "==>", "<=>") if exists_trace else ("<=>",)
        if not (isinstance(formula, Connective) and formula.operator in looser):
            return [Edit(quoted.before, opening), *inside]  # It cannot lose an operand.
        return [Edit(quoted.before, f"{opening}("), *inside, Edit(quoted.after, ")")]


def _shown_conjuncts(formula: Formula) -> list[str]:
    conjuncts = operands(formula, "&")
    return [f"({show(each)})" if isinstance(each, Quantified) else show(each) for each in conjuncts]


def _speaks_of_single_steps(formula: Formula) -> bool:
    """Return whether the formula is about single steps, and so holds just if each run does."""
    leading = leading_quantifiers(formula)
    return not actions_in(formula) or (
        leading is not None
        and not has_last(formula)
        and all(
            len(_timepoints(each)) == 1 and _timepoints(each)[0] in open_prefix(each)[0]
            for each in leading
        )
    )


def _timepoints(formula: Formula) -> list[Variable]:
    quantifiers = (each for each in subformulas(formula) if isinstance(each, Quantified))
    return [
        variable for each in quantifiers for variable in each.variables if variable.sort == TIME
    ]


def _is_about_one_step(formula: Formula) -> bool:
    """Return whether each conjunct only demands something of one step of a rule, in its run."""
    conjuncts = leading_quantifiers(formula)

    def given(conjunct: Quantified) -> list[Action]:
        is_denied = conjunct.quantifier == "Ex"
        return [f for f, sign in signed(conjunct) if isinstance(f, Action) and sign == is_denied]

    return conjuncts is not None and all(
        len({a.time for a in actions}) == 1 and not any(map(is_attackers, actions))
        for actions in map(given, conjuncts)
    )
