"""Changes to a planned network: making them by name, and finding them between two versions."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from byway.errors import BywayError
from byway.failures.naming import link_name, links_down, split_pair
from byway.forwarding.layers.plan import Plan
from byway.schemes.published.history import history_of
from byway.schemes.published.overlay import make_overlay, overlay_of
from byway.topology.network import Link, Network, Node
from byway.topology.overlay import Overlay


def edited(
    plan: Plan,
    *,
    network: Network | None = None,
    underlay: Network | None = None,
    remove_nodes: Sequence[str] = (),
    remove_links: Sequence[str] = (),
    add_nodes: Sequence[str] = (),
    add_links: Sequence[str] = (),
) -> Network | Overlay:
    """The plan's network, or `network` in its place, after the removals and then the additions.

    A node that returns brings back the links that went with it, and a link that returns its weight.
    """
    overlay = overlay_of(plan)
    if underlay and not overlay:
        raise BywayError(
            f"The plan for {plan.network.name} has no underlay. Name its network with --network."
        )
    changed = _without(network or plan.network, remove_nodes, remove_links)
    changed = _with_links(plan, _with_nodes(plan, changed, add_nodes), add_links)
    if overlay is None:
        return changed
    if network is None:
        changed = _lifted(changed, overlay.underlay, delays=underlay is None)
    return make_overlay(underlay or overlay.underlay, changed)


def matched_links(old: Sequence[Link], new: Sequence[Link]) -> dict[int, int]:
    """For each link of `new` that is also in `old`, its number there.

    Links are the same if their ends are. Among parallel links, those equal in every field pair up first.
    """
    matches: dict[int, int] = {}
    keys: tuple[Callable[[Link], Hashable], ...] = (lambda link: link, _ends)
    for key in keys:
        free: dict[Hashable, list[int]] = {}
        for number in sorted(set(range(len(old))).difference(matches.values())):
            free.setdefault(key(old[number]), []).append(number)
        for number, link in enumerate(new):
            if number not in matches and free.get(key(link)):
                matches[number] = free[key(link)].pop(0)
    return matches


def _ends(link: Link) -> frozenset[str]:
    return frozenset((link.a, link.b))


def _lifted(overlay: Network, underlay: Network, *, delays: bool) -> Network:
    """The overlay without the risks that it took from `underlay`, and with or without its `delays`."""
    taken = {*underlay.srlgs, *(link_name(underlay, link) for link in range(len(underlay.links)))}
    links = [replace(e, srlgs=tuple(s for s in e.srlgs if s not in taken)) for e in overlay.links]
    if not delays:
        links = [replace(link, delay_ms=None, reverse_delay_ms=None) for link in links]
    return replace(overlay, links=tuple(links))


def _without(network: Network, nodes: Sequence[str], links: Sequence[str]) -> Network:
    gone = links_down(network, links, nodes)
    return replace(
        network,
        nodes=tuple(node for node in network.nodes if node.name not in nodes),
        links=tuple(link for number, link in enumerate(network.links) if number not in gone),
    )


def _with_nodes(plan: Plan, network: Network, names: Sequence[str]) -> Network:
    growth = history_of(plan).growth
    known = {gone.node.name: gone.node for gone in growth.retired_nodes} if growth else {}
    for name in names:
        if name in network.index or not name.strip():
            raise BywayError(
                f'{network.name} cannot gain a node "{name}". Give it a name that is not in use.'
            )
    present = {*network.names, *names}
    returning = [
        gone.link
        for gone in (growth.retired_links if growth else ())
        if gone.with_node and _ends(gone.link) <= present and not _ends(gone.link).isdisjoint(names)
    ]
    nodes = (known.get(name, Node(name)) for name in dict.fromkeys(names))
    return replace(network, nodes=(*network.nodes, *nodes), links=(*network.links, *returning))


def _with_links(plan: Plan, network: Network, names: Sequence[str]) -> Network:
    growth = history_of(plan).growth
    retired = [gone.link for gone in growth.retired_links if not gone.with_node] if growth else []
    links = [Link(*split_pair(network, name)) for name in names]
    known = matched_links(retired, links)
    links = [retired[known[at]] if at in known else link for at, link in enumerate(links)]
    return replace(network, links=(*network.links, *links))
