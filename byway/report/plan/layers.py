"""A layer plan in the terminal and on its page."""

from base64 import b64encode
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

from byway.analysis.load.claim import load_claim
from byway.analysis.stretch import detour_stretch
from byway.dataplane.openflow.size import fullest_switch
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Selection
from byway.messages import counted
from byway.report.page import PageTable, Section
from byway.report.plan.verdicts import show_witness, witness_data
from byway.report.terminal import print_fields, say
from byway.schemes.proven.fit.record import Fit, fit_of
from byway.schemes.published.protection import protection_of
from byway.schemes.registry import missed_guarantee
from byway.topology.arcs import Arcs

SCRIPT = "layers"
MAX_ROUTE_BYTES = 100_000_000
_RULES = {
    Selection.LATER: "A blocked packet moves to the first later layer whose next link is up.",
    Selection.ALTERNATES: "A blocked packet takes an alternate for one hop, and carries no tag.",
    Selection.ISOLATING: "A blocked packet moves to a later layer that isolates the failure it met.",
    Selection.STATIC_OR_PLAIN: "The ingress picks the smallest layer that covers the whole failure.",
    Selection.STATIC_OR_MOST: "The ingress picks the layer that covers most of the failure.",
    Selection.RECOMPUTED: "Packets take the shortest path left, as if routing converged at once.",
}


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
    print_fields(rows, 16)
    if fit := fit_of(plan):
        _show_fit(plan, fit)
    if witness := facts["witness"]:
        missed = missed_guarantee(plan)
        if plan.scheme == "proven":
            say(f"\nThe budget is too small to survive {missed}. Raise --layers, or leave it out.")
        else:
            say(f"\n{plan.scheme} does not survive {missed}. The scheme proven does.")
        show_witness(plan, witness)


def about(plan: Plan) -> tuple[str, str, dict[str, str], list[Section]]:
    """For the page: the scheme, a summary, facts and sections."""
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
    return plan.scheme, " ".join(sentences), facts, sections


def map_data(plan: Plan, path: Path) -> dict[str, Any]:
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
        return data | {"weights": Arcs(plan.network).planning_graph.weights.tolist()}
    entries = {f"{source},{destination}": each for (source, destination), each in plan.entries.items()}
    data |= {"lanes": plan.lanes, "entries": entries}
    return data | {"routes": [b64encode(packed).decode() for packed in plan.routes.packed]}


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
