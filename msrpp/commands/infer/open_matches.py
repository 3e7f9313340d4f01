"""The verdict of an open case with variables: those whom each of its matches corrupts."""

from collections.abc import Iterator

from msrpp.accountability.claims import Case
from msrpp.accountability.matches import Matches
from msrpp.commands.infer.verdict_search import VerdictSearch
from msrpp.commands.verify.explanations import name_case
from msrpp.logic.binding import Alternative, alternatives, some
from msrpp.logic.combinators import negation
from msrpp.logic.naming import NameSupply
from msrpp.logic.parties import Parties, Party, name_parties
from msrpp.logic.printing import show, show_term
from msrpp.syntax.nodes import Formula, Quantified
from msrpp.syntax.signature import Signature
from msrpp.text.source import Edit


async def blamed_by(ask: VerdictSearch, case: Case) -> Parties:
    """`uniq` allows no more than these, and `suf` no fewer."""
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


def binding_of_the_rest(
    case: Case, written: Formula, blamed: Parties, signature: Signature
) -> Iterator[Edit]:
    """A verdict has all of its case's free variables, so the others get a quantifier."""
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
