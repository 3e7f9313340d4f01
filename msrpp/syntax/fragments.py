"""Reading a formula that is given on the command line."""

from msrpp.syntax.draft import Draft
from msrpp.syntax.errors import syntax_error
from msrpp.syntax.expressions import ExpressionBuilder
from msrpp.syntax.nodes import Formula
from msrpp.syntax.parsing import parse
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, refuse_errors
from msrpp.text.source import Source


def read_formula(text: str, option: str, theory: Theory) -> Formula:
    """With the theory's functions. Errors are located in a file called after the option."""
    source, problems = Source(option, f'"{text}"'), list[Diagnostic]()
    node, attempt = parse("quoted", source, 0, theory)
    if node is None or node.end < len(source.text):
        raise MsrppError(syntax_error(attempt))
    scratch = Draft(source, signature=theory.signature)
    formula = ExpressionBuilder(source, scratch, problems).quoted(node)
    refuse_errors(problems)
    return formula
