"""An option that would have no effect is a mistake."""

from collections.abc import Iterator, Sequence

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.resolution import ClaimOptions, given_corruption
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, error, warning


def option_errors(
    theory: Theory, options: ClaimOptions, claims: Sequence[Claim], conditions: Sequence[Condition]
) -> Iterator[Diagnostic]:
    if options.corrupted != ClaimOptions().corrupted:
        yield from _unused_corruption(theory, options, claims)
    if options.as_published and claims and all(c.family.has_matches for c in claims):
        message = "--as-published changes nothing here: the paper's verdicts name constants only"
        yield warning(claims[0].span, message, "leave it out")
    for claim in claims:
        kinds = {each.kind for each in conditions if each.claim is claim}
        used = {each for kind in kinds for each in claim.attributes_for(kind)}
        for attribute in claim.attributes:
            if kinds and attribute.aimed_at and attribute not in used:
                message = f"lemma `{claim.name}` has no `{attribute.aimed_at.text}` condition"
                yield warning(attribute.span, message, "aim the attribute at another, or remove it")


def _unused_corruption(
    theory: Theory, options: ClaimOptions, claims: Sequence[Claim]
) -> Iterator[Diagnostic]:
    given = set(given_corruption(theory, options.corrupted))
    overriding = [claim for claim in claims if not given <= set(claim.corruption)]
    report = error if len(overriding) == len(claims) else warning
    for claim in overriding:
        message = f"lemma `{claim.name}` names its own corruption, so --corrupted does not reach it"
        yield report(claim.span, message, "list every action in the lemma's `corrupted=` options")
    for lemma in () if options.to_verify else theory.native_accountability:
        message = "Tamarin expands its own lemma with `Corrupted`, whatever --corrupted says"
        hint = "`msrpp verify` applies it; or add the action `Corrupted(party)` to the rules"
        yield (warning if claims else error)(lemma.name.span, message, hint)
