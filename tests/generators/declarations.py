"""Ways to say a theory's claim with `annotate` and `assuming`, and what the latter means."""

import re
from types import SimpleNamespace

from msrpp.syntax.reader import read_formula

_MARK = re.compile(r"(?:, )?Control\((?:[^()]|\([^()]*\))*\)")


def with_marks_annotated(text):
    """The same theory, in which `annotate` gives each rule its `Control` mark."""
    lines = []
    for line in text.split("\n"):
        rule, mark = re.match(r"rule (\w+):", line), _MARK.search(line)
        if rule and mark and mark[0].startswith(","):
            line = f"{line.replace(mark[0], '')}\nannotate {rule[1]}: {mark[0][2:]}"
        lines.append(line)
    return "\n".join(lines)


def with_assumption(text, formula):
    return re.sub(r'(?m)^(lemma acc: .*")$', lambda lemma: f'{lemma[1]} assuming "{formula}"', text)


def assuming(execution, formula):
    """The traces of an execution that satisfy the formula."""
    read = read_formula(formula, "assuming", execution.theory)
    pairs = zip(execution.traces, execution.models, strict=True)
    kept = [(trace, model) for trace, model in pairs if model.holds(read)]
    return SimpleNamespace(
        theory=execution.theory,
        signature=execution.signature,
        traces=[trace for trace, _ in kept],
        models=[model for _, model in kept],
    )
