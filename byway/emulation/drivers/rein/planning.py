"""The plan of the domain that uses bypasses: REIN's paths and detours, or `proven` layers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from byway.errors import BywayError
from byway.failures.naming import links_down
from byway.failures.protected import KINDS, Scenarios, failure_name, scenarios_of
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.plan_file import load_plan
from byway.forwarding.paths.paths import PathLimits
from byway.schemes.registry import make_plan
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.plan_file import load_rein_plan
from byway.schemes.rein.planner import protect
from byway.schemes.rein.te.engineering import TeOptions, engineer
from byway.signalling.options import ReinLabOptions
from byway.topology.arcs import Arcs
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

    def plan(self, own: Network, network: Network) -> Plan | ReinPlan:
        """The plan for `network`, which is `own` with the agreed bypasses after its links."""
        if self.layers is not None:
            return make_plan(network, "proven", **self.layers)
        network = plannable(network)[0]
        demands = np.zeros((1, len(network.nodes), len(network.nodes)))
        for source, destination, mbps in self.demands_mbps:
            demands[0, source, destination] += mbps
        limits = PathLimits(self.options.paths)
        wishes = TeOptions(self.options.algorithm, demands if demands.any() else None, limits=limits)
        return protect(network, engineer(Arcs(network), wishes), wishes, failures(own, network, self.options))

    def load(self, path: Path) -> Plan | ReinPlan:
        return load_rein_plan(path) if self.layers is None else load_plan(path)


def failures(own: Network, network: Network, options: ReinLabOptions) -> Scenarios:
    """The failures that get detours in advance. A node or an SRLG takes its bypasses with it."""
    try:
        found: Scenarios = {}
        for kind in options.protect:
            found |= scenarios_of(network if kind in KINDS else own, [kind])
        for each in options.also:
            if down := links_down(own, each.links) | links_down(network, (), each.nodes, each.srlgs):
                found[down] = failure_name(network, down)
        return found
    except BywayError as error:
        raise BywayError(f"rein, failures to plan for: {error}") from error


def save(plan: Plan | ReinPlan, path: Path) -> None:
    plan.save(path)


def rescaled(plan: ReinPlan, network: Network, scale: float) -> ReinPlan:
    """A stored plan on its scaled network. Its shares hold at any scale."""
    hose = plan.hose and Hose(
        *(tuple(scale * mbps for mbps in rates) for rates in (plan.hose.ecr_mbps, plan.hose.icr_mbps))
    )
    return replace(plan, network=network, hose=hose)
