"""A plan made anew, by its own scheme and options, for the network that a failure leaves."""

from dataclasses import replace

import numpy as np

from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.schemes.proven.fit.record import refitting
from byway.schemes.published.history import history_of
from byway.schemes.registry import is_scheme, make_layer_plan


def check_replannable(plan: Plan) -> None:
    """Raise `BywayError` unless the plan says how it was made."""
    if not (is_scheme(plan.scheme) and plan.details.get("repeatable", True)):
        raise BywayError(
            f"The plan cannot be made anew after a failure: the scheme {plan.scheme} is not installed, or "
            "its options could not be stored. Install the scheme as a package, or leave out --replan."
        )


def plan_without(plan: Plan, avoided: frozenset[int]) -> Plan:
    """The plan that uses none of these links. It keeps the whole network, and so every link's number."""
    network = plan.network
    kept = [link for link in range(len(network.links)) if link not in avoided]
    left = replace(network, links=tuple(network.links[link] for link in kept))
    made = make_layer_plan(left, plan.scheme, **history_of(plan).planning() | refitting(plan, left))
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
