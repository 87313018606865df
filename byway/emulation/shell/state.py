"""What the lab's links and packets do now, whoever changed them and however."""

import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.measuring.judging import route_of
from byway.emulation.runtime.lab import Lab
from byway.emulation.scenario.model import Flow
from byway.tools.packets import Probe
from byway.tools.pcapng import Frame
from byway.tools.prober import open_udp
from byway.tools.sightings import capture_interfaces, probe_sightings
from byway.tools.tap import Tap
from byway.topology.structure import components

UP, DOWN, SILENT = "up", "down", "down (silent)"
_UNSETTLED = "The scheme has not settled, or a rule is wrong or missing."
_PATIENCE_S = 1.0
_TAP_LAG_MS = 4


def link_states(lab: Lab) -> list[str]:
    """The state of each link, from the carrier at its two ends and from what was injected."""
    failed, states = lab.injector.down(), []
    for link, ends in enumerate(lab.network.ends.tolist()):
        match [node for node in ends if not _has_carrier(lab.switches[node], lab.port_name(node, link))]:
            case []:
                states.append(SILENT if link in failed else UP)
            case [node]:
                states.append(f"down (at {lab.network.names[node]} only)")
            case _:
                states.append(DOWN)
    return states


def trace(lab: Lab, recovery: Recovery, source: int, destination: int, transit_ms: float) -> str:
    """The way that a probe takes between two hosts, or why it is lost. The scheme gets a moment to settle."""
    network, states = lab.network, link_states(lab)
    start, end = (network.names[lab.map.hosts[host].node] for host in (source, destination))
    flow = Flow(source=start, destination=end)
    down = frozenset(link for link, state in enumerate(states) if state != UP)
    silent = frozenset(2 * link + side for link in down if states[link] == SILENT for side in (0, 1))
    conditions = Conditions(down, silent=silent)
    given_up_s = time.monotonic() + _PATIENCE_S
    while True:
        route, arrived = _probe(lab, source, destination, transit_ms, None if recovery.predicts else end)
        hidden = arrived and start != end and not route.links
        seen = route if arrived and not hidden else None
        predicted = recovery.predict(flow, conditions, seen) if start != end else route
        if arrived and not hidden and (route == predicted or not recovery.predicts):
            return route.describe(network, start)
        if hidden:
            way = f" The prediction is {predicted.describe(network, start)}." if predicted else ""
            return f"arrives, encrypted, so its path is not seen.{way}"
        if (not arrived and not predicted and recovery.predicts) or time.monotonic() > given_up_s:
            break
    expected = f"The prediction is {predicted.describe(network, start) if predicted else 'a loss'}."
    if arrived:
        return f"{route.describe(network, start)}\n{_UNSETTLED} {expected}"
    last, ends = network.index[route.nodes(network, start)[-1]], {network.index[start], network.index[end]}
    if not any(ends <= set(part) for part in components(network, conditions.down)):
        why = "No path is left."
    elif recovery.predicts and not predicted:
        why = "The scheme has no route under these failures."
    elif reasons := _unplugged(lab, source, destination) or _unnoticed(lab, recovery, states, last):
        why = " ".join(reasons)
    else:
        why = _UNSETTLED + f" {expected}" * recovery.predicts
    return f"lost after {route.describe(network, start)}\n{why}"


def _unplugged(lab: Lab, *hosts: int) -> list[str]:
    plugs = [(lab.hosts[host], f"{lab.map.hosts[host].device}-eth0") for host in hosts]
    plugs += [(lab.switches[n], lab.port_name(n, None)) for n in (lab.map.hosts[host].node for host in hosts)]
    return [f"{name} is down." for device, name in dict.fromkeys(plugs) if not _has_carrier(device, name)]


def _unnoticed(lab: Lab, recovery: Recovery, states: list[str], node: int) -> list[str]:
    """Why the node still sends over links that are dead."""
    dead = [
        str(lab.network.links[link])
        for link in lab.network.incident[node]
        if states[link] != UP and _has_carrier(lab.switches[node], lab.port_name(node, link))
    ]
    cure = "No BFD runs to notice that: start the shell with --bfd."
    if recovery.notices_silence(recovery.scenario):
        cure = "The scheme has not noticed that yet."
    name = lab.network.names[node]
    return [
        *(f"{link} drops every frame, but keeps its carrier at {name}." for link in dead),
        *[cure] * bool(dead),
    ]


def _probe(
    lab: Lab, source: int, destination: int, transit_ms: float, copied_to: str | None
) -> tuple[LabRoute, bool]:
    """The links that one probe crosses, and whether it arrives."""
    tap, interfaces, run = Tap(_TAP_LAG_MS), capture_interfaces(lab.network), secrets.randbits(32)
    sender, receiver = (open_udp(lab.map.host_namespace(host)) for host in (source, destination))
    frames, arrived, mark = list[Frame](), False, run.to_bytes(4)
    with sender, receiver:
        with suppress(OSError):
            sender.sendto(bytes(Probe(run=run)), (lab.map.addresses[destination], receiver.getsockname()[1]))
        over_s = time.monotonic() + 2 * transit_ms / 1000
        while time.monotonic() < over_s:
            read = (each for each in tap.read(_TAP_LAG_MS / 1000) if each[0] in interfaces)
            frames += (Frame(interfaces[at], ns, data, size) for at, ns, data, size in read if mark in data)
            with suppress(BlockingIOError):
                arrived, over_s = bool(receiver.recv(1)), time.monotonic() + 0.1  # The tap lags behind.
    sightings = probe_sightings(frames, lab.network, run).get((0, 0), ())
    return route_of(sightings, copied_to if arrived else None), arrived


def _has_carrier(device: Any, interface: str) -> bool:
    with suppress(OSError):  # Linux refuses to say for an interface that is set down.
        return Path(f"/proc/{device.pid}/root/sys/class/net/{interface}/carrier").read_text() == "1\n"
    return False
