"""A REIN plan: weighted base paths, detours for each protected failure, and bypasses for them to use."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from byway.arrays import Floats
from byway.documents import write_document
from byway.errors import BywayError
from byway.failures.grammar import failures_up_to
from byway.failures.guarantee import Guarantee, Verdict, Witness
from byway.failures.naming import failure_name
from byway.files import File
from byway.forwarding.paths.diversion import Break, Detours, Diversion, Reroute, pieces
from byway.forwarding.paths.paths import NO_LIMITS, PathLimits, Paths
from byway.forwarding.paths.plan import PathPlan
from byway.forwarding.tracing import RouteTrace
from byway.messages import Progress, no_progress
from byway.schemes.rein.detours import DetourSearch
from byway.schemes.rein.te.engineering import TeOptions
from byway.schemes.rein.te.result import TeResult
from byway.schemes.rein.te.search import SolverLimits
from byway.schemes.rein.te.worst_case import Adversary, worst_case
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose
from byway.topology.stored import network_to_data, stored_version

FORMAT = "byway-rein-plan"
MAX_CHECKED = 200_000
_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class ReinPlan(PathPlan):
    """Links are numbers of `network`, whose bypasses are the links with a `neighbour`."""

    kind = "paths"

    scheme: str = "rein"
    algorithm: str
    failure_names: Mapping[frozenset[int], str] = field(repr=False)
    """The name of each failure in `reroutes`."""
    ratio: float
    """The oblivious ratio of the base paths on the network's own links."""
    hose: Hose | None = field(default=None, repr=False)
    hose_load: float | None = None
    limits: PathLimits = NO_LIMITS
    expected_mbps: Floats | None = field(default=None, repr=False)
    """The busiest demand matrix that the plan was made for."""
    te: TeResult | None = field(default=None, repr=False)
    """All that was measured of the base paths. A plan file does not keep it."""

    def find_detours(self, diversion: Diversion) -> Reroute:
        expected = None if self.expected_mbps is None else self.expected_mbps[None]
        unlimited = SolverLimits(seconds=math.inf)
        options = TeOptions(self.algorithm, expected, self.hose, limits=self.limits, solver_limits=unlimited)
        return DetourSearch(diversion, options).reroute()

    def trace_pair(self, source: int, destination: int, down: frozenset[int]) -> RouteTrace:
        names = self.network.names
        if source == destination:
            raise BywayError(f"{names[source]} is both source and destination. Name two nodes.")
        other, vpn = (self.routes_with(share, source, destination, down) for share in (0.0, 1.0))
        planned = not down or down in self.reroutes
        return RouteTrace(self.network, names[source], names[destination], down, other, vpn, planned)

    def check(self, guarantee: Guarantee, progress: Progress = no_progress) -> Verdict:
        """Whether every such failure has stored detours for each pair with a path left."""
        failures = failures_up_to(self.network, guarantee, MAX_CHECKED)
        witness = self._first_unprotected(frozenset(failure.links) for failure in failures)
        return Verdict(guarantee=guarantee, witness=witness, account=self._account(witness, "such failure"))

    def check_claims(self, progress: Progress = no_progress) -> Verdict:
        """Whether the plan's own failures are covered, and the worst-case LPs confirm its stored figures."""
        own, flows = Arcs(self.network).own(), self.diversion(()).rest
        false = false_claims("the base paths", own, flows, self.ratio, self.hose, self.hose_load)
        for done, (failed, reroute) in enumerate(self.reroutes.items(), 1):
            diversion, name = self.diversion(failed), self.failure_names[failed]
            other, vpn = (diversion.flows(reroute.detours_for(vpn)) for vpn in (False, True))
            ratio = None if reroute.vpn_detours == reroute.detours else reroute.vpn_ratio
            false += false_claims(name, diversion.arcs, other, reroute.ratio, None, None)
            false += false_claims(
                f"{name}, for VPNs", diversion.arcs, vpn, ratio, self.hose, reroute.hose_load
            )
            progress(done, len(self.reroutes))
        witness = self._first_unprotected(self.reroutes)
        account = self._account(witness, f"of the {len(self.reroutes)} failures")
        if not witness:
            confirmed = "The worst-case LPs confirm every stored oblivious ratio and hose load."
            account = "" if false else f"{account}\n{confirmed}"
        return Verdict(guarantee=None, witness=witness, false_claims=tuple(false), account=account)

    @property
    def export_notes(self) -> tuple[str, ...]:
        if all(len(failed) == 1 for failed in self.reroutes):
            return ()
        return ("Rules with no controller mend one failed link. The detours for several need a controller.",)

    def save(self, path: File) -> None:
        """Write the plan, with its network, to a file that `load_plan` reads."""
        body = {
            "algorithm": self.algorithm,
            "ratio": self.ratio,
            "hose": asdict(self.hose) if self.hose else None,
            "hose_load": self.hose_load,
            "limits": asdict(self.limits),
            "network": network_to_data(self.network),
            "expected_mbps": None if self.expected_mbps is None else self.expected_mbps.tolist(),
            "pairs": [self._pair_data(paths) for paths in self.paths.values()],
            "scenarios": [self._failure_data(links) for links in self.failure_names],
        } | ({"details": dict(self.details)} if self.details else {})
        newer = {} if self.rejoin == "next" else {"rejoin": self.rejoin}
        write_document(Path(path), FORMAT, 2 if newer else stored_version(self.network), newer | body)

    def _first_unprotected(self, failures: Iterable[frozenset[int]]) -> Witness | None:
        """A pair that has a path left under one of these failures, but lacks a stored detour."""
        for failed in failures:
            arcs, stored = Arcs(self.network, failed), self.reroutes.get(failed)
            for pair, path in ((pair, path) for pair, paths in self.paths.items() for path in paths):
                if failed.isdisjoint(path.links) or not arcs.joined[pair]:
                    continue
                mended = pieces(arcs, path, self.rejoin)
                breaks = [piece for piece in mended or () if isinstance(piece, Break)]
                if mended is None or stored is None or any(key not in stored.detours for key in breaks):
                    source, destination = (self.network.names[end] for end in pair)
                    return Witness(source=source, destination=destination, failed_links=tuple(sorted(failed)))
        return None

    def _account(self, witness: Witness | None, which: str) -> str:
        if witness is None:
            return f"Holds: in each {which}, the stored detours deliver every pair that has a path left."
        return (
            f"The plan has no detours for {failure_name(self.network, witness.failed_links)}, which breaks a "
            f"path from {witness.source} to {witness.destination}.\n"
            "They would be computed after the failure. Plan with --protect to have them ready."
        )

    def _pair_data(self, paths: Paths) -> dict[str, Any]:
        nodes = paths[0].nodes(self.network)
        stored = [{"links": path.links, "share": path.share} for path in paths]
        return {"source": nodes[0], "destination": nodes[-1], "paths": stored}

    def _failure_data(self, links: frozenset[int]) -> dict[str, Any]:
        def data(detours: Detours) -> list[dict[str, Any]]:
            return [{"failed_link": key.arc // 2} | self._pair_data(way) for key, way in detours.items()]

        reroute = self.reroutes[links]
        return {"name": self.failure_names[links], "failed_links": sorted(links), **vars(reroute)} | {
            "detours": data(reroute.detours),
            "vpn_detours": None if reroute.vpn_detours is None else data(reroute.vpn_detours),
        }


def false_claims(
    name: str, arcs: Arcs, flows: Floats, ratio: float | None, hose: Hose | None, hose_load: float | None
) -> list[str]:
    """A sentence for a `ratio` and a `hose_load` that are lower than those measured now of `flows`."""
    claims = [("oblivious ratio", ratio, Adversary.routable(arcs))] if ratio is not None else []
    if hose and hose_load is not None:
        claims.append(("load by VPN traffic", hose_load, Adversary.within_hose(arcs, hose)))
    found = []
    for what, claimed, adversary in claims:
        worst = worst_case(adversary, arcs, flows)
        if worst.load > claimed * (1 + _TOLERANCE):
            found.append(
                f"With {name}, the {what} is {worst.load:.4f} at {arcs.name(worst.arc)}, not {claimed:.4f}."
            )
    return found
