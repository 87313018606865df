"""What each Linux router must hold, as plain data."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from ipaddress import collapse_addresses, ip_network
from typing import Any, Self

from byway.dataplane.linux.tags import MOST_TAGS
from byway.dataplane.wiring import Switch, Wiring
from byway.errors import BywayError
from byway.forwarding.layers.entries import UNTAGGED, Entry
from byway.forwarding.layers.plan import Choice, Plan


@dataclass(frozen=True)
class RouterProgram:
    """One router's share of some plans. Tags are those on the wire."""

    switch: Switch
    tags: int
    """How many tags the plans have in all."""
    tables: Mapping[int, Mapping[str, tuple[Choice, ...]]]
    """The choices, by tag and then by prefix."""
    covered: tuple[str, ...]
    """Prefixes that together are those of all nodes."""
    entering: int = 0
    """The tag that packets start with."""
    entries: tuple[tuple[str, tuple[Entry, ...]], ...] = ()
    """The prefixes whose flows start with other tags, counted from `entering`."""

    @property
    def versions(self) -> list[int]:
        """The versions of IP that the network uses."""
        return sorted(set(map(ip_version, self.covered)))

    def states(self, version: int) -> Iterator[tuple[int, str, tuple[Choice, ...]]]:
        """Each tag and prefix of one version of IP, with its choices."""
        for tag, routes in sorted(self.tables.items()):
            yield from ((tag, *route) for route in routes.items() if ip_version(route[0]) == version)

    def admitting(self, plan: Plan, wiring: Wiring, node: int, tag: int) -> Self:
        """The program in which packets enter `plan`, and `tag` stands for its entry tag 0."""
        entries = tuple(
            (prefix, listed)
            for destination, switch in enumerate(wiring.switches if plan.entries else ())
            if (listed := plan.entry_tags(node, destination)) != UNTAGGED
            for prefix in switch.prefixes
        )
        return replace(self, entering=tag, entries=entries)


def ip_version(prefix: str) -> int:
    return 6 if ":" in prefix else 4


def compile_plan(plan: Plan, wiring: Wiring) -> list[RouterProgram]:
    """The program of each node, with nothing down."""
    programs = enumerate(forwarding(wiring, {0: plan}))
    return [program.admitting(plan, wiring, node, plan.ingress_tag(())) for node, program in programs]


def forwarding(wiring: Wiring, plans: Mapping[int, Plan]) -> list[RouterProgram]:
    """Each node's tables. `plans` has each plan under the tag that stands for its tag 0."""
    if (tags := max(first + plan.layers for first, plan in plans.items())) > MOST_TAGS:
        raise BywayError(
            f"The plan needs {tags} tags, and Linux routers are given {MOST_TAGS}. Plan with fewer --layers."
        )
    tables: list[dict[int, dict[str, tuple[Choice, ...]]]] = [defaultdict(dict) for _ in wiring.switches]
    for first, plan in plans.items():
        shifted: dict[tuple[Choice, ...], tuple[Choice, ...]] = {}
        for destination, switch in enumerate(wiring.switches):
            table = dict(plan.table(destination))
            # A router's own packets are not hashed. Where no entry is tag 0, they go as the first one does.
            for node, tag in plan.entry_states(destination) if plan.entries else ():
                table.setdefault((node, 0), table.get((node, tag), ()))
            for (node, tag), choices in table.items():
                if choices not in shifted:
                    shifted[choices] = tuple(Choice(link, first + next_tag) for link, next_tag in choices)
                for prefix in switch.prefixes if choices else ():
                    tables[node][first + tag][prefix] = shifted[choices]
    prefixes: list[Any] = [ip_network(prefix) for switch in wiring.switches for prefix in switch.prefixes]
    covered = tuple(
        str(merged)
        for version in (4, 6)
        for merged in collapse_addresses(prefix for prefix in prefixes if prefix.version == version)
    )
    return [
        RouterProgram(s, tags, dict(own), covered) for s, own in zip(wiring.switches, tables, strict=True)
    ]
