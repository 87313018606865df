"""The way of one packet through a plan, hop by hop."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from byway.forwarding.tracing import PairTrace
from byway.messages import counted


@dataclass(frozen=True)
class Hop:
    """A switch sends the packet over `link` with `tag` on the wire, having found the `blocked` links down."""

    switch: str
    link: int
    next_hop: str
    tag: int
    blocked: tuple[int, ...]


@dataclass(frozen=True)
class Trace(PairTrace):
    """What became of one packet. `print` gives an account of it.

    Where the ingress splits the pair, this is the way of the largest share, and `ways` has them all.
    """

    hops: tuple[Hop, ...]
    blocked_at_end: tuple[int, ...] = ()
    """The links that the switch which dropped the packet found down."""
    looped: bool = False
    """Whether the last hop brought the packet to a switch that it had reached before with the same tag."""
    entry_tag: int = 0
    share: float = 1.0
    others: tuple["Trace", ...] = ()

    @property
    def ways(self) -> tuple["Trace", ...]:
        """A trace for each entry tag of the pair, largest share first."""
        return (replace(self, others=()), *self.others) if self.others else (self,)

    @property
    def path(self) -> tuple[str, ...]:
        """The nodes walked, from the source to where the packet arrived or was lost."""
        return (self.source, *(hop.next_hop for hop in self.hops))

    @property
    def delivered(self) -> bool:
        """Whether the packet arrived, whichever tag it started with."""
        return all(way.path[-1] == self.destination for way in self.ways)

    @property
    def faulty(self) -> bool:
        return any(way.looped for way in self.ways) or super().faulty

    def rows(self) -> list[dict[str, Any]]:
        """A row for each hop."""
        if self.others:
            return [way._entry | row for way in self.ways for row in way.rows()]
        return [asdict(hop) for hop in self.hops]

    def data(self) -> dict[str, Any]:
        ways = [{"looped": way.looped, "path": way.path, "hops": way.rows()} for way in self.ways]
        entries = [w._entry | {"delivered": w.delivered} | d for w, d in zip(self.ways, ways, strict=True)]
        return super().data() | ways[0] | ({"entries": entries} if self.others else {})

    @property
    def _entry(self) -> dict[str, Any]:
        return {"entry_tag": self.entry_tag, "share": self.share}

    def __str__(self) -> str:
        if self.others:
            return "\n\n".join(
                f"{way.share:.1%} of the flows start with tag {way.entry_tag}:\n{way}" for way in self.ways
            )
        steps = [f"{hop.switch} → {hop.next_hop}" for hop in self.hops]
        width = max(map(len, steps), default=0)
        lines = [
            f"{number:>3}  {step:<{width}}  {self._remarks(hop)}"
            for number, (step, hop) in enumerate(zip(steps, self.hops, strict=True), 1)
        ]
        return "\n".join([*lines, self._outcome()])

    def _remarks(self, hop: Hop) -> str:
        remarks = [f"tag {hop.tag}" if hop.tag else "untagged"]
        if neighbour := self.network.links[hop.link].neighbour:
            remarks.append(f"bypass through {neighbour}")
        if hop.blocked:
            remarks.append(self._down(hop.switch, hop.blocked))
        return ", ".join(remarks)

    def _down(self, switch: str, links: Sequence[int]) -> str:
        named = [f"{link} (to {self.network.links[link].other(switch)})" for link in links]
        return f"link {named[0]} is down" if len(named) == 1 else f"links {', '.join(named)} are down"

    def _outcome(self) -> str:
        end = self.path[-1]
        if self.delivered:
            return f"Delivered to {end} in {counted(len(self.hops), 'hop')}."
        if self.looped:
            fate = f"Loops: back at {end} with the same tag"
        elif self.blocked_at_end:
            fate = f"Dropped at {end}, where {self._down(end, self.blocked_at_end)}"
        else:
            fate = f"Dropped at {end}, which has no route"
        cause = "Lost by the scheme: a path" if self.connected else "No path"
        return f"{fate}. {cause} to {self.destination} is left."
