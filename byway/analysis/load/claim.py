"""What a plan records of a load proof: the failures, the limit and the traffic."""

import hashlib
import zlib
from base64 import b64decode, b64encode
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from byway.documents import damaged, validated
from byway.failures.guarantee import Guarantee
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted
from byway.records import Frozen
from byway.topology.demands import Demands
from byway.topology.units import rate

KEY = "load_proof"
MAX_STORED_RATES = 500_000
_COMMAND = "byway verify --demands FILE --record"


class LoadClaim(Frozen):
    """Under every failure of the `guarantee`, this traffic loads no link above `max_load`."""

    guarantee: Guarantee
    max_load: float
    peak: float
    capacity_mbps: float | None = None
    """What the user gave the links that have no capacity in the plan."""
    intervals: Annotated[list[str], Field(min_length=1)]
    busiest_mbps: float
    sha256: str
    """Of the rates, as little-endian float64 by interval, source and destination."""
    traffic: str | None
    """Those bytes in zlib and base64, unless they are too many."""

    @classmethod
    def of(
        cls, demands: Demands, guarantee: Guarantee, max_load: float, peak: float, capacity_mbps: float | None
    ) -> Self:
        rates, small = demands.mbps.astype("<f8").tobytes(), demands.mbps.size <= MAX_STORED_RATES
        return cls(
            guarantee=guarantee,
            max_load=max_load,
            peak=peak,
            capacity_mbps=capacity_mbps,
            intervals=list(demands.labels),
            busiest_mbps=demands.mbps.sum(axis=(1, 2)).max(),
            sha256=hashlib.sha256(rates).hexdigest(),
            traffic=b64encode(zlib.compress(rates)).decode() if small else None,
        )

    def __str__(self) -> str:
        return (
            f"with {self.guarantee}, no link goes over {100 * self.max_load:g}%, for traffic of "
            f"{counted(len(self.intervals), 'interval')} and up to {rate(self.busiest_mbps)} Mbit/s in all"
        )

    def demands(self, nodes: int, place: str) -> Demands | None:
        """The traffic, if the plan holds it."""
        if self.traffic is None:
            return None
        try:
            rates = zlib.decompressobj().decompress(b64decode(self.traffic), 8 * MAX_STORED_RATES)
            if hashlib.sha256(rates).hexdigest() != self.sha256:
                raise ValueError("not the traffic that was proved")
            mbps = np.frombuffer(rates, "<f8").reshape(len(self.intervals), nodes, nodes)
        except (ValueError, zlib.error) as error:
            raise damaged(place, f"{KEY}.traffic", _COMMAND) from error
        return Demands(mbps.copy(), tuple(self.intervals), ("The traffic is that which the plan records.",))

    def recorded_in(self, plan: RoutingPlan) -> RoutingPlan:
        return plan.amended(details={**plan.details, KEY: self.model_dump(mode="json")})


def load_claim(plan: RoutingPlan, place: str = "The plan") -> LoadClaim | None:
    """The load proof that the plan records, if any."""
    return validated(LoadClaim, plan.details[KEY], place, _COMMAND, KEY) if KEY in plan.details else None
