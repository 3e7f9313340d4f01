"""This module finds the verdict of each case that has a `?`, and writes it into the text."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

from msrpp.accountability.claims import COARSE, Case, Claim
from msrpp.accountability.families.constant import relatedness
from msrpp.accountability.matches import Matches
from msrpp.checker.evidence import Trace
from msrpp.commands.infer.verdict_search import NoVerdictError, VerdictSearch
from msrpp.commands.verify.decision import decide_two_run
from msrpp.commands.verify.explanations import name_case, two_marks_advice
from msrpp.emit.relocation import Destination
from msrpp.emit.rendering import render
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, NameSupply, alternatives, some
from msrpp.logic.combinators import negation
from msrpp.logic.parties import Parties, Party, Verdict, name_parties, name_verdict, show_parties
from msrpp.logic.printing import show, show_term
from msrpp.project import Project
from msrpp.syntax.nodes import Formula, Quantified
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit, Source, Span, apply_edits

_RECORD_MORE = "The protocol must record more, or the case must be split."


class FoundVerdict(NamedTuple):
    verdict: Verdict
    own_causes: frozenset[Parties] = frozenset()  # The minimal sets among the case's own traces.
    related: frozenset[int] = frozenset()


async def find_verdicts(ask: VerdictSearch) -> dict[int, FoundVerdict]:
    """Return the verdict of each open case, by the number of the case."""
    claim = ask.claim
    await _check_every_violation_has_a_case(ask)
    violating = await _violating_cases(ask)
    findings = {case.number: FoundVerdict(()) for case in claim.cases if case.question_mark}
    if claim.relation.name == COARSE:
        causes = await ask.minimal_sets("cause") if violating else {}
        verdicts = await each_of(_verdict(ask, case, causes) for case in violating)
        return findings | {
            c.number: FoundVerdict(v) for c, v in zip(violating, verdicts, strict=True)
        }
    others = sorted([*violating, *claim.blaming], key=lambda case: case.number)
    found = await each_of(ask.minimal_sets(f"cause_in_{c.number}", c.formula) for c in others)
    own = {case.number: each for case, each in zip(others, found, strict=True)}
    for case in violating:
        _check_suspects_are_told_apart(ask, case, own)
    related = await _related_cases(ask, violating, others, own)
    for case in violating:
        candidates = _minimal(each for other in related[case.number] for each in own[other])
        verdict = await _verdict(ask, case, candidates)
        findings[case.number] = FoundVerdict(
            verdict, frozenset(own[case.number]), related[case.number]
        )
    return findings


def _minimal(sets: Iterable[Parties]) -> list[Parties]:
    distinct = list(dict.fromkeys(sets))
    return [each for each in distinct if not any(other < each for other in distinct)]


async def _check_every_violation_has_a_case(ask: VerdictSearch) -> None:
    claim = ask.claim
    uncaught = [
        negation(case.formula) for case in claim.cases if case.verdict or case.question_mark
    ]
    trace = await ask.find("uncaught", ask.violated, *uncaught)
    if trace is not None:
        await ask.minimal_sets(
            "honest", ask.say.only_corrupted(frozenset())
        )  # The deeper fault, if any.
        raise ask.obstacle(
            claim.span,
            "no verdict can be right: a violation falls into no case that could blame anyone",
            "Add a case for it; the protocol may have to record more.",
            ("the violation", trace),
        )


async def _violating_cases(ask: VerdictSearch) -> list[Case]:
    cases = [case for case in ask.claim.cases if case.question_mark]
    searches = [(case.formula, side) for case in cases for side in (ask.violated, ask.claim.goal)]
    traces = await ask.find_each("sample", searches)
    for case, bad, good in zip(cases, traces[::2], traces[1::2], strict=True):
        if bad is not None and good is not None:
            await ask.minimal_sets("honest", ask.say.only_corrupted(frozenset()))
            raise ask.obstacle(
                case.span,
                f"no verdict can be right: two traces of {name_case(case)} need different "
                "verdicts, since only one of them violates the property",
                _RECORD_MORE,
                ("here someone is to blame", bad),
                ("here nobody is", good),
            )
    return [case for case, bad in zip(cases, traces[::2], strict=True) if bad is not None]


def _cannot_tell(
    ask: VerdictSearch, case: Case, one: Verdict, other: Verdict, traces: Iterable[Trace]
) -> NoVerdictError:
    suspects = [name_parties(each) for each in (*one, *other) if (each in one) != (each in other)]
    words = f"it cannot tell {' and '.join(suspects)} apart"
    if len(suspects) != 2:
        words = f"it does not show whether {suspects[0]} is a cause"
    titles = (f"here the blame falls on {name_verdict(each)}" for each in (one, other))
    return ask.obstacle(
        case.span,
        f"no verdict can be right: two traces of {name_case(case)} need different verdicts; "
        + words,
        _RECORD_MORE,
        *zip(titles, traces, strict=True),
    )


def _check_suspects_are_told_apart(
    ask: VerdictSearch, case: Case, own: Mapping[int, Mapping[Parties, Trace]]
) -> None:
    """Refuse a case with two traces that share no cause: they need different verdicts."""
    causes, traces = [each for found in own.values() for each in found], own[case.number]
    for one, other in combinations(sorted(traces, key=sorted), 2):
        if not any(cause <= one & other for cause in causes):
            raise _cannot_tell(ask, case, (one,), (other,), (traces[one], traces[other]))


async def _related_cases(
    ask: VerdictSearch,
    cases: list[Case],
    others: list[Case],
    own: Mapping[int, Mapping[Parties, Trace]],
) -> dict[int, frozenset[int]]:
    claim, pairs = ask.claim, list(product(cases, others))
    witnesses = {number: trace for number, found in own.items() for trace in found.values()}
    rels = [relatedness(claim, *pair, True) for pair in pairs]
    answers = await decide_two_run(ask.inquiry, claim, rels, witnesses)
    rest = [(rel, answer) for rel, answer in zip(rels, answers, strict=True) if not answer.holds]
    unrels = [relatedness(claim, rel.cases[0], rel.cases[1], False) for rel, _ in rest]
    for (rel, apart), alike in zip(
        rest, await decide_two_run(ask.inquiry, claim, unrels, witnesses), strict=True
    ):
        if alike.holds:
            continue
        if not (apart.is_decided and alike.is_decided):
            raise ask.undecided(rel.name, alike if apart.is_decided else apart)
        ask.premises += filter(None, (apart.evidence, alike.evidence))
        raise ask.obstacle(
            rel.cases[0].span,
            f"no verdict can be proved: some runs of {name_case(rel.cases[0])} are related to runs "
            f"of {name_case(rel.cases[1])}, and some are not",
            two_marks_advice(claim, apart.trace)
            or "Split the cases so that each follows one path.",
            ("these two are related", alike.trace),
            ("these two are not", apart.trace),
        )
    holding = [rel.indices for rel, answer in zip(rels, answers, strict=True) if answer.holds]
    return {case.number: frozenset(j for i, j in holding if i == case.number) for case in cases}


async def _verdict(ask: VerdictSearch, case: Case, causes: Iterable[Parties]) -> Verdict:
    """Return a case's verdict. For each cause, all of its traces must corrupt it, or none."""
    candidates = sorted(causes, key=sorted)
    covered = [ask.say.all_corrupted(each) for each in candidates]
    with_it = await ask.find_each(f"with_{case.number}", [(case.formula, each) for each in covered])
    possible = [at for at, trace in enumerate(with_it) if trace is not None]
    searches = [(case.formula, negation(covered[at])) for at in possible]
    for at, without in zip(
        possible, await ask.find_each(f"without_{case.number}", searches), strict=True
    ):
        if without is not None:
            # The clearest witness has this cause and no other.
            alone = (negation(each) for each in covered if each is not covered[at])
            clearest = await ask.find(f"only_{case.number}", case.formula, covered[at], *alone)
            traces = [each for each in (clearest or with_it[at], without) if each]
            one, other = (
                tuple(each for each in candidates if each <= ask.corrupted_in(trace))
                for trace in traces
            )
            raise _cannot_tell(ask, case, one, other, traces)
    if not possible:
        raise ask.obstacle(
            case.span,
            f"no verdict can be right: the violations of {name_case(case)} are related to no "
            "violation, not even to themselves",
            "Check the relation; under `control`, a run must not pass two different marks.",
        )
    return tuple(candidates[at] for at in possible)


def verdict_texts(ask: VerdictSearch, findings: Mapping[int, FoundVerdict]) -> dict[int, str]:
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


def _singleton_cases(claim: Claim, findings: Mapping[int, FoundVerdict]) -> dict[int, Parties]:
    """Return the cases that stand for themselves. Any other is made of those it is related to."""
    found = {case.number: case.blamed for case in claim.blaming if case.number in case.made_of}
    for number, finding in sorted(findings.items(), key=lambda each: len(each[1].related)):
        is_own = len(finding.verdict) == 1 and finding.verdict[0] in finding.own_causes
        if is_own and all(found.get(other) != finding.verdict[0] for other in finding.related):
            found[number] = finding.verdict[0]
    return dict(sorted(found.items()))


def _sources(
    ask: VerdictSearch, number: int, finding: FoundVerdict, singletons: Mapping[int, Parties]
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


async def blamed_by(ask: VerdictSearch, case: Case) -> Parties:
    """Return the parties to blame: `uniq` allows no more than these, and `suf` no fewer."""
    claim, match = ask.claim, Matches(ask.claim).of(case)
    named = sorted(claim.parties or claim.named | ask.corruptible_by_name)
    suspects = dict(zip(map(Party.of, case.variables), match.values, strict=True))
    suspects |= {each: each.term for each in named}
    honest = [negation(ask.say.corrupted(each)) for each in suspects.values()]
    sides = (ask.violated, claim.goal, *honest)
    bad, good, *traces = await ask.find_each(
        f"sample_{case.number}", [[match.some(each)] for each in sides]
    )
    if bad is None:
        return frozenset()
    if good is not None:
        raise ask.obstacle(
            case.span,
            f"no verdict can be right: {name_case(case)} matches two traces, and only one of them "
            "violates the property",
            "The protocol must record more, or the case must be narrowed.",
            ("here someone is to blame", bad),
            ("here nobody is", good),
        )
    alibis = dict(zip(suspects, traces, strict=True))
    if blamed := frozenset(party for party, trace in alibis.items() if trace is None):
        return blamed
    if trace := await ask.find("honest", ask.violated, ask.say.only_corrupted(())):
        raise ask.nobody_to_blame(trace)
    raise ask.obstacle(
        case.span,
        f"no verdict can be right: {name_case(case)} can match while any one of "
        f"{name_parties(suspects)} is honest",
        "Split the case by who acted, or leave a variable free for the party that did.",
        *((f"here {party} is honest", trace) for party, trace in alibis.items()),
    )


async def convicted_by(ask: VerdictSearch, case: Case) -> tuple[Parties, bool]:
    """Return those who are corrupted in every match, or else a minimal `one of`, and if so."""
    claim, match = ask.claim, Matches(ask.claim).of(case)
    suspects = dict(zip(map(Party.of, case.variables), match.values, strict=True))
    suspects |= {p: p.term for p in sorted(claim.parties or claim.named | ask.corruptible_by_name)}

    def with_honest(parties: Iterable[Party]) -> Formula:
        return match.some(*(negation(ask.say.corrupted(suspects[each])) for each in parties))

    label = f"honest_{case.number}"
    sample, *alibis = await ask.find_each(
        label, [[match.some()], *([with_honest([p])] for p in suspects)]
    )
    if sample is None:
        return frozenset(), False
    if sure := frozenset(p for p, alibi in zip(suspects, alibis, strict=True) if alibi is None):
        return sure, False
    if trace := await ask.find(label, with_honest(suspects)):
        raise ask.obstacle(
            case.span,
            f"no verdict can be right: {name_case(case)} can match while "
            + (f"all of {name_parties(suspects)} are honest" if suspects else "it names nobody"),
            "Narrow the case, or leave a variable free for the party that acted.",
            ("such a match", trace),
        )
    needed = list(suspects)
    for party in suspects:
        fewer = [each for each in needed if each != party]
        needed = needed if await ask.find(label, with_honest(fewer)) else fewer
    return frozenset(needed), True


def binding_of_the_rest(
    case: Case, written: Formula, blamed: Parties, signature: Signature
) -> Iterator[Edit]:
    """Yield the edits that quantify a case's other variables, since a verdict has all free ones."""
    rest = tuple(each for each in case.variables if Party.of(each) not in blamed)
    if not rest:
        return
    choices = alternatives(case.formula, NameSupply.beside(signature, case.variables), rest)
    if isinstance(written, Quantified) and written.quantifier == "Ex":
        own = alternatives(written.body, NameSupply(signature), rest)
        if len(own) == 1 and not own[0].variables:  # Their guards stand right under it.
            yield Edit(written.variables[0].span.before, " ".join(map(show_term, rest)) + " ")
            return
    yield Edit(written.span, show(some(Alternative(rest, ()).joined(each) for each in choices)))


def filled(project: Project, edits: Sequence[Edit], output: Path | None) -> tuple[str, Project]:
    """Return the edited text, as it is to stand at `output`, and the project as it then is."""
    theory, spec = project.theory, project.theory.spec
    edits = [_escaped(edit) if _is_in_formal_comment(theory, edit.span) else edit for edit in edits]
    source = theory.source
    if spec and all(edit.span.source is spec for edit in edits):
        text = apply_edits(spec.span(0, len(spec.text)), edits)
        spec = Source(spec.name, text, spec.path)
    else:
        text = render(theory, Destination(output), [], edits, resolve="none", is_read_again=True)
        source = Source(
            source.name,
            render(theory, Destination(), [], edits, resolve="none", is_read_again=True),
            source.path,
        )
    return text, project.with_sources(source, spec)


def _is_in_formal_comment(theory: Theory, span: Span) -> bool:
    is_inline = any(each.contains(span) for each in theory.inline_declarations)
    return not is_inline and span.source is not theory.spec


def _escaped(edit: Edit) -> Edit:
    return edit._replace(text=re.sub(r"[*\\]", r"\\\g<0>", edit.text))
