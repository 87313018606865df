"""`byway.verify`: the proofs of delivery and of load."""

import os
import re
from dataclasses import replace
from typing import Any

from byway.analysis.load.claim import LoadClaim, load_claim
from byway.analysis.load.demands import adjusted, given_capacities, load_limit
from byway.api.options import ProofOptions, checked
from byway.api.planning import plan_and_network, plan_from, require_links
from byway.errors import BywayError
from byway.failures.guarantee import Guarantee, Verdict
from byway.files import File
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Bar, no_bar, note
from byway.schemes.options import flag
from byway.schemes.plan_files import load_plan
from byway.schemes.registry import options_of, parse_scheme


def verify(
    plan: RoutingPlan | File,
    demands: Any = None,
    *,
    record: File | None = None,
    bar: Bar = no_bar,
    **options: Any,
) -> Verdict:
    """Whether packets arrive, and with `demands` or `max_load` whether links hold, under all such failures.

    With no size and no traffic, it checks what the plan claims of both. The traffic's options are those of
    `loads`. Where all holds, the plan is written to `record` with what was proved.
    """
    given = checked("verify", ProofOptions, options)
    place = "The plan" if isinstance(plan, RoutingPlan) else os.fspath(plan)
    plan = plan if isinstance(plan, RoutingPlan) else load_plan(plan)
    require_links(plan.network)
    asked, claim = given.guarantee, load_claim(plan, place)
    stored = claim.demands(len(plan.network.nodes), place) if claim and demands is None else None
    if demands is None and given.max_load is None:
        for name in [*given.shaping(), *["record"] * (record is not None)]:
            raise BywayError(f"{flag(name)} has no effect here. Leave it out, or give --demands.")
        silent = plan.guarantee is None and plan.failure_names is None
        delivery = _delivery(plan, asked or (claim.guarantee if claim and silent else None), bar)
        if claim is None:
            return delivery
        if asked or stored is None:
            cure = "Leave the sizes out" if stored else "It is too large to keep, so give it with --demands"
            unchecked = f"Not checked: the plan's record that {claim}. {cure}."
            return replace(delivery, account=f"{delivery}\n{unchecked}")
        return _with_loads(plan, delivery, stored, claim.guarantee, claim.max_load, claim, given, bar)
    if record is not None and not plan.stored:
        raise BywayError(f"A plan of {plan.scheme} cannot be stored. Leave out --record.")
    asked = asked or (claim.guarantee if claim else plan.guarantee) or Guarantee(links=1)
    limit, traffic = 1.0 if given.max_load is None else given.max_load, stored or demands
    return _with_loads(plan, None, traffic, asked, limit, claim, given, bar, record)


def plan_to_verify(
    source: str, scheme: str | None, bar: Bar, demands: Any, given: ProofOptions
) -> RoutingPlan:
    """The plan in a file, or the scheme's. One that takes traffic is given it, as by `loads`."""
    if scheme is None or demands is None or "demands" not in options_of(parse_scheme(scheme)[0]):
        with bar("Planning") as progress:
            return plan_from(source, scheme, progress)
    from byway.api.link_loads import load_demands, planned_with

    network = plan_and_network(source)[1]
    network = given_capacities(network, given.capacity)[0] if given.capacity else network
    traffic = load_demands(demands, network, scale=given.scale or 1.0, both_directions=given.both_directions)
    return planned_with(network, scheme, bar, demands=replace(traffic, notes=()))


def _delivery(plan: RoutingPlan, asked: Guarantee | None, bar: Bar) -> Verdict:
    with bar("Verifying") as progress:
        return plan.check(asked, progress) if asked else plan.check_claims(progress)


def _with_loads(
    plan: RoutingPlan,
    delivery: Verdict | None,
    demands: Any,
    guarantee: Guarantee,
    max_load: float | str,
    claim: LoadClaim | None,
    given: ProofOptions,
    bar: Bar,
    record: File | None = None,
) -> Verdict:
    """Both verdicts in one. Without `delivery`, that is checked for the same failures."""
    from byway.analysis.load.proof import prove_loads  # These load Numba and the solver.
    from byway.api.link_loads import traffic_of

    limit = load_limit(max_load)
    capacity = claim.capacity_mbps if claim and given.capacity is None else given.capacity
    network, assumed, notes = given_capacities(plan.network, capacity)
    traffic = traffic_of(plan, plan, network, demands, or_gravity=False)
    traffic = adjusted(traffic, 1.0 if given.scale is None else given.scale, given.both_directions)
    for text in (*notes, *traffic.notes):
        note(text)
    loads = prove_loads(plan, network, traffic, guarantee, limit, bar)
    delivery = _delivery(plan, guarantee, bar) if delivery is None else delivery
    parts = [f"{loads}{f' So is the capacity of {assumed:,} of the links.' * bool(assumed)}", str(delivery)]
    if loads.holds != delivery.holds:
        alone = ("The load limit alone holds", "Delivery alone holds")
        parts = [re.sub("^Holds", words, part) for words, part in zip(alone, parts, strict=True)]
    verdict = replace(
        loads,
        guarantee=delivery.guarantee,
        witness=delivery.witness or loads.witness,
        false_claims=delivery.false_claims,
        account="\n".join(
            parts if delivery else [delivery.account, parts[0]] if delivery.false_claims else parts[::-1]
        ).strip(),
    )
    if record is not None and verdict:
        filled = (now for old, now in zip(plan.network.links, network.links, strict=True) if old != now)
        mbps = next((link.capacity_mbps for link in filled), None) if capacity is not None else None
        LoadClaim.of(traffic, guarantee, limit, loads.peak, mbps).recorded_in(plan).save(record)
        note(f"Recorded the proof and its traffic in {os.fspath(record)}.")
    return verdict
