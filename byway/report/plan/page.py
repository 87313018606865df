"""The page of a plan: its map, what its kind has to show, and the network's weak spots."""

from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

from byway.analysis.load.claim import load_claim
from byway.emulation.drivers.recovery import Recovery
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Selection
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import or_dash
from byway.report.map_data import map_data, plan_data
from byway.report.page import PageTable, Section, write_page
from byway.schemes.proven.fit.record import fit_of
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.structure import bridges, components, cut_nodes

if TYPE_CHECKING:
    from byway.schemes.rein.plan import ReinPlan

_RULES = {
    Selection.LATER: "A blocked packet moves to the first later layer whose next link is up.",
    Selection.ALTERNATES: "A blocked packet takes an alternate for one hop, and carries no tag.",
    Selection.ISOLATING: "A blocked packet moves to a later layer that isolates the failure it met.",
    Selection.STATIC_OR_PLAIN: "The ingress picks the smallest layer that covers the whole failure.",
    Selection.STATIC_OR_MOST: "The ingress picks the layer that covers most of the failure.",
    Selection.RECOMPUTED: "Packets take the shortest path left, as if routing converged at once.",
}


class _About(NamedTuple):
    scheme: str
    summary: str
    facts: dict[str, str]
    sections: Sequence[Section] = ()


def write_plan_page(plan: RoutingPlan, plan_path: Path, path: Path) -> None:
    """Write the page. Its commands name the plan as `plan_path`, and the lab only if that can hold it."""
    kinds: dict[str, Callable[[Any], _About]] = {"layers": _about_layers, "paths": _about_paths}
    network, about = plan.network, kinds[plan.kind](plan)
    fits = len(network.nodes) <= Recovery.most_nodes and len(network.links) <= Recovery.most_links
    drawn = map_data(network, ["--plan", str(plan_path)] if fits else None)
    write_page(
        path,
        "plan.html",
        kind=f"Plan · {about.scheme}",
        title=network.name,
        summary=about.summary,
        facts={"Nodes": f"{len(network.nodes):,}", "Links": f"{len(network.links):,}"} | about.facts,
        map=drawn | plan_data(plan, plan_path) | {"start": opening_case(network)},
        sections=[*about.sections, *weak_spots(network)],
    )


def _about_layers(plan: Plan) -> _About:
    proof = f"Proved: with {plan.guarantee}, every packet that has a path left arrives, and none loops."
    claim = proof if plan.guarantee and plan.network.links else "This plan claims no guarantee."
    facts = {
        "Most layers of a destination": f"{plan.layers:,}",
        "Layers on average": f"{fmean(plan.routes.layer_counts):.1f}",
    }
    sentences, sections = [claim, _RULES[plan.selection]], []
    if loads := load_claim(plan):
        sentences.insert(1, f"Also proved: {loads}.")
    if plan.entries:
        sentences.append("The ingress hashes each pair's flows over its entry tags.")
    if fit := fit_of(plan):
        rows = [(row.failures, f"{row.load:.1%}", f"{row.ecmp:.1%}") for row in fit.worst_loads]
        table = PageTable("", ("Fullest link with", "This plan", "ECMP"), rows)
        sections.append(Section("Loads", "For the traffic that the plan was fitted to.", [table]))
    return _About(plan.scheme, " ".join(sentences), facts, sections)


def _about_paths(plan: "ReinPlan") -> _About:
    summary = (
        "Traffic is split over weighted base paths. Where one is broken, it takes the detours that the plan "
        "stores for that failure, over neighbours' networks if need be."
    )
    facts = {
        "Bypasses among them": str(len(plan.bypasses)),
        "Failures": f"{len(plan.reroutes):,}",
        "Oblivious ratio": f"{plan.ratio:.3f}",
    }
    bypasses = [
        (str(link), link.neighbour, or_dash(link.capacity_mbps, ",.0f"), or_dash(link.cost, ",g"))
        for link in map(plan.network.links.__getitem__, plan.bypasses)
    ]
    table = PageTable("", ("Ends", "Neighbour", "Mbit/s", "Cost"), bypasses)
    sections = [Section("Bypasses", "", [table])] if bypasses else []
    return _About(f"rein with {plan.algorithm} routing", summary, facts, [*sections, _failures(plan)])


def _failures(plan: "ReinPlan") -> Section:
    rows = [
        (
            plan.failure_names[links],
            len(each.detours),
            or_dash(each.ratio, ".3f"),
            or_dash(each.lower_bound, ".3f"),
        )
        for links, each in plan.reroutes.items()
    ]
    text = (
        "The ratio is the worst, over all traffic, of the busiest link's load to that of the best routing. "
        "It follows each detour to its end, so it may be lower where packets meet their destination earlier."
    )
    return Section("Failures", text, [PageTable("", ("Failure", "Detours", "Ratio", "Lower bound"), rows)])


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
