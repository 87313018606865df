"""A REIN plan as OpenFlow 1.3 flows and groups.

Table 0 hands a host's packet to a select group, which pushes the label of a base path. Table 1 follows that
label, which stays the same up to the destination. Table 2 chooses the fast-failover group of a step whose
detour is split, or may turn back. OpenFlow cannot pass a value to a later table in a field that every switch
matches, so table 1 pushes a label that names the step, and the group takes it off again.

A detour is one more label, popped before its last link. So a packet has two labels at most, and a bypass
may add a third.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count, islice
from typing import NamedTuple

from byway.dataplane.openflow.mpls.backups import Backup, Backups, Way, preferences
from byway.dataplane.openflow.mpls.shares import CLASSES, balanced_phases, detour_of, ingress_slots
from byway.dataplane.openflow.program import (
    ARP,
    IN_PORT,
    IPV4,
    IPV6,
    MPLS,
    UNTAGGED,
    Action,
    Bucket,
    DecMplsTtl,
    FlowEntry,
    Match,
    Output,
    PopMpls,
    ProgramBuilder,
    PushMpls,
    SetField,
    SwitchProgram,
    ToGroup,
)
from byway.dataplane.openflow.vlan import ADMIT, EXCEPTION, FORWARD, USUAL, packets_for
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError
from byway.forwarding.paths.paths import Path
from byway.schemes.rein.plan import ReinPlan
from byway.signalling.messages import FIRST_LABEL
from byway.signalling.options import VPN_DSCP
from byway.signalling.provider import FIRST_BYPASS_LABEL
from byway.topology.arcs import Arcs

STEP = 2
"""The third table."""
FIRST_BASE_LABEL, FIRST_DETOUR_LABEL = 100_000, 500_000
_MOST_PREPARED = 16

_Choices = tuple[Way, ...]
"""The detours that one class tries."""


class _Traffic(NamedTuple):
    """One kind of packet on one base path. It has a label of its own."""

    way: Way
    vpn: bool
    eth_type: int = IPV4


class LabelSwitching:
    """The programs of a plan, for each set of links that the controller may know to be down.

    The detours of every planned failure are in place from the start. So such a failure changes only the
    switches beside it, and in any order.
    """

    def __init__(self, plan: ReinPlan, wiring: Wiring, vpn_dscp: int) -> None:
        for name, switch in zip(plan.network.names, wiring.switches, strict=True):
            if switch.prefix_ports:
                raise BywayError(
                    f"{name} has hosts on several ports, and MPLS rules deliver to one. "
                    "Put its hosts behind one port, or use a scheme of layers."
                )
        self.plan, self.wiring, self.vpn_dscp = plan, wiring, vpn_dscp
        self.backups = Backups(plan)
        arcs = Arcs(plan.network)
        self.tail: list[int] = arcs.tail.tolist()
        self.head: list[int] = arcs.head.tolist()
        self.paths = [path for pair in sorted(plan.paths) for path in plan.paths[pair]]
        kinds = sorted({_eth_type(prefix) for switch in wiring.switches for prefix in switch.prefixes})
        traffic = [_Traffic(p.arcs, vpn, kind) for kind in kinds for p in self.paths for vpn in (False, True)]
        if wiring.arp:  # Only the label can tell the last switch what lies under it.
            traffic += (_Traffic(plan.paths[pair][0].arcs, False, ARP) for pair in sorted(plan.paths))
        self.base_labels = {each: label for label, each in enumerate(traffic, FIRST_BASE_LABEL)}
        self.slots = {pair: ingress_slots(paths, sum(pair)) for pair, paths in plan.paths.items()}
        self.class_loads = self._expected_class_loads()
        self.detour_labels: dict[Way, int] = {}
        self._switches = [_Switch(self, node) for node in range(len(wiring.switches))]
        self._check_room(FIRST_BASE_LABEL + len(traffic), FIRST_DETOUR_LABEL)
        self._lay = cache(self._lay_detours)
        for failed in plan.reroutes:
            self._lay(failed)

    def prepare(self) -> None:
        """Add the groups for the first few failures of several links, so that those only change flows."""
        self.programs()
        for failed in islice(
            (failed for failed in self.plan.failure_names if len(failed) > 1), _MOST_PREPARED
        ):
            self.programs(failed)

    def programs(self, known: frozenset[int] = frozenset()) -> dict[int, SwitchProgram]:
        """The program of each switch, by datapath ID. A failure outside the plan gets its detours now."""
        if known.issubset(self.plan.bypasses):  # No base path crosses a bypass.
            known = frozenset()
        self._lay(known)
        changed = {self.tail[2 * link + side] for link in known for side in (0, 1)}
        changed |= {pair[0] for pair in self.plan.paths if self.backups.is_cut_off(pair, known)}
        return {
            self.wiring.dpid(node): switch.program(known if node in changed else frozenset())
            for node, switch in enumerate(self._switches)
        }

    def labels(self) -> dict[int, str]:
        """What each label on a wire stands for."""

        def words(way: Way) -> str:
            return " > ".join(Path(way, 1).nodes(self.plan.network))

        return {
            label: f"{'VPN path' if each.vpn else 'path'} {words(each.way)}"
            for each, label in self.base_labels.items()
        } | {label: f"detour {words(way)}" for way, label in self.detour_labels.items()}

    def port(self, arc: int) -> int:
        """The port that the arc leaves by."""
        return self.wiring.port(self.tail[arc], arc // 2)

    def _expected_class_loads(self) -> dict[Way, list[float]]:
        """The relative load in each class of each base path. Every pair counts a little, expected or not."""
        expected = self.plan.expected_mbps
        loads = {path.arcs: [0.0] * CLASSES for path in self.paths}
        for pair, buckets in self.slots.items():
            demand = 1.0 if expected is None else float(expected[pair] + expected.mean() / 100)
            for position, tc, weight in buckets:
                loads[self.plan.paths[pair][position].arcs][tc] += demand * weight
        return loads

    def _lay_detours(self, failed: frozenset[int]) -> None:
        """Give each new detour its label, and its flows in the switches on its way."""
        for way in self.backups.ways(failed):
            if len(way) > 1 and way not in self.detour_labels:
                self._lay_detour(way)

    def _lay_detour(self, way: Way) -> None:
        label = self.detour_labels[way] = FIRST_DETOUR_LABEL + len(self.detour_labels)
        self._check_room(label, FIRST_BYPASS_LABEL)
        for arc in way[1:]:
            send = Output(self.port(arc))
            actions = (PopMpls(MPLS), send) if arc == way[-1] else (send,)
            self._switches[self.tail[arc]].standing.flows.append(
                FlowEntry(FORWARD, USUAL, labelled(label), (DecMplsTtl(), *actions))
            )

    def _check_room(self, label: int, limit: int) -> None:
        if label >= limit:
            raise BywayError(
                f"The plan for {self.plan.network.name} has more paths than there are labels. "
                "Plan again with fewer paths or failures."
            )


def standalone_programs(plan: ReinPlan, wiring: Wiring) -> dict[int, SwitchProgram]:
    """The programs for switches with no controller, without the detours that only a controller selects."""
    reroutes = {failed: plan.reroutes[failed] for failed in Backups(plan).local.values()}
    return LabelSwitching(replace(plan, reroutes=reroutes), wiring, VPN_DSCP).programs()


def labelled(label: int, in_port: int | None = None, tc: int | None = None, bos: int | None = None) -> Match:
    """Packets with that label on top."""
    return Match(in_port, MPLS, mpls_label=label, mpls_tc=tc, mpls_bos=bos)


def _eth_type(prefix: str) -> int:
    return IPV6 if ":" in prefix else IPV4


def push(label: int) -> tuple[Action, ...]:
    return PushMpls(), SetField("mpls_label", label)


class _Switch:
    """Compiles one switch. Its groups, steps and detours are only ever added to, and so keep their meaning
    halfway through a change. A failure changes which of them the base paths lead to."""

    def __init__(self, whole: LabelSwitching, node: int) -> None:
        self._whole, self._node, self._switch = whole, node, whole.wiring.switches[node]
        self.standing = ProgramBuilder()
        self.standing.flows += (
            FlowEntry(ADMIT, USUAL, Match(port, MPLS), goto=FORWARD) for port in self._switch.ports.values()
        )
        self._step_labels = count(FIRST_LABEL)
        self._base = cache(lambda known: tuple(self._base_flows(known)))
        self._step = cache(self._add_step)
        self._phases = cache(self._balance)
        self._by_class = cache(self._choices_by_class)
        self._failover = cache(self._failover_group)

    def program(self, known: frozenset[int]) -> SwitchProgram:
        flows, standing = self._base(known), self.standing.build()
        return SwitchProgram((*flows, *standing.flows), standing.groups)

    def _base_flows(self, known: frozenset[int]) -> Iterator[FlowEntry]:
        whole = self._whole
        for pair in sorted(whole.plan.paths):
            if pair[0] == self._node and not whole.backups.is_cut_off(pair, known):
                for prefix in whole.wiring.switches[pair[1]].prefixes:
                    yield from (self._ingress(pair, prefix, vpn, known) for vpn in (False, True))
                    if whole.wiring.arp:
                        yield self._arp_ingress(pair, prefix, known)
        for (way, vpn, eth_type), label in whole.base_labels.items():
            for arc in way[1:]:
                if whole.tail[arc] == self._node:
                    step = self._step(arc, self._choices_on(way, arc, vpn, known))
                    yield FlowEntry(FORWARD, USUAL, labelled(label, bos=1), (DecMplsTtl(), *push(step)), STEP)
            if whole.head[way[-1]] == self._node:
                deliver = PopMpls(eth_type), Output(self._switch.host_port)
                yield FlowEntry(FORWARD, USUAL, labelled(label, bos=1), deliver)

    def _arp_ingress(self, pair: tuple[int, int], prefix: str, known: frozenset[int]) -> FlowEntry:
        """ARP, or a neighbour solicitation, takes the pair's first path, in class 0."""
        whole = self._whole
        way = whole.plan.paths[pair][0].arcs
        onward = self._failover(way[0], self._choices_on(way, way[0], False, known)[0], None, False)
        fields, _, rank = packets_for(prefix)[1]
        label = whole.base_labels[_Traffic(way, False, fields["eth_type"])]
        match = Match(self._switch.host_port, vlan=UNTAGGED, **fields)
        return FlowEntry(ADMIT, EXCEPTION + rank if rank else USUAL, match, (*push(label), onward))

    def _ingress(self, pair: tuple[int, int], prefix: str, vpn: bool, known: frozenset[int]) -> FlowEntry:
        whole, kind, buckets = self._whole, _eth_type(prefix), []
        paths = whole.plan.paths[pair]
        by_class = [self._choices_on(path.arcs, path.arcs[0], vpn, known) for path in paths]
        for position, tc, weight in whole.slots[pair]:
            path = paths[position]
            onward = self._failover(path.arcs[0], by_class[position][tc], None, False)
            label = whole.base_labels[_Traffic(path.arcs, vpn, kind)]
            buckets.append(Bucket((*push(label), SetField("mpls_tc", tc), onward), weight=weight))
        dscp = whole.vpn_dscp if vpn else None
        match = Match(self._switch.host_port, vlan=UNTAGGED, ip_dscp=dscp, **packets_for(prefix)[0].fields)
        return FlowEntry(
            ADMIT, EXCEPTION if vpn else USUAL, match, (self.standing.group("select", tuple(buckets)),)
        )

    def _choices_on(self, way: Way, arc: int, vpn: bool, known: frozenset[int]) -> tuple[_Choices, ...]:
        backup = self._whole.backups.behind(way, arc, known)
        return self._by_class(backup, vpn, self._phases(backup, vpn)[way] if backup else 0)

    def _balance(self, backup: Backup, vpn: bool) -> dict[Way, int]:
        """The phase of each base path that the backup protects."""
        whole, arc = self._whole, backup.key.arc
        ways = [
            path.arcs
            for path in whole.paths
            if arc in path.arcs and whole.backups.behind(path.arcs, arc, backup.failed) == backup
        ]
        phases = balanced_phases(
            whole.backups.detours(backup, vpn)[0], [whole.class_loads[way] for way in ways]
        )
        return dict(zip(ways, phases, strict=True))

    def _choices_by_class(self, backup: Backup | None, vpn: bool, phase: int) -> tuple[_Choices, ...]:
        if backup is None:
            return ((),) * CLASSES
        sharing, spare = self._whole.backups.detours(backup, vpn)
        return tuple(preferences(detour_of(sharing, tc, phase), sharing, spare) for tc in range(CLASSES))

    def _add_step(self, arc: int, by_class: tuple[_Choices, ...]) -> int:
        """The label under which table 2 sends packets over the arc, or else on their class's detours."""
        label, usual = next(self._step_labels), max(by_class, key=by_class.count)
        for tc, choices in [(None, usual), *(item for item in enumerate(by_class) if item[1] != usual)]:
            # A switch drops output to the ingress port unless it is named IN_PORT.
            for came_by in (None, *(self._whole.port(way[0]) for way in ((arc,), *choices))):
                priority = USUAL + 2 * (tc is not None) + (came_by is not None)
                group = self._failover(arc, choices, came_by, True)
                self.standing.flows.append(FlowEntry(STEP, priority, labelled(label, came_by, tc), (group,)))
        return label

    def _failover_group(self, arc: int, choices: _Choices, came_by: int | None, stepped: bool) -> ToGroup:
        """The arc, and then each detour. A `stepped` packet has the step's label on top."""
        buckets = []
        for way in ((arc,), *choices):
            port = self._whole.port(way[0])
            relabel: tuple[Action, ...] = (PopMpls(MPLS),) if stepped else ()
            if len(way) > 1:
                label = self._whole.detour_labels[way]
                relabel = (SetField("mpls_label", label),) if stepped else push(label)
            buckets.append(Bucket((*relabel, Output(IN_PORT if port == came_by else port)), watch_port=port))
        return self.standing.group("failover", tuple(buckets))
