"""The paper's experiments on the public data: Rocketfuel's PoP maps, and Abilene with its traffic."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np

from byway.analysis.load.comparison import LoadComparison, failure_groups
from byway.analysis.load.evaluation_file import LoadEvaluation
from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.formats.demand_files import read_demands
from byway.formats.loading import load_network
from byway.forwarding.paths.paths import PathLimits
from byway.schemes.registry import make_plan
from byway.schemes.rein.bypasses.offers import augmented, offers_from
from byway.schemes.rein.bypasses.relief import by_score, rein_planner
from byway.schemes.rein.bypasses.selection import Budget, select_for_connectivity
from byway.schemes.rein.bypasses.target import LoadTarget
from byway.schemes.rein.planner import RobustPlan
from byway.schemes.rein.te.engineering import Engineering, TeOptions
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.demands import Demands, Hose
from byway.topology.network import Network
from byway.topology.structure import largest_component, subnetwork

ISPS = {"Level 3": "3356", "Qwest": "209", "Sprint": "1239", "UUNet": "701", "AT&T": "7018"}
DAY = 288
TRAINING_DAYS = 2
LOAD_TARGET = 0.4
COVERAGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
ONE_LINK, TWO_LINKS = "one link", "two links"


@dataclass(frozen=True)
class ConnectivityGain:
    """One network of figure 4. The shares are those of links with a connectivity of 2 or less."""

    network: str
    nodes: int
    links: int
    bypasses: int
    neighbours: int
    before: float
    after: float


@dataclass(frozen=True)
class CoveragePoint:
    """One point of figures 9 and 10."""

    coverage: float
    mean_paths: float
    covered_ratio: float
    reoptimised_ratio: float
    bound: float


def abilene() -> Network:
    return replace(load_network("abilene"), name="Abilene")


def isp_maps(data: Path) -> dict[str, Network]:
    """The Rocketfuel PoP maps that `data` holds."""
    folders = {name: data / "rocketfuel" / "pop" / number for name, number in ISPS.items()}
    maps = {name: replace(load_network(path), name=name) for name, path in folders.items() if path.is_dir()}
    if not maps:
        raise BywayError(
            f"{data} has no rocketfuel/pop/AS folders. docs/results/papers-rein.md says what goes there."
        )
    return maps


def backbone(network: Network) -> Network:
    """The largest part, with leaves merged into their parents until none is left."""
    network = largest_component(network)
    core = nx.k_core(nx.Graph([(link.a, link.b) for link in network.links]), 2)
    return subnetwork(network, core, "Leaves are merged into their parents.")


def connectivity_gains(maps: Mapping[str, Network], limits: SolverLimits) -> list[ConnectivityGain]:
    """Figure 4: at most 7 bypasses from at most 3 of the other ISPs, towards a connectivity of 3."""
    gains = []
    for network in (abilene(), *map(backbone, maps.values())):
        offers = [
            offer
            for other in maps.values()
            if other.name != network.name
            for offer in offers_from(network, other)
        ]
        selection = select_for_connectivity(network, offers, 3, Budget(7, 3), limits)
        before, after = (
            fmean(each < 3 for each in by.values()) for by in (selection.before, selection.after)
        )
        neighbours = len({offers[number].neighbour for number in selection.chosen})
        sizes = len(network.nodes), len(network.links), len(selection.chosen), neighbours
        gains.append(ConnectivityGain(network.name, *sizes, before, after))
    return gains


def abilene_loads(data: Path, seed: int, limits: SolverLimits) -> LoadEvaluation:
    """Figures 5 to 7. COPE, hose rates and bypasses know only 1 and 2 March 2004, and face later days."""
    network, maps = abilene(), isp_maps(data)
    week, september = (read_demands(data / "abilene" / name, network) for name in ("AbileneTM", "2004-09-03"))
    if (len(week), len(september)) != (7 * DAY, DAY):
        raise BywayError(f"{data / 'abilene'} does not hold the whole week and day. Copy them again.")
    training, later = week.mbps[: TRAINING_DAYS * DAY], week.mbps[TRAINING_DAYS * DAY :]
    vpn_share = np.random.default_rng(seed).uniform(0, 0.5, training.shape[1:])
    hose = Hose(*(tuple((training * vpn_share).sum(axis=axis).max(axis=0).tolist()) for axis in (2, 1)))
    solver = {"gap": limits.gap, "time_limit": limits.seconds, "report": limits.report}
    robust = make_plan(network, "robust", demands=training, hose=hose, vpn_share=vpn_share, **solver)
    assert isinstance(robust, RobustPlan)

    offers = offers_from(network, maps.get("AT&T") or next(iter(maps.values())))
    chosen = select_for_connectivity(network, offers, 3, Budget(), limits).chosen
    failures = ["links", "link-pairs"]
    protected = named_failures(augmented(network, offers), failures)
    planner = rein_planner(network, robust.options, robust.paths)
    target = LoadTarget(network, offers, training, protected, LOAD_TARGET, planner, limits, Budget(10))
    relief = by_score(target, chosen)
    network = augmented(network, [offers[number] for number in (*chosen, *relief.added)])
    robust = replace(robust, network=network)

    days = [f"2004-03-{day:02}" for day in range(TRAINING_DAYS + 1, 8)] + ["2004-09-03"]
    labels = [f"{day} {interval // 12:02}:{interval % 12 * 5:02}" for day in days for interval in range(DAY)]
    groups = dict(zip((ONE_LINK, TWO_LINKS), failure_groups(network, failures).values(), strict=True))
    comparison = LoadComparison(network, Demands(np.concatenate([later, september.mbps]), (*labels,)), groups)
    for bypasses in comparison.bypass_choices:
        comparison.add("robust", robust, bypasses)
    comparison.add("oblivious", make_plan(network, "oblivious", **solver))
    comparison.add("cspf", make_plan(network, "cspf"))
    comparison.add_optimum()
    return comparison.evaluation()


def coverage_curve() -> list[CoveragePoint]:
    """Figures 9 and 10: Abilene's oblivious routing on the paths that cover each part of it."""
    engineering = Engineering(Arcs(abilene()), TeOptions())
    flows, points = engineering.flows(), []
    for coverage in COVERAGES:
        base = engineering.on_paths(flows, PathLimits(coverage=coverage))
        paths = fmean(map(len, engineering.covering(flows.routing, PathLimits(coverage=coverage)).values()))
        points.append(
            CoveragePoint(coverage, paths, base.covered_ratio, base.ratio.load, base.flow_ratio / coverage)
        )
    return points
