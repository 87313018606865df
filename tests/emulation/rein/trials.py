"""What the lab tests do inside a sandbox. Each function returns what it saw, for the tests to judge."""

import queue
import socket
import subprocess
import threading
import time
from pathlib import Path
from select import select

from byway.emulation.drivers.rein.speaker import Speaker
from byway.emulation.experiment import Experiment
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.startup import start_lab
from byway.failures.naming import links_down
from byway.signalling.messages import Commit, Offer, Request, decode, encode
from byway.signalling.sessions import Peering
from byway.tools.injector import change
from byway.tools.namespaces import OWN_NAMESPACE, entered
from byway.tools.prober import Prober, Stream

MARK = b"a frame of the test's own"
TCP_BYTES = 200_000
SAMPLES = (
    Request("100.64.0.1", 2000, ("100.64.1.1",), 30_000),
    Offer(
        b"12345678",
        900_258,
        ("100.64.1.1", "100.64.1.2"),
        ("100.64.2.2", "100.64.2.1"),
        2000,
        500,
        12_000,
        tuple(f"duct {number} – Süd" for number in range(30)),
        (100_000, 20),
    ),
    Commit("100.64.3.1", b"87654321"),
)
BIRD = """
router id 127.0.0.2;
protocol device {}
ipv4 table rein;
template bgp both { multihop; passive; strict bind; ipv4 { table rein; import all; export all; }; }
protocol bgp outside from both { local 127.0.0.2 as 65002; neighbor 127.0.0.3 as 65001; allow local as 1; }
protocol bgp inside from both { local 127.0.0.4 as 65002; neighbor 127.0.0.5 as 65002; }
"""


def through_bird():
    """BIRD is the border router: the messages come in by eBGP, and go on to a REIN server by iBGP."""
    Path("/run/bird.conf").write_text(BIRD)
    subprocess.run(["bird", "-c", "/run/bird.conf", "-s", "/run/bird.ctl"], check=True)
    sender, _ = _speaker(Peering(0, "", 0, "127.0.0.3", 65001, "127.0.0.2", 65002, ""), OWN_NAMESPACE)
    _, events = _speaker(Peering(1, "", 0, "127.0.0.5", 65002, "127.0.0.4", 65002, ""), OWN_NAMESPACE)
    for message in SAMPLES:
        sender.announce(encode(message), (65001, 65002) if isinstance(message, Offer) else (65001,))
    arrived = [repr(decode(events.get(timeout=30).route)) for _ in SAMPLES]
    show = ["birdc", "-s", "/run/bird.ctl", "show", "route", "table", "rein", "all"]
    shown = subprocess.run(show, capture_output=True, text=True).stdout
    sender.withdraw(encode(SAMPLES[1]).prefix)
    last = events.get(timeout=30)
    return {"arrived": arrived, "shown": shown, "last": [last.kind, last.route.prefix]}


def _speaker(peering, namespace):
    events = queue.SimpleQueue()
    speaker = Speaker(peering, namespace, Path(f"/run/test{peering.number}"), False, events.put)
    while (kind := events.get(timeout=60).kind) != "up":
        assert kind != "ended", speaker.log.read_text()
    return speaker, events


def partition_trials(data):
    """One lab of `rein-partition`, put through one trouble after another."""
    return _Trials(Experiment.from_data(data)).run()


class _Trials:
    def __init__(self, experiment):
        self.lab, self.recovery = start_lab(experiment)
        self.domains, self.layout = self.recovery.domains, self.recovery.arrangement.layout
        self.requester, self.provider = self.domains.processes
        self.grant = next(
            g for g in self.recovery.arrangement.parties[0].provisions[0].carried if g.entry.number == 1
        )

    def run(self):
        seen = {"labels": self.labels(), "flood": self.flood(), "tcp": self.tcp_across_the_cut()}
        seen["lost"] = {
            "session": self.lost_during(lambda: self.drop_session("Los Angeles")),
            "their session": self.lost_during(lambda: self.drop_session("Houston (carrier)")),
            "requester": self.lost_during(lambda: self.restart(self.requester)),
            "provider": self.lost_during(lambda: self.restart(self.provider)),
        }
        seen["repaired"] = self.repair_after_restart()
        seen["cap"] = self.exceed_cap()
        seen["strange"] = self.strange_messages()
        return seen

    def port(self, peering):
        """A raw socket on the backbone's end of a peering link."""
        node = self.lab.network.index[self.layout.own.peerings[peering].node]
        with entered(self.lab.switch_namespace(node)):
            raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(0x8847))
            raw.bind((self.lab.port_name(node, self.layout.peering_links[peering]), 0x8847))
        raw.setsockopt(socket.SOL_SOCKET, 33, 32 << 20)  # SO_RCVBUFFORCE
        return raw

    def carried(self, label, peering, count=20, gap_s=0.002, wait_s=0.2):
        """How many frames of 1,400 bytes, sent with a label into a peering link, come out of any other.

        It returns once all have, or `wait_s` after the last was sent.
        """
        ports = [self.port(each.number) for each in self.layout.own.peerings]
        frame = (b"\2" * 12 + b"\x88\x47" + (label << 12 | 0x140).to_bytes(4) + MARK).ljust(1400)
        began_s = time.monotonic()
        for number in range(count):
            time.sleep(max(0.0, began_s + number * gap_s - time.monotonic()))
            ports[peering].send(frame)
        arrived, until_s = 0, time.monotonic() + wait_s
        while arrived < count and (ready := select(ports, [], [], max(0, until_s - time.monotonic()))[0]):
            arrived += sum(MARK in raw.recv(2000) for raw in ready)
        for raw in ports:
            raw.close()
        return arrived

    def labels(self):
        label = self.grant.offer.label
        return {
            "committed": self.carried(label, 1, wait_s=10),
            "uncommitted": self.carried(900_000 + 256 * 1 + 3, 1),
            "at another peering": self.carried(label, 0),
        }

    def probes(self, source, destination, action):
        prober = Prober([Stream.between(self.lab.map, source, destination, 10)])
        prober.start()
        outcome = action()
        (record,) = prober.stop(linger_ms=300)
        return {"sent": len(record.sent_ns), "received": len(record.sequences), "outcome": outcome}

    def flood(self):
        """For a second, 45 Mbit/s into a bypass of 6 on links of 20."""

        def carried_and_seconds():
            began_s = time.monotonic()
            return self.carried(self.grant.offer.label, 1, 4000, 0.00025), time.monotonic() - began_s

        before = self.domains.bypass_changes()
        seen = self.probes("Los Angeles (carrier)", "Houston (carrier)", carried_and_seconds)
        return seen | {"bypass_flapped": self.domains.bypass_changes() != before}

    def cut(self):
        return links_down(self.lab.network, ["Los Angeles:Houston"], srlgs=["rockies"])

    def tcp_across_the_cut(self):
        """The bytes that arrive over a connection that was opened before the cut."""
        west, east = (self.lab.network.index[name] for name in ("Sunnyvale", "New York"))
        with entered(self.lab.map.host_namespace(east)):
            server = socket.create_server((self.lab.map.addresses[east], 5001))
        with entered(self.lab.map.host_namespace(west)):
            client = socket.create_connection(server.getsockname(), timeout=30)
        connection = server.accept()[0]
        connection.settimeout(30)
        self.lab.injector.apply(change("cut", cut=self.cut()))
        threading.Thread(target=client.sendall, args=(bytes(TCP_BYTES),)).start()
        return len(connection.makefile("rb").read(TCP_BYTES))

    def lost_during(self, trouble):
        return self.probes("Sunnyvale", "New York", trouble)

    def drop_session(self, router):
        before = len(self.requester.log), len(self.provider.log)
        self.recovery.kill(f"bgp {router}")
        wait_until(lambda: self.requester.log[before[0] :] and self.provider.log[before[1] :], "the drop")
        self.domains.wait_for_agreement()

    def restart(self, process):
        process.start()
        process.wait_until_listening()
        self.domains.wait_for_agreement()

    def repair_after_restart(self):
        """The restarted controllers still act: a failure in the neighbour withdraws an offer, for a time."""
        inner = links_down(self.lab.network, ["Phoenix (carrier):Houston (carrier)"])
        self.lab.injector.apply(change("cut", cut=inner))
        wait_until(lambda: self.requester.ask()["installed"] == [1], "the bypass to be released")
        said = [text for _, _, text in self.requester.said[-2:]]
        self.lab.injector.apply(change("repair", repair=inner))
        self.domains.wait_for_agreement()
        return {"said": said, "carried": self.carried(self.grant.offer.label, 1, wait_s=10)}

    def exceed_cap(self):
        while not self.provider.ask()["capped"]:
            self.carried(self.grant.offer.label, 1, 250)
        wait_until(lambda: self.requester.ask()["installed"] == [], "the bypasses to be released")
        used_bytes = self.provider.ask()["used_bytes"]
        probes = self.probes("Sunnyvale", "New York", lambda: self.carried(self.grant.offer.label, 1))
        return probes | {"used_bytes": used_bytes}

    def strange_messages(self):
        """The test takes the backbone's place on one session."""
        self.requester.kill()
        wait_until(lambda: not self.provider.ask()["sessions"], "the sessions to end")
        peering, before = self.layout.own.peerings[0], len(self.provider.log)
        speaker, _ = _speaker(peering, self.lab.switch_namespace(self.lab.network.index[peering.node]))
        whole = encode(Request("100.64.9.1", 100))
        speaker.announce(whole._replace(attribute=whole.attribute[:-1]), ())
        speaker.announce(encode(Commit("100.64.2.1", b"not seen")), ())
        wait_until(lambda: len(self.provider.log) >= before + 2, "both to be logged")
        return {"log": self.provider.log[before:], "sessions": self.provider.ask()["sessions"]}
