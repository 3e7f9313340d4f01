"""This module has every number about time and effort. None can make an answer wrong."""

from dataclasses import dataclass

from msrpp.logic.system import Goal, System


@dataclass(frozen=True)
class Policy:
    """A policy says how much time and effort each kind of work gets."""

    # Which attempt gets how long.
    probe_seconds: float = 10.0
    short_seconds: float = 20.0
    dive_seconds: float = 60.0
    long_seconds: float = 150.0
    timeout_for_all_rows: float = 120.0  # With less, each row's time shrinks in proportion.
    batches_in_a_budget: int = 5  # No batch gets more than this part of the run's time.
    seconds_to_sort_out: tuple[float, ...] = (0.25, 1.0)  # For each question of a late batch.
    batch_grace: float = 3.0  # A batch is late after this part of its time.
    most_left_alone: int = 3  # Of a batch. Alone, a quick refutation waits for no other.
    most_side_lanes: int = 3
    seconds_before_cases: float = 1.0  # Then an idle core tries the tightest lemma by cases.
    seconds_before_side_lanes: float = 2.0
    moot_seconds: float = 8.0  # For a condition, once every lemma is known to fail.
    quick_helper_seconds: float = 10.0  # Before any goal tries to do without it.
    granted_helper_seconds: float = 3.0  # To refute a helper that the user vouches for.
    large_helper_seconds: float = 30.0  # The same, in a large theory.
    slow_loading_seconds: float = 4.0  # Until it is measured, it is guessed from the size.
    seconds_before_derivation_checks: float = 20.0  # Questions that have had less go first.
    least_seconds_to_load: float = 10.0
    seconds_to_translate: float = 600.0
    seconds_to_check_a_trace: float = 120.0
    seconds_to_avoid_a_misstep: float = 60.0  # For a second proof, if the first is in doubt.
    rules_of_a_large_theory: int = 40

    # Questions that no outcome waits for.
    nicety_seconds: float = 10.0
    seconds_for_a_premise: float = 2.0  # In `verify`.
    advice_seconds: float = 20.0  # For a twin, and for what a further observation would give.

    # The planner. Effort is counted in its moves, of which some thousands take a second.
    effort_for_a_witness: int = 12_000
    effort_for_an_attack: int = 1_200
    effort_for_a_surprise: int = 400
    effort_against_a_proof: int = 60
    effort_beside_the_prover: int = 20_000
    efforts_for_sanity: tuple[int, ...] = (400, 3_000)  # For each question, before a prover starts.
    effort_without_a_prover: int = 30_000
    misses_before_going_in_order: int = 3  # Of rules that are tried from the last one up.
    effort_for_all_constants: int = 6_000
    most_extensions: int = 4  # Of that effort, one for each time-out of the prover.
    effort_at_a_stretch: int = 200  # Then the jobs are looked after.
    fewest_rules_to_plan_first: int = 24
    seconds_before_planning: float = 1.0
    seconds_between_cross_checks: float = 0.01
    backjumps_in_first_round: int = 80
    most_rules_in_a_plan: int = 200
    most_subgoals: int = 3_000
    most_precedents: int = 4
    most_turns_beside_pairs: int = 4
    most_places_in_a_message: int = 400
    most_symbols_in_a_value: int = 20_000

    # `augment --tune`.
    seconds_worth_tuning: float = 0.2  # No smaller gain can be told from noise.
    gain_worth_a_change: float = 0.8  # The most that a change may leave of the time or the steps.
    steps_worth_tuning: int = 12
    seconds_of_trials: tuple[float, ...] = (10.0, 40.0)  # For a lemma that none has decided yet.
    rules_worth_unchecking: int = 10

    # Helper lemmas of msrpp's own.
    seconds_of_invariants: tuple[float, ...] = (2.0, 10.0)  # For a lemma that assumes some.
    most_invariants: int = 12
    slices_for_invariants: tuple[float, ...] = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
    share_of_the_longest_slice: float = 0.1  # Of a goal's own limit.

    # Changing traces and rules.
    seconds_to_shrink: float = 4.0
    most_steps_spliced_in: int = 24
    most_steps_spliced_out: int = 3
    most_failing_patterns: int = 8  # Of an inequality check that is solved.
    most_instances_of_a_rule: int = 2
    most_symbols_in_a_rule: int = 1_500

    # Where the search of a command gives up.
    most_assignments_of_constants: int = 2_000
    most_assignments_to_plan: int = 200  # For `augment`, which has no prover.
    most_sets_of_marks: int = 32
    most_circumstances_to_ask_about: int = 300  # Where no trace can be read.
    most_cases_of_a_lemma: int = 24
    most_premises_of_a_property: int = 4
    most_harmless_of_a_form: int = 12
    most_cases_from_causes: int = 64
    most_cases_of_a_judge: int = 16
    most_literals_of_a_case: int = 12
    most_samples_of_a_widening: int = 4
    most_further_observations: int = 12

    def is_large(self, system: System) -> bool:
        """Return whether a prover may well take longer to load the system than to prove a lemma."""
        return system.runs == 1 and len(system.rules) >= self.rules_of_a_large_theory

    def is_nicety(self, goal: Goal) -> bool:
        """Return whether the goal gets so little time because no outcome waits for it."""
        return goal.most_seconds <= self.nicety_seconds


POLICY = Policy()
