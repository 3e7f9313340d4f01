"""The reports for programs: JSON and JUnit XML."""

import json
from dataclasses import asdict
from xml.etree import ElementTree

from msrpp.causes.results import BlameReport, outcome_of
from msrpp.deciding.results import ConditionResult, Inference, Report
from msrpp.model.kinds import Outcome
from msrpp.report.blames import answer_lines, table_of, title_of, truth_of
from msrpp.report.text import details, partial_note
from msrpp.text.diagnostics import printable
from msrpp.version import __version__

JSON_FORMAT = 1

_JUNIT_TAGS = {"falsified": "failure", "undecided": "error", "skipped": "skipped"}
_JUNIT_COUNTS = {"failures": "falsified", "errors": "undecided", "skipped": "skipped"}


def as_json(report: Report | BlameReport | Inference) -> str:
    return (
        json.dumps({"version": JSON_FORMAT, "msrpp": __version__, **asdict(report)}, indent=2)
        + "\n"
    )


def as_junit(report: Report | BlameReport) -> str:
    root = ElementTree.Element(
        "testsuites", name=printable(report.theory), time=f"{report.seconds:.3f}"
    )
    if isinstance(report, Report):
        _add_conditions(root, report)
    else:
        _add_causes(root, report)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _add_causes(root: ElementTree.Element, report: BlameReport) -> None:
    """One suite, with a test case for each entry, and for each change to an expected report."""
    suite, group = ElementTree.SubElement(root, "testsuite", name="blame"), printable(report.theory)
    changes = {each.partition(": ")[0]: "" for each in report.changes or ()}
    entries = {title_of(each): each for each in report.lemmas}
    for title in {**entries, **changes}:
        entry = entries.get(title)
        file, _, line = printable(entry.place if entry else "").rpartition(":")
        case = ElementTree.SubElement(
            suite, "testcase", classname=group, name=printable(title), file=file, line=line
        )
        outcome = outcome_of(entry) if entry else Outcome.FAILS
        message = f"{entry.outcome}; as written, it is {truth_of(entry)}" if entry else ""
        if report.changes is not None and (title in changes or outcome is Outcome.FAILS):
            outcome = Outcome.FAILS if title in changes else Outcome.HOLDS
            message = "; ".join(each for each in report.changes if each.startswith(f"{title}: "))
        lines = [*(answer_lines(entry) if entry else ()), *table_of(report).notes]
        if outcome is not Outcome.HOLDS:
            tag = "failure" if outcome is Outcome.FAILS else "error"
            ElementTree.SubElement(case, tag, message=printable(message)).text = printable(
                entry.advice if entry else ""
            )
        ElementTree.SubElement(case, "system-out").text = printable("\n".join(lines))
    counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error"}
    suite.attrib.update({name: str(len(suite.findall(path))) for name, path in counts.items()})


def _add_conditions(root: ElementTree.Element, report: Report) -> None:
    """A suite for each accountability lemma, and a test case for each condition."""
    for lemma in report.lemmas:
        statuses: list[str] = [each.status for each in lemma.conditions]
        counts = {name: str(statuses.count(status)) for name, status in _JUNIT_COUNTS.items()}
        suite = ElementTree.SubElement(
            root, "testsuite", counts, name=lemma.name, tests=str(len(statuses))
        )
        # GitLab tells test cases apart by class and name, and shows no output of a suite.
        group = printable(f"{report.theory}.{lemma.name}")
        assumed = printable("\n".join(f"assumed: {each}" for each in lemma.assumptions))
        suite.extend(_test_case(group, each, assumed) for each in lemma.conditions)
        notes = [
            *(f"assumed: {a}" for a in lemma.assumptions),
            *lemma.remarks,
            *partial_note(report.stopped_by),
            *report.prover_warnings,
        ]
        if notes:
            ElementTree.SubElement(suite, "system-out").text = printable("\n".join(notes))


def _test_case(group: str, condition: ConditionResult, assumed: str) -> ElementTree.Element:
    file, _, line = printable(condition.place).rpartition(":")
    case = ElementTree.Element(
        "testcase",
        classname=group,
        name=condition.name,
        file=file,
        line=line,
        time=f"{condition.seconds:.3f}",
    )
    if tag := _JUNIT_TAGS.get(condition.status):
        problem = ElementTree.SubElement(case, tag, message=printable(condition.explanation))
        problem.text = printable("\n".join(details(condition)))
    if assumed:
        ElementTree.SubElement(case, "system-out").text = assumed
    return case
