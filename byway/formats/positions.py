"""Which nodes a file means where it gives positions in place of names."""

import re
from collections.abc import Collection

from byway.errors import BywayError
from byway.formats.readers import repetita
from byway.inputs import guess
from byway.topology.draft import some
from byway.topology.network import Network


def by_number(network: Network) -> list[int] | None:
    """The nodes in the order of their numbers, where they are named like 0, 1, 2 or s1, s2, s3."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,9})", name) for name in network.names]
    numbers = [int(part[2]) for part in parts if part]
    if len(set(numbers)) < len(parts) or len({part[1] for part in parts if part}) != 1:
        return None
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def repetita_nodes(named: Collection[str], network: Network, place: str) -> dict[str, int]:
    """The node that each number of a REPETITA demand file stands for. `named` are those that it uses."""
    own, count = repetita.is_from_graph(network), len(network.nodes)
    order = None if own else by_number(network)
    nodes = {str(at): node for at, node in enumerate(order or range(count))}
    is_whole = set(named) == nodes.keys()
    from_0 = order is not None and not re.search("[1-9]", network.names[order[0]][-9:].lstrip("0"))
    # REPETITA's own files have demands at every node, so three or more that stop short are another network's.
    stops_short = 2 < len(named) < count and set(named) == set(map(str, range(len(named))))
    if not set(named) <= nodes.keys() or stops_short or not (own or from_0 or is_whole):
        raise BywayError(
            f"{place}: its {len(named):,} node numbers are positions in another network than "
            f"{network.name}, which has {count:,} nodes. Name the .graph file that it belongs to, "
            "or give source,destination,mbps by name."
        )
    if not (own or from_0):
        first = some(network.names[node] for node in nodes.values())
        guess(
            place, f"Its node numbers are taken to stand for {first}", "To be sure, name its own .graph file."
        )
    return nodes
