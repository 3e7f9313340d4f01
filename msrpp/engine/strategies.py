"""This module names the ways to attempt a question, and what each needs to make sense."""

from enum import Flag, auto
from typing import NamedTuple

from msrpp.backends.tamarin import Search


class Trait(Flag):
    """A trait is something that is known of a question before an attempt."""

    NONE = 0
    WITNESS = auto()  # It is an exists-trace goal.
    STATEMENT = auto()  # It is not.
    HINT = auto()
    BESIDE_HELPERS = auto()  # It is a helper, or is asked before its helpers are verified.
    STORED_PROOF = auto()
    REDUCIBLE = auto()  # No reduction has failed on it.
    LOCKS = auto()
    HEAVY_LOCKS = auto()  # Easing them has not yet led to a trace that breaks them.
    NO_LOOPS = auto()  # Not once they are reduced.
    TACTICS = auto()  # They rank its goals, but were written for another formula.
    STICKING_POINTS = auto()  # The planner has failed on it, and knows where.
    SPARE_CORE = auto()  # Other ways can be tried beside a long attempt.
    REUSE = auto()  # It would assume a `[reuse]` lemma.
    ENDLESS_REUSE = auto()  # One whose conclusion fits its own premise.
    TIMELESS_INVARIANT = auto()  # It and all that it assumes.
    UNCHECKED = auto()  # Its proof is neither kept nor checked again.


class Feature(Flag):
    """A feature is one way in which an attempt differs from the prover on the user's rules."""

    NONE = 0
    REDUCED = auto()
    LOCKS_EASED = auto()
    LOCKS_DROPPED = auto()
    CHECKS_APART = auto()
    SPLITS_FIRST = auto()
    STEERED = auto()  # To the planner's sticking points, after the goals that a tactic ranks.
    STEERED_FIRST = auto()  # Before them.
    HINTED = auto()
    NO_REUSE = auto()
    STORED_PROOF = auto()
    UNSATURATED = auto()
    DEPTH_FIRST = auto()
    DIVING = auto()  # Depth-first too, but only where no loop can swallow the search.
    PINNED = auto()  # To the steps of a trace that msrpp found.


_NEEDS = {
    Feature.REDUCED: Trait.REDUCIBLE,
    Feature.LOCKS_EASED: Trait.REDUCIBLE | Trait.HEAVY_LOCKS,
    Feature.LOCKS_DROPPED: Trait.REDUCIBLE | Trait.LOCKS,
    Feature.CHECKS_APART: Trait.REDUCIBLE | Trait.TIMELESS_INVARIANT | Trait.UNCHECKED,
    Feature.SPLITS_FIRST: Trait.TACTICS,
    Feature.STEERED: Trait.TACTICS | Trait.STICKING_POINTS,
    Feature.STEERED_FIRST: Trait.TACTICS | Trait.STICKING_POINTS,
    Feature.HINTED: Trait.HINT | Trait.UNCHECKED,
    Feature.NO_REUSE: Trait.REUSE,
    Feature.STORED_PROOF: Trait.STORED_PROOF,
    Feature.UNSATURATED: Trait.UNCHECKED,  # A reviewer's run saturates, and finds other cases.
    Feature.DIVING: Trait.NO_LOOPS,
}


class Strategy(NamedTuple):
    """A strategy is a way to attempt a question. Once fitted, it is what runs and is logged."""

    name: str
    features: Feature = Feature.NONE

    def fitted(self, traits: Trait) -> "Strategy":
        """Return the strategy without the features that the question has no use for."""
        features = self.features
        for feature, needs in _NEEDS.items():
            features &= ~(Feature.NONE if needs in traits else feature)
        return self._replace(features=features)

    def has(self, features: Feature) -> bool:
        return bool(self.features & features)

    @property
    def search(self) -> Search:
        is_depth_first = self.has(Feature.DEPTH_FIRST | Feature.DIVING)
        return Search(saturates=not self.has(Feature.UNSATURATED), is_depth_first=is_depth_first)

    def __str__(self) -> str:
        words = [str(each.name).lower().replace("_", " ") for each in self.features]
        return f"{self.name} ({', '.join(words)})" if words else self.name


_UNSATURATED = Feature.REDUCED | Feature.UNSATURATED
_AS_TUNED = Feature.DEPTH_FIRST | Feature.SPLITS_FIRST

PLAIN = Strategy("plain")
SPLITTING = Strategy("plain", Feature.SPLITS_FIRST)
REDUCED = Strategy("reduced", Feature.REDUCED)
EASED = Strategy("eased", Feature.REDUCED | Feature.LOCKS_EASED)
QUICK = Strategy("quick", _UNSATURATED | Feature.LOCKS_EASED | Feature.HINTED)
DIVE = Strategy("dive", QUICK.features | Feature.DIVING)
LOCKLESS = Strategy("lockless", _UNSATURATED | Feature.DIVING | Feature.LOCKS_DROPPED)
OWN_RULES = Strategy("own-rules", _AS_TUNED | Feature.STORED_PROOF)
STEERED = Strategy("own-rules", OWN_RULES.features | Feature.STEERED)
STEERED_FIRST = Strategy("own-rules", OWN_RULES.features | Feature.STEERED_FIRST)
PINNED = Strategy("check", Feature.PINNED | Feature.DEPTH_FIRST)
APART = Strategy("apart", Feature.CHECKS_APART)
UNAIDED = Strategy("unaided", Feature.NO_REUSE)
