"""Capacities and demands, scaled down by one factor to rates that the lab can carry."""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.load.claim import load_claim
from byway.analysis.load.demands import adjusted, demands_for, given_capacities
from byway.emulation.scenario.model import HEADER_BYTES, Flow, Scenario
from byway.errors import BywayError, suggestion
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted, quoted
from byway.topology.arcs import Arcs
from byway.topology.demands import Demands
from byway.topology.network import Network

_FRAME_BYTES, _LEAST_FRAME_BYTES = 500, 28 + HEADER_BYTES
_HOPS_PER_S = 6000  # What two cores forward in userspace switches, with time to spare for a detour.
_SHAPING = {"scale", "both_directions", "interval"}
_UNSCALED_MBPS, _SCALED_MBPS = 100.0, 20.0


class Traffic(NamedTuple):
    """The matrix before scaling, the flows that send it, and what was assumed or left out."""

    demands: Demands | None = None
    flows: tuple[Flow, ...] = ()
    notes: tuple[str, ...] = ()


def choose_traffic(
    scenario: Scenario, network: Network, plan: RoutingPlan | None, own_flows: bool
) -> tuple[Network, Traffic]:
    """The network to plan for, and the traffic. This settles the scenario's `capacities` and its rates.

    With no demands and no `own_flows`, a plan's own traffic is sent, if it holds any.
    """
    if scenario.demands or scenario.sends_tcp:
        if "capacities" in scenario.model_fields_set and not scenario.capacities:
            raise BywayError("demands and TCP need rate-limited links. Do not turn capacities off.")
        scenario.capacities = True
    if not scenario.capacities:
        for key in sorted(scenario.model_fields_set & {"rate_scale", "capacity", *_SHAPING}):
            raise BywayError(f"{key} has no effect here. Leave it out, or give --capacities or --demands.")
        return network, Traffic()
    if "scale" in scenario.rein.model_fields_set:  # It is another name for `rate_scale` here.
        scenario.rate_scale, scenario.rein.scale = scenario.rate_scale or scenario.rein.scale, 1.0
    traffic = _scaled(scenario, network, plan, own_flows)
    return network if plan else given_capacities(network, scenario.capacity)[0], traffic


def _scaled(scenario: Scenario, network: Network, plan: RoutingPlan | None, own_flows: bool) -> Traffic:
    found, claim = None, plan and load_claim(plan)
    if scenario.demands:
        found = demands_for(network, "", scenario.demands)
    elif plan and not own_flows:
        found = claim.demands(len(network.nodes), "The plan") if claim else None
        if found is None and plan.expected_mbps is not None:
            found = Demands(plan.expected_mbps[None], ("0",), ("The demand is the plan's own busiest.",))
    scenario.capacity = scenario.capacity or (claim.capacity_mbps if claim else None)
    notes = given_capacities(network, scenario.capacity)[2]
    if found is None:
        for key in sorted(scenario.model_fields_set & _SHAPING):
            raise BywayError(f"{key} has no effect here. Leave it out, or give --demands.")
        if scenario.rate_scale is None:
            slowest = min(scenario.capacities_mbps(network))
            scenario.rate_scale = 1.0 if slowest <= _UNSCALED_MBPS else _rounded(_SCALED_MBPS / slowest)
        return Traffic(notes=tuple(notes))
    demands = _one_interval(adjusted(found, scenario.scale, scenario.both_directions), scenario.interval)
    if len(found) > 1:
        notes.append(
            f"Of {len(found):,} intervals, {demands.labels[0]} is sent. Name another with --interval."
        )
    hops = Arcs(network).distances(np.ones(2 * len(network.links)))
    switched_mbps = float((demands.mbps[0] * (np.where(np.isfinite(hops), hops, 0) + 1)).sum())
    if not switched_mbps:
        raise BywayError("the demands are all 0, so there is nothing to send. Give others.")
    bearable = _rounded(min(1.0, 8e-6 * _FRAME_BYTES * _HOPS_PER_S / switched_mbps))
    scenario.rate_scale = scenario.rate_scale or bearable
    flows, left_out = _flows(network, demands.mbps[0] * scenario.rate_scale)
    return Traffic(demands, flows, (*notes, *demands.notes, *left_out))


def _one_interval(demands: Demands, label: str | None) -> Demands:
    if label is not None and label not in demands.labels:
        raise BywayError(f"the demands have no interval {quoted(label)}. {suggestion(label, demands.labels)}")
    at = int(demands.mbps.sum(axis=(1, 2)).argmax()) if label is None else demands.labels.index(label)
    return demands[at : at + 1]


def _flows(network: Network, mbps: np.ndarray) -> tuple[tuple[Flow, ...], list[str]]:
    """Each sends at least a packet a second, so small demands get small packets, and the smallest none."""
    bytes_per_s, flows = mbps * 125_000, []
    for source, destination in np.argwhere(bytes_per_s >= _LEAST_FRAME_BYTES).tolist():
        frame_bytes = min(_FRAME_BYTES, int(rate := bytes_per_s[source, destination]))
        if (interval_ms := 1000 * frame_bytes / rate) < 0.1:
            raise BywayError(f"a demand would be {rate / 125_000:g} Mbit/s in the lab. Lower rate_scale.")
        ends = {"source": network.names[source], "destination": network.names[destination]}
        size = frame_bytes - HEADER_BYTES
        flows.append(Flow(**ends, interval=round(interval_ms, 4), size=size, senders=65_536, demand=True))
    if not flows:
        raise BywayError("no demand comes to a packet a second in the lab. Raise scale or rate_scale.")
    small = mbps[(mbps > 0) & (bytes_per_s < _LEAST_FRAME_BYTES)]
    note = (
        f"Not sent: {counted(len(small), 'demand')} of under a packet a second, "
        f"with {small.sum() / mbps.sum():.2%} of the traffic."
    )
    return tuple(flows), [note] * bool(len(small))


def _rounded(factor: float) -> float:
    """Down to two digits."""
    unit = 10.0 ** (math.floor(math.log10(factor)) - 1)
    return float(f"{math.floor(factor / unit + 1e-9) * unit:.2g}")
