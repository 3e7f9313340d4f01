"""This module makes the texts of `augment`, from a project, its lemmas and a tuning."""

from collections.abc import Sequence
from dataclasses import dataclass

from msrpp.accountability.conditions import Condition
from msrpp.commands.augment.constants import Lemmas
from msrpp.commands.preprocessing import assumptions_in, composer_for
from msrpp.emit.relocation import Destination
from msrpp.emit.theories import TheoryWriter
from msrpp.emit.tuning import Tuning
from msrpp.project import Project
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic


@dataclass(frozen=True)
class Manuscript:
    """A manuscript is one theory that `augment` writes. A split has two."""

    project: Project
    lemmas: Lemmas
    is_composed: bool
    only_helpers: bool = False  # Of the user's lemmas.
    elsewhere: Sequence[Condition] = ()  # In the other theory of a split.

    @property
    def theory(self) -> Theory:
        """Return what is edited. A process stays, unless its rules are to change."""
        project = self.project
        has_records = project.records and project.claims
        needs_rules = self.is_composed or project.sort_actions or has_records
        return project.as_rules if needs_rules else project.theory

    def text(self, to: Destination, tuning: Tuning, found: list[Diagnostic]) -> str:
        """Return the text for a destination, and add what there is to say of it to `found`."""
        project, conditions = self.project, self.lemmas.conditions
        if self.only_helpers and not conditions:  # Make expects the file either way.
            name = project.theory.name.text
            return f"theory {name} begin\n// No condition compares two runs.\nend\n"
        assumptions = assumptions_in(project, self.lemmas.assumptions)
        writer = TheoryWriter(
            self.theory, project.theory, to, found, assumptions, tuning, self.elsewhere
        )
        if not self.is_composed:
            return writer.original(conditions)
        composer = composer_for(
            project, [*conditions, *tuning.aids], found, drops_native=self.only_helpers
        )
        return writer.composed(composer, conditions, only_helpers=self.only_helpers)


def manuscripts_of(project: Project, lemmas: Lemmas, *, split: bool) -> Sequence[Manuscript]:
    """Return the one theory with all lemmas or, for a split, the two."""
    one_run = [each for each in lemmas.conditions if not each.is_two_run]
    two_run = [each for each in lemmas.conditions if each.is_two_run]
    if not split:
        return [Manuscript(project, lemmas, is_composed=bool(two_run))]
    return [
        Manuscript(
            project, lemmas._replace(conditions=one_run), is_composed=False, elsewhere=two_run
        ),
        Manuscript(
            project,
            lemmas._replace(conditions=two_run),
            is_composed=True,
            only_helpers=True,
            elsewhere=one_run,
        ),
    ]
