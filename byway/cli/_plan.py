"""What the commands that take a plan share."""

import shlex
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from byway.failures.guarantee import Witness
from byway.failures.naming import link_name
from byway.forwarding.layers.plan import Plan
from byway.report.terminal import say

PlanArgument = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A file that `byway plan` wrote.", show_default=False)
]


def plan_facts(plan: Plan) -> dict[str, Any]:
    """What `byway plan` reports, as JSON values."""
    from byway.analysis.stretch import detour_stretch
    from byway.dataplane.openflow.size import fullest_switch
    from byway.schemes.published.protection import protection_of

    stretch = detour_stretch(plan)
    safe = protection_of(plan) if plan.isolation else None
    return {
        "scheme": plan.scheme,
        "nodes": len(plan.network.nodes),
        "links": len(plan.network.links),
        "guarantee": asdict(plan.guarantee) if plan.guarantee else None,
        "protected": {"nodes": len(safe.nodes), "links": len(safe.links)} if safe else None,
        "layers": plan.layers,
        "mean_layers": fmean(plan.routes.layer_counts),
        "fullest_switch": fullest_switch(plan)._asdict(),
        "stretch": stretch._asdict() if stretch else None,
    }


def show_facts(plan: Plan, path: Path, facts: dict[str, Any]) -> None:
    """Print the `plan_facts`."""
    stretch = "{mean:.2f} on average, {worst:.2f} at worst, in {packets:,} sampled detours round one link"
    rows = {
        "Network": f"{plan.network.name}: {facts['nodes']:,} nodes, {facts['links']:,} links",
        "Scheme": plan.scheme,
        "Proved": f"every packet with a path left arrives, with {plan.guarantee}"
        if plan.guarantee
        else "nothing",
        "Protected": facts["protected"] and _protected(facts),
        "Layers": f"{plan.layers} at most for a destination, {facts['mean_layers']:.1f} on average",
        "Fullest switch": "{flows:,} flows, {groups:,} groups".format(**facts["fullest_switch"]),
        "Stretch": stretch.format(**facts["stretch"]) if facts["stretch"] else "no detours",
        "Written to": path,
    }
    for label, text in rows.items():
        if text:
            say(f"{label:<16}{text}")


def _protected(facts: dict[str, Any]) -> str:
    kind = "links" if facts["scheme"] == "overlay" else "nodes"
    return f"{facts['protected'][kind]:,} of {facts[kind]:,} {kind} have a layer that routes round them"


def replay_command(plan: Plan, path: Path, witness: Witness) -> str:
    """The shell command that makes the witness happen on real switches."""
    cuts = [word for link in witness.failed_links for word in ("--fail", link_name(plan.network, link))]
    flow = f"{witness.source}:{witness.destination}"
    return shlex.join(["byway", "lab", "run", "--plan", str(path), *cuts, "--flow", flow, "--out", "witness"])


def witness_data(plan: Plan, path: Path, witness: Witness | None) -> dict[str, Any] | None:
    """The witness as JSON values."""
    if witness is None:
        return None
    trace = plan.trace(witness.source, witness.destination, witness.failed_links)
    fate = {"path": trace.path, "looped": trace.looped, "connected": trace.connected}
    return asdict(witness) | fate | {"replay": replay_command(plan, path, witness)}


def show_witness(plan: Plan, path: Path, witness: Witness) -> None:
    """Print the failure, the way of the lost packet, and how to replay it."""
    say(f"\nWitness: a packet from {witness.source} to {witness.destination}")
    failed = {
        "nodes": witness.failed_nodes,
        "SRLGs": witness.failed_srlgs,
        "links": [f"{link} ({plan.network.links[link]})" for link in witness.failed_links] or ["none"],
    }
    for kind, names in failed.items():
        if names:
            say(f"Failed {kind}: {', '.join(names)}")
    say(plan.trace(witness.source, witness.destination, witness.failed_links))
    say(f"\nReplay it in the lab, as root:\n  {replay_command(plan, path, witness)}")
