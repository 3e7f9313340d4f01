"""This module turns a verdict function into its cases, and checks what needs no prover."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from msrpp.accountability.claims import COARSE, CONVICTS, INSTANCES, Case, Claim
from msrpp.logic.combinators import TRUE, all_of, negation
from msrpp.logic.parties import Parties, Party, show_parties
from msrpp.logic.walk import free_variables, subformulas
from msrpp.syntax.items import CaseDeclaration, Name, VerdictFunction, VerdictPart, repeated
from msrpp.syntax.nodes import TIME, Formula, Quantified, Variable
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error


def resolve_cases(
    function: VerdictFunction, formulas: Sequence[Formula | None], diagnostics: list[Diagnostic]
) -> tuple[Case, ...]:
    """Return the function's cases. `formulas` are theirs, spelled out, or None for `otherwise`."""
    declared = function.cases
    diagnostics += repeated((case.name for case in declared if case.name), "case name")
    named = {case.name.text: at for at, case in enumerate(declared) if case.name}
    none_applies = all_of(*(negation(formula) for formula in formulas if formula))
    cases = []
    free = [[v for v in free_variables(f) if v.sort != TIME] if f else [] for f in formulas]
    declared = tuple(map(_with_roles, declared, free))
    for number, (case, formula) in enumerate(zip(declared, formulas, strict=True)):
        if formula is None and number != len(declared) - 1:
            diagnostics.append(
                error(case.span, "`otherwise` must be the last case", "move it down")
            )
        for part in case.parts:
            diagnostics += repeated(part.parties, "party")
            diagnostics += repeated(
                (Name(str(Party.of(v)), v.span) for v in part.variables), "party"
            )
        parts = [
            each for p in case.parts for each in _parts(p, number, declared, named, diagnostics)
        ]
        verdict = tuple(dict.fromkeys(parties for parties, _ in parts))
        diagnostics += _redundant_parts(case, parts)
        diagnostics += _unmatched_variables(case, free[number])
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
                variables=tuple(free[number]),
                is_one_of=case.one_of is not None,
            )
        )
    return tuple(cases)


def _with_roles(case: CaseDeclaration, free: Sequence[Variable]) -> CaseDeclaration:
    """Return the case, reading each lone variable that its formula lacks as the name of a case."""

    def with_role(part: VerdictPart) -> VerdictPart:
        first, *rest = part.variables or [None]
        if first is None or rest or part.parties or first.sort or first in free:
            return part
        return part._replace(variables=(), reference=Name(first.name, first.span))

    return case._replace(parts=tuple(map(with_role, case.parts)))


def _literal(part: VerdictPart) -> Parties:
    return frozenset([*(Party(each.text) for each in part.parties), *map(Party.of, part.variables)])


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
    """Yield each set that the verdict blames, with the singleton case behind it if there is one."""
    if not part.reference:
        sources = [owner] if _singleton(declared[owner]) else _matching(part, declared)
        yield _literal(part), sources[0] if len(sources) == 1 else None
        return
    name = part.reference.text
    if name not in named:
        message = f"`{name}` is no free variable of this case's formula, and names no case"
        hint = did_you_mean(name, named, _how_to_free(name, declared[owner]))
        diagnostics.append(error(part.reference.span, message, hint))
    elif any(each.variables for each in declared[named[name]].parts):
        message = f"the verdict of `{name}` has variables, which mean nothing in another case"
        diagnostics.append(error(part.span, message, "write this case's own parties"))
    elif parties := _singleton(declared[named[name]]):
        yield parties, named[name]
    elif not declared[named[name]].question_mark:
        message = f"`{name}` cannot be a part: its verdict is not a single set of parties"
        diagnostics.append(error(part.span, message, "refer to cases such as `let a = <'A'>`"))


def _how_to_free(name: str, case: CaseDeclaration) -> str:
    quantifiers = (f for f in subformulas(case.formula or TRUE) if isinstance(f, Quantified))
    if any(each.name == name for quantifier in quantifiers for each in quantifier.variables):
        return f"take `{name}` out of the formula's quantifier, so that it is free"
    return f"use it in an action, as in `Ex #i. Did({name})@i`; a named party is written '{name}'"


def _unmatched_variables(case: CaseDeclaration, free: Sequence[Variable]) -> Iterator[Diagnostic]:
    blamed = [each for part in case.parts for each in part.variables]
    for variable in (each for each in blamed if each not in free):
        message = f"`{Party.of(variable)}` is no free variable of this case's formula"
        yield error(variable.span, message, _how_to_free(variable.name, case))
    for variable in (each for each in free if each not in blamed and not case.question_mark):
        name = Party.of(variable)
        verdict = show_parties({name}.union(*map(_literal, case.parts)))
        hint = f"blame it, with `-> {verdict}`, or bind it, with `Ex {name} ...`"
        message = f"the variable `{name}` is free, but not in the verdict"
        yield error(variable.span, message, f"{hint}; a constant needs single quotes")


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


def unlisted_parties(claim: Claim, function: VerdictFunction) -> Iterator[Diagnostic]:
    for party in (p for case in function.cases for part in case.parts for p in part.parties):
        if claim.parties is not None and Party(party.text) not in claim.parties:
            message = f"the party '{party.text}' is not listed in lemma `{claim.name}`"
            hint = did_you_mean(party.text, map(str, claim.parties), "add it to `for parties`")
            yield error(party.span, message, hint)


def composite_errors(claim: Claim, function: VerdictFunction) -> Iterator[Diagnostic]:
    """Report where constant verdicts break the paper's conditions on their text."""
    parts = [(case, part) for case in function.cases for part in case.parts]
    if any(case.question_mark for case in claim.cases):
        return
    if claim.relation.name == COARSE:
        yield from _incomplete(claim)
        return
    for case, part in parts:
        count = len(_matching(part, function.cases))
        if len(case.parts) > 1 and not part.variables and count != 1:
            yield error(
                part.span,
                f"under `{claim.relation.name}`, a part stands for the one case with just that "
                f"verdict, but {count or 'no'} cases have {show_parties(_literal(part))}",
                "name the case you mean with `let`, and write `<name>`"
                if count
                else "add the case in which these parties alone are to blame",
            )


def match_errors(claim: Claim, _: VerdictFunction) -> Iterator[Diagnostic]:
    """Report the verdicts that make no sense where cases may overlap."""
    under = f"with party variables, under `{INSTANCES}` or with `{CONVICTS}`"
    for case in claim.cases:
        if len(case.verdict) > 1:
            message = f"{under}, a case blames one set; several cases may match at once"
            yield error(case.span, message, "write a case for each part, or drop this one")
        elif case.is_otherwise and (case.verdict or case.question_mark):
            message = f"{under}, `otherwise` is no match, and so can blame nobody"
            yield error(case.span, message, "write the case's formula, then `otherwise -> empty`")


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
