"""From a declared verdict function to its cases, with the conditions that need no prover."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

from msrpp.accountability.claims import COARSE, Case, Claim, Parties, show_parties
from msrpp.formulas.combinators import all_of, negation
from msrpp.syntax.items import CaseDeclaration, Name, VerdictFunction, VerdictPart
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error


def repeated(names: Iterable[Name], what: str) -> Iterator[Diagnostic]:
    first: dict[str, Name] = {}
    for name in names:
        if first.setdefault(name.text, name) is not name:
            message = (
                f"duplicate {what} `{name.text}`; the first is at {first[name.text].span.place}"
            )
            yield error(name.span, message, "rename or remove one of them")


def resolve_cases(
    function: VerdictFunction, formulas: Sequence[Formula | None], diagnostics: list[Diagnostic]
) -> tuple[Case, ...]:
    """`formulas` are the cases' own, spelled out; None stands for `otherwise`."""
    declared = function.cases
    diagnostics += repeated((case.name for case in declared if case.name), "case name")
    named = {case.name.text: at for at, case in enumerate(declared) if case.name}
    none_applies = all_of(*(negation(formula) for formula in formulas if formula))
    cases = []
    for number, (case, formula) in enumerate(zip(declared, formulas, strict=True)):
        if formula is None and number != len(declared) - 1:
            diagnostics.append(
                error(case.span, "`otherwise` must be the last case", "move it down")
            )
        for part in case.parts:
            diagnostics += repeated(part.parties, "party")
        parts = [
            each for p in case.parts for each in _parts(p, number, declared, named, diagnostics)
        ]
        verdict = tuple(dict.fromkeys(parties for parties, _ in parts))
        diagnostics += _redundant_parts(case, parts)
        made_of = frozenset(source for _, source in parts if source is not None)
        cases.append(
            Case(
                number,
                formula or none_applies,
                verdict,
                made_of,
                case.span,
                is_otherwise=formula is None,
                name=case.name.text if case.name else None,
                question_mark=case.question_mark,
            )
        )
    return tuple(cases)


def _literal(part: VerdictPart) -> Parties:
    return frozenset(party.text for party in part.parties)


def _singleton(case: CaseDeclaration) -> Parties | None:
    is_singleton = len(case.parts) == 1 and not case.parts[0].reference
    return _literal(case.parts[0]) if is_singleton else None


def _matching(part: VerdictPart, declared: Sequence[CaseDeclaration]) -> list[int]:
    return [at for at, case in enumerate(declared) if _singleton(case) == _literal(part)]


def _parts(
    part: VerdictPart,
    owner: int,
    declared: Sequence[CaseDeclaration],
    named: dict[str, int],
    diagnostics: list[Diagnostic],
) -> Iterator[tuple[Parties, int | None]]:
    """The set that a part stands for, and the singleton case behind it if there is just one."""
    if not part.reference:
        sources = [owner] if _singleton(declared[owner]) else _matching(part, declared)
        yield _literal(part), sources[0] if len(sources) == 1 else None
        return
    name = part.reference.text
    if name not in named:
        hint = did_you_mean(
            name, named, f"name a case with `let {name} = ...`, or write <'{name}'>"
        )
        diagnostics.append(error(part.reference.span, f"unknown case `{name}`", hint))
    elif parties := _singleton(declared[named[name]]):
        yield parties, named[name]
    elif not declared[named[name]].question_mark:
        message = f"`{name}` cannot be a part: its verdict is not a single set of parties"
        diagnostics.append(error(part.span, message, "refer to cases such as `let a = <'A'>`"))


def _redundant_parts(
    case: CaseDeclaration, parts: list[tuple[Parties, int | None]]
) -> Iterator[Diagnostic]:
    for one, other in combinations(parts, 2):
        smaller, larger = sorted((one[0], other[0]), key=len)
        if one == other:
            yield error(case.span, f"the verdict has {show_parties(smaller)} twice", "remove one")
        elif smaller < larger:
            message = f"the part {show_parties(larger)} contains the part {show_parties(smaller)}"
            yield error(case.span, message, "only minimal sets are blamed; remove the larger")


def syntactic_errors(claim: Claim, function: VerdictFunction) -> Iterator[Diagnostic]:
    """The conditions on the verdicts that depend on the relation and the listed parties."""
    parts = [(case, part) for case in function.cases for part in case.parts]
    for party in (party for _, part in parts for party in part.parties):
        if claim.parties is not None and party.text not in claim.parties:
            message = f"the party '{party.text}' is not listed in lemma `{claim.name}`"
            hint = did_you_mean(party.text, claim.parties, "add it to `for parties`")
            yield error(party.span, message, hint)
    if any(case.question_mark for case in claim.cases):
        return
    if claim.relation.name == COARSE:
        yield from _incomplete(claim)
        return
    for case, part in parts:
        count = len(_matching(part, function.cases))
        if len(case.parts) > 1 and not part.reference and count != 1:
            yield error(
                part.span,
                f"under `{claim.relation.name}`, a part stands for the one case with just that "
                f"verdict, but {count or 'no'} cases have {show_parties(_literal(part))}",
                "name the case you mean with `let`, and write `<name>`"
                if count
                else "add the case in which these parties alone are to blame",
            )


def _incomplete(claim: Claim) -> Iterator[Diagnostic]:
    for case, other in product(claim.blaming, repeat=2):
        parties = other.blamed
        if len(other.verdict) == 1 and parties <= case.blamed and parties not in case.verdict:
            yield error(
                case.span,
                f"completeness fails: under `coarse`, {show_parties(parties)} is a cause wherever "
                f"it is corrupted (case {other.number}), but is no part of case {case.number}",
                "make it a part of this verdict, or compare control flow with `accounts [control]`",
            )
