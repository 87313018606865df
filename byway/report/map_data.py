"""What the clickable map of a page needs, as JSON values. The scripts in `html/` read it."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.errors import BywayError
from byway.failures.naming import link_name
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.layout import geographic_layout, spread_layout
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.forwarding.paths.diversion import Detours
    from byway.forwarding.paths.paths import Paths
    from byway.schemes.rein.plan import ReinPlan

MAX_NODES, MAX_LINKS = 3_000, 30_000
MAX_ROUTE_BYTES = 100_000_000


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
    readers: dict[str, tuple[str, Callable[[Any, Path], dict[str, Any]]]] = {
        "layers": ("layers", layers_data),
        "paths": ("rein", rein_data),
    }
    script, read = readers[plan.kind]
    return {script: read(plan, path)}


def layers_data(plan: Plan, path: Path) -> dict[str, Any]:
    """The plan as `layers.js` follows it. Routes stay packed as they are in the file at `path`."""
    if sum(map(len, plan.routes.packed)) > MAX_ROUTE_BYTES:
        raise BywayError(
            f"{path}: its routes pass the limit of {MAX_ROUTE_BYTES // 10**6} MB for a page. "
            "Follow packets with `byway trace`."
        )
    data: dict[str, Any] = {
        "file": str(path),
        "selection": plan.selection.value,
        "isolation": [
            {"nodes": sorted(map(int, layer.nodes)), "links": sorted(map(int, layer.links))}
            for layer in plan.isolation
        ],
    }
    if plan.reconverges:
        from byway.topology.arcs import Arcs

        return data | {"weights": Arcs(plan.network).planning_graph.weights.tolist()}
    entries = {f"{source},{destination}": each for (source, destination), each in plan.entries.items()}
    data |= {"lanes": plan.lanes, "entries": entries}
    return data | {"routes": [b64encode(packed).decode() for packed in plan.routes.packed]}


def rein_data(plan: "ReinPlan", path: Path) -> dict[str, Any]:
    """The base paths and the stored detours, as `rein.js` follows them. A path is its share and its arcs."""

    def listed(paths: "Paths") -> list[tuple[float, list[int]]]:
        return [(path.share, list(map(int, path.arcs))) for path in paths]

    def keyed(detours: "Detours") -> dict[str, Any]:
        return {f"{arc},{merge}": listed(paths) for (arc, merge), paths in detours.items()}

    return {
        "file": str(path),
        "paths": {f"{source},{end}": listed(paths) for (source, end), paths in plan.paths.items()},
        "peers": plan.network.peers.nonzero()[0].tolist(),
        "rejoin": plan.rejoin,
        "scenarios": [
            {
                "name": plan.failure_names[links],
                "down": sorted(map(int, links)),
                "detours": keyed(each.detours),
            }
            for links, each in plan.reroutes.items()
        ],
    }
