"""What a fitted plan keeps of its fitting, and how to fit it again for a changed network."""

from typing import Any, Literal

import numpy as np

from byway.analysis.load.claim import load_claim
from byway.documents import validated
from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note
from byway.records import Frozen
from byway.topology.demands import Demands
from byway.topology.draft import some
from byway.topology.network import Network

Ending = Literal["finished", "out of time", "interrupted"]


class WorstLoad(Frozen):
    """The fullest link under all failures of one kind, with this plan and with ECMP after reconvergence."""

    failures: str
    load: float
    ecmp: float


class Fit(Frozen):
    """The loads are for every demand at the top of its `margin`. The stretch is of the pairs with traffic."""

    ended: Ending
    margin: float
    mean_stretch: float
    worst_loads: list[WorstLoad]


def fit_of(plan: RoutingPlan) -> Fit | None:
    """The record of a plan that was fitted to traffic."""
    stored = plan.details.get("fit")
    return (
        validated(Fit, stored, f"The plan for {plan.network.name}", "byway plan", "fit") if stored else None
    )


def refitting(plan: RoutingPlan, network: Network) -> dict[str, Any]:
    """The options that fit a plan for `network` to the traffic that `plan` records, by the nodes' names."""
    if (fit := fit_of(plan)) is None:
        return {}
    claim, names = load_claim(plan), plan.network.names
    if not claim or not (recorded := claim.demands(len(names), f"The plan for {plan.network.name}")):
        if "demands" in plan.details.get("options", {}):
            return {}
        raise BywayError("The plan does not hold the traffic that it fits. Plan anew, with --demands.")
    if new := [name for name in network.names if name not in plan.network.index]:
        note(f"The plan is fitted to its old traffic, which has none from or to {some(new, 5)}.")
    kept = np.array([plan.network.index.get(name, -1) for name in network.names])
    mbps = np.pad(recorded.mbps, ((0, 0), (0, 1), (0, 1)))[:, kept[:, None], kept] / (1 + fit.margin)
    return {"demands": Demands(mbps, recorded.labels), "scale": None, "both_directions": None}
