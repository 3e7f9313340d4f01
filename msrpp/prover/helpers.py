"""Which helper lemmas Tamarin assumes in which proof."""

from collections.abc import Sequence
from functools import lru_cache

from msrpp.prover.queries import Query


def is_sources(helper: Query) -> bool:
    return any(each.key in ("sources", "typing") for each in helper.attributes)


def assumed_by(query: Query, helpers: Sequence[Query]) -> list[Query]:
    """Any other lemma comes after the helpers, and so assumes them all."""
    if query not in helpers:
        return list(helpers)
    if len(helpers) == 1:
        return []
    ancestors = _ancestors(tuple(map(is_sources, helpers)))
    return [helpers[at] for at in ancestors[helpers.index(query)]]


@lru_cache(maxsize=16)
def _ancestors(are_sources: tuple[bool, ...]) -> list[list[int]]:
    """`sources` lemmas are assumed wherever they stand, `reuse` lemmas only further down."""
    import networkx

    order = sorted(range(len(are_sources)), key=lambda at: not are_sources[at])
    assumed: networkx.DiGraph[int] = networkx.path_graph(order, create_using=networkx.DiGraph)
    return [sorted(networkx.ancestors(assumed, at)) for at in range(len(are_sources))]
