"""SAPiC processes as multiset rules, by Tamarin's own translation.

Tamarin cannot always read back what it prints, and prints nothing of the user's layout. So only
the rules and restrictions that it adds are taken, and put in the place of the process.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from msrpp.formulas.combinators import negation
from msrpp.formulas.knowledge import mentions_attacker
from msrpp.formulas.printing import show_lemma
from msrpp.output.lemmas import declarations_commented_out
from msrpp.output.rendering import removal, render
from msrpp.prover.job import JobResult, last_words
from msrpp.prover.settings import INSTALL_HINT
from msrpp.syntax.items import Process, Restriction, Rule, Verbatim
from msrpp.syntax.nodes import Formula
from msrpp.syntax.reader import read_theory
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, refuse_errors
from msrpp.text.source import Edit, Source, Span

TRANSLATE = ("-m=msr", "--derivcheck-timeout=0")
_MACRO_BLOCK = re.compile(r"^macros:.*(?:\n .*)*", re.M)
_NEXT_MACRO = re.compile(r"(?<![,:])\n +\w+\([^()]*\) *=")


def self_contained(
    theory: Theory, appendix: Sequence[str] = (), without: Sequence[Span] = ()
) -> str:
    """The user's theory as one file that Tamarin reads anywhere."""
    edits = [*declarations_commented_out(theory), *map(removal, without)]
    return render(theory, None, [], edits, appendix, resolve="all", inline=True)


def translated(
    theory: Theory, formulas: Sequence[Formula], run: Callable[[str], JobResult]
) -> Theory:
    """`formulas` are those that lemmas will be built from."""
    process = theory.main_process
    if process is None:
        return theory
    result = run(self_contained(theory, list(_probes(theory, formulas))))
    if result.ending == "missing":
        raise MsrppError(
            error(
                process.span,
                "a SAPiC process must be translated to rules first, and Tamarin is not found",
                f"{INSTALL_HINT}; or run `tamarin-prover -m=msr THEORY > rules.spthy` elsewhere, "
                "and give msrpp that file, with the declarations in --spec",
            )
        )
    if result.ending != "finished":
        message = (
            f"Tamarin could not translate this process ({result.ending}): {last_words(result)}"
        )
        raise MsrppError(error(process.span, message, "check it with `tamarin-prover -m=msr`"))
    try:
        return _spliced(theory, process, _read(Source("<translation>", _readable(result.output))))
    except MsrppError as failure:
        message = "what `tamarin-prover -m=msr` makes of this process cannot be read back"
        hint = "translate it yourself, mend the result, and give msrpp that file"
        raise MsrppError(error(process.span, message, hint), *failure.diagnostics[:3]) from None


def _probes(theory: Theory, formulas: Sequence[Formula]) -> Iterator[str]:
    """The translation adds a restriction on `K` only if it sees a lemma that needs one."""
    signs = (each for f in formulas if mentions_attacker(f) for each in (f, negation(f)))
    stem = "probe" + "_" * max(map(len, theory.words), default=0)
    return (show_lemma(f"{stem}{at}", (), False, formula) for at, formula in enumerate(signs))


def _readable(output: str) -> str:
    """Tamarin 1.10 prints macros without the commas between them."""
    return _MACRO_BLOCK.sub(lambda block: _NEXT_MACRO.sub(r",\g<0>", block.group()), output)


def _read(source: Source, theory: Theory | None = None) -> Theory:
    diagnostics: list[Diagnostic] = []
    spec, defines = (theory.spec, theory.defines) if theory else (None, ())
    read = read_theory(source, diagnostics, spec=spec, defines=defines)
    refuse_errors(diagnostics)
    return read


def _spliced(theory: Theory, process: Process, translation: Theory) -> Theory:
    known = {(type(each), each.name.text) for each in theory.either(Rule, Restriction)}
    for rule in theory.rules:
        numbers = range(1, len(rule.restrictions) + 1)
        known |= {(Restriction, f"Restr_{rule.name.text}_{number}") for number in numbers}
    added = [
        each.span.text
        for each in translation.either(Rule, Restriction)
        if (type(each), each.name.text) not in known
    ]
    if not any(each.kind == "heuristic" for each in theory.all(Verbatim)):
        added += [each.span.text for each in translation.all(Verbatim) if each.kind == "heuristic"]
    edits: list[Edit] = [removal(each.span) for each in theory.all(Process)]
    appendix = ["// The process, as `tamarin-prover -m=msr` translates it.", *added]
    text = render(theory, None, [], edits, appendix, resolve="all")
    source = theory.source
    spliced = _read(Source(f"{source.name} (translated)", text, source.path), theory)
    if len(spliced.rules) != len(translation.rules) or not added:
        raise MsrppError(error(process.span, "rules are missing from the translation"))
    return spliced
