"""Verdicts and their witnesses, for plans of any kind."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from byway.failures.guarantee import Verdict, Witness
from byway.failures.naming import link_name
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.terminal import print_json, print_table, say
from byway.schemes.options import flag
from byway.topology.units import rate

_SHOWN = 10


def print_verdict(
    plan: RoutingPlan, path: Path | None, verdict: Verdict, as_json: bool, traffic: Mapping[str, Any]
) -> None:
    """Print what was found of the plan, which is stored at `path` if anywhere, with that `traffic`."""
    witness = witness_data(plan, path, verdict.witness, traffic)
    if as_json:
        checked = {"holds": verdict.holds, "guarantee": verdict.guarantee and asdict(verdict.guarantee)}
        found = {"witness": witness, "false_claims": verdict.false_claims, "account": str(verdict)}
        print_json(checked | found | verdict.figures())
        return
    say(verdict)
    if witness:
        show_witness(plan, witness)


def witness_data(
    plan: RoutingPlan, path: Path | None, witness: Witness | None, traffic: Mapping[str, Any] | None = None
) -> dict[str, Any] | None:
    """The witness as JSON values, with the shell command that makes it happen on real switches."""
    if witness is None:
        return None
    data = asdict(witness)
    traced = plan.trace(witness.source, witness.destination, witness.failed_links).data()
    cuts = [word for link in witness.failed_links for word in ("--fail", link_name(plan.network, link))]
    sent = ["--flow", f"{witness.source}:{witness.destination}"]
    if "load" in data:
        sent = ["--capacities"]
        for name, value in {**(traffic or {}), "interval": data["interval"]}.items():
            sent += [flag(name)] if value is True else [flag(name), str(value)] if value else []
    replay = shlex.join(["byway", "lab", "run", "--plan", str(path), *cuts, *sent, "--out", "witness"])
    fate = {name: traced[name] for name in ("path", "looped", "connected") if name in traced}
    return data | fate | {"replay": replay if path else None}


def show_witness(plan: RoutingPlan, witness: dict[str, Any]) -> None:
    """Print the failure in `witness_data`, the way of the packet, and how to replay it."""
    overload = "load" in witness
    packet = f"a packet from {witness['source']} to {witness['destination']}"
    say(f"\nWitness: {'an overloaded link' if overload else packet}")
    failed = {
        "nodes": witness["failed_nodes"],
        "SRLGs": witness["failed_srlgs"],
        "links": [f"{link} ({plan.network.links[link]})" for link in witness["failed_links"]] or ["none"],
    }
    for kind, names in failed.items():
        if names:
            say(f"Failed {kind}: {', '.join(names)}")
    if overload:
        _show_overload(witness)
    elif (trace := plan.trace(witness["source"], witness["destination"], witness["failed_links"])).delivered:
        say("The packet is lost until detours have been computed. `byway trace` shows those that would be.")
    else:
        say(trace)
    if witness["replay"] and not witness.get("looped"):  # The lab refuses a plan that can loop.
        say(f"\nReplay it in the lab, as root:\n  {witness['replay']}")


def _show_overload(witness: dict[str, Any]) -> None:
    demands, capacity = witness["demands"], witness["capacity_mbps"]
    say(
        f"Link {witness['overloaded_link']}, {'→'.join(witness['direction'])}, carries "
        f"{rate(witness['load'] * capacity)} of {rate(capacity)} Mbit/s, which is {witness['load']:.1%}.\n"
    )
    parts = [
        (
            f"{each['source']} to {each['destination']}{', dropped later' * (not each['delivered'])}",
            each["mbps"],
        )
        for each in demands[:_SHOWN]
    ]
    if rest := witness["other_mbps"] + sum(each["mbps"] for each in demands[_SHOWN:]):
        parts.append(("All others", rest))
    rows = [(name, rate(mbps), f"{mbps / capacity:.1%}") for name, mbps in parts]
    print_table(("Demand", "Mbit/s", "Load"), rows)
