"""What all nodes of one overlay agree on."""

from dataclasses import dataclass

from byway.errors import BywayError, suggestion

MEASURING_PROTOCOLS = ("full-mesh", "quorum", "lean")
PROTOCOLS = (*MEASURING_PROTOCOLS, "layers")
HOP_COUNTS = (2, 4, 8, 16)
MAX_MEMBERS = 2000
SHORTEST_INTERVAL_S, LONGEST_INTERVAL_S = 0.05, 3600.0


@dataclass(frozen=True)
class Settings:
    """The defaults are those of Sontag et al., section 5.1."""

    protocol: str = "quorum"
    probe_interval_s: float = 30.0
    routing_interval_s: float | None = None
    hops: int = 2
    """Routes are the best among those of so many links. 2 is what the paper calls one-hop routing."""
    asymmetric: bool = False
    relay_cost_ms: float = 0.0
    """What each relay adds to the cost of a route."""
    mtu: int = 1500
    loss_cost_ms: float = 0.0
    """What a lost packet costs. With 0, routes go by latency alone."""

    def __post_init__(self) -> None:
        if self.protocol not in PROTOCOLS:
            raise BywayError(
                f'there is no protocol "{self.protocol}". {suggestion(self.protocol, PROTOCOLS)}'
            )
        if self.hops not in HOP_COUNTS:
            raise BywayError(f"there is no routing over {self.hops} hops. Give 2, 4, 8 or 16.")
        if self.hops > 2 and self.protocol == "full-mesh":
            # Longer routes would need the tables of nodes that cannot be heard directly.
            raise BywayError("full-mesh finds routes of 2 hops only. For more, use quorum or lean.")
        if not 0 <= self.loss_cost_ms <= 10_000:
            raise BywayError(f"the loss cost is {self.loss_cost_ms / 1000:g} s. Give one from 0s to 10s.")
        for name, interval_s in (("probe", self.probe_interval_s), ("routing", self.round_s)):
            if not SHORTEST_INTERVAL_S <= interval_s <= LONGEST_INTERVAL_S:
                raise BywayError(f"the {name} interval is {interval_s:g} s. Give one from 50ms to 1h.")

    @property
    def round_s(self) -> float:
        """The routing interval in force. A quorum takes two rounds to act, so it runs twice as often."""
        if self.routing_interval_s is not None:
            return self.routing_interval_s
        return 15.0 if self.protocol in ("quorum", "lean") else 30.0

    @property
    def lifetime_s(self) -> float:
        """How long a table or a recommendation is used."""
        return 3 * self.round_s

    @property
    def probe_timeout_s(self) -> float:
        """How much later than expected a reply may come."""
        return self.probe_interval_s / 10

    @property
    def levels(self) -> int:
        """How often the two rounds are repeated. Each repetition doubles the length of routes."""
        return self.hops.bit_length() - 1
