"""The experiments by name, and a run of several."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from byway.errors import BywayError, suggestion
from byway.formats.loading import load_network
from byway.messages import Progress
from byway.reproduce.layers import growth, overlays
from byway.reproduce.layers.builders import builders
from byway.reproduce.layers.findings import Finding, Reproduction
from byway.reproduce.layers.setting import Setting, preferential
from byway.reproduce.layers.traffic import traffic
from byway.topology.network import Network
from byway.topology.structure import largest_component

EXPERIMENTS: dict[str, Callable[[Setting], Finding]] = {
    "builders": builders,
    "traffic": traffic,
    "growth": growth.growth,
    "overlay": overlays.overlay_on_ba,
    "att": overlays.overlay_on_att,
    "density": overlays.density,
    "merging": overlays.merging,
    "overlay-growth": growth.overlay_growth,
}
ATT_FILE = "rocketfuel/7018.r0.cch"
_JPNIC = (259, 1162)
_FEWEST_NODES = 10


def reproduce(
    only: Sequence[str],
    data: Path | None,
    as_graph: str | None,
    progress: Progress,
    *,
    seed: int,
    samples: int,
    repeats: int,
) -> Iterator[Reproduction]:
    """The findings so far, after each of the experiments in `only`, or of all. `data` holds public data."""
    for name in only:
        if name not in EXPERIMENTS:
            raise BywayError(f'There is no experiment "{name}". {suggestion(name, EXPERIMENTS)}')
    names, skipped = [name for name in EXPERIMENTS if name in only or not only], []
    att = _att(data) if "att" in names else None
    if "att" in names and att is None:
        need = f"needs Rocketfuel's AT&T map as DIR/{ATT_FILE}. Name DIR with --data or BYWAY_DATA."
        if only:
            raise BywayError(f"The experiment att {need}")
        names.remove("att")
        skipped.append(f"Skipped att (Figs. 10 and 16 of the 2011 paper), which {need}")
    graph = _as_graph(as_graph) if as_graph else preferential([_JPNIC], seed)
    setting, findings = Setting(seed, samples, repeats, graph, att), []
    for done, name in enumerate(names):
        progress(done, len(names))
        findings.append(EXPERIMENTS[name](setting))
        yield Reproduction(seed=seed, samples=samples, repeats=repeats, findings=findings, skipped=skipped)


def _as_graph(source: str) -> Network:
    network = largest_component(load_network(source))
    if len(network.nodes) < _FEWEST_NODES:
        raise BywayError(
            f"{source}: its largest part is too small for the experiments. "
            f"Give --as-graph a network of {_FEWEST_NODES} nodes or more."
        )
    return network


def _att(data: Path | None) -> Network | None:
    return largest_component(load_network(data / ATT_FILE)) if data and (data / ATT_FILE).is_file() else None
