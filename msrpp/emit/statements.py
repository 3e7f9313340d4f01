"""This module writes what an augmented theory says of itself: its origin, flags and claims."""

import os
import re
import textwrap
from collections.abc import Iterator, Sequence

from msrpp.accountability.annotations import annotation_lines
from msrpp.accountability.claims import CONVICTING, Claim
from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.families.convicting import promise_of
from msrpp.emit.rendering import is_resolved
from msrpp.emit.tuning import Tuning
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import TRUE
from msrpp.logic.parties import name_verdict
from msrpp.syntax.items import AccountsLemma, Observable, RelationDeclaration, VerdictFunction
from msrpp.syntax.theory import Conditional, Theory
from msrpp.text.diagnostics import listing, printable
from msrpp.text.source import Source, Span
from msrpp.version import __version__

_WIDTH = 96
_BEYOND_LEMMAS = re.compile(
    r"\b(?:rule|restriction|axiom|functions?|equations|builtins|options|process|let|test"
    r"|reuse|sources|typing)"
)


def comment(text: str) -> str:
    # `#endif` counts even in a comment, once the text is in a dead branch.
    lines = printable(text).replace("#e", "#_e").split("\n")
    return "\n".join(f"// {line}".rstrip() for line in lines)


def wrapped(text: str, indent: str = "") -> str:
    """Return a sentence on lines that fit a comment, with no word or name broken."""
    return textwrap.fill(
        text, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _relative_name(source: Source, theory: Theory) -> str:
    """Return a file's name as seen from the theory, or its last part if it lies far from there."""
    if source.path is None:
        return "standard input"
    name = os.path.relpath(source.path, theory.source.folder)
    return source.path.name if name.startswith("../../") else name


def header(theory: Theory, tuning: Tuning) -> str:
    """Return the comment that opens the output."""
    files = listing(dict.fromkeys(_relative_name(each, theory) for each in theory.sources))
    flags = " ".join(f"-D {each}" for each in sorted(theory.defines)) or "none"
    lines = [
        wrapped(f"Written by msrpp {__version__} from {files}."),
        wrapped(f"Flags: {flags}. Tamarin needs no option but `--prove`."),
        *(f"annotate {each}" for each in annotation_lines(theory)),
    ]
    if tuning.unchecked:
        lines.append(
            "The rules marked [no_derivcheck] are known to pass Tamarin's derivation check."
        )
    return comment("\n".join(lines)) + "\n\n"


def guards(theory: Theory, *, resolves_all: bool) -> str:
    """Return the items that stop Tamarin if it is given a flag that makes another variant."""

    def may_stay_open(conditional: Conditional) -> bool:
        is_fixed = resolves_all or is_resolved(conditional) or annotation_lines(theory)
        return not (is_fixed or _BEYOND_LEMMAS.search(conditional.span.text))

    fixed = [*theory.side_conditionals, *(c for c in theory.conditionals if not may_stay_open(c))]
    names, items = NameSupply(theory.signature, theory.words), []
    for flag in sorted({flag for each in fixed for flag in each.unset}):
        cure = names.name(f"Run_msrpp_augment_again_with_D_{flag}")
        items.append(
            f'#ifdef {flag}\nrestriction {names.name("other_variant")}: "{cure}()"\n#endif'
        )
    remark = "// These flags were not given to msrpp, so Tamarin stops on each: run msrpp with it."
    return "\n".join(["\n", remark, *items, ""]) if items else ""


def _as_written(span: Span, theory: Theory) -> str:
    """Return a declaration's text, moved to the margin, and without a formal comment's escapes."""
    margin = span.source.position(span.start)[1] - 1
    text = re.sub(rf"\n[ \t]{{0,{margin}}}", "\n", span.text)
    is_escaped = any(each.contains(span) for each in theory.formal_comments)
    return re.sub(r"\\([\\*])", r"\1", text) if is_escaped else text


def _declarations(claim: Claim, theory: Theory) -> Iterator[str]:
    spans = [each.span for each in theory.declared(Observable)]
    if claim.relation.is_user_defined:
        relations = theory.declared(RelationDeclaration)
        spans += [each.span for each in relations if each.name.text == claim.relation.name]
    yield from (_as_written(each, theory) for each in spans)
    (function,) = (f for f in theory.declared(VerdictFunction) if f.name.text == claim.function)
    cases = ",\n".join(_as_written(each.span, theory) for each in function.cases)
    yield f"verdictfunction {claim.function}:\n{textwrap.indent(cases, '  ')}"
    lemmas = theory.declared(AccountsLemma)
    yield from (_as_written(each.span, theory) for each in lemmas if each.name.text == claim.name)


def _consequence(claim: Claim, theory: Theory, has_assumptions: bool) -> str:
    helpers = ", and each [reuse] and [sources] lemma" if theory.helpers else ""
    assumed = ", and what is assumed below is true" if has_assumptions else ""
    premise = f"If Tamarin verifies all conditions of {claim.name}{helpers}{assumed}"
    if claim.as_published and not claim.family.has_matches:
        return f"{premise}, then `{claim.function}` meets the conditions of the CSF 2019 paper."
    traces = (
        "every trace that satisfies the assumption" if claim.assuming != TRUE else "every trace"
    )
    if claim.family is CONVICTING:
        return f"{premise}, then in {traces} {promise_of(claim)}."
    return (
        f"{premise}, then in {traces} `{claim.function}` blames exactly the causes: nobody where "
        "the property holds, and otherwise each minimal set of corrupted parties that is enough "
        f"to violate it in such a trace, related to this one under `{claim.relation.name}`."
    )


def heading(
    claim: Claim, theory: Theory, assumptions: Sequence[str], elsewhere: Sequence[str]
) -> str:
    """Return the comment that states a claim, some of whose conditions may be `elsewhere`."""
    lines = [f"The claim {claim.name}:", ""]
    lines += [textwrap.indent(each, "  ") for each in _declarations(claim, theory)]
    lines += ["", wrapped(_consequence(claim, theory, bool(assumptions)))]
    for record in claim.records:
        kept = f"The cases read {record.action} as its keeper records it, which is {record.name}."
        lines.append(wrapped(f"{kept} The two differ only where that party is corrupted."))
    if elsewhere:
        split = "This file is NOT ENOUGH: it is one of two, and the other has the conditions"
        lines.append(wrapped(f"{split} {listing(elsewhere)}."))
    if (corruption := list(map(str, claim.corruption))) != [DEFAULT_ACTION]:
        lines.append(wrapped(f"A party is corrupted by {listing(corruption, 'or')}."))
    lines += [
        f"  case {case.number} blames {name_verdict(case.verdict, is_one_of=case.is_one_of)}"
        for case in claim.cases
    ]
    names = {each.name: _relative_name(each, theory) for each in theory.sources}
    places = re.compile(f"(?:{'|'.join(map(re.escape, names))})(?=:\\d| \\(translated)")
    for assumption in assumptions:
        portable = places.sub(lambda place: names[place[0]], assumption)
        lines.append(wrapped(f"ASSUMED: {portable}.", "  "))
    return comment("\n".join(lines))
