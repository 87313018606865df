"""What `evaluate` does with demands: it compares the link loads of schemes and plans."""

from dataclasses import replace
from typing import Any

from byway.analysis.load.comparison import OPTIMAL, LoadComparison, failure_groups
from byway.analysis.load.demands import demands_for, earlier_and_later
from byway.analysis.load.evaluation_file import LoadEvaluation
from byway.analysis.workers import open_workers
from byway.api.compared import Compared, EvaluationOptions, Schemes, fitting, named_schemes, opened
from byway.api.link_loads import planned_with, traffic_of
from byway.api.planning import adjusted
from byway.errors import BywayError
from byway.failures.grammar import Failure
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Bar, note
from byway.schemes.registry import options_of, parse_scheme
from byway.schemes.rein.options import ReinOptions
from byway.topology.arcs import with_peers
from byway.topology.capacities import capacity_notes, plannable, with_capacities
from byway.topology.network import Network

USUAL_SCHEMES = ("robust", "oblivious", "cspf", OPTIMAL)
_BESIDE_A_PLAN = ("cspf", OPTIMAL)


def compare_loads(
    source: Any,
    plan: RoutingPlan | None,
    network: Network,
    schemes: Schemes,
    asked: EvaluationOptions,
    bar: Bar,
) -> LoadEvaluation:
    """Each scheme under the same traffic and failures. `plan` and `network` are those of the `source`."""
    options, failures, vpn_share = dict(asked.model_extra or {}), asked.failures, asked.vpn_share
    demands, peer = options.pop("demands", None), options.pop("peer", ())
    if not 0 <= (vpn_share or 0) <= 1:
        raise BywayError(f"--vpn-share {vpn_share:g} is no fraction. Give one from 0 to 1.")
    if plan and (asked.bypasses or asked.largest_component or peer):
        named = source if source is not plan else "The plan"
        raise BywayError(f"{named} holds its network and bypasses. To change them, name the network.")
    network = with_peers(adjusted(network, asked.largest_component, asked.bypasses), peer)
    assumed, network = capacity_notes(network), with_capacities(network)
    compared, optimal = _compared(plan, schemes, network)
    if optimal or not network.links:
        plannable(network)
    training = judged = traffic_of(source, plan, network, demands, or_gravity=True)
    if asked.train is not None:
        training = demands_for(network, "", asked.train)
    elif any(str(each).partition(":")[0] == "robust" for each in compared.values()):
        training, judged = earlier_and_later(judged)
    for text in (notes := [*assumed, *judged.notes]):
        note(text)
    if plan and plan.failure_names is not None and not failures:
        stored = [Failure(tuple(sorted(links)), name=name) for links, name in plan.failure_names.items()]
        groups = {"the plan's scenarios": stored}
    else:
        groups = failure_groups(
            network, failures or ReinOptions().failures(network), asked.samples, asked.seed
        )
    comparison = LoadComparison(network, judged, groups)
    options |= {"seed": asked.seed, "demands": replace(training, notes=()), "vpn_share": vpn_share}
    with open_workers(asked.scheduler) as workers:
        slow = [name for name, each in compared.items() if _solves(each)]
        for name, each in sorted(compared.items(), key=lambda item: item[0] in slow):
            if isinstance(each, str):
                each = planned_with(network, each, bar, **options)
            elif vpn_share:
                each = each.amended(vpn_share=vpn_share)
            for aided in comparison.bypass_choices:
                comparison.add(name, each, aided, bar, workers)
                if slow:
                    note(comparison.latest())
    comparison.arrange(list(compared))
    for aided in comparison.bypass_choices if optimal else ():
        comparison.add_optimum(aided, bar)
    return comparison.evaluation(notes)


def _solves(scheme: str | RoutingPlan) -> bool:
    """Whether the scheme takes linear programs to plan, and so may take minutes."""
    return isinstance(scheme, str) and "time_limit" in options_of(parse_scheme(scheme)[0])


def _compared(plan: RoutingPlan | None, schemes: Schemes, network: Network) -> tuple[Compared, bool]:
    """The schemes that have a plan, and whether the optimum is asked for. Here `rein` stands for `robust`."""
    named = named_schemes(schemes or (_BESIDE_A_PLAN if plan else USUAL_SCHEMES))
    named = dict(("robust", "robust") if pair == ("rein", "rein") else pair for pair in named.items())
    compared: Compared = {"plan": plan} if plan else {}
    for name, each in opened({name: each for name, each in named.items() if each != OPTIMAL}).items():
        label = f"{name} (2)" if name in compared else name
        compared[label] = each if isinstance(each, str) else fitting(each, network, name)
    return compared, OPTIMAL in named.values()
