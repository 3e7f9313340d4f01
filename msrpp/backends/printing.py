"""A system as one file that any of the provers reads."""

from collections.abc import Iterable, Mapping

from msrpp.logic.printing import show_lemma, show_restriction, show_rule
from msrpp.logic.system import Goal, System


def show_theory(
    system: System,
    goals: Iterable[Goal],
    proofs: Mapping[str, str] = {},
    *,
    checks_derivations: bool = True,
) -> str:
    """The theory of a job. The helpers come first, so that the prover assumes them."""
    attributes = "" if checks_derivations else " [no_derivcheck]"
    lemmas = {
        each.name: show_lemma(each.name, each.attributes, each.exists_trace, each.formula)
        for each in (*system.helpers, *goals)
    }
    items = [
        f"theory Job{system.opening}",
        *system.declarations,
        *(show_rule(each, attributes=attributes) for each in system.rules),
        *(show_restriction(*each) for each in system.restrictions),
        *(f"{text}\n{proofs[name]}" if name in proofs else text for name, text in lemmas.items()),
        "end\n",
    ]
    return "\n\n".join(items).replace("\r\n", "\n")
