"""Open vSwitch in the lab's switches.

Each switch has its own `ovs-vswitchd`, as real switches do. One shared daemon would reconfigure every bridge
whenever any port changed, so that the outage would grow with the size of the network.
"""

import os
import shlex
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from byway.emulation.runtime.lab import Lab
from byway.emulation.runtime.waiting import wait_until
from byway.tools.namespaces import OWN_NAMESPACE, entered, run_in

CONTROL_ADDRESS = "127.0.0.1"
CONTROL_PORT = 6653

_RUN = Path("/run/openvswitch")  # Private to the lab, and where `ovs-ofctl s1` looks.
_SETTINGS = ("n-handler-threads=1", "n-revalidator-threads=1", "stats-update-interval=3600000")
# With this capability every daemon would listen to the lab's own namespace, and wake at every cut anywhere.
_DEAF_TO_OTHERS = ("setpriv", "--bounding-set=-net_broadcast", "--inh-caps=-net_broadcast")


class OpenVSwitch:
    """A bridge in every switch, which connects to the controller at `controller_port(node)`.

    A switch that caches flows forwards faster, but goes on using a dead link until it has checked its cache
    again, which it does at most every 5 ms.
    """

    def __init__(
        self,
        lab: Lab,
        *,
        datapath: str = "user",
        bfd_ms: float | None = None,
        cache_flows: bool = True,
        controller_port: Callable[[int], int] = lambda _: CONTROL_PORT,
    ) -> None:
        self._lab, self._datapath, self._bfd_ms = lab, datapath, bfd_ms
        self._controller_port = controller_port
        self._settings = _SETTINGS if cache_flows else (*_SETTINGS, "flow-limit=0")
        self._daemons: dict[int, subprocess.Popen[bytes]] = {}
        _RUN.mkdir()
        run_in(OWN_NAMESPACE, "ovsdb-tool", "create", str(_RUN / "empty.db"))
        self._relays = [self._relay(port) for port in set(map(controller_port, range(len(lab.switches))))]

    def start(self) -> None:
        """Start every switch. Start the controllers first, or the switches wait a second to try again."""
        self._lab.for_each_node(self._start_switch)

    def restart(self, node: int) -> None:
        """Kill one switch's daemon and start it again, with empty tables."""
        self._daemons[node].kill()
        self._daemons[node].wait()
        self._start_daemon(node)

    def disconnect(self) -> None:
        """Cut the switches off from every controller for good, so that their retries cost nothing."""
        for relay in self._relays:
            relay.terminate()

    def ofctl(self, node: int, command: str, *arguments: str, stdin: str = "") -> str:
        """What `ovs-ofctl` prints for that switch."""
        words = ("ovs-ofctl", "-O", "OpenFlow13", command, f"s{node + 1}", *arguments)
        return run_in(OWN_NAMESPACE, *words, stdin=stdin)

    def vsctl(self, node: int, *arguments: str) -> str:
        """What `ovs-vsctl` prints for that switch."""
        database = f"--db=unix:{_file(node, 'sock')}"
        return run_in(OWN_NAMESPACE, "ovs-vsctl", database, "--timeout=60", *arguments)

    def appctl(self, node: int, *arguments: str) -> str:
        """What `ovs-appctl` prints for that switch."""
        return run_in(OWN_NAMESPACE, "ovs-appctl", "--target", _file(node, "ctl"), *arguments)

    def wait_for_bfd(self) -> None:
        """Return once every BFD session is up and has left its slow start."""
        if self._bfd_ms is None:
            return

        def fast(node: int) -> bool:
            state, links = self.appctl(node, "bfd/show"), len(self._lab.network.incident[node])
            marks = (
                "Forwarding: true",
                f"  TX Interval: Approx {self._bfd_ms:.0f}ms",
                f"  RX Interval: Approx {self._bfd_ms:.0f}ms",
            )
            return all(state.count(mark) == links for mark in marks)

        self._lab.for_each_node(lambda node: wait_until(lambda: fast(node), "BFD to come up", every_s=0.1))

    def bfd_losses(self) -> dict[int, int]:
        """For each link, how often BFD has lost it, summed over its two ends."""
        losses = dict.fromkeys(range(len(self._lab.network.links)), 0)
        for counts in self._lab.for_each_node(self._bfd_changes) if self._bfd_ms else ():
            for link, changes in counts.items():
                losses[link] += changes // 2  # A session starts down, so every second change is a loss.
        return losses

    def _bfd_changes(self, node: int) -> dict[int, int]:
        """How often each of the switch's links has come or gone since its daemon started."""
        links = self._lab.network.incident[node]
        questions = " ".join(
            f"-- --if-exists get Interface {self._lab.port_name(node, link)} bfd_status:flap_count"
            for link in links
        )
        answers = self.vsctl(node, *questions.split()).splitlines() if links else []
        return {link: int(answer.strip('"') or 0) for link, answer in zip(links, answers, strict=True)}

    def _relay(self, port: int) -> subprocess.Popen[bytes]:
        """Carry the switches' connections from a Unix socket to the controller on the lab's loopback.

        So a switch has no address and no route. At every link event Open vSwitch reads all of its routes
        again, which would add milliseconds to the outage.
        """
        listen, connect = (
            f"UNIX-LISTEN:{_control_socket(port)},fork,backlog=256",
            f"TCP:{CONTROL_ADDRESS}:{port},nodelay",
        )
        relay = _spawn(OWN_NAMESPACE, "socat", "-t", "0", listen, connect)
        wait_until(_control_socket(port).exists, "socat to start")
        return relay

    def _start_switch(self, node: int) -> None:
        shutil.copy(_RUN / "empty.db", _file(node, "db"))
        remote, control = f"--remote=punix:{_file(node, 'sock')}", f"--unixctl={_file(node, 'db.ctl')}"
        _spawn(OWN_NAMESPACE, "nice", "-n15", "ovsdb-server", _file(node, "db"), remote, control)
        wait_until(Path(_file(node, "db.ctl")).exists, "ovsdb-server to start", every_s=0.002)
        self.vsctl(node, "--retry", "--no-wait", *shlex.split(" -- ".join(self._configuration(node))))
        self._start_daemon(node)

    def _start_daemon(self, node: int) -> None:
        options = f"--unixctl={_file(node, 'ctl')}", f"--log-file={_file(node, 'log')}", "-vsyslog:off"
        self._daemons[node] = _spawn(
            self._lab.switch_namespace(node),
            *_DEAF_TO_OTHERS,
            "ovs-vswitchd",
            f"unix:{_file(node, 'sock')}",
            *options,
        )
        # ovs-vsctl returns from a change once the daemon has taken in the whole database.
        self.vsctl(node, "set", "Open_vSwitch", ".", f"external_ids:pid={self._daemons[node].pid}")
        # The symmetric hash of select groups leaves out UDP ports, and OpenFlow 1.3 cannot name another.
        self.appctl(node, "dpif/set-dp-features", f"s{node + 1}", "max_hash_alg", "0")

    def _configuration(self, node: int) -> list[str]:
        lab, bridge = self._lab, f"s{node + 1}"
        kind = "netdev" if self._datapath == "user" else "system"
        commands = [
            "init",
            "set Open_vSwitch . " + " ".join(f"other_config:{setting}" for setting in self._settings),
            f"add-br {bridge}",
            f"set Bridge {bridge} datapath_type={kind} protocols=OpenFlow13 fail_mode=secure "
            f"other_config:datapath-id={lab.wiring.dpid(node):016x} other_config:disable-in-band=true",
            f"--id=@c create Controller 'target=\"unix:{_control_socket(self._controller_port(node))}\"' "
            "connection_mode=out-of-band max_backoff=1000 inactivity_probe=0",
            f"set Bridge {bridge} controller=@c",
        ]
        for link in (None, *lab.network.incident[node]):
            name = lab.port_name(node, link)
            port = lab.wiring.host_port(node) if link is None else lab.wiring.port(node, link)
            commands += [f"add-port {bridge} {name}", f"set Interface {name} ofport_request={port}"]
            if self._bfd_ms and link is not None:
                commands[-1] += (
                    f" bfd:enable=true bfd:min_tx={self._bfd_ms:.0f} bfd:min_rx={self._bfd_ms:.0f}"
                )
        return commands


def _spawn(namespace: str, *command: str) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    environment = {**os.environ, "OVS_RUNDIR": str(_RUN), "OVS_SYSCONFDIR": str(_RUN)}
    with entered(namespace):
        return subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, process_group=0
        )


def _file(node: int, kind: str) -> str:
    return str(_RUN / f"s{node + 1}.{kind}")


def _control_socket(port: int) -> Path:
    return _RUN / f"controller-{port}"
