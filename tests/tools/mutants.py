"""Undo each safeguard in turn, in a copy of the source, and see a test without Tamarin fail.

python -m tests.tools.mutants [NAME...]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.support import ROOT


class Mutant(NamedTuple):
    name: str
    file: str
    old: str
    new: str


CONDITIONS, VOCABULARY = "accountability/families/constant.py", "accountability/vocabulary.py"
COMPOSER, SCOPING = "composition/composer.py", "composition/scoping.py"
BOOKKEEPING = "composition/bookkeeping.py"
ARGUMENTS, INEQUALITIES = "passes/idle.py", "passes/checks.py"
LOCKS, EVIDENCE, OCCURRENCES = (
    "passes/locks.py",
    "checker/evidence.py",
    "commands/verify/decision.py",
)

MUTANTS = [
    Mutant(
        "unconfirmed traces count",
        EVIDENCE,
        'if not counts(finding, changes):\n        return "it',
        'if False:\n        return "it',
    ),
    Mutant("a narrower search proves", "checker/findings.py", "{Effect.FEWER_TRACES}", "set()"),
    Mutant(
        "a second opinion is ignored",
        "engine/accepting.py",
        "if found[each] is not expected[each]]",
        "if False]",
    ),
    Mutant(
        "causes are not pruned", "commands/blame/cause_search.py", "if not attack.profile <= c", ""
    ),
    Mutant(
        "any two violations are twins",
        "commands/infer/twins.py",
        '"common", ask.violated, self._at_most(common)',
        '"common", ask.violated, self._at_most(())',
    ),
    Mutant(
        "flawed replays are confirmed",
        EVIDENCE,
        "if is_sure and not flaws:",
        "if is_sure:",
    ),
    Mutant(
        "helpers need no proof",
        EVIDENCE,
        "if not all(map(self._proves, used, self.assumed)):",
        "if False:",
    ),
    Mutant("doubts count", "engine/session.py", "answer = self.trust.judged(answer)", "pass"),
    Mutant(
        "no cross-examination",
        "engine/session.py",
        "await self.examination.finds_more(",
        "False and await self.examination.finds_more(",
    ),
    Mutant("a pinned input always goes", "passes/pinning.py", " or self._keeps_inputs:", ":"),
    Mutant("a bound is a flaw", "checker/run.py", " and self._attacker.is_saturated", ""),
    Mutant("no exh", CONDITIONS, "list(_exhaustiveness(claim))", "[]"),
    Mutant("no excl", CONDITIONS, "*_exclusiveness(claim), ", ""),
    Mutant("no ver", CONDITIONS, "*verifiable, *unique", "*unique"),
    Mutant("no compl", CONDITIONS, "yield from _completeness(claim, say)", "pass"),
    Mutant("uniq for singletons only", CONDITIONS, "== 1 or not claim.as_published", "== 1"),
    Mutant("suf with anyone corrupted", CONDITIONS, "violated, only, every)", "violated, every)"),
    Mutant("min says nothing", CONDITIONS, "only), every)", "only), only)"),
    Mutant("rel says nothing", CONDITIONS, "implies(both, comparison)", "implies(both, both)"),
    Mutant("unrel says nothing", CONDITIONS, "implies(both, apart)", "implies(both, both)"),
    Mutant(
        "unrel ignores corruption",
        CONDITIONS,
        ", Vocabulary.of(claim).no_further_corruption(sort))",
        ")",
    ),
    Mutant("R reversed", "accountability/claims.py", "made_of <= actual", "made_of >= actual"),
    Mutant("ids ignored", VOCABULARY, "[*key, q], j", "[*[q][: arity - 1], q], j"),
    Mutant(
        "a part may contain another",
        "accountability/verdicts.py",
        "elif smaller < larger",
        "elif False",
    ),
    Mutant(
        "reuse copied",
        "accountability/resolution.py",
        'self.diagnostics.append(warning(attribute.span, message, "remove it"))',
        "yield attribute",
    ),
    Mutant(
        "fresh marks allowed",
        "project.py",
        "list(sharing.gaps(claim))",
        "[]",
    ),
    Mutant("names not fresh", BOOKKEEPING, "theory.words | reserved", "()"),
    Mutant(
        "names fresh in one case only",
        "logic/binding.py",
        "if each.lower() not in",
        "if each not in",
    ),
    Mutant(
        "eid first",
        BOOKKEEPING,
        'fact.arguments_end, f", {eid}"',
        'fact.span.source.span(fact.name_span.end + 1), f"{eid}, "',
    ),
    Mutant(
        "persistent facts unthreaded",
        BOOKKEEPING,
        "if is_state(fact)]",
        "if is_state(fact) and not fact.persistent]",
    ),
    Mutant("no run premise", BOOKKEEPING, "if not any(map(is_state, each.premises))", "if False"),
    Mutant("clashing state fact kept", BOOKKEEPING, "if fact.name in renamed", "if False"),
    Mutant("no Event on In", BOOKKEEPING, 'fact.name.upper() == "IN"', "False"),
    Mutant("stateless rules changed", BOOKKEEPING, "if is_same_in_every_run(rule)", "if False"),
    Mutant("events after Stop", BOOKKEEPING, "before(step, ended)", "event"),
    Mutant("runs overlap", BOOKKEEPING, "starts, all_of(*apart))", "starts, all_of())"),
    Mutant(
        "an unstopped run goes on",
        BOOKKEEPING,
        "self.event(one, step), before(step, next_began)",
        "self.event(one, step), all_of()",
    ),
    Mutant(
        "every run stops",
        BOOKKEEPING,
        "before(next_began, step)",
        "type(for_all([], all_of(), all_of()))('Ex', (ended,), self.stop(two, ended))",
    ),
    Mutant("a third run", SCOPING, "equal(run, second))", "equal(run, run))"),
    Mutant(
        "the runs swapped for one", SCOPING, "first if atom.trace == ACTUAL else second", "first"
    ),
    Mutant("Event on K", SCOPING, "if not is_sending(action):", "if True:"),
    Mutant(
        "K after Stop",
        SCOPING,
        "book.stop(run, bound), before(time, bound)",
        "book.stop(run, bound), equal(run, run)",
    ),
    Mutant("K before Init", SCOPING, "before(bound, time)", "equal(run, run)"),
    Mutant("KU scoped", SCOPING, "and not is_derivation(atom)", ""),
    Mutant(
        "KU and last not refused", SCOPING, "for atom in subformulas(formula)", "for atom in ()"
    ),
    Mutant("one-run lemmas on any runs", SCOPING, "return all_of(*premises)", "return all_of()"),
    Mutant("restrictions global", COMPOSER, "yield from self._restriction(item)", "pass"),
    Mutant("_restrict global", COMPOSER, "yield from self._embedded_restrictions(item)", "pass"),
    Mutant(
        "single steps scoped", COMPOSER, "return not actions_in(formula) or (", "return False and ("
    ),
    Mutant("sources scoped", COMPOSER, "        if lemma.is_sources:\n", "        if False:\n"),
    Mutant("reuse behind Init", COMPOSER, "if guards is None", "if True"),
    Mutant(
        "predicates not expanded",
        SCOPING,
        "if expander.is_shorthand(part)",
        "if False",
    ),
    Mutant("proofs kept", "emit/theories.py", "yield removal(lemma.proof)", "pass"),
    Mutant(
        "private functions unnoticed",
        "composition/obstacles.py",
        "return list(found.values())",
        "return []",
    ),
    Mutant("sorts are no check", ARGUMENTS, "not term.sort or sorts[place] == {term.sort}", "True"),
    Mutant("compared arguments idle", ARGUMENTS, "uses[term] == 1", "uses[term] <= 2"),
    Mutant("arities merged", ARGUMENTS, "needed = _of_differing_arity(rules)", "needed = set()"),
    Mutant("need not handed back", ARGUMENTS, "pending += further", "pass"),
    Mutant("inequalities dropped", INEQUALITIES, "for each in added]", "for each in ()]"),
    Mutant("observed Neq solved", INEQUALITIES, " if not rules.observes(each.action.fact)", ""),
    Mutant("restricted Neq solved", INEQUALITIES, "not in mentioned", "not in ()"),
    Mutant("any pattern forbidden", INEQUALITIES, "if are_sayable and", "if"),
    Mutant("locks may look ahead", LOCKS, "and all(map(_looks_back, existential))", ""),
    Mutant("locks may use last", LOCKS, "and not has_last(restriction)", ""),
    Mutant("premises eased", LOCKS, "implies(premise, ", "implies(_weakened(premise), "),
    Mutant("a witness needs no premises", OCCURRENCES, "for each in premises", "for each in ()"),
    Mutant("a witness shows every case", OCCURRENCES, "if len(possible) == 1:", "if possible:"),
    Mutant(
        "witnesses may be constants",
        "accountability/matches.py",
        "if name not in unguarded and",
        "if False and",
    ),
    Mutant("variables may coincide", "accountability/matches.py", "*combinations(values, 2), ", ""),
    Mutant(
        "constants need no witness",
        "commands/verify/coverage.py",
        "if is_free and fits and",
        "if False and",
    ),
    Mutant(
        "anything is known",
        "checker/run.py",
        "if self._attacker.derives(message) is not YES",
        "if False",
    ),
]

STALE = "STALE: the source no longer has this text"
# After the folder that mirrors the changed file, those likeliest to fail.
FOLDERS = "checker composition accountability passes verify engine blame judges"


def first_failure(mutant):
    with tempfile.TemporaryDirectory() as name:
        for part in ("msrpp", "tests", "fixtures"):
            shutil.copytree(ROOT / part, Path(name, part))
        shutil.copy(ROOT / "pyproject.toml", name)
        path = Path(name, "msrpp", mutant.file)
        if mutant.old not in path.read_text():
            return STALE
        path.write_text(path.read_text().replace(mutant.old, mutant.new))
        own = mutant.file.partition("/")[0]
        folders = [
            f for f in dict.fromkeys([own, *FOLDERS.split()]) if (ROOT / "tests" / f).is_dir()
        ]
        command = [sys.executable, "-m", "pytest", "-xq", "-rf", "--tb=no", "-m", "not tamarin"]
        command += ["-k", "not tamarin-", *(f"tests/{each}" for each in folders)]
        env = {**os.environ, "PYTHONPATH": name, "COLUMNS": "200"}
        output = subprocess.run(command, cwd=name, env=env, capture_output=True, text=True).stdout
    return next((line for line in output.splitlines() if line.startswith("FAILED")), None)


def main(names):
    chosen, survivors = [each for each in MUTANTS if each.name in names or not names], 0
    for mutant in chosen:
        failure = first_failure(mutant)
        survivors += failure in (None, STALE)
        print(f"{mutant.name}: {failure or 'SURVIVED'}", flush=True)
    print(f"{len(chosen) - survivors} of {len(chosen)} caught")
    sys.exit(bool(survivors))


if __name__ == "__main__":
    main(sys.argv[1:])
