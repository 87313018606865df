from collections.abc import Iterable
from typing import Annotated, Any

import typer

from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.formats.loading import load_network
from byway.report.terminal import print_json, print_table, say
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.summary import summary
from byway.topology.units import rate_text


def command(
    source: NetworkArgument,
    format: FormatOption = None,
    links: Annotated[bool, typer.Option("--links", help="List every link, with its number.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a network's size, its weak spots, and what was assumed in reading it."""
    network = load_network(source, format=format)
    facts = summary(network)
    if as_json:
        print_json(facts)
        return
    print_table((network.name, "Count", "Which"), _overview(network, facts))
    if links:
        say()
        headers = ("Link", "A", "B", "Weight", "Capacity", "Delay (ms)", "SRLGs", "Cuts that part its ends")
        print_table(headers, _link_rows(network, facts))
    if network.notes:
        say("\nNotes")
    for note in network.notes:
        say(f"- {note}")


def _overview(network: Network, facts: dict[str, Any]) -> list[tuple[str, int, str]]:
    def named(key: str) -> str:
        return some(str(network.links[number]) for number in facts[key])

    sizes = facts["component_sizes"]
    return [
        ("Nodes", facts["nodes"], some(network.names, 12)),
        ("Links", facts["links"], f"{facts['parallel_links']} parallel" if facts["parallel_links"] else ""),
        ("Components", len(sizes), f"the largest has {sizes[0]} nodes" if len(sizes) > 1 else ""),
        ("Bridges", facts["bridges"], named("bridge_numbers")),
        ("Cut nodes", facts["cut_nodes"], some(facts["cut_node_names"])),
        ("Low-connectivity links", facts["low_connectivity_links"], named("low_connectivity_link_numbers")),
        ("SRLGs", len(network.srlgs), some(network.srlgs)),
    ]


def _link_rows(network: Network, facts: dict[str, Any]) -> Iterable[tuple[object, ...]]:
    cuts = dict.fromkeys(facts["low_connectivity_link_numbers"], "2") | dict.fromkeys(
        facts["bridge_numbers"], "1"
    )
    for number, link in enumerate(network.links):
        capacity = "–" if link.capacity_mbps is None else rate_text(link.capacity_mbps)
        delay = "–" if link.delay_ms is None else f"{link.delay_ms:.3f}"
        srlgs = ", ".join(link.srlgs) or "–"
        yield (
            number,
            link.a,
            link.b,
            f"{link.weight:g}",
            capacity,
            delay,
            srlgs,
            cuts.get(number, "3 or more"),
        )
