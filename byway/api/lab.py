"""Lab runs and comparisons. They need Linux and root, as the commands do."""

import os
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from byway.emulation import ATTEMPTS, USUAL_SCHEMES, Datapath
from byway.errors import BywayError
from byway.files import File
from byway.inputs import reading

if TYPE_CHECKING:
    from byway.emulation.comparison import Comparison
    from byway.emulation.loading import Overrides
    from byway.emulation.results import Results
    from byway.forwarding.routing_plan import RoutingPlan

Names = Iterable[str | int | tuple[str, str]]
_DELAYS: dict[str | None, list[bool | None]] = {
    None: [None],
    "none": [False],
    "real": [True],
    "both": [False, True],
}


@reading()
def lab_run(
    scenario: File | None = None,
    *,
    network: Any = None,
    format: str | None = None,
    scheme: str | None = None,
    plan: "File | RoutingPlan | None" = None,
    fail: Names = (),
    fail_node: Iterable[str] = (),
    fail_srlg: Iterable[str] = (),
    silent: bool = False,
    flow: Names = (),
    delays: bool | None = None,
    datapath: Datapath | None = None,
    replan: bool | None = None,
    capacities: bool | None = None,
    demands: File | None = None,
    scale: float | None = None,
    both_directions: bool = False,
    capacity: float | str | None = None,
    interval: str | None = None,
    bypasses: bool | None = None,
    probe_interval: str | float | None = None,
    attempts: int = ATTEMPTS,
    out: File | None = None,
) -> "Results":
    """Run a scenario on real switches, as `byway lab run` does, and hold each flow against its prediction.

    The results, the report and the captures are left in `out`, which is the result's `folder`.
    """
    from byway.emulation.loading import load_experiment
    from byway.emulation.run_folder import REPORT
    from byway.emulation.running import run_experiment
    from byway.files import hand_over
    from byway.report.run.page import write_run_page

    _check_counts(attempts=attempts)
    overrides = replace(
        _overrides(network, format, fail, fail_node, fail_srlg, silent, flow, probe_interval),
        plan=plan,
        settings={"scheme": scheme, "delays": delays, "datapath": datapath, "replan": replan}
        | _traffic(capacities, demands, scale, both_directions, capacity, interval),
        bypasses=bypasses,
    )
    folder = _folder(out)
    results = run_experiment(load_experiment(scenario, overrides), folder, attempts)
    write_run_page(results, folder / REPORT)
    hand_over(folder / REPORT)
    return results


@reading()
def lab_compare(
    scenario: File | None = None,
    *,
    network: Any = None,
    format: str | None = None,
    scheme: "Iterable[File | RoutingPlan]" = (),
    fail: Names = (),
    fail_node: Iterable[str] = (),
    fail_srlg: Iterable[str] = (),
    silent: bool = False,
    flow: Names = (),
    link_delay: Literal["none", "real", "both"] | None = None,
    datapath: Datapath | None = None,
    replan: bool | None = None,
    capacities: bool | None = None,
    demands: File | None = None,
    scale: float | None = None,
    both_directions: bool = False,
    capacity: float | str | None = None,
    interval: str | None = None,
    repeats: int = 5,
    probe_interval: str | float | None = None,
    attempts: int = ATTEMPTS,
    out: File | None = None,
) -> "Comparison":
    """Run one scenario under several schemes, plans or plan files, as `byway lab compare` does.

    A run that breaks off after the first is listed in its scheme's `errors`, and raises nothing.
    """
    from byway.emulation.comparison import compare
    from byway.emulation.contestants import load_contestants
    from byway.emulation.loading import compared_schemes
    from byway.report.run.comparison_page import write_comparison_files

    _check_counts(repeats=repeats, attempts=attempts)
    if link_delay not in _DELAYS:
        raise BywayError(f'link_delay is {link_delay!r}. Give "none", "real" or "both".')
    overrides = _overrides(network, format, fail, fail_node, fail_srlg, silent, flow, probe_interval)
    traffic = _traffic(capacities, demands, scale, both_directions, capacity, interval)
    variants = [
        {"delays": delays, "datapath": datapath, "replan": replan} | traffic for delays in _DELAYS[link_delay]
    ]
    schemes = _listed(scheme) or compared_schemes(scenario) or list(USUAL_SCHEMES)
    if datapath == "linux" and schemes == list(USUAL_SCHEMES):  # The controller's baseline needs OpenFlow.
        schemes = ["reactive@user" if each == "reactive" else each for each in schemes]
    experiments = load_contestants(scenario, overrides, schemes, variants)
    folder = _folder(out)
    comparison = compare(experiments, repeats, folder, attempts)
    write_comparison_files(comparison, folder)
    return comparison


def _overrides(
    network: Any,
    format: str | None,
    links: Names,
    nodes: Names,
    srlgs: Names,
    silent: bool,
    flows: Names,
    probe_interval: str | float | None,
) -> "Overrides":
    from byway.emulation.loading import Overrides
    from byway.emulation.scenario.model import Elements
    from byway.formats.loading import load_network

    def texts(names: Names) -> list[str]:
        return [":".join(each) if isinstance(each, tuple | list) else str(each) for each in _listed(names)]

    if network is not None:
        network = os.fsdecode(network) if isinstance(network, str | os.PathLike) else load_network(network)
    fail = Elements(links=texts(links), nodes=texts(nodes), srlgs=texts(srlgs))
    return Overrides(network, format, None, fail, silent, texts(flows), probe_interval=probe_interval)


def _traffic(
    capacities: bool | None,
    demands: File | None,
    scale: float | None,
    both_directions: bool,
    capacity: float | str | None,
    interval: str | None,
) -> dict[str, Any]:
    if not isinstance(demands, str | os.PathLike | None):
        raise BywayError("the lab reads its demands from a file. Write them to one, and give its name.")
    shaping = {"scale": scale, "both_directions": both_directions or None, "interval": interval}
    return {
        "capacities": capacities,
        "demands": demands and os.fspath(demands),
        "capacity": capacity,
    } | shaping


def _listed(given: Any) -> list[Any]:
    """A lone name or plan as a list of one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _check_counts(**counts: int) -> None:
    for name, count in counts.items():
        if not isinstance(count, int) or count < 1:
            raise BywayError(f"{name} is {count!r}. Give a whole number from 1.")


def _folder(out: File | None) -> Path:
    """By default a new folder, even for the second run within a second."""
    if out is not None:
        return Path(out)
    stamp, number = datetime.now().strftime("%Y%m%d-%H%M%S"), 1
    while (folder := Path("results", stamp if number == 1 else f"{stamp}-{number}")).exists():
        number += 1
    return folder
