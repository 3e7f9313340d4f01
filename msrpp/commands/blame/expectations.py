"""Comparing the result of `blame` with a JSON report that was stored earlier."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from msrpp.commands.blame.report import BlameReport, cause_words, title_of, truth_of
from msrpp.commands.blame.results import CausePart, FoundCause, LemmaCauses
from msrpp.report.formats import JSON_FORMAT
from msrpp.text.diagnostics import MsrppError


def read_expected(path: Path) -> list[LemmaCauses]:
    """The stored entries, with just what is compared."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != JSON_FORMAT:
            raise MsrppError(
                f"{path} has the format {stored['version']!r}, which a later msrpp wrote"
            )
        return [_entry(each) for each in stored["lemmas"]]
    except OSError as failure:
        raise MsrppError(f"cannot read {path}: {failure.strerror}; write it with --json") from None
    except json.JSONDecodeError as failure:
        raise MsrppError(f"{path}:{failure.lineno}:{failure.colno}: this is not JSON") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise MsrppError(f"{path} is no report of `msrpp blame --json`") from None


def _entry(stored: Any) -> LemmaCauses:
    def part(p: Any) -> CausePart:
        texts = {"text": str(p["text"]), "formula": str(p["formula"])}
        return CausePart(
            kind=p["kind"], before=bool(p["before"]), is_guarded=bool(p.get("is_guarded")), **texts
        )

    return LemmaCauses(
        lemma=str(stored["lemma"]),
        place="",
        outcome=stored["outcome"],
        part=stored.get("part"),
        rule=stored.get("rule"),
        claim=stored.get("claim"),
        as_written={True: True, False: False, None: None}[stored["as_written"]],
        causes=tuple(
            FoundCause(parts=tuple(map(part, c["parts"])), attack=None) for c in stored["causes"]
        ),
    )


def against(
    report: BlameReport, expected: Sequence[LemmaCauses], patterns: Sequence[str]
) -> BlameReport:
    """With its changes. It then fails just if there is one; what is undecided is not compared."""
    open_ = {each.lemma for each in report.lemmas if each.is_open}
    chosen = (e for e in expected if any(fnmatchcase(e.lemma, p) for p in patterns or ["*"]))
    old, new = (
        {title_of(e): e for e in each if e.lemma not in open_} for each in (chosen, report.lemmas)
    )
    changes = tuple(f"{t}: {c}" for t in {**old, **new} for c in _changes(old.get(t), new.get(t)))
    return replace(report, changes=changes)


def _changes(old: LemmaCauses | None, new: LemmaCauses | None) -> Iterator[str]:
    if old is None or new is None:
        yield "this lemma is new" if new else "this lemma is gone"
    elif old.outcome != new.outcome:
        yield f"was {old.outcome}, and is now {new.outcome}"
    elif old.as_written != new.as_written:
        yield f"was {truth_of(old)} as written, and is now {truth_of(new)}"
    elif (
        old.claim and old.claim != new.claim and any(p.before for c in new.causes for p in c.parts)
    ):
        yield f"the claim that `before` refers to was {old.claim}, and is now {new.claim}"
    before, now = (
        {_key(c): cause_words(c) for c in (each.causes if each else ())} for each in (old, new)
    )
    yield from (f"new cause: {words}" for key, words in now.items() if key not in before)
    yield from (f"no longer a cause: {words}" for key, words in before.items() if key not in now)


def _key(cause: FoundCause) -> frozenset[object]:
    return frozenset((p.formula if p.is_guarded else p.text, p.before) for p in cause.parts)
