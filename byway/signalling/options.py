"""The `rein:` block of a lab scenario. Rates are in Mbit/s before scaling, and times in ms."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from byway.topology.units import Mbps, Milliseconds, Number

MAX_PEERINGS = 16
VPN_DSCP = 46

_Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_Rate = Annotated[Mbps, Field(gt=0, le=1e6)]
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
    """Commit only the cheapest offers that give every link this connectivity. Left out, all."""
    bypass_bfd: Annotated[Milliseconds, Field(ge=5, le=10_000)] = 50.0
    algorithm: Literal["oblivious", "cope", "optimal", "ospf"] = "oblivious"
    paths: Annotated[int, Field(ge=1, le=16)] = 3
    protect: _Names = ["links"]
    """The kinds of failure that get detours in advance, as for `byway plan --protect`."""
    also: list[ProtectedFailure] = []
    """Further failures that do."""
    vpn_dscp: Annotated[int, Field(ge=1, le=63)] = VPN_DSCP
