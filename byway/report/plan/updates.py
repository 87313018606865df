"""What `byway update` reports."""

from dataclasses import asdict
from pathlib import Path

from byway.report.terminal import print_fields, print_json
from byway.schemes.update import PlanUpdate


def print_update_json(update: PlanUpdate) -> None:
    parts = {
        "nodes": update.nodes,
        "links": update.links,
        "guarantee": update.plan.guarantee,
        "lost_guarantee": update.lost_guarantee,
    }
    plain = ("replanned", "broken_layers", "growth", "underlay_changed", "advice")
    print_json(
        {"scheme": update.plan.scheme, "layers": update.plan.layers}
        | {name: part and asdict(part) for name, part in parts.items()}
        | {name: getattr(update, name) for name in plain}
    )


def show_update(update: PlanUpdate, output: Path) -> None:
    plan, network, guarantee = update.plan, update.plan.network, update.plan.guarantee
    rows = {
        "Network": f"{network.name}: {len(network.nodes):,} nodes, {len(network.links):,} links",
        "Added": _listed(update, "added"),
        "Returned": _listed(update, "returned"),
        "Removed": _listed(update, "removed"),
        "Layers": f"{plan.layers}, " + ("planned anew with the same options" if update.replanned else "kept"),
        "Proved": guarantee and f"every packet with a path left arrives, with {guarantee}",
        "Lost guarantee": update.lost_guarantee
        and f"{update.lost_guarantee}; `byway verify` gives a witness",
    }
    if not update.replanned:
        broken = ", ".join(map(str, update.broken_layers))
        reasons = f"grown {update.growth:.1%} since the build, where 5–10% calls for a new one"
        reasons += "; the underlay changed" * update.underlay_changed
        reasons += "; new layers would protect more" * update.mendable
        rows |= {
            "Lost protection": _listed(update, "lost_protection") or "none",
            "New, unprotected": _listed(update, "unprotected"),
            "Broken layers": broken and f"{broken}: some routes cross what the layer isolates",
            "Advice": f"{update.advice}: {reasons}",
        }
    print_fields(rows | {"Written to": str(output)}, 18)


def _listed(update: PlanUpdate, field: str) -> str:
    parts = []
    for kind, changes in (("node", update.nodes), ("link", update.links)):
        if names := getattr(changes, field):
            more = f" and {len(names) - 8} more" if len(names) > 8 else ""
            parts.append(f"{kind}{'s' * (len(names) > 1)} {', '.join(names[:8])}{more}")
    return "; ".join(parts)
