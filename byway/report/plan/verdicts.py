"""Verdicts and their witnesses, for plans of any kind."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Any

from byway.failures.guarantee import Verdict, Witness
from byway.failures.naming import link_name
from byway.forwarding.routing_plan import RoutingPlan
from byway.report.terminal import print_json, say


def print_verdict(plan: RoutingPlan, path: Path | None, verdict: Verdict, as_json: bool) -> None:
    """Print what was found of the plan, which is stored at `path` if anywhere."""
    witness = witness_data(plan, path, verdict.witness)
    if as_json:
        checked = {"holds": verdict.holds, "guarantee": verdict.guarantee and asdict(verdict.guarantee)}
        print_json(
            checked | {"witness": witness, "false_claims": verdict.false_claims, "account": str(verdict)}
        )
        return
    say(verdict)
    if witness:
        show_witness(plan, witness)


def witness_data(plan: RoutingPlan, path: Path | None, witness: Witness | None) -> dict[str, Any] | None:
    """The witness as JSON values, with the shell command that makes it happen on real switches."""
    if witness is None:
        return None
    traced = plan.trace(witness.source, witness.destination, witness.failed_links).data()
    cuts = [word for link in witness.failed_links for word in ("--fail", link_name(plan.network, link))]
    flow = f"{witness.source}:{witness.destination}"
    replay = shlex.join(
        ["byway", "lab", "run", "--plan", str(path), *cuts, "--flow", flow, "--out", "witness"]
    )
    fate = {name: traced[name] for name in ("path", "looped", "connected") if name in traced}
    return asdict(witness) | fate | {"replay": replay if path else None}


def show_witness(plan: RoutingPlan, witness: dict[str, Any]) -> None:
    """Print the failure in `witness_data`, the way of the packet, and how to replay it."""
    say(f"\nWitness: a packet from {witness['source']} to {witness['destination']}")
    failed = {
        "nodes": witness["failed_nodes"],
        "SRLGs": witness["failed_srlgs"],
        "links": [f"{link} ({plan.network.links[link]})" for link in witness["failed_links"]] or ["none"],
    }
    for kind, names in failed.items():
        if names:
            say(f"Failed {kind}: {', '.join(names)}")
    say(plan.trace(witness["source"], witness["destination"], witness["failed_links"]))
    if witness["replay"] and not witness.get("looped"):  # The lab refuses a plan that can loop.
        say(f"\nReplay it in the lab, as root:\n  {witness['replay']}")
