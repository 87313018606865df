"""What needs saying about a measured path: the bypasses that it takes, and why it turns back."""

from collections.abc import Iterator
from itertools import groupby

from byway.emulation.results import FlowEvent, FlowPhase, FlowResult, Results
from byway.topology.network import Network


def path_remarks(results: Results, network: Network, flow: FlowResult, number: int) -> list[str]:
    """Sentences on the flow's path in the phase of that number."""
    seen, down = flow.phases[number], set(results.phases[number].down_links)
    if not seen.path or not seen.links or len(seen.path) != len(seen.links) + 1:
        return []
    remarks = list(_bypasses(network, seen.path, seen.links))
    remarks += [f"The host at {relay} relays it." for relay in seen.relays]
    if number and flow.events and len(flow.events) == 1 and flow.events[0].mended_by:
        remarks.insert(0, f"Mended by {menders_text(flow.events[0])}.")  # Several events have a table.
    if again := next((at for at, node in enumerate(seen.path) if node in seen.path[:at]), None):
        loop = range(seen.path.index(seen.path[again]) + 1, again)
        causes = (_cause(network, flow.phases[0], seen, at, down) for at in loop)
        relayed = "the overlay relays it through a host" if results.scheme.startswith("overlay") else ""
        cause = next(filter(None, causes), relayed)
        remarks.append(f"It passes {seen.path[again]} twice{': ' * bool(cause)}{cause}.")
    return remarks


def menders_text(event: FlowEvent) -> str:
    return " and ".join(map("{} ({})".format, event.mended_by, event.evidence))


def _bypasses(network: Network, path: list[str], links: list[int]) -> Iterator[str]:
    """For a neighbour's own flow, a bypass is the stretch outside that neighbour."""
    domains = {node.name: node.attributes.get("domain") for node in network.nodes}
    home = domains.get(path[0])

    def provider(at: int) -> str | None:
        if home is None:
            return network.links[links[at]].neighbour
        return None if domains.get(path[at]) == domains.get(path[at + 1]) == home else network.name

    for name, stretch in groupby(range(len(links)), provider):
        if name is not None:
            hops = list(stretch)
            yield f"From {path[hops[0]]} to {path[hops[-1] + 1]} it takes a bypass through {name}."


def _cause(network: Network, usual: FlowPhase, seen: FlowPhase, at: int, down: set[int]) -> str | None:
    """Why the path goes as far as its node `at`, where the walk itself shows that."""
    node, links, tags = (seen.path or [])[at], seen.links or [], seen.tags or []
    dead = [link for link in sorted(down) if node in (network.links[link].a, network.links[link].b)]
    usual_links = usual.links or []
    on_usual = [usual_links.index(link) for link in dead if link in usual_links]
    if any(usual_links[:hop] == links[:at] for hop in on_usual) or (
        dead and len(set(tags[at - 1 : at + 1])) > 1
    ):
        return f"nodes before {node} do not know that its link is down, and its detour leads back"
    if any(usual_links[hop + 1 : hop + 2] == links[at : at + 1] for hop in on_usual):
        return f"the detour rejoins the usual path at {node}, the far end of the failed link"
    return None
