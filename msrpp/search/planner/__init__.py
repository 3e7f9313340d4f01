"""This package searches quickly for traces, without the prover.

Like Tamarin, it works backwards from what is sought: each action, premise and message that is still
open is supplied by a step of the plan, or by a new one. Unlike Tamarin, it never has to show that
there is no trace. So it may guess, skip what it does not understand, and start again in another
order; and it prefers the steps that it already has, which keeps a plan small.

Invariant: nothing here is trusted. A plan counts only once the replay confirms it as a trace of the
user's rules that satisfies the formula. A search that fails says nothing.
"""
