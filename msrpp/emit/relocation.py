"""This module keeps includes and oracles working from the folder where the output goes."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from msrpp.syntax.items import Attribute, Verbatim
from msrpp.syntax.theory import OracleUse, Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error, warning
from msrpp.text.source import Edit, Span

# All that Tamarin 1.10 takes in `#include "..."`.
_INCLUDABLE = re.compile(r"(?:[^\W_]|[./])+")


class Destination(NamedTuple):
    """A destination says where an output goes. Without a path, it is read beside its source."""

    path: Path | None = None
    # If the output is self-contained, the name that each oracle has beside it.
    oracles: Mapping[Path, str] | None = None

    @property
    def is_self_contained(self) -> bool:
        return self.oracles is not None


def is_includable(path: str) -> bool:
    return bool(_INCLUDABLE.fullmatch(path))


def is_same_folder(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def path_from(folder: Path, target: Path) -> str:
    resolved = Path(os.path.realpath(target.parent), target.name)
    return Path(os.path.relpath(resolved, os.path.realpath(folder))).as_posix()


def oracle_file(use: OracleUse, theory: Theory) -> Path:
    folder = _oracle_folder(use, theory)
    return default_oracle_file(folder, theory) if use.path is None else folder / use.path


def _oracle_folder(use: OracleUse, theory: Theory) -> Path:
    return (theory.source if theory.dialect.has_one_oracle_folder else use.span.source).folder


def default_oracle_file(folder: Path, theory: Theory) -> Path:
    named_after_theory = folder / _default_oracle(theory.home)
    return named_after_theory if os.path.isfile(named_after_theory) else folder / "oracle"


def name_oracle(use: OracleUse, path: str) -> Edit:
    # In a word such as `so`, Tamarin takes no path after the `o`.
    gap = " " if use.span.source.text[: use.span.start][-1:].isalpha() else ""
    return Edit(use.span, f'{gap}{use.span.text[0]} "{path}"')


def oracle_edits(
    theory: Theory, uses: list[OracleUse], to: Destination, diagnostics: list[Diagnostic]
) -> Iterator[Edit]:
    """Yield the edits by which the output finds the oracles of these uses."""
    output = to.path or theory.home
    for use in uses:
        target = oracle_file(use, theory)
        if to.oracles and target in to.oracles:
            yield from [name_oracle(use, to.oracles[target])] if use.can_be_named else []
            continue
        is_found = is_same_folder(output.parent, _oracle_folder(use, theory)) and (
            use.path is not None or target.name in ("oracle", _default_oracle(output))
        )
        if is_found or os.path.isabs(use.path or "") or not os.path.isfile(target):
            continue
        path = path_from(output.parent, target)
        if use.can_be_named and not re.search(r'["\r\n]', path):
            yield name_oracle(use, path)
        else:
            message = f"Tamarin will not find this oracle, {target}, from the output's folder"
            diagnostics.append(warning(use.span, message, "copy it beside the output as `oracle`"))


def oracle_copies(theory: Theory, output: Path | None) -> dict[Path, str]:
    """Return a name beside the output for each oracle, such that no other file is replaced."""
    names: dict[Path, str] = {}
    for use in sorted(theory.oracles, key=lambda each: each.can_be_named):
        oracle = oracle_file(use, theory)
        if oracle in names or not os.path.isfile(oracle):
            continue
        if output is None:
            message = "this oracle is to be copied beside the output, which has no folder"
            raise MsrppError(error(use.span, message, "name the output with -o"))
        script, plain = read_oracle_file(oracle), re.sub(r"[^\w.-]", "_", oracle.name)
        unique = f"{hashlib.sha256(script).hexdigest()[:8]}-{plain}"
        for name in (plain, unique) if use.can_be_named else (_default_oracle(output),):
            copy = output.parent / name
            is_free = not os.path.lexists(copy) or (
                copy.is_file() and read_oracle_file(copy) == script
            )
            if is_free and name not in (*names.values(), output.name):
                names[oracle] = name
                break
        else:
            message = f"this oracle cannot be copied to {copy}, which holds something else"
            raise MsrppError(error(use.span, message, "remove that file, or rename the output"))
    return names


def read_oracle_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as failure:
        raise MsrppError(f"cannot read the oracle {path}: {failure.strerror}") from None


def _default_oracle(output: Path) -> str:
    return output.name.partition(".")[0] + ".oracle"


def missing_oracles(
    theory: Theory, attributes: Iterable[Attribute]
) -> Iterator[tuple[Span, str, str]]:
    """Yield a place, a message and a cure for each oracle that the output will not find."""
    spans = _rankings_in_use(theory, attributes)
    for use in theory.oracles:
        path = oracle_file(use, theory)
        if any(each.contains(use.span) for each in spans) and not path.is_file():
            cure = "put it there, or choose another heuristic"
            yield use.span, f"there is no oracle {path}", cure


def unknown_tactics(theory: Theory, attributes: Iterable[Attribute]) -> Iterator[Diagnostic]:
    """Yield an error for each tactic that a proof would use, and the theory does not have."""
    spans = _rankings_in_use(theory, attributes)
    for name, span in theory.tactic_uses:
        if name not in (*theory.tactics, "default") and any(s.contains(span) for s in spans):
            hint = did_you_mean(name, theory.tactics, f"declare it with `tactic: {name}`")
            yield error(span, f"there is no tactic `{name}`", hint)


def _rankings_in_use(theory: Theory, attributes: Iterable[Attribute]) -> list[Span]:
    """Return the places of the heuristics that apply to lemmas with these attributes."""
    spans = [each.span for lemma in theory.helpers for each in lemma.attributes]
    spans += [each.span for each in attributes]
    return spans + [each.span for each in theory.all(Verbatim) if each.kind == "heuristic"]
