"""The page of a plan: its map, what its kind has to show, and the network's weak spots."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from byway.emulation.drivers.recovery import Recovery
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.map_data import map_data, plan_data
from byway.report.page import PageTable, Section, write_page
from byway.report.plan_kinds import shown_by
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.structure import bridges, components, cut_nodes


def write_plan_page(plan: RoutingPlan, plan_path: Path, path: Path) -> None:
    """Write the page. Its commands name the plan as `plan_path`, and the lab only if that can hold it."""
    network, (scheme, summary, facts, sections) = plan.network, shown_by(plan).about(plan)
    fits = len(network.nodes) <= Recovery.most_nodes and len(network.links) <= Recovery.most_links
    drawn = map_data(network, ["--plan", str(plan_path)] if fits else None)
    write_page(
        path,
        kind=f"Plan · {scheme}",
        title=network.name,
        summary=summary,
        facts={"Nodes": f"{len(network.nodes):,}", "Links": f"{len(network.links):,}"} | facts,
        map=drawn | plan_data(plan, plan_path) | {"start": opening_case(network)},
        sections=[*sections, *weak_spots(network)],
    )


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
