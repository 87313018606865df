"""A plan made anew, by its own scheme and options, for the network that a failure leaves."""

from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.schemes.proven.fit.record import refitting
from byway.schemes.published.history import history_of
from byway.schemes.registry import is_scheme, make_layer_plan
from byway.topology.network import Network


def check_replannable(plan: Plan, cure: str = "Install it as a package, or leave out --replan") -> None:
    """Raise `BywayError` unless the plan says how it was made."""
    if not (is_scheme(plan.scheme) and plan.details.get("repeatable", True)):
        raise BywayError(
            f"The plan cannot be made anew: the scheme {plan.scheme} is not installed, or its options "
            f"could not be stored. {cure}."
        )


def made_anew(plan: Plan, network: Network, **options: Any) -> Plan:
    """The plan that the same scheme and options make for another network."""
    options = history_of(plan).planning() | refitting(plan, network) | options
    return make_layer_plan(network, plan.scheme, **options)


def plan_without(plan: Plan, avoided: frozenset[int]) -> Plan:
    """The plan that uses none of these links. It keeps the whole network, and so every link's number."""
    network = plan.network
    kept = [link for link in range(len(network.links)) if link not in avoided]
    made = made_anew(plan, replace(network, links=tuple(network.links[link] for link in kept)))
    made.check_runs(allow_loops=True)
    numbers = np.array([*kept, NO_LINK], dtype=np.int32)
    return replace(
        made,
        network=network,
        routes=Routes(network, (numbers[made.routes[root]] for root in range(len(network.nodes)))),
        isolation=tuple(
            replace(layer, links=avoided.union(kept[link] for link in layer.links))
            for layer in made.isolation
        ),
    )
