from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from byway.cli._network import FormatOption, JsonOption
from byway.cli._plan import PlanArgument
from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.forwarding.layers.plan_file import load_plan
from byway.report.terminal import print_json, progress_bar, say

if TYPE_CHECKING:
    from byway.schemes.update import PlanUpdate


def command(
    path: PlanArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PLAN", help="The file to write. It may be PLAN itself.")
    ],
    network: Annotated[
        str | None, typer.Option("--network", metavar="NETWORK", help="The network as it is now.")
    ] = None,
    add_node: Annotated[
        list[str] | None, typer.Option(metavar="NODE", help="A new node, or one that returns with its links.")
    ] = None,
    add_link: Annotated[list[str] | None, typer.Option(metavar="A:B", help="A link of weight 1.")] = None,
    remove_node: Annotated[list[str] | None, typer.Option(metavar="NODE", help="Its links go too.")] = None,
    remove_link: Annotated[
        list[str] | None, typer.Option(metavar="A:B", help="The links between two nodes, or one by number.")
    ] = None,
    underlay: Annotated[
        str | None,
        typer.Option(metavar="NETWORK", help="For a plan on an overlay: the underlay as it is now."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add or remove nodes and links in a plan, and say what protection is lost.

    Published schemes keep their layers; proven and the baselines are planned anew. Each --add and --remove
    option may be repeated. Exits 1, with the plan written, if a guarantee that it had no longer holds.
    """
    from byway.schemes.published.edits import edited
    from byway.schemes.update import update_plan

    if not (network or underlay or add_node or add_link or remove_node or remove_link):
        raise BywayError("Name a change: --network, --add-node, --add-link, --remove-node or --remove-link.")
    plan = load_plan(path)
    changed = edited(
        plan,
        network=load_network(network, format=format) if network else None,
        underlay=load_network(underlay, format=format) if underlay else None,
        remove_nodes=remove_node or (),
        remove_links=remove_link or (),
        add_nodes=add_node or (),
        add_links=add_link or (),
    )
    with progress_bar("Updating") as progress:
        update = update_plan(plan, changed, progress)
    update.plan.save(output)
    if as_json:
        _print_json(update)
    else:
        _show(update, output)
    if update.lost_guarantee:
        raise typer.Exit(1)


def _print_json(update: "PlanUpdate") -> None:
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


def _show(update: "PlanUpdate", output: Path) -> None:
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
    for label, text in (rows | {"Written to": str(output)}).items():
        if text:
            say(f"{label:<18}{text}")


def _listed(update: "PlanUpdate", field: str) -> str:
    parts = []
    for kind, changes in (("node", update.nodes), ("link", update.links)):
        if names := getattr(changes, field):
            more = f" and {len(names) - 8} more" if len(names) > 8 else ""
            parts.append(f"{kind}{'s' * (len(names) > 1)} {', '.join(names[:8])}{more}")
    return "; ".join(parts)
