"""FRR's OSPF in the lab's switches, which then are plain Linux routers."""

import json
import socket
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from byway.emulation.runtime.lab import Lab
from byway.emulation.runtime.machine import find_program
from byway.emulation.runtime.routers import address_routers, far_address, router_address
from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.tools.namespaces import entered

_RUN = Path("/run/frr")
# FRR keeps scratch files in /var/tmp whatever its options say, so each daemon gets an empty one.
_PRIVATE_TMP = ("unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs /var/tmp && exec "$@"', "sh")
_TUNED_TIMERS = (" timers throttle spf 0 0 0", " timers throttle lsa all 0", " timers lsa min-arrival 0")
# By default zebra gathers route changes for 10 ms. Recent releases take this line only through mgmtd.
_NO_QUEUE_WAIT = "zebra work-queue 0"


@dataclass(frozen=True)
class Ospf:
    """How OSPF is set up."""

    costs: list[int]
    """By arc."""
    tuned: bool
    bfd_ms: int | None


class Frr:
    """The routers, started and converged."""

    def __init__(self, lab: Lab, ospf: Ospf) -> None:
        self._lab, self._ospf = lab, ospf
        self._daemons: list[subprocess.Popen[bytes]] = []
        self.route_queue_waits = not ospf.tuned
        _RUN.mkdir()
        address_routers(lab)
        lab.for_each_node(self._limit_ttl)
        lab.for_each_node(self._start)
        lab.for_each_node(lambda node: self._wait(node, self._adjacent, "OSPF to find its neighbours"))
        if ospf.bfd_ms:
            lab.for_each_node(lambda node: self._wait(node, self._bfd_is_up, "BFD to come up"))
        # OSPF holds back for 5 s after each update, and a failure in that time would be unfair to it.
        calm_s = 2 if ospf.tuned else 7
        lab.for_each_node(
            lambda n: self._wait(n, lambda node: self._calm_s(node) >= calm_s, "OSPF to settle")
        )

    def bfd_losses(self) -> dict[int, int]:
        """For each link, how often BFD has lost it, summed over its two ends."""
        losses = dict.fromkeys(range(len(self._lab.network.links)), 0)
        for node, links in enumerate(self._lab.network.incident if self._ospf.bfd_ms else ()):
            log = (_folder(node) / "bfdd.log").read_text(errors="replace").splitlines()
            for link in links:
                peer = f"peer:{far_address(self._lab.network, node, link)} "
                losses[link] += sum(peer in line and "up -> down" in line for line in log)
        return losses

    def _limit_ttl(self, node: int) -> None:
        """OSPF loops while it converges, and every hop of a looping probe takes CPU time from its routers."""
        nodes = len(self._lab.network.nodes)
        with entered(self._lab.map.host_namespace(node)):
            Path("/proc/sys/net/ipv4/ip_default_ttl").write_text(str(min(2 * nodes, max(64, nodes + 1))))

    def configure(self, node: int, daemon: str, *lines: str) -> None:
        """Give the lines one by one. In a file, FRR would pass over any that it refuses."""
        lines = ("configure terminal", *lines, "end")
        for line, (status, answer) in zip(lines, _ask(node, daemon, *lines), strict=True):
            if status and line == _NO_QUEUE_WAIT:
                self.route_queue_waits = True
            elif status:
                raise BywayError(
                    f"FRR's {daemon} refused `{line.strip()}`: {' '.join(answer.split())}. "
                    "The lab is tested with FRR 8.4 and 10.3."
                )

    def _start(self, node: int) -> None:
        folder = _folder(node)
        folder.mkdir()
        folder.chmod(0o777)  # The daemons drop to the user frr.
        configurations = {"zebra": [_NO_QUEUE_WAIT] if self._ospf.tuned else []}
        if self._ospf.bfd_ms:
            configurations["bfdd"] = [
                *(f"log file {folder}/bfdd.log debugging", "debug bfd peer", "bfd", " profile lab"),
                *(f"  {way}-interval {self._ospf.bfd_ms}" for way in ("transmit", "receive")),
            ]
        configurations["ospfd"] = self._ospf_configuration(node)
        for daemon, lines in configurations.items():
            options = ["-N", folder.name, "-f", "/dev/null", "-P", "0"]
            with entered(self._lab.switch_namespace(node)), (folder / f"{daemon}.out").open("wb") as output:
                process = subprocess.Popen(
                    [*_PRIVATE_TMP, str(find_program(daemon)), *options],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    process_group=0,
                    umask=0o022,
                )
            self._daemons.append(process)
            wait_until(lambda: _listens(node, daemon) or process.poll() is not None, daemon)  # noqa: B023
            if process.returncode is not None:
                complaint = " ".join((folder / f"{daemon}.out").read_text(errors="replace").split())[-300:]
                raise BywayError(f"FRR's {daemon} did not start: {complaint}. Install FRR again.")
            self.configure(node, daemon, *lines)

    def _ospf_configuration(self, node: int) -> list[str]:
        lab, ospf = self._lab, self._ospf
        lines = ["router ospf", f" ospf router-id {router_address(node)}", *_TUNED_TIMERS * ospf.tuned]
        lines += [f"interface {lab.port_name(node, None)}", " ip ospf passive", " ip ospf area 0"]
        for link in lab.network.incident[node]:
            lines += [f"interface {lab.port_name(node, link)}", " ip ospf network point-to-point"]
            lines += [f" ip ospf cost {ospf.costs[2 * link + (lab.network.ends[link, 0] != node)]}"]
            if ospf.tuned:
                lines += [
                    " ip ospf dead-interval minimal hello-multiplier 4",
                    " ip ospf retransmit-interval 1",
                ]
            lines += [" ip ospf bfd", " ip ospf bfd profile lab"] if ospf.bfd_ms else []
            lines += [" ip ospf area 0"]
        return lines

    def _wait(self, node: int, reached: Callable[[int], bool], what: str) -> None:
        wait_until(lambda: reached(node), what, timeout_s=120, every_s=0.25)

    def _adjacent(self, node: int) -> bool:
        areas = self._show(node, "ospfd", "ip ospf").get("areas", {})
        full = areas.get("0.0.0.0", {}).get("nbrFullAdjacentCounter")
        return bool(full == len(self._lab.network.incident[node]))

    def _bfd_is_up(self, node: int) -> bool:
        peers = self._show(node, "bfdd", "bfd peers")
        fast = [
            p
            for p in peers
            if p["status"] == "up"
            and p["remote-transmit-interval"] == p["transmit-interval"] == self._ospf.bfd_ms
        ]
        return len(fast) == len(self._lab.network.incident[node])

    def _calm_s(self, node: int) -> float:
        """The time since the router last ran SPF, or 0 while an update of its own still awaits an answer."""
        neighbours = self._show(node, "ospfd", "ip ospf neighbor").get("neighbors", {}).values()
        if any(each.get("linkStateRetransmissionListCounter") for group in neighbours for each in group):
            return 0.0
        return float(self._show(node, "ospfd", "ip ospf").get("spfLastExecutedMsecs", 0)) / 1000

    def _show(self, node: int, daemon: str, what: str) -> Any:
        """The daemon's answer to `show WHAT json`."""
        ((_, answer),) = _ask(node, daemon, f"show {what} json")
        return json.loads(answer.strip() or "{}")


def _ask(node: int, daemon: str, *commands: str) -> Iterator[tuple[int, str]]:
    """The status and the answer of each command, given over the daemon's socket as vtysh would."""
    with socket.socket(socket.AF_UNIX) as vty:
        vty.settimeout(60)
        vty.connect(str(_folder(node) / f"{daemon}.vty"))
        for number, command in enumerate(("enable", *commands)):
            vty.sendall(command.encode() + b"\0")
            answer = b""
            while answer[-4:-1] != b"\0\0\0":
                if not (more := vty.recv(1 << 16)):
                    raise BywayError(f"FRR's {daemon} ended at `{command.strip()}`. Install FRR again.")
                answer += more
            if number:
                yield answer[-1], answer[:-4].decode(errors="replace")


def _listens(node: int, daemon: str) -> bool:
    with socket.socket(socket.AF_UNIX) as vty:
        return vty.connect_ex(str(_folder(node) / f"{daemon}.vty")) == 0


def _folder(node: int) -> Path:
    return _RUN / f"s{node + 1}"
