"""What a node asks of a routing protocol."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from byway.overlay.messages import Routing
from byway.overlay.monitor import Monitor
from byway.overlay.settings import Settings


class OverlayRoute(NamedTuple):
    """The peer to hand a packet to, which is the destination itself on a direct route."""

    hop: int
    basis: str
    """What the route rests on, for people to read."""
    learned_at: float | None = None
    layer: int = 0


@dataclass(frozen=True)
class RouterContext:
    """A node's place in one view. Peers are named by their positions."""

    settings: Settings
    me: int
    size: int
    monitor: Monitor
    random: Random
    send: Callable[[Iterable[int], Routing], None]
    since: float


class Router(ABC):
    """One node's routing for as long as one view lasts."""

    def __init__(self, context: RouterContext) -> None:
        self.context = context

    @abstractmethod
    def run_round(self, now: float) -> None:
        """Send what is due once a routing interval."""

    @abstractmethod
    def receive(self, sender: int, message: Routing, now: float) -> None:
        """Take a message in, or raise `Unusable`."""

    @abstractmethod
    def route(self, destination: int, layer: int | None, now: float) -> OverlayRoute | None:
        """The route of a packet that arrived on `layer`, or with None, of one that starts here."""

    def links_changed(self, now: float) -> None:  # noqa: B027
        """React to a link that went down or came up."""
