"""What `byway info` prints."""

from collections.abc import Callable, Iterable
from typing import Any

from byway.report.terminal import print_table, say
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.units import rate_text


def show_network(network: Network, facts: dict[str, Any], *, links: bool) -> None:
    """Print the facts of `summary`, and with `links` a row for each link."""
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

    sizes, uneven = facts["component_sizes"], facts["asymmetric_links"]
    return [
        ("Nodes", facts["nodes"], some(network.names, 12)),
        ("Links", facts["links"], f"{facts['parallel_links']} parallel" if facts["parallel_links"] else ""),
        *([("Links whose directions differ", uneven, "see --links")] if uneven else []),
        ("Components", len(sizes), f"the largest has {sizes[0]} nodes" if len(sizes) > 1 else ""),
        ("Bridges", facts["bridges"], named("bridge_numbers")),
        ("Cut nodes", facts["cut_nodes"], some(facts["cut_node_names"])),
        ("Low-connectivity links", facts["low_connectivity_links"], named("low_connectivity_link_numbers")),
        ("SRLGs", len(network.srlgs), some(network.srlgs)),
    ]


def each_way(values: Iterable[float | None], written: Callable[[float], str]) -> str:
    """The value from A to B, and the one back where it differs."""
    return ", back ".join("–" if value is None else written(value) for value in dict.fromkeys(values))


def _link_rows(network: Network, facts: dict[str, Any]) -> Iterable[tuple[object, ...]]:
    cuts = dict.fromkeys(facts["low_connectivity_link_numbers"], "2") | dict.fromkeys(
        facts["bridge_numbers"], "1"
    )
    for number, link in enumerate(network.links):
        weights, rates, delays = zip(*link.directions, strict=True)
        srlgs = ", ".join(link.srlgs) or "–"
        yield (
            number,
            link.a,
            link.b,
            each_way(weights, "{:g}".format),
            each_way(rates, rate_text),
            each_way(delays, "{:.3f}".format),
            srlgs,
            cuts.get(number, "3 or more"),
        )
