"""The causes of a lemma: exactly which compromises break it, of which party, and when.

Take a protocol in which A sends B a secret under both of their keys, and this lemma:

    All A B m #i #j. Secret(A, B, m)@i & K(m)@j ==> (Ex #r. Reveal(A)@r) | (Ex #r. Reveal(B)@r)

`compromises` finds that `Reveal` is the compromise action. `violations` takes the two exceptions
out of the lemma, which leaves the violation `Secret(A, B, m)@i & K(m)@j`, with the roles A, B
and m. An attack is a trace with values for them. `circumstances` says what can be true of an
attack, such as "Reveal(A)", "Reveal(A) before the claim" or "A = B"; all that are true of it are
its profile. The causes are the minimal profiles, and `search` finds them:

1. It asks whether the violation never happens. The prover shows an attack with both keys
   revealed early. By replay both reveals can wait, so the cause is {Reveal(A), Reveal(B)}.
2. It asks whether every attack has all of that cause. This is the tightest lemma, and it
   verifies. So there is no other cause, and none is smaller.

`exceptions` then sees that the cause implies each exception, so the lemma is true, and that both
are wider than needed. `harmless` reads off that either key alone does no harm. `examining` puts
all this together for one lemma, and `side_file` turns it into a verdict function.

The answer rests only on the last proof and on one attack for each cause, never on the order of the
search. A new kind of circumstance is a formula over the roles: add it in `circumstances`.
"""
