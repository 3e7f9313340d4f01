"""This module compares the result of `blame` with a JSON report that was stored earlier."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from msrpp.commands.blame.report import TRUTHS, BlameReport, cause_words, title_from
from msrpp.commands.blame.results import CausePart
from msrpp.logic.binding import canonical
from msrpp.report.formats import JSON_FORMAT
from msrpp.syntax.reader import read_formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError


class _Summary(NamedTuple):
    """This is what is compared of an entry. A stored one is no evidence, and is never an answer."""

    lemma: str
    title: str
    outcome: str
    truth: str
    violation: str
    claim: str | None
    speaks_of_claim: bool
    causes: dict[frozenset[object], str]  # Each with its words.


def read_expected(path: Path) -> list[_Summary]:
    """Return the entries of a stored report, with just what is compared."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != JSON_FORMAT:
            raise MsrppError(
                f"{path} has the format {stored['version']!r}, which a later msrpp wrote"
            )
        return [_summary(each) for each in stored["lemmas"]]
    except OSError as failure:
        raise MsrppError(f"cannot read {path}: {failure.strerror}; write it with --json") from None
    except json.JSONDecodeError as failure:
        raise MsrppError(f"{path}:{failure.lineno}:{failure.colno}: this is not JSON") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise MsrppError(f"{path} is no report of `msrpp blame --json`") from None


def _summary(entry: Any) -> _Summary:
    """Return what is compared of an entry, which is given as JSON has it."""
    causes = [
        [
            CausePart(
                kind=each["kind"],
                text=str(each["text"]),
                before=bool(each["before"]),
                formula=str(each["formula"]),
                is_guarded=bool(each.get("is_guarded")),
            )
            for each in cause["parts"]
        ]
        for cause in entry["causes"]
    ]
    return _Summary(
        str(entry["lemma"]),
        title_from(str(entry["lemma"]), entry.get("part"), entry.get("rule")),
        entry["outcome"],
        TRUTHS[entry["as_written"]],
        str(entry.get("violation", "")),
        entry.get("claim"),
        any(part.before for parts in causes for part in parts),
        {_key(parts): cause_words(parts) for parts in causes},
    )


def against(
    report: BlameReport, expected: Sequence[_Summary], patterns: Sequence[str], theory: Theory
) -> BlameReport:
    """Return the report with its changes, which alone fail it. What is undecided is no change."""
    open_ = {each.lemma for each in report.lemmas if each.is_open}
    chosen = (e for e in expected if any(fnmatchcase(e.lemma, p) for p in patterns or ["*"]))
    current = (_summary(asdict(each)) for each in report.lemmas)
    old, new = ({e.title: e for e in each if e.lemma not in open_} for each in (chosen, current))
    changes = tuple(
        f"{t}: {c}" for t in {**old, **new} for c in _changes(old.get(t), new.get(t), theory)
    )
    return replace(report, changes=changes)


def _changes(old: _Summary | None, new: _Summary | None, theory: Theory) -> Iterator[str]:
    if old is None or new is None:
        yield "this lemma is new" if new else "this lemma is gone"
    elif old.outcome != new.outcome:
        yield f"was {old.outcome}, and is now {new.outcome}"
    elif old.truth != new.truth:
        yield f"was {old.truth} as written, and is now {new.truth}"
    elif old.violation and _meaning(old.violation, theory) != _meaning(new.violation, theory):
        yield f"its violation was {old.violation}, and is now {new.violation}"
    elif old.claim and old.claim != new.claim and new.speaks_of_claim:
        yield f"the claim that `before` refers to was {old.claim}, and is now {new.claim}"
    before, now = (each.causes if each else {} for each in (old, new))
    yield from (f"new cause: {words}" for key, words in now.items() if key not in before)
    yield from (f"no longer a cause: {words}" for key, words in before.items() if key not in now)


def _meaning(formula: str, theory: Theory) -> object:
    """Return what a formula says whatever its variables are called, or its text if it is unread."""
    with suppress(MsrppError):
        return canonical(read_formula(formula, "--expect", theory), theory.signature)
    return formula


def _key(parts: Sequence[CausePart]) -> frozenset[object]:
    return frozenset((p.formula if p.is_guarded else p.text, p.before) for p in parts)
