"""These bounds on input have a runaway file refused in seconds. docs/projects.md lists them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 64 * 1024 * 1024
MAX_ITEMS = 50_000
MAX_ITEM_TOKENS = 200_000
MAX_NESTING = 200
MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 1_000
MAX_EXPANSION_DEPTH = 1_000
MAX_EXPANSION_NODES = 100_000
MAX_THEORY_EXPANSION_NODES = 1_000_000
MAX_WAYS_TO_BLAME = 2_000  # For `at_least`.
MAX_RECORDS_OF_A_RULE = 4
MAX_CASES = 64
MAX_GENERATED_NODES = 1_000_000

_FRAMES_PER_LEVEL = 100


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Make the interpreter's stack deep enough for input nested up to MAX_NESTING."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, MAX_NESTING * _FRAMES_PER_LEVEL))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
