"""The plan of the domain that uses bypasses: REIN's paths and detours, or `proven` layers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from byway.errors import errors_at
from byway.failures.grammar import NamedFailures, named_failures
from byway.failures.naming import failure_name, links_down
from byway.forwarding.paths.paths import PathLimits
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.registry import make_plan
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.planner import protect
from byway.schemes.rein.te.engineering import TeOptions
from byway.signalling.options import ReinLabOptions
from byway.topology.capacities import plannable
from byway.topology.demands import Hose
from byway.topology.network import Network


@dataclass(frozen=True)
class Planner:
    """How to plan, for whichever bypasses are agreed."""

    layers: dict[str, Any] | None
    """The options of `proven`, or None for REIN's own routing."""
    options: ReinLabOptions
    demands_mbps: tuple[tuple[int, int, float], ...]

    def plan(self, own: Network, network: Network) -> RoutingPlan:
        """The plan for `network`, which is `own` with the agreed bypasses after its links."""
        if self.layers is not None:
            return make_plan(network, "proven", **self.layers)
        network = plannable(network)[0]
        demands = np.zeros((1, len(network.nodes), len(network.nodes)))
        for source, destination, mbps in self.demands_mbps:
            demands[0, source, destination] += mbps
        limits = PathLimits(self.options.paths)
        te_options = TeOptions(self.options.algorithm, demands if demands.any() else None, limits=limits)
        return protect(network, te_options, failures(own, network, self.options))


def failures(own: Network, network: Network, options: ReinLabOptions) -> NamedFailures:
    """The failures that get detours in advance. A node or an SRLG takes its bypasses with it."""
    with errors_at("rein, failures to plan for"):
        found: NamedFailures = {}
        for kind in options.protect:
            found |= named_failures(own if Path(kind).is_absolute() else network, [kind])
        for each in options.also:
            if down := links_down(own, each.links) | links_down(network, (), each.nodes, each.srlgs):
                found[down] = failure_name(network, down)
        return found


def rescaled(plan: ReinPlan, network: Network, scale: float) -> ReinPlan:
    """A stored plan on its scaled network. Its shares hold at any scale."""
    hose = plan.hose and Hose(
        *(tuple(scale * mbps for mbps in rates) for rates in (plan.hose.ecr_mbps, plan.hose.icr_mbps))
    )
    return replace(plan, network=network, hose=hose)
