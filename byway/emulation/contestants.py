"""The experiments of a comparison: one scenario on one network, under schemes and plans."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from byway.emulation.drivers import LAB_SCHEMES, split_datapath
from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides, load_experiment
from byway.errors import BywayError
from byway.files import File
from byway.formats.loading import load_network
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.plan_files import load_plan
from byway.schemes.registry import is_scheme
from byway.topology.network import Network


def load_contestants(
    source: File | None,
    overrides: Overrides,
    schemes: Sequence[File | RoutingPlan],
    variants: Sequence[dict[str, Any]],
) -> list[Experiment]:
    """An experiment for each variant of the settings and each scheme. A plan may supply the network."""
    entries, datapaths = _labelled(schemes)
    plans = {label: each for label, each in entries.items() if not isinstance(each, str)}
    if plans and source is None and not overrides.network:
        first = next(iter(plans.values())).network
        own_links = tuple(link for link in first.links if link.neighbour is None)
        overrides = replace(overrides, network=replace(first, links=own_links))

    def load(label: str, settings: dict[str, Any]) -> Experiment:
        settings = settings | ({"datapath": datapaths[label]} if datapaths.get(label) else {})
        if label in plans:
            chosen = replace(overrides, network=None, plan=plans[label], settings=settings)
        else:
            chosen = replace(overrides, settings={**settings, "scheme": entries[label]})
        return replace(load_experiment(source, chosen), label=label)

    if plans:
        named = [load(label, {}).network for label in entries if label not in plans][:1]
        named += [load_network(overrides.network, format=overrides.format)] if overrides.network else []
        network = [*named, *(plan.network for plan in plans.values())][0]
        for label, plan in plans.items():
            if _shape(plan.network) != _shape(network):
                raise BywayError(
                    f"the plan {label} is for {plan.network.name}, whose links, weights or delays are not "
                    f"those of {network.name}. Compare schemes on one network."
                )
    experiments = [load(label, settings) for settings in variants for label in entries]
    # Linux routers bear more probes than the rest, but losses compare only at one rate.
    others_ms = [each.scenario.probe_interval for each in experiments if each.scenario.datapath != "linux"]
    for scenario in (each.scenario for each in experiments if each.scenario.datapath == "linux"):
        scenario.probe_interval = max(scenario.probe_interval, min(others_ms, default=0.0))
    return experiments


def _labelled(
    schemes: Sequence[File | RoutingPlan],
) -> tuple[dict[str, str | RoutingPlan], dict[str, str | None]]:
    """Each scheme under its text, and each plan under its scheme's name, with more where that is taken.

    Beside them stands the data plane that follows a plan file's name.
    """
    given = [each if isinstance(each, RoutingPlan) else os.fsdecode(each) for each in schemes]
    names = [each for each in given if isinstance(each, str) and not _is_file(split_datapath(each)[0])]
    entries: dict[str, str | RoutingPlan] = {}
    datapaths: dict[str, str | None] = {}
    for number, each in enumerate(given, 1):
        if each in given[: number - 1]:
            continue
        if isinstance(each, str) and each in names:
            entries[each] = each
        else:
            origin, datapath = split_datapath(each) if isinstance(each, str) else (f"plan {number}", None)
            plan = load_plan(origin) if isinstance(each, str) else each
            label = f"{plan.scheme}@{datapath}" if datapath else plan.scheme
            label += f" ({origin})" if label in names or label in entries else ""
            entries[label], datapaths[label] = plan, datapath
    return entries, datapaths


def _is_file(text: str) -> bool:
    if text in LAB_SCHEMES or is_scheme(text):
        return False
    return os.path.exists(text) or text.lower().endswith(".json")


def _shape(network: Network) -> list[object]:
    """What the lab's own links are like. REIN adds neighbours, and scales the capacities."""
    own = (link for link in network.links if link.neighbour is None)
    return [(link.a, link.b, [(way.weight, way.delay_ms) for way in link.directions]) for link in own]
