"""This module compares the result of `blame` with a JSON report that was stored earlier."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from itertools import zip_longest
from pathlib import Path
from typing import Any

from msrpp.commands.blame.meanings import Meaning, Summary
from msrpp.commands.blame.report import TRUTHS, BlameReport, title_from
from msrpp.commands.blame.results import CausePart
from msrpp.report.formats import JSON_FORMAT
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError


def read_expected(path: Path) -> list[Summary]:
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


def _summary(entry: Any) -> Summary:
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
    return Summary(
        str(entry["lemma"]),
        title_from(str(entry["lemma"]), entry.get("part"), entry.get("rule")),
        str(entry["outcome"]),
        TRUTHS[entry["as_written"]],
        str(entry.get("violation", "")),
        str(entry.get("claim") or ""),
        causes,
    )


def against(
    report: BlameReport, expected: Sequence[Summary], patterns: Sequence[str], theory: Theory
) -> BlameReport:
    """Return the report with its changes: all that is known to differ, even in a partial answer."""
    chosen = (e for e in expected if any(fnmatchcase(e.lemma, p) for p in patterns or ["*"]))
    old, new = (defaultdict[str, list[Meaning]](list) for _ in range(2))
    for entry in chosen:
        old[entry.lemma].append(Meaning(entry, theory, old[entry.lemma]))
    for entry in (_summary(asdict(each)) for each in report.lemmas):
        new[entry.lemma].append(Meaning(entry, theory, old[entry.lemma]))
    changes = (each for name in {**old, **new} for each in _of_lemma(old[name], new[name]))
    return replace(report, changes=tuple(dict.fromkeys(changes)))


def _of_lemma(old: Sequence[Meaning], new: Sequence[Meaning]) -> Iterator[str]:
    """Yield the changes of one lemma, each after the title of its entry."""
    if old and any(each.entry.outcome == "partial" for each in new):
        yield from (f"{each.entry.title}: {c}" for each in new for c in _in_partial(old, each))
        gone = (each for each in old if all(each.core != other.core for other in new))
        if all(any(each.core == other.core for other in old) for each in new):
            yield from (f"{each.entry.title}: this lemma is gone" for each in gone)
        return
    if new and any(each.entry.outcome == "partial" for each in old):
        yield from (f"{e.entry.title}: was partial, and is now {e.entry.outcome}" for e in new)
        return
    for before, now in _paired(old, new):
        if either := now or before:
            yield from (f"{either.entry.title}: {each}" for each in _changes(before, now))


def _paired(
    old: Sequence[Meaning], new: Sequence[Meaning]
) -> Iterator[tuple[Meaning | None, Meaning | None]]:
    """Pair the entries that differ, by title if possible. A rule may have been renamed."""
    before, now = list(old), list(new)
    for fits in (lambda a, b: not any(_changes(a, b)), lambda a, b: a.entry.title == b.entry.title):
        for one in list(before):
            if other := next((each for each in now if fits(one, each)), None):
                before.remove(one)
                now.remove(other)
                yield one, other
    yield from zip_longest(before, now)


def _changes(old: Meaning | None, new: Meaning | None) -> Iterator[str]:
    if old is None or new is None:
        yield "this lemma is new" if new else "this lemma is gone"
    elif old.entry.outcome != new.entry.outcome:
        yield f"was {old.entry.outcome}, and is now {new.entry.outcome}"
    else:
        yield from _in_statement(old, new)
    before, now = (each.causes if each else {} for each in (old, new))
    if not (old and new and all(map(old.covers, now)) and all(map(new.covers, before))):
        yield from (f"new cause: {words}" for key, words in now.items() if key not in before)
        yield from (f"no longer a cause: {w}" for key, w in before.items() if key not in now)


def _in_statement(old: Meaning, new: Meaning) -> Iterator[str]:
    """Yield what is known to differ in the truth, the violation and the claim."""
    was, now = old.entry, new.entry
    if now.truth not in (was.truth, TRUTHS[None]):
        yield f"was {was.truth} as written, and is now {now.truth}"
    if was.violation and old.core != new.core:
        yield f"its violation was {was.violation}, and is now {now.violation}"
    elif was.claim and now.claim and old.claim != new.claim:
        yield f"its claim was {was.claim}, and is now {now.claim}"


def _in_partial(old: Sequence[Meaning], new: Meaning) -> Iterator[str]:
    """Yield what an entry shows to differ, whatever more time would add to its lemma's answer."""
    alike = [each for each in old if each.core == new.core]
    yield from _in_statement((alike or old)[0], new)
    # An entry that is not yet split by rule lacks the roles that the stored causes name.
    comparable = [each for each in alike if each.roles == new.roles]
    if comparable and all(each.entry.outcome in ("exact", "vacuous") for each in alike):
        for cause, words in new.causes.items():
            if not any(each.covers(cause) for each in comparable):
                yield f"new attack, with none of the stored causes: {words}"
