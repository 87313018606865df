"""What a plan keeps in its details so that it can be updated."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

from byway.documents import validated
from byway.forwarding.layers.plan import Plan
from byway.topology.network import Link, Node

_Count = Annotated[int, Field(ge=0, strict=True)]


class RetiredNode(BaseModel):
    """A removed node, and the layers that isolated it."""

    node: Node
    layers: list[_Count]


class RetiredLink(BaseModel):
    """A removed link, and the layers that isolated it."""

    link: Link
    layers: list[_Count]
    with_node: bool
    """Whether it went because one of its ends did, and so returns with that node."""


class Growth(BaseModel):
    """The network's size when the layers were built, and what has happened to it since."""

    built_nodes: _Count
    built_links: _Count
    added_nodes: _Count = 0
    added_links: _Count = 0
    underlay_changed: bool = False
    retired_nodes: list[RetiredNode] = []
    retired_links: list[RetiredLink] = []

    def share(self) -> float:
        """The share by which the nodes or the links have grown, whichever is larger. Returns do not count."""
        return max(self.added_nodes / max(self.built_nodes, 1), self.added_links / max(self.built_links, 1))


class History(BaseModel):
    """The details of any scheme's plan, as far as an update reads them."""

    options: dict[str, Any] = {}
    layers: _Count | None = None
    seed: _Count | None = None
    asked: dict[str, _Count] = {}
    anchors: dict[str, str] = {}
    growth: Growth | None = None

    def planning(self) -> dict[str, Any]:
        """The options that made the plan."""
        survive = {f"survive_{kind}": count for kind, count in self.asked.items()}
        return {"layers": self.layers, "seed": self.seed, **self.options, **survive}


def history_of(plan: Plan) -> History:
    """The plan's details, checked."""
    return validated(
        History, dict(plan.details), f"The plan for {plan.network.name}", "byway plan", "details"
    )
