"""From goals about two traces to goals about one trace of the self-composition, and back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from msrpp.backends.printing import show_theory
from msrpp.composition.bookkeeping import Bookkeeping
from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_two_runs
from msrpp.dialects import Dialect
from msrpp.logic.expansion import spelled_out
from msrpp.logic.moves import ATTACKER, Lift, Move, Moves
from msrpp.logic.printing import show_term
from msrpp.logic.system import Goal, Named, System
from msrpp.logic.values import Value
from msrpp.logic.walk import has_last
from msrpp.syntax.reader import read_theory
from msrpp.text.source import Edit, Source, apply_edits


def in_pairs(system: System) -> System:
    return replace(
        system, runs=2, helpers=tuple(h for h in system.helpers if not has_last(h.formula))
    )


def composed(
    system: System, goals: Sequence[Goal], dialect: Dialect
) -> tuple[System, list[Goal], Lift]:
    """By the very edits that `augment` makes. Helpers are said of every run."""
    source = Source("job", show_theory(system, []))
    flat = read_theory(source, [], dialect=dialect)
    composer = Composer(flat, system.words | {each.name for each in goals})
    book, edits = composer.book, list(composer.protocol_edits())
    reused = (each for each in flat.helpers if not each.is_sources)
    edits += [Edit(each.quoted, composer.copy_for_every_run(each)) for each in reused]
    text = apply_edits(source.span(0, flat.end.start), edits) + "\n".join([*book.items(), "end"])
    theory = read_theory(Source("job", text), [], dialect=dialect)
    spelled = spelled_out(theory)
    said = {each.name.text: each.formula for each in spelled.helpers}
    result = replace(
        system,
        rules=spelled.rules,
        restrictions=tuple(Named(each.name.text, each.formula) for each in spelled.restrictions),
        helpers=tuple(each._replace(formula=said[each.name]) for each in system.helpers),
        words=system.words | theory.words,
    )
    scoped = [
        goal._replace(formula=said.get(goal.name) or of_two_runs(goal.formula, book))
        for goal in goals
    ]
    return result, scoped, partial(_apart, book)


def _apart(book: Bookkeeping, moves: Moves) -> Moves:
    """A step of no particular run goes to the one that started last, and may serve the next too."""
    eid, numbers, is_running = show_term(book.rule_eid), dict[Value, int](), False
    runs: tuple[list[Move], list[Move]] = [], []
    for move in moves:
        number = numbers.get(move.values.get(eid, ""), max(1, len(numbers)))
        own = move._replace(values={k: v for k, v in move.values.items() if k != eid})
        if move.rule == book.start_rule:
            numbers[move.values[eid]], is_running = len(numbers) + 1, True
        elif move.rule == book.stop_rule:
            is_running = False
        elif number <= len(runs) and (is_running or move.rule != ATTACKER):
            runs[number - 1].append(own._replace(run=number))
            if number == 1 and eid not in move.values and move.rule != ATTACKER:
                runs[1].append(own._replace(run=2, is_optional=True))
    return (*runs[0], *runs[1])
