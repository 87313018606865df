"""What `byway plan` reports of a layer plan."""

from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

from byway.analysis.load.claim import load_claim
from byway.analysis.stretch import detour_stretch
from byway.dataplane.openflow.size import fullest_switch
from byway.forwarding.layers.plan import Plan
from byway.messages import counted
from byway.report.plan.verdicts import show_witness, witness_data
from byway.report.terminal import say
from byway.schemes.proven.fit.record import Fit, fit_of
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
        **({"fit": fit.model_dump()} if (fit := fit_of(plan)) else {}),
    }, witness is None


def show_plan(plan: Plan, path: Path, facts: dict[str, Any]) -> None:
    """Print the facts of `plan_report`."""
    stretch = "{mean:.2f} on average, {worst:.2f} at worst, in {packets:,} sampled detours round one link"
    claim = load_claim(plan)
    rows = {
        "Network": f"{plan.network.name}: {facts['nodes']:,} nodes, {facts['links']:,} links",
        "Scheme": plan.scheme,
        "Proved": f"every packet with a path left arrives, with {plan.guarantee}"
        if plan.guarantee
        else "nothing",
        "Overloads" if claim and claim.max_load > 1 else "Load proved": claim,
        "Protected": facts["protected"] and _protected(facts),
        "Layers": f"{plan.layers} at most for a destination, {facts['mean_layers']:.1f} on average",
        "Fullest switch": "{flows:,} flows, {groups:,} groups".format(**facts["fullest_switch"]),
        "Stretch": stretch.format(**facts["stretch"]) if facts["stretch"] else "no detours",
        "Written to": path,
    }
    for label, text in rows.items():
        if text:
            say(f"{label:<16}{text}")
    if fit := fit_of(plan):
        _show_fit(plan, fit)
    if witness := facts["witness"]:
        missed = missed_guarantee(plan)
        if plan.scheme == "proven":
            say(f"\nThe budget is too small to survive {missed}. Raise --layers, or leave it out.")
        else:
            say(f"\n{plan.scheme} does not survive {missed}. The scheme proven does.")
        show_witness(plan, witness)


def _show_fit(plan: Plan, fit: Fit) -> None:
    say(f"\n{'Fullest link with':<20}{'This plan':>10}{'ECMP':>10}")
    for row in fit.worst_loads:
        say(f"{row.failures:<20}{row.load:>10.1%}{row.ecmp:>10.1%}")
    from byway.analysis.load.proof import HASHING  # It loads the solver.

    split = sum(len(entries) > 1 for entries in plan.entries.values())
    remarks = {
        f"The ingress splits {counted(split, 'pair')} by a flow hash.": split,
        HASHING: split,
        f"With nothing down, the mean stretch of the traffic's pairs is {fit.mean_stretch:.3f}.": True,
        f"These loads have every demand {fit.margin:.0%} higher, at the top of its margin.": fit.margin,
        "The search found nothing better than the plan without --demands.": not plan.lanes.shared,
        f"The search was {fit.ended}: this is its best plan so far, proved in full.": fit.ended != "finished",
    }
    say("\n" + "\n".join(text for text in remarks if remarks[text]))


def _protected(facts: dict[str, Any]) -> str:
    kind = "links" if facts["scheme"] == "overlay" else "nodes"
    return f"{facts['protected'][kind]:,} of {facts[kind]:,} {kind} have a layer that routes round them"
