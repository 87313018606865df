"""What the experiments share: their size, their networks, and the way to one evaluation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from byway.analysis.delivery.evaluation import check_delivery, evaluate_plans
from byway.analysis.delivery.results import Evaluation
from byway.failures.grammar import FailureDomain, failure_sets
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Selection, static_layer
from byway.forwarding.reconvergence.ideal import IdealPlan
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Link, Network, Node

THESIS = "Horie 2008"
GROWTH_PAPER = "Horie et al. 2009"
OVERLAY_PAPER = "Hasegawa et al. 2011"

NODE_MODELS = {
    "nodes": "random",
    "adjacent-nodes": "adjacent",
    "same-attribute": "same attribute",
    "links-among-nodes": "links among nodes",
}
"""F_RND, F_ADJ, F_ATR and F_LNK of Horie et al. 2009."""


@dataclass(frozen=True)
class Setting:
    """How much work an experiment does, and the real networks that it may use."""

    seed: int
    samples: int
    """Failures drawn for each point, over all its networks."""
    repeats: int
    """Random networks for each point of the overlay experiments."""
    as_graph: Network
    """The JPNIC graph, or its stand-in."""
    att: Network | None

    def measure(
        self,
        domain: FailureDomain,
        plans: Mapping[str, RoutingPlan],
        failures: Sequence[str],
        *,
        shared_by: int = 1,
        traffic: bool = False,
        ideal: bool = True,
    ) -> Evaluation:
        """The evaluation on one of the `shared_by` networks that divide the samples among them."""
        plans = {**plans, "ideal": IdealPlan(domain.network)} if ideal else plans
        sets = failure_sets(domain, failures, samples=-(-self.samples // shared_by), seed=domain.seed)
        check_delivery(sets, len(plans), traffic=traffic, cluster=False)
        return evaluate_plans(plans, sets, traffic=traffic)

    def seeds(self, count: int) -> range:
        """The seeds of `count` random networks. Runs under different seeds share none."""
        return range(self.seed * self.repeats, self.seed * self.repeats + count)


def preferential(stages: Sequence[tuple[int, int]], seed: int) -> Network:
    """A Barabási–Albert network that grows from one link through each of `stages`, a (nodes, links)."""
    random, pairs, node = Random(seed), [(0, 1)], 2
    for nodes, links in stages:
        while node < nodes:
            chosen: set[int] = set()
            while len(chosen) < min(node, round((links - len(pairs)) / (nodes - node))):
                link, side = divmod(int(random.random() * 2 * len(pairs)), 2)
                chosen.add(pairs[link][side])
            pairs += [(other, node) for other in sorted(chosen)]
            node += 1
    names = tuple(Node(str(number)) for number in range(node))
    return Network("Barabási–Albert", names, tuple(Link(str(a), str(b)) for a, b in pairs))


def both_selections(plan: Plan, label: str = "{}") -> dict[str, Plan]:
    """The plan's layers under static and under dynamic selection. `label` has a place for either word."""
    return {
        label.format("static"): replace(plan, selection=Selection.STATIC_OR_MOST),
        label.format("dynamic"): replace(plan, selection=Selection.LATER),
    }


def selections_of_2009(plan: Plan, label: str) -> dict[str, Plan]:
    """As `both_selections`, where dynamic selection starts on a covering layer, or else on layer 0."""
    return both_selections(plan, label) | {label.format("dynamic"): picked_at_source(plan, most=False)}


def picked_at_source(plan: Plan, *, most: bool) -> Plan:
    """Dynamic selection from the layer that static selection picks. It is evaluated, and never stored.

    Where no layer covers the failure, section II-C of Horie et al. 2009 starts on the one that covers `most`.
    Section V-C explains its results by a layer with many links left, which we take for layer 0.
    """
    parts = plan.network, plan.scheme, plan.routes, Selection.LATER, plan.isolation
    return _PickedAtSource(*parts, details={"most": most})


class _PickedAtSource(Plan):
    def ingress_tag(self, down: Collection[int]) -> int:
        return static_layer(self.network, self.isolation, down, most=self.details["most"])
