"""The plan of the domain that uses bypasses: REIN's paths and detours, or `proven` layers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from byway.errors import BywayError, errors_at
from byway.failures.grammar import NamedFailures, named_failures
from byway.failures.naming import failure_name, links_down
from byway.forwarding.paths.paths import PathLimits
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.registry import make_plan
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.bypasses.relief import cheapest_relief, rein_planner
from byway.schemes.rein.bypasses.selection import Budget, select_for_connectivity
from byway.schemes.rein.bypasses.target import LoadTarget
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.planner import protect
from byway.schemes.rein.te.engineering import TeOptions
from byway.schemes.rein.te.search import SolverLimits
from byway.schemes.rein.te.stored_solutions import cache_folder
from byway.signalling.options import ReinLabOptions
from byway.topology.capacities import plannable
from byway.topology.demands import Hose
from byway.topology.network import Link, Network


@dataclass(frozen=True)
class Planner:
    """Which offers to take, and how to plan for them."""

    layers: dict[str, Any] | None
    """The options of `proven`, or None for REIN's own routing."""
    options: ReinLabOptions
    demands_mbps: tuple[tuple[int, int, float], ...]

    def choose(self, own: Network, offers: list[Link]) -> Sequence[int]:
        """The offers that `byway bypass` would take: for the connectivity, and then for the load."""
        options, chosen = self.options, tuple[int, ...]()
        if options.connectivity is None and options.load is None:
            return range(len(offers))
        if options.connectivity is not None:
            chosen = select_for_connectivity(
                own, offers, options.connectivity, Budget(), SolverLimits()
            ).chosen
        if options.load is not None:
            te, protected = self._te_options(own), failures(own, augmented(own, offers), options)
            if te.demands_mbps is None:
                raise BywayError(f"rein: a load needs traffic. Add a flow within {own.name}, or remove it.")
            own = plannable(own)[0]
            target = LoadTarget(
                own,
                offers,
                te.demands_mbps,
                protected,
                options.load,
                rein_planner(own, te),
                te.solver_limits,
                Budget(),
            )
            chosen += cheapest_relief(target, chosen, []).added
        return chosen

    def plan(self, own: Network, network: Network) -> RoutingPlan:
        """The plan for `network`, which is `own` with the agreed bypasses after its links."""
        if self.layers is not None:
            return make_plan(network, "proven", **self.layers)
        network = plannable(network)[0]
        return protect(network, self._te_options(own), failures(own, network, self.options))

    def _te_options(self, network: Network) -> TeOptions:
        demands = np.zeros((1, len(network.nodes), len(network.nodes)))
        for source, destination, mbps in self.demands_mbps:
            demands[0, source, destination] += mbps
        options = self.options
        return TeOptions(
            options.algorithm,
            demands if demands.any() else None,
            hose_of(network, options),
            limits=PathLimits(options.paths),
            solver_limits=SolverLimits(cache=cache_folder()),
            rejoin=options.rejoin,
        )


def hose_of(network: Network, options: ReinLabOptions) -> Hose | None:
    """The scenario's hose rates, scaled."""
    if not options.hose:
        return None
    rates = np.zeros((2, len(network.nodes)))
    with errors_at("rein, hose"):
        for name, mbps in options.hose.items():
            rates[:, network.number_of(name)] = mbps
    return Hose(*map(tuple, (rates * options.scale).tolist()))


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
