"""Which compromises no attack gets by with. It follows from the exact causes."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from msrpp.commands.blame.cause_search import CauseSearch
from msrpp.commands.blame.circumstances import Circumstance
from msrpp.commands.blame.compromises import Form
from msrpp.logic.printing import show_fact
from msrpp.syntax.nodes import Action, Constant, Term, Variable

_MOST_FOR_A_FORM = 12


def harmless(search: CauseSearch) -> Iterator[tuple[str, bool]]:
    """Each as a text, and whether it is harmless only after the claim.

    No attack has only such compromises, as long as different roles are different parties.
    """
    circumstances = search.circumstances
    forms, times = (
        circumstances.compromises.forms,
        (False, True) if circumstances.claim else (False,),
    )
    for form in forms:
        rules = [rule for rule, _ in form.sources]
        is_alone = any(sum(rule == r for f in forms for r, _ in f.sources) == 1 for rule in rules)
        if not is_alone:  # Its step is always another compromise too.
            continue
        text = show_fact(form.filled([Variable("any")] * len(form.places)))
        late = next((t for t in times if _is_harmless(search, form, t, lambda _, __: True)), None)
        yield from [] if late is None else [(text, late)]
        options: Iterator[Sequence[Term | None]] = (
            [
                t
                for t in circumstances.fillers[form, place]
                if t in circumstances.parties or isinstance(t, Constant)
            ]
            or [None]
            for place in form.places
        )
        for filling in islice(product(*options), _MOST_FOR_A_FORM * (late is not False)):
            one = circumstances.compromise(form, filling)

            def is_it(
                part: Circumstance, cause: Sequence[Circumstance], one: Circumstance = one
            ) -> bool:
                same = (each for each in cause if each.kind == "coincidence")
                assert part.form
                plain = circumstances.compromise(part.form, part.filling)
                return None in (*part.filling, *one.filling) or circumstances.imply(
                    [one, *same], plain.meaning
                )

            for time in times[: 1 if late else 2] if any(filling) else ():
                if _is_harmless(search, form, time, is_it):
                    yield one.text, time
                    break


def _is_harmless(
    search: CauseSearch,
    form: Form,
    is_late: bool,
    is_among: Callable[[Circumstance, Sequence[Circumstance]], bool],
) -> bool:
    """Whether every cause has a part that such compromises cannot make true."""

    def may_be_true(part: Circumstance, cause: Sequence[Circumstance]) -> bool:
        if part.kind != "compromise":
            return True
        if is_late and part.before:
            return False
        if part.form is None:  # The author's own. Only another action is sure to rule it out.
            actions = (each for each in part.meaning.conjuncts if isinstance(each, Action))
            demanded = filter(search.circumstances.compromises.has, actions)
            return all(each.fact.name == form.fact.name for each in demanded)
        return (
            is_among(part, cause)
            if part.form is form
            else search.circumstances.may_overlap(part.form, form)
        )

    shown = (search.parts[cause] for cause in search.causes)
    return not any(all(may_be_true(part, parts) for part in parts) for parts in shown)
