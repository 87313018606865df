"""A base routing as users get it: its paths by name, and what was measured of them."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from byway.analysis.load.optimal import Optimum
from byway.arrays import Floats
from byway.forwarding.paths.paths import Routing, flows_of
from byway.forwarding.tracing import route_data
from byway.schemes.rein.te.search import TOLERANCE
from byway.schemes.rein.te.worst_case import WorstCase
from byway.topology.arcs import Arcs
from byway.topology.network import Network


@dataclass(frozen=True, eq=False)
class TeResult:
    """Weighted paths on the network's own links, and what the primal worst-case LPs measured of them."""

    network: Network
    algorithm: str
    demands_mbps: Floats | None = field(repr=False)
    paths: Routing = field(repr=False)
    ratio: WorstCase
    hose_load: WorstCase | None
    objective: float | None
    """What the algorithm minimises: the oblivious ratio, or the worst load over the demands' own optima."""
    lower_bound: float | None
    """No routing that meets the options, with however many paths, has a lower objective."""
    timed_out: bool
    envelope: float | None
    coverage: float
    """The least part of any pair's flow that its paths cover: the Q of Lemma 1."""
    flow_ratio: float
    """The oblivious ratio before path generation."""
    covered_ratio: float
    """The same after it, before the shares were optimised anew. Lemma 1 bounds it by `flow_ratio / Q`."""
    notes: tuple[str, ...] = ()
    """What was assumed."""

    @property
    def oblivious_ratio(self) -> float:
        """Over all demands, the highest load on these paths as a multiple of the best routing's."""
        return self.ratio.load

    @property
    def holds(self) -> bool:
        """Whether the paths keep the hose guarantee and the penalty envelope."""
        return not self.broken_promises

    @property
    def gap(self) -> float | None:
        return (
            max(0.0, self.objective / self.lower_bound - 1) if self.objective and self.lower_bound else None
        )

    @property
    def lemma_bound(self) -> float | None:
        return self.flow_ratio / self.coverage if self.coverage else None

    @property
    def broken_promises(self) -> list[str]:
        """A sentence for each limit that these paths do not meet."""
        broken = []
        if self.hose_load and self.hose_load.load > 1 + 10 * TOLERANCE:
            broken.append(f"VPN traffic within the hose rates can load a link to {self.hose_load.load:.1%}.")
        if self.envelope and self.ratio.load > self.envelope * (1 + 10 * TOLERANCE):
            broken.append(
                f"The oblivious ratio {self.ratio.load:.4f} is beyond the envelope {self.envelope:.4f}."
            )
        if self.lemma_bound and self.covered_ratio > self.lemma_bound * (1 + 10 * TOLERANCE):
            broken.append(f"The ratio {self.covered_ratio:.4f} of the covering paths breaks Lemma 1's bound.")
        return broken

    def path_data(self) -> list[dict[str, Any]]:
        """Every path, with its nodes and links as sequences."""
        return [
            route_data(self.network, self.network.names[pair[0]], path.arcs, path.share)
            for pair in sorted(self.paths)
            for path in self.paths[pair]
        ]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each path."""
        return [
            path | {"nodes": " > ".join(path["nodes"]), "links": " ".join(map(str, path["links"]))}
            for path in self.path_data()
        ]

    def facts(self) -> dict[str, Any]:
        """What `byway te --json` prints, but for the notes and the paths."""
        arcs = Arcs(self.network).own()
        counts = [len(paths) for paths in self.paths.values()]
        return {
            "algorithm": self.algorithm,
            "oblivious_ratio": self.ratio.load,
            "worst_link": arcs.name(self.ratio.arc),
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "timed_out": self.timed_out,
            "envelope": self.envelope,
            "hose_load": self.hose_load.load if self.hose_load else None,
            "demand_load": self._demand_load(arcs),
            "mean_paths": fmean(counts),
            "most_paths": max(counts),
            "pairs_without_path": arcs.nodes * (arcs.nodes - 1) - len(counts),
            "coverage": self.coverage,
            "flow_ratio": self.flow_ratio,
            "covered_ratio": self.covered_ratio,
            "lemma_bound": self.lemma_bound,
            "broken_promises": self.broken_promises,
        }

    def _demand_load(self, arcs: Arcs) -> dict[str, Any] | None:
        if (mbps := self.demands_mbps) is None:
            return None
        mbps = busiest(mbps)[None] if self.algorithm == "optimal" else mbps
        loads = np.tensordot(mbps, flows_of(arcs, self.paths), axes=2) / arcs.capacity_mbps
        interval, arc = np.unravel_index(loads.argmax(), loads.shape)
        optimum = Optimum(arcs).load(mbps[interval])
        return {"load": float(loads.max()), "link": arcs.name(int(arc)), "optimum": optimum}


def busiest(mbps: Floats) -> Floats:
    """The matrix with the most traffic."""
    return np.asarray(mbps[mbps.sum(axis=(1, 2)).argmax()])
