"""The text that takes the place of each `?`."""

from collections.abc import Mapping

from msrpp.accountability.claims import COARSE, Claim
from msrpp.deciding.explaining import name_case
from msrpp.formulas.naming import NameSupply
from msrpp.judges.open_constants import Finding
from msrpp.judges.searches import Searches
from msrpp.model.parties import Parties, name_parties, show_parties


def verdict_texts(ask: Searches, findings: Mapping[int, Finding]) -> dict[int, str]:
    claim = ask.claim
    texts = {
        n: " | ".join(map(show_parties, each.verdict)) or "empty" for n, each in findings.items()
    }
    if claim.relation.name == COARSE:
        return texts
    singletons = _singleton_cases(claim, findings)
    names = {case.number: case.name for case in claim.cases if case.name}
    supply = NameSupply(claim.signature, names.values())
    for number, finding in findings.items():
        if number in singletons or not finding.verdict:
            continue
        sources = _sources(ask, number, finding, singletons)
        parts = []
        for source in sources:
            is_literal_clear = (
                len(sources) > 1 and [*singletons.values()].count(singletons[source]) == 1
            )
            if not is_literal_clear and source not in names and source in findings:
                names[source] = supply.name(f"case{source}")
                texts[source] = f"let {names[source]} = {texts[source]}"
            if source in names:
                parts.append(f"<{names[source]}>")
            elif is_literal_clear:
                parts.append(show_parties(singletons[source]))
            else:
                case = claim.cases[source]
                explanation = f"the verdict of case {number} must refer to {name_case(case)}"
                raise ask.obstacle(case.span, explanation, "Name that case: `-> let name = ...`.")
        texts[number] = " | ".join(parts)
    return texts


def _singleton_cases(claim: Claim, findings: Mapping[int, Finding]) -> dict[int, Parties]:
    """The cases that stand for themselves. Any other is made of those that it is related to."""
    found = {case.number: case.blamed for case in claim.blaming if case.number in case.made_of}
    for number, finding in sorted(findings.items(), key=lambda each: len(each[1].related)):
        is_own = len(finding.verdict) == 1 and finding.verdict[0] in finding.own_causes
        if is_own and all(found.get(other) != finding.verdict[0] for other in finding.related):
            found[number] = finding.verdict[0]
    return dict(sorted(found.items()))


def _sources(
    ask: Searches, number: int, finding: Finding, singletons: Mapping[int, Parties]
) -> list[int]:
    sources = [
        n for n, each in singletons.items() if n in finding.related and each in finding.verdict
    ]
    for part in finding.verdict:
        if all(singletons[source] != part for source in sources):
            case = ask.claim.cases[number]
            raise ask.obstacle(
                case.span,
                f"{name_case(case)} must blame {name_parties(part)} among others, but that "
                "can be proved only given a case that blames just them",
                "Split off the case in which they alone act.",
            )
    return sources
