"""Follows a changing network (Horie et al. 2009, algorithm 1; Hasegawa et al. 2011, section 3.4)."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Isolation
from byway.messages import Progress, no_progress
from byway.schemes.published.edits import matched_links
from byway.schemes.published.grouping import neighbours_of, stored_anchors
from byway.schemes.published.history import Growth, RetiredLink, RetiredNode, history_of
from byway.schemes.published.overlay import overlay_of
from byway.schemes.published.protection import protection_of
from byway.schemes.published.routing import check_size, route
from byway.schemes.replanning import check_replannable, made_anew
from byway.topology.network import Network
from byway.topology.overlay import Overlay
from byway.topology.structure import bridges, cut_nodes

REBUILD_SOON, REBUILD_NOW = 0.05, 0.10
"""The papers find that layers need rebuilding after 5–10% of growth."""


@dataclass(frozen=True, kw_only=True)
class NetworkChanges:
    """The nodes, or the links, that an update changed, by name."""

    added: tuple[str, ...]
    returned: tuple[str, ...]
    removed: tuple[str, ...]
    lost_protection: tuple[str, ...] = ()
    """Those that were protected, are still there, and are protected no more."""
    unprotected: tuple[str, ...] = ()
    """Those added or returned that no layer protects."""


@dataclass(frozen=True, kw_only=True)
class PlanUpdate:
    """The new plan, what it cost, and whether to plan anew."""

    plan: Plan
    replanned: bool
    """Whether the scheme has no layers to keep, so that the plan was made anew with its old options."""
    nodes: NetworkChanges
    links: NetworkChanges
    broken_layers: tuple[int, ...] = ()
    mendable: bool = False
    """Whether some of what lacks protection is neither a cut node nor a bridge, so a rebuild would help."""
    lost_guarantee: Guarantee | None
    growth: float
    underlay_changed: bool

    @property
    def advice(self) -> Literal["keep", "rebuild soon", "rebuild now"]:
        """Whether the layers should be built anew."""
        if self.underlay_changed or self.growth >= REBUILD_NOW:
            return "rebuild now"
        return "rebuild soon" if self.growth >= REBUILD_SOON or self.mendable else "keep"


def update_plan(plan: Plan, changed: Network | Overlay, progress: Progress = no_progress) -> PlanUpdate:
    """The plan for the `changed` network, whose nodes are matched by name and links by their ends.

    Layers keep their numbers and what they isolate. A scheme with no isolated sets is planned anew.
    """
    overlay = changed if isinstance(changed, Overlay) else None
    network = changed.network if isinstance(changed, Overlay) else changed
    check_size(network, len(plan.isolation))
    step = _Step(plan, network)
    growth = step.growth_after()
    if plan.isolation:
        before = overlay_of(plan)
        growth.underlay_changed |= bool(before and overlay and _differ(before.underlay, overlay.underlay))
        layers = step.layers()
        routes = route(network, layers, stored_anchors(network, history_of(plan).anchors), overlay, progress)
        details = {key: value for key, value in plan.details.items() if key not in ("overlay", "load_proof")}
        details |= {"overlay": overlay.to_data()} if overlay else {}
        new = Plan(network, plan.scheme, routes, plan.selection, layers, details=details)
        if plan.guarantee and new.verify(**vars(plan.guarantee)):
            new = replace(new, guarantee=plan.guarantee)
    else:
        check_replannable(plan, "Run the program that made it")
        new = made_anew(plan, network, overlay=overlay, progress=progress)
        size = {"built_nodes": len(network.nodes), "built_links": len(network.links)}
        growth = growth.model_copy(update={**size, "added_nodes": 0, "added_links": 0})
    new = replace(new, details={**new.details, "growth": growth.model_dump(mode="json", exclude_none=True)})
    update = PlanUpdate(
        plan=new,
        replanned=not plan.isolation,
        nodes=step.nodes.changes(),
        links=step.links.changes(),
        lost_guarantee=None if new.guarantee else plan.guarantee,
        growth=growth.share(),
        underlay_changed=growth.underlay_changed,
    )
    return _with_losses(update, plan, step) if plan.isolation else update


def _differ(one: Network, other: Network) -> bool:
    """Whether routes on the two underlays may differ."""
    shapes = (
        sorted(
            (end, link.other(end), link.leaving(end).weight)
            for link in each.links
            for end in (link.a, link.b)
        )
        for each in (one, other)
    )
    return next(shapes) != next(shapes)


class _Elements:
    """How the nodes, or the links, of a network map to those before it and to those retired earlier."""

    def __init__(self, old_names: list[str], names: list[str], matches: dict[int, int]) -> None:
        self.old_names, self.names = old_names, names
        self.kept = {new: old for new, old in matches.items() if old < len(old_names)}
        self.returned = {new: old - len(old_names) for new, old in matches.items() if new not in self.kept}
        self.added = [number for number in range(len(names)) if number not in matches]
        self.removed = sorted(set(range(len(old_names))).difference(self.kept.values()))

    def isolated(self, layer: int, before: frozenset[int], retired: list[list[int]]) -> set[int]:
        """The kept and returned ones that the layer isolated when they were last there."""
        kept = {new for new, old in self.kept.items() if old in before}
        return kept | {new for new, old in self.returned.items() if layer in retired[old]}

    def changes(self, before: Collection[int] = (), after: Collection[int] | None = None) -> NetworkChanges:
        """What became of them, and what follows from the numbers that are protected `before` and `after`."""
        bare = [number for number in range(len(self.names)) if after is not None and number not in after]
        return NetworkChanges(
            added=tuple(self.names[number] for number in self.added),
            returned=tuple(self.names[number] for number in sorted(self.returned)),
            removed=tuple(self.old_names[number] for number in self.removed),
            lost_protection=tuple(self.names[n] for n in bare if self.kept.get(n) in before),
            unprotected=tuple(self.names[n] for n in bare if n not in self.kept),
        )


class _Step:
    """The way from a plan to a changed network."""

    def __init__(self, plan: Plan, network: Network) -> None:
        old = plan.network
        self._plan, self._network = plan, network
        self._growth = history_of(plan).growth or Growth(
            built_nodes=len(old.nodes), built_links=len(old.links)
        )
        known = [*old.names, *(gone.node.name for gone in self._growth.retired_nodes)]
        numbers = {name: number for number, name in enumerate(known)}
        matches = {new: numbers[name] for new, name in enumerate(network.names) if name in numbers}
        self.nodes = _Elements(list(old.names), list(network.names), matches)
        matches = matched_links(
            [*old.links, *(gone.link for gone in self._growth.retired_links)], network.links
        )
        self.links = _Elements(list(map(str, old.links)), list(map(str, network.links)), matches)

    def growth_after(self) -> Growth:
        """The record of growth, which remembers the layers of all that is removed until it returns."""
        growth, old, layers = self._growth, self._plan.network, list(enumerate(self._plan.isolation))
        nodes = [
            gone for at, gone in enumerate(growth.retired_nodes) if at not in self.nodes.returned.values()
        ]
        links = [
            gone for at, gone in enumerate(growth.retired_links) if at not in self.links.returned.values()
        ]
        for node in self.nodes.removed:
            nodes.append(RetiredNode(node=old.nodes[node], layers=[n for n, i in layers if node in i.nodes]))
        for number in self.links.removed:
            link, isolating = old.links[number], [n for n, i in layers if number in i.links]
            with_node = not (link.a in self._network.index and link.b in self._network.index)
            links.append(RetiredLink(link=link, layers=isolating, with_node=with_node))
        counts = {
            "added_nodes": growth.added_nodes + len(self.nodes.added),
            "added_links": growth.added_links + len(self.links.added),
        }
        return growth.model_copy(update={**counts, "retired_nodes": nodes, "retired_links": links})

    def layers(self) -> tuple[Isolation, ...]:
        """The isolated sets, with each new node in one layer. A new link is isolated by its ends."""
        retired_nodes = [gone.layers for gone in self._growth.retired_nodes]
        retired_links = [gone.layers for gone in self._growth.retired_links]
        numbered = list(enumerate(self._plan.isolation))
        nodes = [self.nodes.isolated(n, layer.nodes, retired_nodes) for n, layer in numbered]
        links = [self.links.isolated(n, layer.links, retired_links) for n, layer in numbered]
        around = neighbours_of(self._network, range(len(self._network.nodes)))
        waiting = set(self.nodes.added)
        for node in self.nodes.added:
            waiting.remove(node)
            # Nodes join one by one, so those yet to come count only where there are no others.
            neighbours = around[node] - waiting or around[node]
            if fitting := [layer for layer in nodes[1:] if neighbours - layer]:
                min(fitting, key=len).add(node)
        return tuple(Isolation(frozenset(n), frozenset(e)) for n, e in zip(nodes, links, strict=True))


def _with_losses(update: PlanUpdate, old: Plan, step: _Step) -> PlanUpdate:
    """The scheme `overlay` sets out to protect links, and the others nodes."""
    network, before, after = update.plan.network, protection_of(old), protection_of(update.plan)
    if old.scheme == "overlay":
        changes = step.links.changes(before.links, after.links)
        hopeless = {str(network.links[link]) for link in bridges(network)}
        update = replace(update, links=changes)
    else:
        changes = step.nodes.changes(before.nodes, after.nodes)
        lone = (node for node, links in enumerate(network.incident) if not links)
        hopeless = {network.names[node] for node in (*cut_nodes(network), *lone)}
        update = replace(update, nodes=changes)
    mendable = not hopeless.issuperset((*changes.lost_protection, *changes.unprotected))
    return replace(update, broken_layers=after.broken_layers, mendable=mendable)
