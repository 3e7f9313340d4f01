"""This package is the trusted core: it alone makes the evidence that reports rest on.

`Trace`, `Evidence` and `ProvisionalProof` are opaque, as a theorem is in a proof assistant. Code
elsewhere may search, guess and err, but it gets one of these only by having it checked here.
Nothing here knows of time, effort or a prover's flags.
"""
