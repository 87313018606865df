"""One connection to one switch: read what it holds, send the difference, confirm it with barriers.

It does no I/O of its own. It is given each message of the switch, and two functions to speak through.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from byway.controller import messages
from byway.controller.messages import PROTOCOL
from byway.dataplane.openflow.changes import RuleChanges, changes, rank
from byway.dataplane.openflow.ofctl import flow_line, group_line
from byway.dataplane.openflow.program import FlowEntry, Group, Meter, SwitchProgram

Entry = FlowEntry | Group | Meter
Report = Callable[..., None]
"""Takes the name of an event, and its fields by keyword."""


@dataclass(frozen=True)
class Order:
    """A program that a switch should hold. Later orders have higher numbers."""

    number: int
    program: SwitchProgram


class Session:
    """Keeps one connected switch at its latest order."""

    def __init__(self, send: Callable[[bytes], object], report: Report) -> None:
        self._send_bytes, self._report = send, report
        self._xid = 0
        self._awaited: dict[int, tuple[Callable[[list[Any]], None], list[Any]]] = {}
        self._unconfirmed: dict[int, Entry] = {}
        self._meters_request: int | None = None
        self._errors: list[str] = []
        self._held: SwitchProgram | None = None
        self._strays: list[Any] = []
        self._order: Order | None = None
        self._working_on: Order | None = None
        self._shows_liveness = False
        self._ask(parser.OFPPortDescStatsRequest(PROTOCOL), partial(self._report_ports, complete=True))

    def install(self, order: Order) -> None:
        """Bring the switch to this order, after the one under way. A `done` event says how it went."""
        self._order = order
        if self._working_on is None:
            self._begin(order)

    def count(self, request: int) -> None:
        """Read the counters of the flows. A `counters` event has them."""

        def report(entries: list[Any]) -> None:
            rows = [(*f.key, e.packet_count, e.byte_count) for e in entries if (f := messages.read_flow(e))]
            self._report("counters", request=request, rows=rows)

        self._ask(parser.OFPFlowStatsRequest(PROTOCOL), report)

    def receive(self, message: Any) -> None:
        """Act on one message from the switch."""
        if message.msg_type == ofp.OFPT_PORT_STATUS:
            self._report_ports([message.desc], gone=message.reason == ofp.OFPPR_DELETE)
        elif message.msg_type == ofp.OFPT_ERROR:
            self._refused(message)
        elif message.xid in self._awaited:
            then, entries = self._awaited[message.xid]
            if message.msg_type == ofp.OFPT_MULTIPART_REPLY:
                entries.extend(message.body)
                if message.flags & ofp.OFPMPF_REPLY_MORE:
                    return
            del self._awaited[message.xid]
            then(entries)

    def _begin(self, order: Order) -> None:
        self._working_on, self._errors = order, []
        if self._held is not None:
            self._add(changes(self._held, order.program))
            return

        def compare(meters: list[Any], groups: list[Any], flows: list[Any]) -> None:
            read = [messages.read_flow(entry) for entry in flows]
            self._strays = [entry for entry, flow in zip(flows, read, strict=True) if flow is None]
            held = SwitchProgram(
                tuple(filter(None, read)),
                tuple(map(messages.read_group, groups)),
                tuple(map(messages.read_meter, meters)),
            )
            self._add(changes(held, order.program))

        def read_flows(meters: list[Any], groups: list[Any]) -> None:
            self._ask(parser.OFPFlowStatsRequest(PROTOCOL), partial(compare, meters, groups))

        self._ask(
            parser.OFPMeterConfigStatsRequest(PROTOCOL),
            lambda meters: self._ask(parser.OFPGroupDescStatsRequest(PROTOCOL), partial(read_flows, meters)),
        )
        self._meters_request = self._xid

    def _add(self, work: RuleChanges) -> None:
        if self._errors:
            self._finish(work)
            return
        # A switch may reorder messages between barriers, and a flow needs its group and its next table.
        batch = self._encode(messages.add_meter, work.add_meters, type)
        batch += self._encode(messages.change_meter, work.change_meters, type)
        batch += self._encode(messages.add_group, work.add_groups, attrgetter("needs"))
        batch += self._encode(messages.add_flow, work.add_flows, rank)
        self._ask(parser.OFPBarrierRequest(PROTOCOL), lambda _: self._remove(work), after=batch)

    def _remove(self, work: RuleChanges) -> None:
        # After a refusal the old entries stay, since traffic may still need them.
        if self._errors or not (
            self._strays or work.remove_flows or work.remove_groups or work.remove_meters
        ):
            self._finish(work)
            return
        batch = b"".join(self._stamp(messages.remove_entry(entry)) for entry in self._strays)
        batch += self._encode(messages.remove_flow, work.remove_flows, rank)
        batch += self._encode(messages.remove_group, work.remove_groups, attrgetter("needs"))
        batch += self._encode(messages.remove_meter, work.remove_meters, type)
        self._ask(parser.OFPBarrierRequest(PROTOCOL), lambda _: self._finish(work), after=batch)

    def _finish(self, work: RuleChanges) -> None:
        assert self._working_on and self._order
        done, self._working_on = self._working_on, None
        self._report("done", order=done.number, changes=len(work) + len(self._strays), errors=self._errors)
        self._held = None if self._errors else work.result
        self._unconfirmed, self._strays = {}, []
        if self._order is not done:
            self._begin(self._order)

    def _refused(self, error: Any) -> None:
        if error.xid != self._meters_request:  # A switch need not have meters.
            self._fail(f"refused {_describe(self._unconfirmed.get(error.xid))}: {messages.error_name(error)}")
        if error.xid in self._awaited:
            self._awaited.pop(error.xid)[0]([])

    def _fail(self, text: str) -> None:
        self._errors.append(text)
        self._report("error", text=text)

    def _report_ports(self, ports: list[Any], complete: bool = False, gone: bool = False) -> None:
        # The live bit is what a failover group watches, and follows BFD. Some switches never set it.
        self._shows_liveness |= any(port.state & ofp.OFPPS_LIVE for port in ports)
        states = []
        for port in ports:
            down = gone or port.state & ofp.OFPPS_LINK_DOWN or port.config & ofp.OFPPC_PORT_DOWN
            live = port.state & ofp.OFPPS_LIVE or not self._shows_liveness
            if port.port_no <= ofp.OFPP_MAX:
                states.append((port.port_no, bool(live and not down)))
        self._report("ports", states=states, complete=complete)

    def _ask(self, request: Any, then: Callable[[list[Any]], None], after: bytes = b"") -> None:
        self._send_bytes(after + self._stamp(messages.packed(request)))
        self._awaited[self._xid] = (then, [])

    def _encode(
        self, render: Callable[[Any], bytes], entries: Iterable[Entry], stage: Callable[[Any], object]
    ) -> bytes:
        """The messages for `entries`, with a barrier after each run of one `stage`."""
        parts = []
        for _, run in groupby(entries, stage):
            for entry in run:
                try:
                    parts.append(self._stamp(render(entry)))
                except Exception as error:  # os-ken raises many kinds for a value out of range.
                    self._fail(f"cannot be sent {_describe(entry)}: {error}")
                else:
                    self._unconfirmed[self._xid] = entry
            parts.append(self._stamp(messages.packed(parser.OFPBarrierRequest(PROTOCOL))))
        return b"".join(parts)

    def _stamp(self, message: bytes) -> bytes:
        self._xid = self._xid % ofp.MAX_XID + 1
        return messages.stamped(message, self._xid)


def _describe(entry: Entry | None) -> str:
    if isinstance(entry, Meter):
        return f"the meter {entry.id} of {entry.kbps} kbit/s"
    if isinstance(entry, FlowEntry):
        return f"the flow {flow_line(entry)}"
    return f"the group {group_line(entry)}" if entry else "a request"
