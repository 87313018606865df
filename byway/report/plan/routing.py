"""Base routings and REIN plans, as JSON values and in the terminal."""

from collections.abc import Iterator
from os import PathLike
from typing import Any

from byway.forwarding.paths.diversion import Detours
from byway.forwarding.paths.paths import Path
from byway.messages import or_dash
from byway.report.terminal import print_table, say
from byway.schemes.rein.plan import ReinPlan
from byway.topology.arcs import Arcs

_SHOWN = 10


def plan_report(plan: ReinPlan, path: PathLike[str]) -> tuple[dict[str, Any], bool]:
    """What `byway plan --json` prints of a plan just made, and whether it keeps the limits asked for."""
    assert plan.te is not None
    more = {"bypasses": len(plan.bypasses), "scenarios": failure_facts(plan), "notes": plan.te.notes}
    return {"scheme": plan.scheme} | plan.te.facts() | more, plan.te.holds


def show_plan(plan: ReinPlan, path: PathLike[str], facts: dict[str, Any]) -> None:
    """Print the facts of `plan_report`."""
    say(f"Wrote {path}. Failures with detours: {len(plan.reroutes)}. Bypasses: {len(plan.bypasses)}.\n")
    show_routing(facts)
    show_failures(facts["scenarios"])


def show_routing(facts: dict[str, Any]) -> None:
    """Print the facts of a `TeResult`."""
    print_table((f"Base routing: {facts['algorithm']}", "Value", "Meaning"), _routing_rows(facts))
    if facts["timed_out"]:
        say("\nThe time limit ended the search. Raise --time-limit to narrow the gap.")
    for broken in facts["broken_promises"]:
        cure = "Use another algorithm" if facts["algorithm"] == "ospf" else "Allow more paths or more delay"
        say(f"\n{broken} {cure}.")


def show_paths(paths: list[dict[str, Any]]) -> None:
    """Print `TeResult.paths`."""
    rows = [
        (" → ".join(path["nodes"]), f"{path['share']:.1%}", or_dash(path["delay_ms"], ".1f"))
        for path in paths
    ]
    print_table(("Path", "Share", "Delay (ms)"), rows)


def failure_facts(plan: ReinPlan) -> list[dict[str, Any]]:
    """For each protected failure, what its detours guarantee. Those that cut most pairs off come first."""
    joined, found = Arcs(plan.network).own().joined, []
    for links, name in plan.failure_names.items():
        reroute, arcs = plan.reroutes[links], Arcs(plan.network, links)
        loads = None
        if plan.expected_mbps is not None:
            loads = plan.arc_loads(plan.expected_mbps[None], ~arcs.up[None, ::2]).mbps / arcs.capacity_mbps
        found.append(
            {
                "name": name,
                "failed_links": sorted(links),
                "oblivious_ratio": reroute.ratio,
                "lower_bound": reroute.lower_bound,
                "pairs_cut_off": int((joined & ~arcs.joined).sum()),
                "uses_bypass": any(arcs.bypass[list(way.arcs)].any() for way in _ways(reroute.detours)),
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


def _ways(detours: Detours) -> Iterator[Path]:
    return (path for paths in detours.values() for path in paths)
