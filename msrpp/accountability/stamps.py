"""This module stamps a side file with the lemma that it was inferred from, so that edits show."""

import hashlib
import re
from collections.abc import Iterator

from msrpp.logic.binding import canonical
from msrpp.logic.expansion import Expander
from msrpp.logic.printing import show
from msrpp.syntax.items import Lemma
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, warning

_STAMP = re.compile(r"^// From lemma (\w+), with the fingerprint \w+\.", re.M)


def stamp_of(lemma: Lemma, theory: Theory) -> str:
    """Return a digest of the lemma that ignores layout, comments and the names of variables."""
    formula = canonical(Expander(theory).formula(lemma.formula), theory.signature)
    fingerprint = hashlib.sha256(show(formula).encode()).hexdigest()[:12]
    return f"// From lemma {lemma.name.text}, with the fingerprint {fingerprint}."


def stale_warnings(theory: Theory) -> Iterator[Diagnostic]:
    lemmas = {each.name.text: each for each in theory.all(Lemma)}
    for source in theory.sources:
        for found in _STAMP.finditer(source.text):
            if found[1] not in lemmas or stamp_of(lemmas[found[1]], theory) != found[0]:
                change = "has changed" if found[1] in lemmas else "is gone"
                message = (
                    f"this declaration is stale: lemma `{found[1]}` {change} since it was "
                    "inferred, so its result says nothing about that lemma"
                )
                yield warning(source.span(found.start()), message, "run `msrpp infer --from` again")
