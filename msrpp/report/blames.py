"""What `blame` found, in words: the sentences of every format, and the report for a terminal."""

from collections.abc import Iterator, Sequence
from textwrap import indent

from msrpp.causes.results import BlameReport, FoundCause, LemmaCauses, Part
from msrpp.report.story import trace_lines
from msrpp.report.tables import Table
from msrpp.report.text import advice_lines, partial_note, warnings_in
from msrpp.text.diagnostics import listing, printable

HOW_TO_READ = "Each line is a cause by itself. A true lemma has an exception for each cause."
_LONGEST_IN_A_CELL = 50


def title_of(entry: LemmaCauses) -> str:
    details = [f"part {entry.part}"] * bool(entry.part) + [f"in {entry.rule}"] * bool(entry.rule)
    return f"{entry.lemma} ({', '.join(details)})" if details else entry.lemma


def _part_words(part: Part, notes: Sequence[str]) -> str:
    formula = f"note {notes.index(part.formula) + 1}" if part.formula in notes else part.formula
    if part.is_guarded:
        return f"{part.text} [as in {formula}]"
    text = f"[{formula}]" if part.kind == "guard" else part.text
    return f"{text} before the claim" if part.before else text


def cause_words(cause: FoundCause, notes: Sequence[str] = ()) -> str:
    """Formulas among the `notes` are given by their number."""
    compromises = [_part_words(each, notes) for each in cause.parts if each.kind == "compromise"]
    conditions = [_part_words(each, notes) for each in cause.parts if each.kind != "compromise"]
    words = " and ".join(compromises) or "no compromise at all"
    return f"{words}, if {' and '.join(conditions)}" if conditions else words


def answer_lines(entry: LemmaCauses, notes: Sequence[str] = ()) -> list[str]:
    """The entry's cells in the table's last column."""
    causes = [cause_words(each, notes) for each in entry.causes]
    if entry.outcome == "exact":
        return causes or ["nothing: it has no attack"]
    if entry.outcome == "partial":
        return [
            *causes,
            "(partial: there may be other causes, or smaller ones)" if causes else "undecided",
        ]
    return [f"{entry.outcome}: {entry.explanation}"]


def truth_of(entry: LemmaCauses) -> str:
    if entry.outcome == "vacuous":
        return "vacuous"
    return {True: "true", False: "false", None: "unknown"}[entry.as_written]


def table_of(report: BlameReport) -> Table:
    parts = (p for entry in report.lemmas for cause in entry.causes for p in cause.parts)
    spelled = (each.formula for each in parts if each.is_guarded or each.kind == "guard")
    long = list(dict.fromkeys(each for each in spelled if len(each) > _LONGEST_IN_A_CELL))
    rows: list[tuple[str, ...]] = [
        (title_of(entry), truth_of(entry), line)
        for entry in report.lemmas
        for line in answer_lines(entry, long)
    ]
    notes = [
        *(f"Note {number}: {each}" for number, each in enumerate(long, 1)),
        *(f"Assumed: {each}." for each in report.assumptions),
        *partial_note(report.stopped_by),
    ]
    return Table(("lemma", "as written", "is broken by"), rows, notes)


def compromises_sentence(report: BlameReport) -> str:
    if not report.compromises:
        return (
            "This theory has no compromise action. If msrpp missed one, name it with --corrupted."
        )
    return f"Taken for compromises: {listing(report.compromises)}."


def harmless_sentence(entry: LemmaCauses) -> str:
    each = "; ".join(f"{h.text}{' after the claim' * h.only_after}" for h in entry.harmless)
    return each and f"Harmless by itself, where different roles are different parties: {each}."


def findings_of(entry: LemmaCauses) -> Iterator[tuple[str, str]]:
    """How the author's exceptions compare. Each as a label, and a formula or name."""
    yield from (("not needed", each) for each in entry.unneeded)
    yield from (("wider than needed", each) for each in entry.too_wide)
    yield from (("too narrow", each) for each in entry.too_narrow)
    yield from (("missing, so the lemma as written is false", each) for each in entry.missing)
    yield from (
        ("an action that is part of the property, and not taken for a compromise", a)
        for a in entry.other_exceptions
    )


def attack_title(entry: LemmaCauses, cause: FoundCause) -> str:
    kind = "Cause" if entry.outcome == "exact" else "Attack (perhaps not minimal)"
    remark = " (no exception excuses this attack)" * (cause.is_excused is False)
    return f"{kind}: {cause_words(cause)}{remark}"


def tightest_title(entry: LemmaCauses) -> str:
    needs = f", with the action {entry.action} added to the rule {entry.rule}"
    return f"The tightest lemma{needs * entry.needs_action}"


def blame_as_text(report: BlameReport) -> str:
    table = table_of(report)
    rows = [table.heads, *table.grouped]
    first, second = (max(len(row[at]) for row in rows) for at in range(2))
    lines = [f"{a:<{first}}  {b:<{second}}  {c}" for a, b, c in rows]
    lines += ["", *table.notes, compromises_sentence(report), *(report.changes or ()), ""]
    for entry in report.lemmas:
        lines.append(f"lemma {title_of(entry)} ({entry.place}): {entry.outcome}")
        lines += [*(indent(each, "  ") for each in _entry(entry)), ""]
    lines += advice_lines((title_of(each), each.advice) for each in report.lemmas)
    lines += [*warnings_in(report), *partial_note(report.stopped_by)]
    lines += _changes(report)
    effort = f"{report.proofs} proofs, {report.seconds:.1f} s"
    effort += f"; each checked again by {report.rechecked_by}" if report.rechecked_by else ""
    return printable("\n".join([*lines, f"{report.theory}: {report.outcome} ({effort})"])) + "\n"


def _changes(report: BlameReport) -> list[str]:
    if report.changes is None:
        return []
    if report.changes:
        return [
            f"Changes against the expected report: {len(report.changes)}, listed under the table."
        ]
    return ["No decided lemma differs from the expected report."]


def _entry(entry: LemmaCauses) -> Iterator[str]:
    yield from [f"The claim is {entry.claim}."] if entry.claim and entry.causes else []
    yield from (
        [f"{entry.explanation[0].upper()}{entry.explanation[1:]}."] if entry.explanation else []
    )
    if entry.outcome == "exact" and not entry.causes:
        yield "Nobody can break it."
    for cause in entry.causes:
        yield from ("", attack_title(entry, cause))
        yield from trace_lines(cause.attack) if cause.attack is not None else ()
    if entry.counterexample:
        yield from ("", "An attack that no exception excuses:", *trace_lines(entry.counterexample))
    remarks = [*filter(None, [harmless_sentence(entry)]), *(f"warning: {r}" for r in entry.remarks)]
    remarks += [f"{label[0].upper()}{label[1:]}: {text}" for label, text in findings_of(entry)]
    remarks += [f"{tightest_title(entry)}:", indent(entry.tightest, "  ")] if entry.tightest else []
    yield from ("", *remarks) if remarks and entry.causes else remarks
