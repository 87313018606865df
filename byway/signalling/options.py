"""The `rein:` block of a lab scenario. Rates are in Mbit/s before scaling, and times in ms."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from byway.topology.units import Mbps, Milliseconds, Number

MAX_PEERINGS = 16
VPN_DSCP = 46

_Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_Rate = Annotated[Mbps, Field(gt=0, le=1e6)]
_Committed = Annotated[Mbps, Field(ge=0, le=1e6)]
_Hose = Annotated[
    tuple[_Committed, _Committed],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else (value, value)),
]
_Price = Annotated[Number, Field(ge=0, le=1e6)]
_Asn = Annotated[int, Field(ge=1, le=2**32 - 2)]


class Policy(BaseModel):
    """The terms on which a provider offers bypasses."""

    model: Literal["cost-free", "peering", "customer"] = "cost-free"
    in_return: _Rate | None = None
    """Under `peering`: what the peer guarantees in return, and so the most that it is guaranteed."""
    price: _Price = 0.0
    """Under `customer`: for each committed path."""
    price_per_gb: _Price = 0.0
    light_load: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """Bypasses avoid links that the provider's own traffic loads beyond this."""
    max_load: Annotated[Number, Field(gt=0, le=1)] = 0.9
    """Own traffic and all bypasses together stay within this part of each link."""
    best_effort: Annotated[Mbps, Field(le=1e6)] = 0.0
    """The most that a path may carry beyond its guarantee."""
    cap_mb: Annotated[Number, Field(gt=0)] | None = None
    """The megabytes after which a peer's offers are withdrawn."""
    share_srlgs: bool = True

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        if (self.model == "peering") != (self.in_return is not None):
            raise ValueError("The peering model and in_return go together. Give both, or neither.")
        if self.model != "customer" and (self.price or self.price_per_gb):
            raise ValueError("Only a customer pays. Write model: customer, or remove the price.")
        return self


class Neighbour(BaseModel):
    """A neighbouring network, where it peers, and what is asked of it."""

    network: str
    name: str | None = None
    asn: _Asn | None = None
    peerings: Annotated[_Names, Field(max_length=MAX_PEERINGS)] = []
    """Each a node that both networks have, or `Ours:Theirs`. Left out, every shared city."""
    peering_capacity: _Rate | None = None
    between: _Names = []
    """The bypasses to ask for, each as `A:B`. Left out, one between each two peerings."""
    asks: _Names = []
    """For mutual backup: the bypasses that it asks of us in return, each as `A:B` in our names."""
    bandwidth: _Rate | None = None
    """What each should guarantee. Left out, a fifth of the median own link."""
    max_delay: Annotated[Milliseconds, Field(gt=0, le=1e6)] | None = None
    signalling: Literal["bgp", "manual"] = "bgp"
    policy: Policy = Policy()


class ProtectedFailure(BaseModel):
    """Things that fail together."""

    links: _Names = []
    nodes: _Names = []
    srlgs: _Names = []


class ReinLabOptions(BaseModel):
    """How the lab runs `rein` and `rein-layers`."""

    bypasses: bool = True
    scale: Annotated[Number, Field(gt=0, le=1)] = 1.0
    """The factor on every capacity and bandwidth."""
    asn: _Asn = 65001
    neighbours: Annotated[list[Neighbour], Field(max_length=8)] = []
    connectivity: Annotated[int, Field(ge=1, le=100)] | None = None
    """Commit only the cheapest offers that give every link this connectivity."""
    load: Annotated[Number, Field(gt=0, le=10)] | None = None
    """Then add offers until no planned failure loads a link above this. With neither, all are committed."""
    expected_gb: Annotated[Number, Field(ge=0, le=1e9)] = 100.0
    """What a path is expected to carry, so that its price per gigabyte counts in its cost."""
    policy: Policy | None = None
    """Our terms for neighbours that ask. Left out, those of the first that does."""
    bypass_bfd: Annotated[Milliseconds, Field(ge=5, le=10_000)] = 50.0
    algorithm: Literal["oblivious", "cope", "optimal", "ospf"] = "oblivious"
    paths: Annotated[int, Field(ge=1, le=16)] = 3
    rejoin: Literal["next", "anywhere"] = "next"
    hose: dict[str, _Hose] = {}
    """For each VPN site, the rates that it may send and receive."""
    protect: _Names = ["links"]
    """The kinds of failure that get detours in advance, as for `byway plan --protect`."""
    also: list[ProtectedFailure] = []
    """Further failures that do."""
    vpn_dscp: Annotated[int, Field(ge=1, le=63)] = VPN_DSCP
