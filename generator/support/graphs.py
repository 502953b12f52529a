"""These algorithms work on directed graphs, in which an edge says that one node depends on another."""

from collections.abc import Callable, Hashable, Iterable
from graphlib import CycleError
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:  # Reading a spec must not wait for numpy.
    from .arrays import Flags

Vertex = TypeVar("Vertex", bound=Hashable)


def transitive_closure(links: "Flags") -> "Flags":
    """Find which nodes depend on which through any path, by Warshall's algorithm.

    Entry (i, j) of either matrix says that node i depends on node j.
    """
    paths = links.copy()
    for k in range(len(paths)):
        paths |= paths[:, k, None] & paths[k]
    return paths


def topological_order(nodes: Iterable[Vertex], needs: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """Sort the nodes depth first, so that each follows those it needs and the given order otherwise stays.

    graphlib sorts by levels, which loses that order. A CycleError lists nodes of which each needs the next.
    """
    ordered: dict[Vertex, None] = {}
    for root in nodes:
        path = {root: iter(needs(root))}
        while path:
            for needed in path[next(reversed(path))]:
                if needed in path:
                    stack = list(path)
                    raise CycleError("nodes are in a cycle", [*stack[stack.index(needed) :], needed])
                if needed not in ordered:
                    path[needed] = iter(needs(needed))
                    break
            else:
                ordered[path.popitem()[0]] = None
    return list(ordered)


def reachable(start: Iterable[Vertex], links: Iterable[tuple[Vertex, Vertex]]) -> set[Vertex]:
    """Return the nodes that the links lead to from those in `start`, and those themselves."""
    onward: dict[Vertex, list[Vertex]] = {}
    for source, target in links:
        onward.setdefault(source, []).append(target)
    found = set(pending := list(start))
    while pending:
        fresh = set(onward.get(pending.pop(), ())) - found
        found |= fresh
        pending += fresh
    return found
