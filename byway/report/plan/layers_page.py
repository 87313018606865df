"""The page of a plan of routing layers."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from byway.emulation.loading import MAX_LINKS, MAX_NODES
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Selection
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.map_data import map_data, plan_data
from byway.report.page import PageTable, Section, write_page
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.structure import bridges, components, cut_nodes

_RULES = {
    Selection.LATER: "A blocked packet moves to the first later layer whose next link is up.",
    Selection.ALTERNATES: "A blocked packet takes an alternate for one hop, and carries no tag.",
    Selection.ISOLATING: "A blocked packet moves to a later layer that isolates the failure it met.",
    Selection.STATIC_OR_PLAIN: "The ingress picks the smallest layer that covers the whole failure.",
    Selection.STATIC_OR_MOST: "The ingress picks the layer that covers most of the failure.",
    Selection.RECOMPUTED: "Packets take the shortest path left, as if routing converged at once.",
}


def write_plan_page(plan: Plan, plan_path: Path, path: Path) -> None:
    """Write the page. The commands on it name the plan as `plan_path`."""
    network = plan.network
    proof = (
        f"Proved: with {plan.guarantee}, every packet that has a path left arrives, and none loops."
        if plan.guarantee
        else "This plan claims no guarantee."
    )
    write_page(
        path,
        "plan.html",
        kind=f"Plan · {plan.scheme}",
        title=network.name,
        summary=f"{proof} {_RULES[plan.selection]}",
        facts=size_facts(network)
        | {
            "Most layers of a destination": f"{plan.layers:,}",
            "Layers on average": f"{fmean(plan.routes.layer_counts):.1f}",
        },
        map=plan_map(plan, plan_path),
        sections=weak_spots(network),
    )


def plan_map(plan: RoutingPlan, path: Path) -> dict[str, Any]:
    """The map of the plan stored at `path`. Its commands name the lab only if that can hold the network."""
    network = plan.network
    fits = len(network.nodes) <= MAX_NODES and len(network.links) <= MAX_LINKS
    data = map_data(network, ["--plan", str(path)] if fits else None)
    return data | plan_data(plan, path) | {"start": opening_case(network)}


def size_facts(network: Network) -> dict[str, str]:
    return {"Nodes": f"{len(network.nodes):,}", "Links": f"{len(network.links):,}"}


def opening_case(network: Network) -> dict[str, Any]:
    """Two far-apart nodes, so that the map opens on a path worth breaking."""
    order = _by_distance(network, components(network)[0][0])
    return {"source": order[-1], "destination": _by_distance(network, order[-1])[-1]}


def weak_spots(network: Network) -> Sequence[Section]:
    """What no routing can protect, if there is any."""
    parts = components(network)
    found = {
        "Bridges": [str(network.links[link]) for link in bridges(network)],
        "Cut nodes": [network.names[node] for node in cut_nodes(network)],
        "Nodes on islands": [network.names[node] for part in parts[1:] for node in part],
    }
    rows = [(kind, len(names), some(names, 20)) for kind, names in found.items() if names]
    text = "One failure of a bridge or a cut node leaves some pairs with no path, whatever the routing."
    return [Section("Weak spots", text, [PageTable("", ("Kind", "Count", "Names"), rows)])] if rows else []


def _by_distance(network: Network, root: int) -> list[int]:
    ends, order, seen = network.ends.tolist(), [root], {root}
    for node in order:
        for far in (sum(ends[link]) - node for link in network.incident[node]):
            if far not in seen:
                seen.add(far)
                order.append(far)
    return order
