"""Base routings and REIN plans, as JSON values, in the terminal and on a page."""

from collections.abc import Iterator
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING, Any

from byway.forwarding.paths.diversion import Detours
from byway.forwarding.paths.paths import Paths
from byway.messages import or_dash
from byway.report.page import PageTable, Section
from byway.report.terminal import print_table, say
from byway.topology.arcs import Arcs

if TYPE_CHECKING:  # `byway te` makes no plan, and starts sooner without it.
    from byway.schemes.rein.plan import ReinPlan

SCRIPT = "rein"
_SHOWN = 10


def plan_report(plan: "ReinPlan", path: PathLike[str]) -> tuple[dict[str, Any], bool]:
    """What `byway plan --json` prints of a plan just made, and whether it keeps the limits asked for."""
    assert plan.te is not None
    more = {"bypasses": len(plan.bypasses), "scenarios": failure_facts(plan), "notes": plan.te.notes}
    return {"scheme": plan.scheme} | plan.te.facts() | more, plan.te.holds


def show_plan(plan: "ReinPlan", path: PathLike[str], facts: dict[str, Any]) -> None:
    """Print the facts of `plan_report`."""
    say(f"Wrote {path}. Failures with detours: {len(plan.reroutes)}. Bypasses: {len(plan.bypasses)}.\n")
    show_routing(facts)
    show_failures(facts["scenarios"])


def about(plan: "ReinPlan") -> tuple[str, str, dict[str, str], list[Section]]:
    """For the page: the scheme, a summary, facts and sections."""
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
    return f"rein with {plan.algorithm} routing", summary, facts, [*sections, _failures(plan)]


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


def map_data(plan: "ReinPlan", path: PathLike[str]) -> dict[str, Any]:
    """The base paths and the stored detours, as `rein.js` follows them. A path is its share and its arcs."""

    def listed(paths: Paths) -> list[tuple[float, list[int]]]:
        return [(path.share, list(map(int, path.arcs))) for path in paths]

    def keyed(detours: Detours) -> dict[str, Any]:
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


def show_routing(facts: dict[str, Any]) -> None:
    """Print the facts of a `TeResult`."""
    print_table((f"Base routing: {facts['algorithm']}", "Value", "Meaning"), _routing_rows(facts))
    if facts["timed_out"]:
        say("\nThe time limit ended the search. Raise --time-limit to narrow the gap.")
    for broken in facts["broken_promises"]:
        cure = "Use another algorithm" if facts["algorithm"] == "ospf" else "Allow more paths or more delay"
        say(f"\n{broken} {cure}.")


def show_paths(paths: list[dict[str, Any]]) -> None:
    """Print `TeResult.path_data`."""
    rows = [
        (" → ".join(path["nodes"]), f"{path['share']:.1%}", or_dash(path["delay_ms"], ".1f"))
        for path in paths
    ]
    print_table(("Path", "Share", "Delay (ms)"), rows)


def failure_facts(plan: "ReinPlan") -> list[dict[str, Any]]:
    """For each protected failure, what its detours guarantee. Those that cut most pairs off come first."""
    joined, found = Arcs(plan.network).own().joined, []
    for links, name in plan.failure_names.items():
        reroute, arcs = plan.reroutes[links], Arcs(plan.network, links)
        loads, ways = None, chain(*reroute.detours.values())
        if plan.expected_mbps is not None:
            loads = plan.arc_loads(plan.expected_mbps[None], ~arcs.up[None, ::2]).mbps / arcs.capacity_mbps
        found.append(
            {
                "name": name,
                "failed_links": sorted(links),
                "oblivious_ratio": reroute.ratio,
                "lower_bound": reroute.lower_bound,
                "pairs_cut_off": int((joined & ~arcs.joined).sum()),
                "uses_bypass": any(arcs.bypass[list(way.arcs)].any() for way in ways),
                "vpn_inside": reroute.vpn_detours is not None,
                "hose_load": reroute.hose_load,
                "demand_load": None if loads is None else float(loads.max()),
            }
        )
    return sorted(
        found,
        key=lambda each: (-each["pairs_cut_off"], -(each["demand_load"] or each["oblivious_ratio"] or 0)),
    )


def show_failures(failures: list[dict[str, Any]]) -> None:
    """Print the worst of the `failure_facts` by load, and apart from them those that split the network."""
    by_load = sorted(failures, key=lambda each: -(each["demand_load"] or each["oblivious_ratio"] or 0))
    whole = [each for each in by_load if not each["pairs_cut_off"]]
    split = [each for each in failures if each["pairs_cut_off"]]
    headers = ("Failure", "Oblivious ratio", "Load", "Bypass", "VPN detours", "Pairs with no path")
    for listed, which in ((whole, "leave every pair a path"), (split, "split the network")):
        rows = [
            (
                each["name"],
                or_dash(each["oblivious_ratio"], ".3f"),
                or_dash(each["demand_load"], ".1%"),
                "yes" if each["uses_bypass"] else "no",
                "own" if each["vpn_inside"] else "shared",
                *[each["pairs_cut_off"]] * (listed is split),
            )
            for each in listed[:_SHOWN]
        ]
        if rows:
            title = f"\nFailures that {which}: the worst {len(rows)} of {len(listed)}"
            print_table(headers[: len(rows[0])], rows, title)
    if split:
        say("\n`byway bypass` can cure the splits.")
    if shared := sum(not each["vpn_inside"] for each in failures):
        say(f"Failures where VPN traffic shares the other detours, with no guarantee: {shared}.")
    if early := sum((each["oblivious_ratio"] or 0) > 1.001 * (each["lower_bound"] or 0) for each in failures):
        say(f"Failures where the limits on paths or time raise the ratio: {early}.")


def _routing_rows(facts: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    yield (
        "Oblivious ratio",
        f"{facts['oblivious_ratio']:.4f}",
        f"worst load over the optimum, on {facts['worst_link']}",
    )
    if facts["envelope"]:
        yield "Penalty envelope", f"{facts['envelope']:.4f}", "the bound on that ratio"
    if facts["algorithm"] in ("cope", "optimal"):
        yield "Ratio on the demands", f"{facts['objective']:.4f}", "the same for the given demands alone"
    if facts["gap"] is not None:
        yield "Proven gap", f"{facts['gap']:.2%}", f"no routing is below {facts['lower_bound']:.4f}"
    if load := facts["demand_load"]:
        yield (
            "Highest load",
            f"{load['load']:.1%}",
            f"on {load['link']}; the optimum then is {load['optimum']:.1%}",
        )
    if facts["hose_load"] is not None:
        yield "Highest VPN load", f"{facts['hose_load']:.1%}", "by any demand within the hose rates"
    yield "Paths a pair", f"{facts['mean_paths']:.2f}", f"at most {facts['most_paths']}"
    if facts["coverage"] < 0.9999:
        yield "Coverage", f"{facts['coverage']:.1%}", f"of a flow with the ratio {facts['flow_ratio']:.4f}"
        bound = (
            f"Lemma 1 bounds it by {facts['lemma_bound']:.4f}" if facts["lemma_bound"] else "with no bound"
        )
        yield "Ratio by coverage alone", f"{facts['covered_ratio']:.4f}", bound
    if facts["pairs_without_path"]:
        yield "Pairs with no path", str(facts["pairs_without_path"]), "the network is not connected"
