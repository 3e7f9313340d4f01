"""Every pass, with its effect on the traces."""

from collections.abc import Callable, Sequence

from msrpp.checker.findings import Effect
from msrpp.logic.moves import Lift
from msrpp.logic.system import System
from msrpp.logic.walk import action_names, has_last
from msrpp.passes.arguments import drop_idle_arguments
from msrpp.passes.demands import only_checks_a_step
from msrpp.passes.detours import drop_detours
from msrpp.passes.equalities import solve_equalities
from msrpp.passes.fusion import fuse_silent_steps
from msrpp.passes.inequalities import solve_inequalities
from msrpp.passes.locks import drop_locks, ease_locks
from msrpp.passes.reduction import Context, Pass, Reduction
from msrpp.passes.slicing import drop_idle_rules
from msrpp.passes.steering import defer_forks
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact, Formula


def _exact(name: str, apply: Callable[[System, frozenset[str]], tuple[System, Lift]]) -> Pass:
    return Pass(name, Effect.EXACT, lambda system, context: apply(system, context.observed))


_SLICE = _exact("idle rules dropped", drop_idle_rules)
_FUSE = _exact("silent steps fused", fuse_silent_steps)
SIMPLIFICATIONS = (
    *(_SLICE, _FUSE, _SLICE),
    _exact("equality checks solved", solve_equalities),
    *(_SLICE, _FUSE, _SLICE),
    _exact("inequality checks solved", solve_inequalities),
    _exact("idle arguments dropped", drop_idle_arguments),
)
DROP_LOCKS = Pass("lock-like restrictions dropped", Effect.MORE_TRACES, lambda s, _: drop_locks(s))
EASE_LOCKS = Pass("lock-like restrictions eased", Effect.MORE_TRACES, lambda s, _: ease_locks(s))
DROP_DETOURS = Pass("detours dropped", Effect.FEWER_TRACES, lambda s, c: drop_detours(s, c.sought))
DEFER_FORKS = _exact("forks left to the proof", lambda system, _: defer_forks(system))


def simplified(reduction: Reduction, lemmas: Sequence[Formula]) -> Reduction:
    """After every exact pass, if they are known to be right for this system and these lemmas."""
    system = reduction.system
    if is_reducible(system, lemmas):
        ordering = [each for each in system.demands if not only_checks_a_step(each)]
        context = Context(frozenset({*system.shown, *action_names([*lemmas, *ordering])}))
        for step in SIMPLIFICATIONS:
            reduction = reduction.then(step, context)
    return reduction


_BUILTINS = {
    *("hashing", "symmetric-encryption", "asymmetric-encryption", "signing", "revealing-signing"),
    *("diffie-hellman", "bilinear-pairing", "xor", "multiset", "natural-numbers"),
    "reliable-channel",
}
_ATTRIBUTES = {"private", "constructor"}


def is_reducible(system: System, lemmas: Sequence[Formula]) -> bool:
    signature = system.signature
    return (
        signature.builtins <= _BUILTINS
        and signature.attributes <= _ATTRIBUTES
        and not system.extends_attacker
        and all(map(_is_ordinary, system.rules))
        and not any(map(has_last, [*system.demands, *lemmas]))  # `last` sees silent steps too.
    )


def _is_ordinary(rule: Rule) -> bool:
    def is_one_of(fact: Fact, *names: str) -> bool:
        is_network = fact.name in names and len(fact.arguments) == 1 and not fact.persistent
        return is_network or (is_state(fact) and fact.name != "K")

    return (
        not rule.variants
        and all(is_one_of(each, "In", "Fr") for each in rule.premises)
        and all(is_one_of(each, "Out") for each in rule.conclusions)
        and all(is_one_of(each) for each in rule.actions)
    )
