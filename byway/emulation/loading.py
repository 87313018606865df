"""A scenario file and the command line's overrides, checked and made into an experiment."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from byway.emulation.drivers import recovery_type, split_datapath
from byway.emulation.drivers.recovery import Recovery
from byway.emulation.experiment import LOADED_MS, Experiment
from byway.emulation.planning_block import checked_planning, written_options
from byway.emulation.run_folder import PLAN
from byway.emulation.scenario.defaults import bearable_interval_ms, busiest_links, telling_flows
from byway.emulation.scenario.model import SCENARIO_VERSION, SENT, Elements, Event, Flow, Scenario
from byway.emulation.scenario.timeline import steps
from byway.emulation.scenario.traffic import Traffic, choose_traffic
from byway.errors import BywayError, errors_at, suggestion
from byway.failures.naming import link_name, links_down
from byway.files import File, shipped_folder
from byway.formats.loading import load_network
from byway.formats.yaml_file import YamlFile
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import quoted
from byway.schemes.plan_files import is_plan_file, load_plan
from byway.tools.hosts import host_named, list_hosts, split_hosts
from byway.tools.prober import check_load
from byway.tools.transfers import MOST_TRANSFERS
from byway.topology.network import Network

DEFAULT_SCENARIO = "abilene-two-cuts"
FIRST_FAILURE_MS = 1000.0
MOST_FURTHER_HOSTS = 250


@dataclass(frozen=True)
class Overrides:
    """What the command line says in place of the scenario."""

    network: str | Network | None = None
    format: str | None = None
    plan: File | RoutingPlan | None = None
    fail: Elements = field(default_factory=Elements)
    silent: bool = False
    flows: Sequence[str] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    """Fields of `Scenario`. None leaves one as it is."""
    bypasses: bool | None = None
    probe_interval: str | float | None = None


def load_experiment(source: File | None, overrides: Overrides) -> Experiment:
    """The scenario in a file or with a shipped name, or else the default one, with the overrides applied."""
    path = _scenario_path(os.fsdecode(source or DEFAULT_SCENARIO))
    file = YamlFile.read(path)
    scenario = file.validate(Scenario, SCENARIO_VERSION)
    if source is None and (overrides.network or overrides.plan):
        scenario = Scenario()
    elif source is None and overrides.fail != Elements():
        scenario = Scenario(network=scenario.network)
    elif "name" not in scenario.model_fields_set:
        scenario.name = path.stem
    if scenario.scheme.partition(":")[0] == "rein-layers" and "overlay" in scenario.model_fields_set:
        scenario.scheme = scenario.scheme.replace("rein-layers", "overlay-rein", 1)
    if scenario.demands and (path.parent / scenario.demands).exists():
        scenario.demands = str(path.parent / scenario.demands)
    scenario = scenario.model_copy(update=_checked_settings(overrides.settings))
    if overrides.bypasses is not None:
        scenario.rein = scenario.rein.model_copy(update={"bypasses": overrides.bypasses})
    plan = _choose_plan(scenario, overrides, path)
    network = plan.network if plan else _choose_network(scenario, overrides, path, file.place)
    recovery = _choose_scheme(scenario, plan, file.place)
    network, traffic = choose_traffic(scenario, network, plan, bool(scenario.flows or overrides.flows))
    if scenario.planning.get("demands") == SENT and not traffic.demands:
        raise BywayError("the scheme is to fit the demands that are sent, and none are. Give --demands FILE.")
    network = recovery.network_for(scenario, network, path.parent)
    if "name" not in scenario.model_fields_set:
        scenario.name = network.name
    _check_size(network, recovery)
    with errors_at(file.place("hosts")) if isinstance(scenario.hosts, dict) else nullcontext():
        _check_hosts(scenario, network)
    _choose_timeline(scenario, network, recovery, overrides, file.place)
    _choose_flows(scenario, network, overrides, traffic, file.place)
    _choose_probe_interval(scenario, network, recovery, overrides.probe_interval)
    experiment = Experiment(scenario, network, plan, demands=traffic.demands, notes=traffic.notes)
    _check_length(experiment, file.place)
    return experiment


def compared_schemes(source: File | None) -> list[str]:
    """The schemes that a scenario names for a comparison."""
    file = source and YamlFile.read(_scenario_path(os.fsdecode(source)))
    return file.validate(Scenario, SCENARIO_VERSION).compare if file else []


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((shipped_folder() / "scenarios").glob("*.yaml"))}


def _scenario_path(source: str) -> Path:
    shipped = shipped_scenarios()
    if Path(source).is_file():
        return Path(source)
    if source not in shipped:
        raise BywayError(f"{source}: no such file or shipped scenario. {suggestion(source, shipped)}")
    return shipped[source]


def _checked_settings(settings: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in settings.items() if value is not None}
    try:
        checked = Scenario.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        raise BywayError(f"{problem['loc'][0]} is {problem['input']!r}. {problem['msg']}.") from error
    return {key: getattr(checked, key) for key in given}


def _choose_plan(scenario: Scenario, overrides: Overrides, path: Path) -> RoutingPlan | None:
    """The plan that was made beforehand, if any. It gives the scenario its scheme and its network."""
    if overrides.plan and (overrides.network or overrides.settings.get("scheme")):
        raise BywayError("a plan brings its own network and scheme. Leave out --network and --scheme.")
    if overrides.network or overrides.settings.get("scheme"):
        scenario.plan = None
    if not (given := overrides.plan or (scenario.plan and path.parent / scenario.plan)):
        return None
    # A plan that is in no file goes by the copy that the run leaves.
    plan, scenario.plan = (
        (given, PLAN) if isinstance(given, RoutingPlan) else (load_plan(given), os.fsdecode(given))
    )
    scenario.scheme, scenario.network = plan.scheme, plan.network.name
    return plan


def _choose_network(
    scenario: Scenario, overrides: Overrides, path: Path, place: Callable[..., str]
) -> Network:
    if overrides.network:
        network = load_network(overrides.network, format=overrides.format)
        scenario.network = overrides.network if isinstance(overrides.network, str) else network.name
        return network
    if not scenario.network:
        raise BywayError(f"{path}: the scenario names no network. Add a line such as `network: abilene`.")
    beside = path.parent / scenario.network
    with errors_at(place("network")), scenario.reading.in_force():
        return load_network(beside if beside.is_file() else scenario.network, format=overrides.format)


def _choose_scheme(scenario: Scenario, plan: RoutingPlan | None, place: Callable[..., str]) -> type[Recovery]:
    """The scheme's driver. Options after the scheme's name join the scenario's `planning`, and win."""
    listed = ""
    if plan is None:
        if "." in scenario.scheme and is_plan_file(scenario.scheme):
            raise BywayError(f"{scenario.scheme} is a plan, not a scheme. Give it with --plan.")
        written_scheme, datapath = split_datapath(scenario.scheme)
        scenario.datapath = datapath or scenario.datapath
        scenario.scheme, _, listed = written_scheme.partition(":")
    recovery = recovery_type(scenario.scheme, plan, scenario.datapath)
    planner = recovery.planner(scenario)
    if scenario.scheme == "own":
        scenario.command, listed = listed or scenario.command, ""
    written = written_options(scenario.scheme, listed, planner) if listed else {}
    with errors_at(place("planning")):
        scenario.planning = checked_planning(scenario.planning | written, planner)
    return recovery


def _choose_timeline(
    scenario: Scenario,
    network: Network,
    recovery: type[Recovery],
    overrides: Overrides,
    place: Callable[..., str],
) -> None:
    fail = overrides.fail
    if fail == Elements() and "timeline" not in scenario.model_fields_set:
        fail = Elements(links=[link_name(network, link) for link in busiest_links(network)])
    if fail != Elements():
        links_down(network, fail.links, fail.nodes, fail.srlgs)
        usual_ms = LOADED_MS if scenario.capacities else FIRST_FAILURE_MS
        first_ms = min((event.at for event in scenario.timeline), default=usual_ms)
        scenario.timeline = [Event(at=first_ms, fail=fail)]
    for position, event in enumerate(scenario.timeline):
        event.silent = event.silent or (
            overrides.silent and bool(event.fail or event.flap) and not event.loss
        )
        if event.reboot and not recovery.reboots:
            raise BywayError(
                f"{place('timeline', position)}: only Open vSwitch under one controller can reboot. "
                "Fail and repair the node, or choose a scheme of layers, reactive or own."
            )
        unwatched = recovery.predicts and not recovery.notices_silence(scenario)
        if unwatched and event.silent and (event.one_way or event.loss):
            raise BywayError(
                f"{place('timeline', position)}: the carrier stays, so with bfd: 0 nothing in "
                f"{scenario.scheme} can notice this failure. Leave out bfd, or write loss: 99% to watch "
                "a link that is never given up."
            )
        processes = recovery.processes(scenario, network)
        if event.kill and event.kill not in processes:
            raise BywayError(
                f'{place("timeline", position)}: {scenario.scheme} has no "{event.kill}" to kill. '
                f"{suggestion(event.kill, processes)}"
            )
    steps(network, scenario.timeline, lambda position: place("timeline", position))


def _choose_flows(
    scenario: Scenario, network: Network, overrides: Overrides, traffic: Traffic, place: Callable[..., str]
) -> None:
    hosts = list_hosts(scenario.host_counts(network))
    if overrides.flows:
        pairs = [split_hosts(network, hosts, text) for text in overrides.flows]
        scenario.flows = [Flow(source=source, destination=destination) for source, destination in pairs]
    elif not scenario.flows and not traffic.flows:
        down = {link for step in steps(network, scenario.timeline) for link in step.down}
        scenario.flows = telling_flows(network, down)
    for position, flow in enumerate(scenario.flows):
        with errors_at("--flow" if overrides.flows else place("flows", position)):
            start, end = (host_named(network, hosts, name) for name in flow.hosts)
            flow.source, flow.source_host = network.names[start.node], start.number
            flow.destination, flow.destination_host = network.names[end.node], end.number
            if start.node == end.node:
                raise BywayError(f"the flow from {flow.source} ends where it starts. Name two nodes.")
    if sum(flow.protocol == "tcp" for flow in scenario.flows) > MOST_TRANSFERS:
        raise BywayError(f"{place('flows')}: the limit is {MOST_TRANSFERS} TCP flows. Name fewer.")
    scenario.flows = [*scenario.flows, *traffic.flows]


def _choose_probe_interval(
    scenario: Scenario, network: Network, recovery: type[Recovery], text: str | float | None
) -> None:
    if text is not None:
        try:
            scenario.probe_interval = Scenario.model_validate({"probe_interval": text}).probe_interval
        except ValueError as error:
            raise BywayError(
                f"--probe-interval is {quoted(str(text))}. Give a time from 0.1ms to 1s."
            ) from error
    elif "probe_interval" not in scenario.model_fields_set:
        in_kernel = scenario.datapath == "linux" and recovery.routed
        bearable_ms = 0 if in_kernel else bearable_interval_ms(network, scenario.flows)
        scenario.probe_interval = max(recovery.probe_interval_ms, float(bearable_ms))


def _check_size(network: Network, recovery: type[Recovery]) -> None:
    if not network.links:
        raise BywayError(f"{network.name} has no links, so the lab has nothing to carry. Add some.")
    if len(network.nodes) > recovery.most_nodes or len(network.links) > recovery.most_links:
        raise BywayError(
            f"{network.name} has {len(network.nodes)} nodes and {len(network.links)} links, and the lab's "
            f"limit is {recovery.most_nodes} and {recovery.most_links}. Use `byway verify` or "
            f"`byway evaluate` at this size{'' if recovery.routed else ', or try --datapath linux'}."
        )


def _check_hosts(scenario: Scenario, network: Network) -> None:
    for name in scenario.hosts if isinstance(scenario.hosts, dict) else ():
        network.number_of(name)
    further = list_hosts(scenario.host_counts(network))[len(network.nodes) :]
    if further and scenario.scheme.startswith("overlay"):
        raise BywayError(f"{scenario.scheme} has one host on each node, as its member. Leave out `hosts`.")
    if len(further) > MOST_FURTHER_HOSTS:
        raise BywayError(f"the limit is {MOST_FURTHER_HOSTS} hosts beyond each node's first. Ask for fewer.")
    for name in (host.name(network) for host in further):
        if name in network.index:
            raise BywayError(f"{quoted(name)} would name both a node and a host. Rename the node.")


def _check_length(experiment: Experiment, place: Callable[..., str]) -> None:
    scenario = experiment.scenario
    check_load([scenario.interval_ms(flow) for flow in scenario.flows], experiment.duration_ms)
    slowest_ms = max(map(scenario.interval_ms, scenario.flows))
    least_ms = (
        max((step.at_ms for step in experiment.steps), default=0.0) + experiment.settle_ms + 2 * slowest_ms
    )
    if experiment.duration_ms < least_ms:
        raise BywayError(
            f"{place('duration')}: the run ends before its last event has settled. "
            f"Give a duration of at least {least_ms:.0f}ms, or none."
        )
