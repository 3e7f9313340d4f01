"""This module has the prover load the user's own text: for its warnings, and to translate it."""

import re
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from msrpp.backends.output import read_warnings
from msrpp.backends.tamarin import Flags
from msrpp.backends.translation import TRANSLATE, Translation
from msrpp.dialects import Dialect, Fault
from msrpp.emit.rendering import self_contained
from msrpp.engine.accepting import CRASHED
from msrpp.engine.installed import (
    INSTALL_HINT,
    Installed,
    MissingProverError,
    installed,
    run,
    version_job,
)
from msrpp.engine.session import Session
from msrpp.execution import loop
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.local import Local
from msrpp.execution.machine import memory_share_mb
from msrpp.execution.tasks import Request, each_of
from msrpp.logic.doubts import Doubt
from msrpp.logic.terms import arguments_of, components, variables_in
from msrpp.pitfalls.processes import HARMLESS_OPTION, Processes
from msrpp.pitfalls.review import blamed_on_process
from msrpp.policy import POLICY
from msrpp.project import Project
from msrpp.syntax.items import AccountsLemma, CaseTest, Rule
from msrpp.syntax.nodes import PUBLIC, Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, UndecidedError, error, note
from msrpp.text.source import Edit, Span

_POSITION = re.compile(r"\(line (\d+), column (\d+)\)")
_OF_DERIVATIONS = re.compile("Derivation Checks|did not finish")
_CLOSE = ("--derivcheck-timeout=0",)  # Unlike translating, this works out the rules' variants.
# Those that msrpp looks for itself, with their places, and those that cannot make a proof wrong.
_KNOWN_TOPICS = re.compile(
    r"\s*(?:Unbound variables|Fresh public constants|Public (?:constants|names) with mismatching"
    r"|Variable with mismatching|Variants|Rule has no variants|Reserved names|Special facts"
    r"|Fr facts"
    r"|Fact (?:capitalization|arity|multiplicity|usage)|Facts occur in the left|Inexist[ae]nt"
    r"|Restriction actions|Lemma annotations|Quantifier sorts|Formula (?:terms|guardedness)"
    r"|Multiplication restriction|Nat Sorts|Subterm Convergence|(?:Message )?Derivation Checks"
    r"|Accountability|the well-formedness check did not finish)"
)


def _unknown_among(warnings: Iterable[str], span: Span) -> Iterator[Doubt]:
    """Yield a doubt for each warning of a kind that msrpp does not know."""
    for topic in (each.partition("\n")[0].rstrip(":") for each in warnings):
        if not _KNOWN_TOPICS.match(topic):
            construct = f'a theory that draws its warning "{topic}"'
            yield Doubt(Fault.UNKNOWN_WARNING, span, construct, "mend what it warns of")


async def provers_warnings(session: Session, project: Project) -> list[str]:
    """Return the prover's warnings. Raise if it refuses the theory or flags, or quits as told."""
    theory, rules, prover = project.theory, project.spelled.rules, session.as_given

    async def warnings(text: str, arguments: Sequence[str], topic: str = "") -> list[str]:
        rank = POLICY.seconds_before_derivation_checks if topic else 0
        result = await session.printouts.of(prover, text, arguments, rank)
        if _is_refusal(result) and not topic:
            raise await _refusal(session, prover, theory, arguments, result)
        if not result.is_finished:
            return [
                f"the well-formedness check did not finish ({result.ending}) {result.last_words}"
            ]
        return [each for each in read_warnings(result.output) if topic in each]

    is_strict = prover.flags.value("--quit-on-warning") is not None
    checks = [warnings(_text(theory), TRANSLATE[:1] if is_strict else TRANSLATE)]
    # The derivation check costs a proof for each variable, so it gets the rules that could fail.
    plain = [rule.span for rule in rules if _is_plainly_derivable(rule)]
    if len(plain) < len(rules) and not is_strict:
        checks.append(warnings(_text(project.as_rules, plain), TRANSLATE[:1], "Derivation Checks"))
    found = [each for listed in await each_of(checks) for each in listed]
    session.trust.doubt(blamed_on_process(e, theory) for e in _unknown_among(found, theory.name))
    return found


async def refuse_if_unloadable(session: Session, theory: Theory) -> None:
    """Refuse the theory, after a proof has crashed, if the prover crashes with nothing to prove."""
    if any(each.answer and each.answer.reason.startswith(CRASHED) for each in session.questions):
        result = await session.printouts.of(session.prover, _text(theory), _CLOSE)
        if _is_refusal(result):
            raise await _refusal(session, session.prover, theory, _CLOSE, result)


def _text(theory: Theory, without: Sequence[Span] = ()) -> str:
    native = (each.span for each in theory.either(CaseTest, AccountsLemma))
    return self_contained(theory, without=list(dict.fromkeys([*without, *native])))


def _is_refusal(result: JobResult) -> bool:
    return result.ending is Ending.CRASHED and bool(result.last_words)


async def _refusal(
    session: Session, prover: Installed, theory: Theory, arguments: Sequence[str], result: JobResult
) -> MsrppError:
    """Return an error at the first item with which loading fails, found by halving."""
    spans = [each.span for each in theory.items]
    low, high = -1, len(spans)  # So many items load, and so many do not.
    while high - low > 1:
        middle = (low + high) // 2
        shorter = await session.printouts.of(prover, _text(theory, spans[middle:]), arguments)
        if not (shorter.is_finished or _is_refusal(shorter)):
            high = 0
        elif shorter.is_finished:
            low = middle
        else:
            high, result = middle, shorter
    place = _within(spans[high - 1], _text(theory, spans[high:]), result) if high else theory.name
    message = f"{prover.identity.backend.program} does not load this theory: {result.last_words}"
    return MsrppError(
        error(place, message, "mend it there, or check the flags passed to the prover")
    )


def _within(item: Span, text: str, result: JobResult) -> Span:
    """Return the place in the user's item of the line that the prover names in the job's text."""
    if found := _POSITION.search(result.errors):
        line = "".join(text.split("\n")[int(found[1]) - 1 : int(found[1])]).rstrip()
        if line.strip() and (at := item.text.find(line.strip())) >= 0:
            column = max(0, int(found[2]) - 1 - (len(line) - len(line.lstrip())))
            return item.source.span(item.start + at + min(column, len(line.strip())))
    return item.before


async def derivable_rules(session: Session, project: Project) -> frozenset[str]:
    """Return the rules for which the prover's check of derivations is known to have no warning."""
    found = "\n".join(
        each for each in await provers_warnings(session, project) if _OF_DERIVATIONS.search(each)
    )
    is_complete = not re.search("did not finish|timed out", found)
    return frozenset(
        rule.name.text
        for rule in project.spelled.rules
        if _is_plainly_derivable(rule) or (is_complete and rule.name.text not in found)
    )


def _is_plainly_derivable(rule: Rule) -> bool:
    """Return whether each variable is public, or stands in a premise under nothing but pairs."""
    exposed = set(components(arguments_of(rule.premises)))
    used = variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions)))
    return all(each in exposed or each.sort == PUBLIC for each in used)


async def with_rules(project: Project, session: Session, formulas: Sequence[Formula]) -> Project:
    if project.theory.main_process is None:
        return project
    theory, processes = project.theory, Processes(project.theory)
    repairs = processes.repairs()
    message = "spelled out for the translation, since the prover would get it wrong"
    notes = [note(each.span, message) for each in repairs[:1]]
    for span in () if session.settings.trust_prover else processes.state_options():
        repairs.append(Edit(span, HARMLESS_OPTION))
        hint = "--trust-prover keeps it, which may be quicker"
        notes.append(note(span, "this option is left out, since it can change the traces", hint))
    printed = partial(session.printouts.of, session.prover, arguments=TRANSLATE)
    rules = await translated(theory, formulas, printed, repairs)
    return replace(
        project, rewritten=rules, reading_diagnostics=(*project.reading_diagnostics, *notes)
    )


async def translated(
    theory: Theory,
    formulas: Sequence[Formula],
    printed: Callable[[str], Awaitable[JobResult]],
    repairs: Sequence[Edit] = (),
) -> Theory:
    """Return the theory with rules for its process. `printed` has the prover translate a text."""
    assert theory.main_process, "there is nothing to translate"
    translation, place = Translation(theory, formulas, repairs), theory.main_process.span
    try:
        result = await printed(translation.request)
    except MissingProverError:
        message = "a SAPiC process must be translated to rules first, and Tamarin is not found"
        hint = (
            f"{INSTALL_HINT}; or run `tamarin-prover -m=msr THEORY > rules.spthy` elsewhere, "
            "and give msrpp that file, with the declarations in --spec"
        )
        raise MsrppError(error(place, message, hint)) from None
    if not result.is_finished:
        message = f"Tamarin could not translate this process ({result.ending}): {result.last_words}"
        failure = MsrppError if result.ending is Ending.CRASHED else UndecidedError
        raise failure(error(place, message, "check it with `tamarin-prover -m=msr`"))
    return translation.read(result.output)


async def _prover(command: str) -> Installed:
    probe = version_job(command, Flags())
    return installed(command, await run(Request(probe)), Flags(), memory_share_mb(1))


def translated_by(command: str, theory: Theory, formulas: Sequence[Formula]) -> Theory:
    async def printed(text: str) -> JobResult:
        return await run(
            Request((await _prover(command)).job(text, TRANSLATE, POLICY.seconds_to_translate))
        )

    with closing(Local(1)) as here:
        return loop.run(translated(theory, formulas, printed), here)


def dialect_of_command(command: str) -> Dialect | None:
    with closing(Local(1)) as here, suppress(MissingProverError):
        identity = loop.run(_prover(command), here).identity
        return identity.dialect if identity.description else None
    return None
