"""Plans as CSV text."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from byway.formats.table import csv_text
from byway.forwarding.layers.plan import Plan

if TYPE_CHECKING:
    from byway.forwarding.paths.paths import Path
    from byway.schemes.rein.plan import ReinPlan

HEADERS = ("switch", "destination", "tag", "link", "next_hop", "next_tag")


def layer_rows(plan: Plan) -> Iterator[str]:
    """The CSV text, a destination at a time. The rows of one state stand in the order that they are tried."""
    names, links = plan.network.names, plan.network.links
    header = csv_text(HEADERS, ())
    yield header
    for destination, name in enumerate(names):
        rows = (
            (names[switch], name, tag, link, links[link].other(names[switch]), next_tag)
            for (switch, tag), choices in plan.table(destination).items()
            for link, next_tag in choices
        )
        yield csv_text(HEADERS, rows).removeprefix(header)


def entry_rows(plan: Plan) -> Iterator[str]:
    """The CSV text of the tags that each pair's packets start with, a source at a time."""
    names, headers = plan.network.names, ("source", "destination", "tag", "share")
    header = csv_text(headers, ())
    yield header
    for source, name in enumerate(names):
        rows = (
            (name, names[destination], tag, weight / sum(entry.weight for entry in entries))
            for destination in range(len(names))
            if destination != source and (entries := plan.entry_tags(source, destination))
            for tag, weight in entries
        )
        yield csv_text(headers, rows).removeprefix(header)


def path_rows(plan: "ReinPlan") -> Iterator[str]:
    """A row for each base path and each detour."""

    def row(failure: str, traffic: str, failed: int | None, path: "Path") -> tuple[object, ...]:
        nodes = path.nodes(plan.network)
        return (
            failure,
            traffic,
            failed,
            nodes[0],
            nodes[-1],
            path.share,
            " > ".join(nodes),
            " ".join(map(str, path.links)),
        )

    rows = [row("", "all", None, path) for pair in sorted(plan.paths) for path in plan.paths[pair]]
    for links, name in plan.failure_names.items():
        reroute = plan.reroutes[links]
        apart = reroute.detours_for(vpn=True) != reroute.detours
        for traffic in ("other", "vpn") if apart else ("all",):
            detours = reroute.detours_for(traffic == "vpn")
            rows += [
                row(name, traffic, key.arc // 2, path) for key, paths in detours.items() for path in paths
            ]
    yield csv_text(
        ("scenario", "traffic", "failed_link", "source", "destination", "share", "nodes", "links"), rows
    )
