"""A reference semantics for finite theories. Of msrpp it uses the reader, and nothing else."""
