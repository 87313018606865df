"""The public API, which `byway` re-exports."""

import os
import warnings
from typing import Any

from byway.api.engineering import bypass, te
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.plan_files import load_plan
from byway.schemes.registry import make_plan, missed_guarantee, register_scheme
from byway.topology.network import Link, Network, Node

__all__ = [
    "BywayError",
    "Link",
    "Network",
    "Node",
    "Plan",
    "RoutingPlan",
    "bypass",
    "load",
    "load_plan",
    "plan",
    "register_scheme",
    "te",
]


def load(source: str | os.PathLike[str] | Any, *, format: str | None = None) -> Network:
    """The network in a file, or one named like `abilene`, `topohub:sndlib/geant` or `ba:100,3`.

    A NetworkX graph or a Mininet `Topo` is converted. `format` overrides what a file's content suggests.
    """
    from byway.formats.loading import load_network

    return load_network(source, format=format)


def plan(
    network: Network,
    *,
    scheme: str = "proven",
    survive_links: int | None = None,
    survive_nodes: int | None = None,
    survive_srlgs: int | None = None,
    layers: int | None = None,
    seed: int = 0,
    **options: Any,
) -> Plan:
    """A plan that delivers every packet with a path left, with that many links, nodes and SRLGs down at once.

    `proven` survives two links unless told otherwise. `layers` is a budget for each destination, and what the
    guarantee leaves of it is spent on larger failures. Other schemes take the `options` in
    `docs/reference/schemes.md`, and only check a guarantee that is asked for. Where it does not hold
    there is a warning, the plan's `guarantee` is None, and `verify` gives a witness.
    """
    made = make_plan(
        network,
        scheme,
        survive_links=survive_links,
        survive_nodes=survive_nodes,
        survive_srlgs=survive_srlgs,
        layers=layers,
        seed=seed,
        **options,
    )
    if missed_guarantee(made):
        reason = f"A budget of {layers} is too small for" if scheme == "proven" else f"{scheme} does not hold"
        cure = "Raise `layers`" if scheme == "proven" else "Use the scheme proven"
        warnings.warn(f"{reason} the guarantee. {cure}, or call `verify` for a witness.", stacklevel=2)
    return made
