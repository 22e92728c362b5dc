"""Coloured trees, and the order conditions that the table must meet."""

import math
from collections import Counter
from functools import cache
from typing import Any

import numpy as np

Tree = tuple[int, tuple[Any, ...]]  # colour of the root, sorted subtrees
FAST, EXPLICIT, IMPLICIT = range(3)


@cache
def trees(nodes: int) -> list[Tree]:
    """Coloured rooted trees. Internal consistency makes the colour of a leaf irrelevant."""
    if nodes == 1:
        return [(FAST, ())]
    stems = {(colour, (sub,)) for colour in range(3) for sub in trees(nodes - 1)}
    forks = {
        (colour, tuple(sorted((*subs, branch))))
        for k in range(2, nodes)
        for colour, subs in trees(k)
        for branch in trees(nodes - k)
    }
    return sorted(stems | forks)


def size(tree: Tree) -> int:
    return 1 + sum(map(size, tree[1]))


def density(tree: Tree) -> int:
    return size(tree) * math.prod(map(density, tree[1]))


def symmetry(tree: Tree) -> int:
    return math.prod(math.factorial(n) * symmetry(sub) ** n for sub, n in Counter(tree[1]).items())


def colours(tree: Tree) -> set[int]:
    return {tree[0]}.union(*map(colours, tree[1])) if tree[1] else set()


TREES = [tree for nodes in range(1, 6) for tree in trees(nodes)]
ORDER = np.array([size(tree) for tree in TREES])
EXACT = np.array([1 / density(tree) for tree in TREES])
SYMMETRY = np.array([[symmetry(tree)] for tree in TREES])
LINKS = np.array([[c, *map(TREES.index, s), *[-1] * (4 - len(s))] for c, s in TREES], np.int32)
REQUIRED = np.array([ORDER <= 4, ORDER <= 3]) & (ORDER > 1)  # for the solution, for the embedding
CLASSES = [
    np.array([colours(tree) == chosen for tree in TREES])
    for chosen in ({EXPLICIT}, {IMPLICIT}, {FAST, EXPLICIT}, {FAST, IMPLICIT})
]
