"""The command `check` gives every diagnostic, with no output and no prover."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from msrpp.accountability.checks import RuleChecks
from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.backends.workarounds import AUTOMATIC
from msrpp.commands.augment.constants import lemmas_of, settled_by_search
from msrpp.commands.preprocessing import assumptions_in, notes_on, oracles_missing_from
from msrpp.limits import room_to_recurse
from msrpp.logic.expansion import Expander
from msrpp.logic.walk import action_names
from msrpp.pitfalls.processes import OF_TRANSLATIONS
from msrpp.project import Input, Project, as_tuple, dialect_named
from msrpp.syntax.items import Lemma, Restriction
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, in_order, refuse_errors


@room_to_recurse()
def check(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    observable: str | Sequence[str] = (),
    dialect: str | None = None,
) -> tuple[Diagnostic, ...]:
    """Return every diagnostic, errors too. Raise `MsrppError` only if a file cannot be opened."""
    found: list[Diagnostic] = []
    try:
        options = ClaimOptions(as_tuple(corrupted), as_published, observable=as_tuple(observable))
        project = Project.read(theory, spec, defines, options, dialect_named(dialect))
        found += [*project.reading_diagnostics, *project.load_errors]
        found += [*project.diagnostics(), *(error(*each) for each in oracles_missing_from(project))]
        refuse_errors(found)
        lemmas = lemmas_of(project, settled_by_search(project))
        assumptions = assumptions_in(project, lemmas.assumptions)
        found += [*notes_on(project, assumptions), *_unemitted(project)]
    except MsrppError as failure:
        if not failure.diagnostics:
            raise
        found += failure.diagnostics
    return tuple(in_order(found))


def _unemitted(project: Project) -> list[Diagnostic]:
    """Return a warning for each action that a lemma or restriction reads, and no rule emits."""
    theory, formulas = project.theory, []
    for item in theory.either(Lemma, Restriction):
        with suppress(MsrppError):
            formulas.append(Expander(theory).formula(item.formula))
    rules = [Expander(theory).rule(each._replace(restrictions=())) for each in theory.rules]
    return RuleChecks(theory, theory, rules).warnings(
        formulas, added_by_the_prover(theory, formulas)
    )


def added_by_the_prover(theory: Theory, formulas: Iterable[Formula]) -> list[str]:
    """Return the actions of the formulas that the prover gives to rules by itself."""
    own = OF_TRANSLATIONS.search if theory.main_process else re.compile(AUTOMATIC).match
    return [*filter(own, action_names(formulas))]
