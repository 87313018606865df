"""What the controllers of all domains share: one loop over switches, BGP sessions and the lab's orders."""

import gc
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from byway.controller.process import ControllerProcess
from byway.dataplane.openflow.program import SwitchProgram
from byway.emulation.drivers.rein.layout import Domain
from byway.emulation.drivers.rein.speaker import Speaker, SpeakerEvent
from byway.errors import BywayError
from byway.signalling.messages import BgpRoute, Message, Offer, encode
from byway.signalling.sessions import Inbox, Messages, Peering, Slot
from byway.tools.child import Parent

QUIET_S = 0.2
"""Messages are acted on after this long without another, so that those sent together are judged together."""
PATIENCE_S = 20.0
"""How long a controller that starts waits for its sessions and switches, before it goes on without some."""
_TICK_S = 0.05
_MOST_FAILED_STARTS = 3


@dataclass(frozen=True)
class Setup:
    """All that a domain's controller is told."""

    domain: Domain
    port: int
    """Where its switches connect."""
    passive: bool
    """Whether it waits for the peer to open a session."""
    plan: str
    """The file of its plan. Its other files go beside this one."""
    namespaces: dict[int, str]
    """The border router of each peering that has BGP."""
    configured: tuple[tuple[int, str, tuple[tuple[int, int], ...], str], ...]
    """For the other peerings, what the peer would have announced: peering, prefix, communities, attribute."""


class Control(ABC):
    """Leaves the switches as they are until it has heard enough, so that a restart disturbs no traffic."""

    def __init__(self, parent: Parent, setup: Setup) -> None:
        self.parent, self.setup, self.domain = parent, setup, setup.domain
        self.inbox = Inbox()
        self.controller = ControllerProcess(setup.port)
        self.ports: dict[tuple[int, int], bool] = {}
        self._work: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._peerings = {
            each.number: each for each in self.domain.peerings if each.number in setup.namespaces
        }
        self._speakers: dict[int, Speaker] = {}
        self._failed_starts = dict.fromkeys(self._peerings, 0)
        self._wanted: Messages = {}
        self._announced: dict[Slot, Message] = {}
        self._ignored: Collection[str] = ()
        self._began_s = time.monotonic()
        self._heard_s: float | None = self._began_s
        self._ports_changed = False
        self._state: object = None
        for peering, prefix, communities, attribute in setup.configured:
            self.inbox.announced(peering, BgpRoute(prefix, communities, bytes.fromhex(attribute)))

    @abstractmethod
    def signal(self) -> None:
        """Answer the messages in the inbox."""

    @abstractmethod
    def steer(self) -> None:
        """Bring the switches in line with the agreement and with `ports`."""

    @abstractmethod
    def offer(self) -> None:
        """Answer requests before steering, since two domains may each wait for the offers of the other."""

    @abstractmethod
    def has_heard_enough(self) -> bool:
        """Whether the bypasses are agreed that the stored plan is for."""

    @abstractmethod
    def tick(self) -> None:
        """Called many times a second once the switches are being steered."""

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """What the lab puts in its results."""

    def run(self) -> None:
        """Serve until the process is ended."""
        for number in self._peerings:
            self._start_speaker(number)
        self.controller.start()
        self.controller.on_port(lambda *news: self._work.put(partial(self._hear_port, *news)))
        threading.Thread(target=self._take_orders, daemon=True).start()
        self.parent.send({"listening": True})
        steering = False
        while True:
            self.catch_up(_TICK_S)
            now_s = time.monotonic()
            impatient = now_s > self._began_s + PATIENCE_S
            quiet = self._heard_s is not None and now_s > self._heard_s + QUIET_S
            sessions = steering or impatient or self.inbox.established == self._peerings.keys()
            if signalled := sessions and (self.inbox.expire(now_s) or quiet):
                self._heard_s = None
                self.signal()
            knows_ports = self.domain.wiring.link_at.keys() <= self.ports.keys()
            if not steering and self._heard_s is None and (impatient or knows_ports):
                if impatient or self.has_heard_enough():
                    steering = signalled = True
                else:
                    self.offer()
            if steering:
                if signalled or self._ports_changed:
                    self._ports_changed = False
                    self.steer()
                self.tick()

    def catch_up(self, wait_s: float) -> None:
        """Take in all news, waiting that long for the first."""
        try:
            self._work.get(timeout=wait_s)()
        except queue.Empty:
            self.controller.watch(0)
        while not self._work.empty():
            self._work.get()()

    def is_up(self, node: str, port: int) -> bool:
        return self.ports.get((self.domain.wiring.dpid(self.domain.network.index[node]), port), False)

    def links_down(self) -> frozenset[int]:
        """The domain's own links that a switch has reported down."""
        ends = self.domain.wiring.link_at.items()
        return frozenset(link for end, link in ends if not self.ports.get(end, True))

    def install(self, programs: Mapping[int, SwitchProgram], state: object) -> None:
        """Order the programs. The lab hears of `state` when it asks, once the switches have confirmed."""
        self.controller.submit(programs)
        self._state = state

    def say(self, messages: Messages, ignored: Collection[str] = ()) -> None:
        """Keep exactly these messages announced, and log each ignored one once."""
        for line in ignored:
            if line not in self._ignored:
                self.log(line)
        self._wanted, self._ignored = messages, ignored
        for slot in [slot for slot in self._announced if slot not in messages]:
            self._speakers[slot.peering].withdraw(f"{slot.destination}/32")
            self._report(slot, f"withdraw {self._announced.pop(slot)}")
        for slot, message in messages.items():
            if slot.peering in self.inbox.established and self._announced.get(slot) != message:
                self._speakers[slot.peering].announce(
                    encode(message), _as_path(self._peerings[slot.peering], message)
                )
                self._announced[slot] = message
                self._report(slot, str(message))

    def log(self, text: str) -> None:
        self.parent.send({"log": text})

    def _report(self, slot: Slot, text: str) -> None:
        self.parent.send({"said": [time.time_ns(), slot.peering, text]})

    def _start_speaker(self, number: int) -> None:
        def hear(event: SpeakerEvent) -> None:
            self._work.put(partial(self._hear_session, number, event))

        files = Path(self.setup.plan).with_name(f"bgp-{self.setup.port}-{number}")
        self._speakers[number] = Speaker(
            self._peerings[number], self.setup.namespaces[number], files, self.setup.passive, hear
        )

    def _hear_session(self, number: int, event: SpeakerEvent) -> None:
        now_s = self._heard_s = time.monotonic()
        if event.kind == "announced":
            if complaint := self.inbox.announced(number, event.route):
                self.log(f"on peering {number}, {complaint}")
        elif event.kind == "withdrawn":
            self.inbox.withdrawn(number, event.route.prefix)
        elif event.kind == "up":
            self._failed_starts[number] = 0
            self.inbox.session_up(number, now_s)
            self.say(self._wanted, self._ignored)
        elif number in self.inbox.established:
            self.log(f"lost the session on peering {number}")
            self.inbox.session_down(number, now_s)
        if event.kind == "ended":
            self._restart_speaker(number)

    def _restart_speaker(self, number: int) -> None:
        self._failed_starts[number] += 1
        if self._failed_starts[number] > _MOST_FAILED_STARTS:
            last_words = " ".join(self._speakers[number].log.read_text(errors="replace").split())[-300:]
            raise BywayError(f"ExaBGP keeps ending ({last_words}). Install byway again, with ExaBGP 5.")
        self._announced = {slot: each for slot, each in self._announced.items() if slot.peering != number}
        self._start_speaker(number)

    def _hear_port(self, dpid: int, port: int, up: bool) -> None:
        self.ports[dpid, port] = up
        self._ports_changed = True

    def _take_orders(self) -> None:
        while True:
            self._work.put(partial(self._obey, self.parent.receive()))

    def _obey(self, order: dict[str, Any]) -> None:
        if "kill_speaker" in order:
            self._failed_starts[order["kill_speaker"]] = 0
            self._speakers[order["kill_speaker"]].kill()
            return
        self.controller.confirm()
        gc.freeze()  # A full collection would add to the time that a reaction takes.
        sessions = sorted(self.inbox.established)
        self.parent.send({"answer": {"installed": self._state, "sessions": sessions, **self.facts()}})


def _as_path(peering: Peering, message: Message) -> tuple[int, ...]:
    """An offer's path leads back into the peer's own AS."""
    return (peering.asn, peering.peer_asn) if isinstance(message, Offer) else (peering.asn,)
