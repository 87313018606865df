"""What `byway plan` reports of a layer plan."""

from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

from byway.analysis.stretch import detour_stretch
from byway.dataplane.openflow.size import fullest_switch
from byway.forwarding.layers.plan import Plan
from byway.report.plan.verdicts import show_witness, witness_data
from byway.report.terminal import say
from byway.schemes.published.protection import protection_of
from byway.schemes.registry import missed_guarantee


def plan_report(plan: Plan, path: Path) -> tuple[dict[str, Any], bool]:
    """What `byway plan` reports, as JSON values, and whether the guarantee asked for holds."""
    missed = missed_guarantee(plan)
    witness = plan.check(missed).witness if missed else None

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
        "holds": witness is None if missed or plan.guarantee else None,
        "witness": witness_data(plan, path, witness),
    }, witness is None


def show_plan(plan: Plan, path: Path, facts: dict[str, Any]) -> None:
    """Print the facts of `plan_report`."""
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
    if witness := facts["witness"]:
        missed = missed_guarantee(plan)
        if plan.scheme == "proven":
            say(f"\nThe budget is too small to survive {missed}. Raise --layers, or leave it out.")
        else:
            say(f"\n{plan.scheme} does not survive {missed}. The scheme proven does.")
        show_witness(plan, witness)


def _protected(facts: dict[str, Any]) -> str:
    kind = "links" if facts["scheme"] == "overlay" else "nodes"
    return f"{facts['protected'][kind]:,} of {facts[kind]:,} {kind} have a layer that routes round them"
