"""What the clickable map of a page needs, as JSON values. The scripts in `html/` read it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from byway.errors import BywayError
from byway.failures.naming import link_name
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.layout import geographic_layout, spread_layout
from byway.report.plan_kinds import shown_by
from byway.topology.network import Network

MAX_NODES, MAX_LINKS = 3_000, 30_000


def map_data(network: Network, lab_options: Sequence[str] | None) -> dict[str, Any]:
    """The network and its layouts. `lab_options` make `byway lab run` build it, where the lab can."""
    if not 0 < len(network.nodes) <= MAX_NODES or len(network.links) > MAX_LINKS:
        raise BywayError(
            f"{network.name} has {len(network.nodes):,} nodes and {len(network.links):,} links, and a map "
            f"holds up to {MAX_NODES:,} and {MAX_LINKS:,}. Follow packets with `byway trace`."
        )
    layouts = {"Geographic": geographic_layout(network), "Spread out": spread_layout(network)}
    return {
        "names": network.names,
        "links": [
            {"ends": ends, "name": link_name(network, number)}
            | ({"neighbour": link.neighbour} if link.neighbour is not None else {})
            for number, (link, ends) in enumerate(zip(network.links, network.ends.tolist(), strict=True))
        ],
        "foreign": [at for at, node in enumerate(network.nodes) if "domain" in node.attributes],
        "srlgs": list(network.srlgs.items()),
        "layouts": [(name, at.round(4).tolist()) for name, at in layouts.items() if at is not None],
        "labOptions": lab_options,
    }


def plan_data(plan: RoutingPlan, path: Path) -> dict[str, Any]:
    """What lets the map follow packets through the plan stored at `path`, under its script's name."""
    return {shown_by(plan).SCRIPT: shown_by(plan).map_data(plan, path)}
