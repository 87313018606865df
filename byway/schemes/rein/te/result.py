"""A base routing as users get it: its paths by name, and what was measured of them."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from byway.analysis.load.optimal import Optimum
from byway.forwarding.paths.paths import flows_of
from byway.forwarding.tracing import route_data
from byway.schemes.rein.te.engineering import BaseRouting, TeOptions, busiest
from byway.topology.arcs import Arcs
from byway.topology.network import Network


@dataclass(frozen=True, eq=False)
class TeResult:
    """Weighted paths for every pair of `network`. `notes` says what was assumed."""

    network: Network
    options: TeOptions = field(repr=False)
    base: BaseRouting = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def oblivious_ratio(self) -> float:
        """Over all demands, the highest load on these paths as a multiple of the best routing's."""
        return self.base.ratio.load

    @property
    def holds(self) -> bool:
        """Whether the paths keep the hose guarantee and the penalty envelope."""
        return not self.base.broken_promises

    def paths(self) -> list[dict[str, Any]]:
        """Every path, with its nodes and links as sequences."""
        routing = self.base.paths
        return [
            route_data(self.network, self.network.names[pair[0]], path.arcs, path.share)
            for pair in sorted(routing)
            for path in routing[pair]
        ]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each path."""
        return [
            path | {"nodes": " > ".join(path["nodes"]), "links": " ".join(map(str, path["links"]))}
            for path in self.paths()
        ]

    def facts(self) -> dict[str, Any]:
        """What `byway te --json` prints, but for the notes and the paths."""
        base, arcs = self.base, Arcs(self.network).own()
        counts = [len(paths) for paths in base.paths.values()]
        return {
            "algorithm": self.options.algorithm,
            "oblivious_ratio": base.ratio.load,
            "worst_link": arcs.name(base.ratio.arc),
            "objective": base.objective,
            "lower_bound": base.lower_bound,
            "gap": base.gap,
            "timed_out": base.timed_out,
            "envelope": base.envelope,
            "hose_load": base.hose_load.load if base.hose_load else None,
            "demand_load": self._demand_load(arcs),
            "mean_paths": fmean(counts),
            "most_paths": max(counts),
            "pairs_without_path": arcs.nodes * (arcs.nodes - 1) - len(counts),
            "coverage": base.coverage,
            "flow_ratio": base.flow_ratio,
            "covered_ratio": base.covered_ratio,
            "lemma_bound": base.lemma_bound,
            "broken_promises": base.broken_promises,
        }

    def _demand_load(self, arcs: Arcs) -> dict[str, Any] | None:
        if (mbps := self.options.demands_mbps) is None:
            return None
        mbps = busiest(mbps)[None] if self.options.algorithm == "optimal" else mbps
        loads = np.tensordot(mbps, flows_of(arcs, self.base.paths), axes=2) / arcs.capacity_mbps
        interval, arc = np.unravel_index(loads.argmax(), loads.shape)
        optimum = Optimum(arcs).load(mbps[interval])
        return {"load": float(loads.max()), "link": arcs.name(int(arc)), "optimum": optimum}
