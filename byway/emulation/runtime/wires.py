"""The lab's links: veth pairs from each node to the lab's own namespace, joined there by tc."""

import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from byway.dataplane.wiring import LINK_MTU
from byway.emulation.runtime.machine import has_netem
from byway.emulation.runtime.waiting import wait_until
from byway.tools.lab_map import MARK_INDEX, wire_index
from byway.tools.namespaces import OWN_NAMESPACE, run_in

HOST_MTU = 1500
_MOST_LABELS = 3


@dataclass(frozen=True)
class Plug:
    """A wire's outer end: the interface `name`, in the namespace of the process `pid`."""

    pid: int
    name: str


@dataclass(frozen=True)
class Wire:
    """A two-way link. Its number is its position among the wires."""

    plugs: tuple[Plug, Plug]
    mtu: int
    delays_ms: tuple[float, float] = (0.0, 0.0)
    """From the first plug to the second, and back."""


def lay(wires: Sequence[Wire]) -> None:
    """Create the wires with their inner ends up, and the interface that marks are sent on."""
    ip = [f"link add marks index {MARK_INDEX} up type veth peer name marks-sink", "link set marks-sink up"]
    tc = []
    for number, wire in enumerate(wires):
        ends = _inner_ends(number)
        for side, (end, plug) in enumerate(zip(ends, wire.plugs, strict=True)):
            ip.append(
                f"link add {end} index {wire_index(number, side)} mtu {wire.mtu} up "
                f"type veth peer name {plug.name} mtu {wire.mtu} netns {plug.pid}"
            )
        # Unequal delays get a line each: within one, wirefilter either couples the directions or reorders.
        lines: dict[float, tuple[str, str]] = {}
        for side, delay_ms in enumerate(wire.delays_ms):
            arc = 2 * number + side
            if delay_ms and not has_netem():
                taps = lines[delay_ms] = lines.get(delay_ms) or _delay_line(arc, wire.mtu, delay_ms)
                tc += _forward(ends[side], taps[side]) + _forward(taps[1 - side], _exit(arc))
                continue
            tc += _forward(ends[side], _exit(arc))
            if delay_ms:
                tc.append(
                    f"qdisc add dev {_exit(arc)} root handle 1: netem delay {delay_ms:f}ms limit 100000"
                )
    run_in(OWN_NAMESPACE, "ip", "-batch", "-", stdin="\n".join(ip))
    run_in(OWN_NAMESPACE, "tc", "-batch", "-", stdin="\n".join(tc))


def limit_rates(
    rates_mbps: Mapping[int, float], queue_ms: float = 20.0, first_dscp: int | None = None
) -> None:
    """Hold each of these arcs to a rate, dropping what would wait longer than that.

    IPv4 packets with `first_dscp`, bare or under labels, have a queue of their own that is served first.
    """
    commands = []
    for arc, mbps in rates_mbps.items():
        burst_bytes = max(2 * LINK_MTU, round(mbps * 500))  # What the wire carries in 4 ms.
        bucket = f"tbf rate {mbps * 1e6:.0f}bit burst {burst_bytes} latency {queue_ms:f}ms"
        delayed = has_netem() and "netem" in run_in(OWN_NAMESPACE, "tc", "qdisc", "show", "dev", _exit(arc))
        place = f"dev {_exit(arc)} {'parent 1:1' if delayed else 'root'}"
        if first_dscp is None:
            commands.append(f"qdisc replace {place} {bucket}")
        else:
            commands.append(f"qdisc replace {place} handle 2: htb default 3")
            commands += _two_queues(_exit(arc), mbps, burst_bytes, queue_ms, first_dscp)
    run_in(OWN_NAMESPACE, "tc", "-batch", "-", stdin="\n".join(commands))


def drop_frames(before: Mapping[int, float], shares: Mapping[int, float]) -> None:
    """Have each arc lose that share of its frames at random, in place of what it lost `before`."""
    commands = []
    for arc in (arc for arc in before.keys() | shares.keys() if before.get(arc) != shares.get(arc)):
        place = f"dev {_exit(arc ^ 1)} parent ffff: prio 2"
        if arc in shares:
            # Classic BPF: draw a number, and match below a bound. A match keeps the frame from the wire.
            code = f"4,32 0 0 {0xFFFFF038},37 1 0 {round(shares[arc] * 0xFFFFFFFF)},6 0 0 1,6 0 0 0"
            commands.append(f'filter replace {place} handle 1 protocol all bpf bytecode "{code}"')
        else:
            commands.append(f"filter del {place}")
    if commands:
        run_in(OWN_NAMESPACE, "tc", "-batch", "-", stdin="\n".join(commands))


def _two_queues(device: str, mbps: float, burst_bytes: int, queue_ms: float, dscp: int) -> Iterator[str]:
    """Strict priority from HTB, which more kernels have than `prio`. Both classes only borrow."""
    rate, add = f"{mbps * 1e6:.0f}bit", f"add dev {device} parent"
    ceiling = f"ceil {rate} cburst {burst_bytes} quantum {LINK_MTU}"
    yield f"class {add} 2: classid 2:1 htb rate {rate} burst {burst_bytes} {ceiling}"
    for queue in (2, 3):
        yield f"class {add} 2:1 classid 2:{queue} htb rate 8bit burst 1 {ceiling} prio {queue}"
        yield f"qdisc {add} 2:{queue} bfifo limit {burst_bytes + round(125 * mbps * queue_ms)}"
    for labels in range(_MOST_LABELS + 1):
        bottom = "".join(f"match u8 {int(at == labels - 1)} 1 at {4 * at + 2} " for at in range(labels))
        header = f"match u16 {0x4000 | dscp << 2:#x} 0xf0fc at {4 * labels}"
        protocol = "mpls_uc" if labels else "ip"
        yield f"filter {add} 2: prio {labels + 1} protocol {protocol} u32 {bottom}{header} flowid 2:2"


def _inner_ends(wire: int) -> tuple[str, str]:
    return f"w{wire}a", f"w{wire}b"


def _exit(arc: int) -> str:
    """The inner end by which an arc's frames leave their wire, and so wait in its queue."""
    return _inner_ends(arc // 2)[1 - arc % 2]


def _forward(receiver: str, sender: str) -> list[str]:
    """The tc commands that send whatever one interface receives out of the other."""
    return [
        f"qdisc add dev {receiver} ingress",
        f"filter add dev {receiver} parent ffff: prio 3 protocol all u32 match u32 0 0 "
        f"action mirred egress redirect dev {sender}",
    ]


def _delay_line(number: int, mtu: int, delay_ms: float) -> tuple[str, str]:
    """Two taps with VDE's wirefilter between them, for kernels that have no netem."""
    taps = f"d{number}a", f"d{number}b"
    commands = [f"tuntap add {tap} mode tap\nlink set {tap} mtu {mtu} txqueuelen 10000 up" for tap in taps]
    run_in(OWN_NAMESPACE, "ip", "-batch", "-", stdin="\n".join(commands))
    hub = Path(f"/run/delay{number}")
    _keep_running("vde_switch", "--hub", "--tap", taps[0], "--sock", str(hub))
    wait_until((hub / "ctl").exists, "vde_switch to start")
    _keep_running("wirefilter", "-v", f"{hub}:tap://{taps[1]}", "-d", f"{delay_ms:f}")
    wait_until(lambda: Path("/sys/class/net", taps[1], "carrier").read_text() == "1\n", "wirefilter to start")
    return taps


_consoles: list[subprocess.Popen[bytes]] = []


def _keep_running(*command: str) -> None:
    # VDE's programs exit when their console closes, so it stays open for as long as the lab lives.
    quiet = subprocess.DEVNULL
    _consoles.append(
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0)
    )
