"""The prover's well-formedness report on the user's own text. The proofs skip it."""

from collections.abc import Iterable, Iterator

from msrpp.backends.summary import read_warnings
from msrpp.backends.translation import TRANSLATE
from msrpp.emit.rendering import self_contained
from msrpp.execution.job import Ending
from msrpp.execution.tasks import each_of
from msrpp.formulas.terms import arguments_of, variables_in
from msrpp.project import Project
from msrpp.proving.installed import Installed
from msrpp.proving.session import Session
from msrpp.syntax.items import AccountsLemma, CaseTest, Rule
from msrpp.syntax.nodes import PUBLIC, Term, Tuple
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, error
from msrpp.text.source import Span


async def provers_warnings(session: Session, prover: Installed, project: Project) -> list[str]:
    """Raises if the prover refuses the theory or the flags, or quits on a warning as told."""
    theory, rules = project.theory, project.spelled.rules

    async def warnings(text: str, arguments: Iterable[str], topic: str = "") -> list[str]:
        result = await session.printed(prover, text, tuple(arguments))
        found = [each for each in read_warnings(result.output) if topic in each]
        if result.ending is Ending.CRASHED and not topic:
            message = f"{prover.identity.backend.program} does not load this theory: "
            raise MsrppError(
                error(
                    theory.name,
                    message + result.last_words,
                    "run it on the file, with the same flags",
                )
            )
        if not result.is_finished:
            return [
                f"the well-formedness check did not finish ({result.ending}) {result.last_words}"
            ]
        return found

    def text(of: Theory, *without: Span) -> str:
        native = (each.span for each in of.either(CaseTest, AccountsLemma))
        return self_contained(of, without=[*without, *native])

    is_strict = prover.flags.value("--quit-on-warning") is not None
    checks = [warnings(text(theory), TRANSLATE[:1] if is_strict else TRANSLATE)]
    # The derivation check costs a proof for each variable, so it gets the rules that could fail.
    plain = [rule.span for rule in rules if _is_plainly_derivable(rule)]
    if len(plain) < len(rules) and not is_strict:
        checks.append(warnings(text(project.as_rules, *plain), TRANSLATE[:1], "Derivation Checks"))
    return [each for found in await each_of(checks) for each in found]


def _is_plainly_derivable(rule: Rule) -> bool:
    """Whether each variable is public, or stands in a premise under nothing but pairs."""
    exposed = set(_components(arguments_of(rule.premises)))
    used = variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions)))
    return all(each in exposed or each.sort == PUBLIC for each in used)


def _components(terms: Iterable[Term]) -> Iterator[Term]:
    for term in terms:
        yield from _components(term.arguments) if isinstance(term, Tuple) else [term]
