"""What routers announce of their neighbours, made into links as their shortest-path computation would."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from byway.topology.directions import opposites
from byway.topology.draft import Draft
from byway.topology.network import Link

_LEAVING_A_SEGMENT = 0.5
"""The protocols count 0 from a segment to a router. A weight is above 0, so this much is moved there."""


class Adjacency(NamedTuple):
    """A router's interface towards a neighbour, or else a broadcast segment."""

    router: str
    neighbour: str
    cost: float
    to_segment: bool = False
    circuit: Hashable = None


def add_adjacencies(adjacencies: Sequence[Adjacency], members: Mapping[str, set[str]], draft: Draft) -> None:
    """Add the links that both ends announce. `members` lists who is on a segment, where the dump says."""
    arcs, segments = [], defaultdict[str, list[Adjacency]](list)
    for each in adjacencies:
        if not each.to_segment:
            arcs.append((Link(each.router, each.neighbour, each.cost), each.circuit))
        elif each.router in members.get(each.neighbour, [each.router]):
            segments[each.neighbour].append(each)
        else:
            _leave_out(each.router, each.neighbour, draft)
    costs = defaultdict[tuple[str, str], set[float]](set)
    for arc in (arc for arc, circuit in arcs if not circuit):
        costs[arc.a, arc.b].add(arc.weight)
    for there, back in opposites(arcs):
        if back is None:
            _leave_out(there.a, there.b, draft)
            continue
        draft.add_link(Link(there.a, there.b, there.weight, reverse_weight=back.weight), draft.place)
        ways = costs[there.a, there.b], costs[there.b, there.a]
        if min(map(len, ways)) > 1 and ways[0] != ways[1]:
            what = "Parallel links whose two directions were matched by cost or order"
            draft.remark(what, draft.shown(there), "Check them in a file from `byway convert`.")
    for name, attached in segments.items():
        _add_segment(name, attached, draft)


def _add_segment(name: str, attached: list[Adjacency], draft: Draft) -> None:
    if len(attached) == 1:
        _leave_out(attached[0].router, name, draft)
    elif len(attached) == 2:
        one, other = attached
        draft.add_link(Link(one.router, other.router, one.cost, reverse_weight=other.cost), draft.place)
    else:
        draft.add_node(key := f"lan {name}", draft.place, attributes={"role": "lan"})
        draft.remark("Broadcast segments of three or more routers, each made a node", key)
        for each in attached:
            entering = max(each.cost - _LEAVING_A_SEGMENT, 0)
            draft.add_link(Link(each.router, key, entering, reverse_weight=_LEAVING_A_SEGMENT), draft.place)


def _leave_out(router: str, neighbour: str, draft: Draft) -> None:
    ends = (draft.nodes[key].name if key in draft.nodes else key for key in (router, neighbour))
    draft.remark("Adjacencies that only one end announces, left out", " to ".join(ends))
