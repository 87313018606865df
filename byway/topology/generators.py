"""Synthetic networks, named like `ba:100,3`. The same text gives the same network on every machine.

Draws use only `Random.random`, whose sequence Python keeps the same between versions.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations
from random import Random

from byway.errors import BywayError
from byway.messages import quoted
from byway.topology.draft import MAX_LINKS, MAX_NODES
from byway.topology.network import Link, Network, Node

Pairs = Iterator[tuple[int, int]]


def _barabasi_albert(random: Random, n: int, m: int) -> Pairs:
    """From a star of m links, each new node joins m others, chosen in proportion to their degree."""
    ends: list[int] = []
    for node in range(m, n):
        chosen = set(range(m)) if node == m else set()
        while len(chosen) < m:
            chosen.add(ends[int(random.random() * len(ends))])
        for other in sorted(chosen):
            ends += (other, node)
            yield other, node


def _erdos_renyi(random: Random, n: int, p: float) -> Pairs:
    """Each pair with probability p, by skipping geometrically over the pairs that get no link."""
    node, other = 1, -1
    while p > 0:
        other += 1 + (int(min(n * n, math.log1p(-random.random()) / math.log1p(-p))) if p < 1 else 0)
        while other >= node and node < n:
            node, other = node + 1, other - node
        if node >= n:
            return
        yield other, node


def _grid(rows: int, columns: int, wrap: bool) -> Pairs:
    for node in range(rows * columns):
        row, column = divmod(node, columns)
        if wrap or column + 1 < columns:
            yield node, row * columns + (column + 1) % columns
        if wrap or row + 1 < rows:
            yield node, (node + columns) % (rows * columns)


def _shape(kind: str, numbers: list[float], random: Random) -> tuple[int, float, Callable[[], Pairs]] | None:
    """The node count, the expected link count and the links, or None where the numbers do not fit."""
    whole = [int(number) if number.is_integer() else -1 for number in numbers]
    match kind, whole:
        case "ba", [n, m] if 1 <= m < n:
            return n, (n - m) * m, lambda: _barabasi_albert(random, n, m)
        case "er", [n, _] if n >= 2 and 0 <= numbers[1] <= 1:
            return n, n * (n - 1) / 2 * numbers[1], lambda: _erdos_renyi(random, n, numbers[1])
        case "ring", [n] if n >= 3:
            return n, n, lambda: ((node, (node + 1) % n) for node in range(n))
        case "line", [n] if n >= 2:
            return n, n, lambda: _grid(1, n, wrap=False)
        case "mesh", [n] if n >= 2:
            return n, n * (n - 1) / 2, lambda: combinations(range(n), 2)
        case "grid" | "torus", [rows, columns] if min(rows, columns) >= (3 if kind == "torus" else 1):
            return rows * columns, 2 * rows * columns, lambda: _grid(rows, columns, wrap=kind == "torus")
    return None


GENERATORS = {
    "ba": "ba:NODES,LINKS[,SEED] with fewer links a node than nodes, like ba:100,3",
    "er": "er:NODES,PROBABILITY[,SEED], like er:50,0.1",
    "ring": "ring:NODES with 3 or more, like ring:8",
    "line": "line:NODES with 2 or more, like line:4",
    "mesh": "mesh:NODES with 2 or more, like mesh:5",
    "grid": "grid:ROWS,COLUMNS, like grid:4,5",
    "torus": "torus:ROWS,COLUMNS with 3 or more of each, like torus:4,4",
}


def generate(kind: str, arguments: str) -> Network:
    """The network `kind:arguments`. Its nodes are named "0", "1" and so on."""
    try:
        numbers = [
            float(word) for word in arguments.lower().replace("x", ",").replace("seed=", "").split(",")
        ]
    except ValueError:
        numbers = []
    seed = numbers.pop() if kind in ("ba", "er") and len(numbers) == 3 else 0.0
    fits = seed.is_integer() and all(abs(number) < 1e18 for number in numbers)
    shape = _shape(kind, numbers, Random(int(seed))) if fits else None
    name = f"{kind}:{''.join(arguments.split())}"
    if shape is None:
        raise BywayError(f"{quoted(name)} is not a network. Write {GENERATORS[kind]}.")
    nodes, links, pairs = shape
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise BywayError(
            f"{name}: over the limit of {MAX_NODES:,} nodes and {MAX_LINKS:,} links. Ask for fewer."
        )
    return Network(
        name,
        tuple(Node(str(node)) for node in range(nodes)),
        tuple(Link(str(a), str(b)) for a, b in pairs()),
    )
