"""A REIN plan: weighted base paths, detours for each protected failure, and bypasses for them to use."""

import pathlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike

from byway.arrays import Floats
from byway.forwarding.paths.diversion import Diversion, Reroute
from byway.forwarding.paths.paths import NO_LIMITS, PathLimits
from byway.forwarding.paths.plan import PathPlan
from byway.schemes.rein.detours.search import DetourSearch
from byway.schemes.rein.te.result import TeResult
from byway.topology.demands import Hose


@dataclass(frozen=True, eq=False, kw_only=True)
class ReinPlan(PathPlan):
    """Links are numbers of `network`, whose bypasses are the links with a `neighbour`."""

    scheme: str = "rein"
    algorithm: str
    scenarios: Mapping[frozenset[int], str] = field(repr=False)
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
        return DetourSearch(diversion, self.limits, expected).reroute(self.hose)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan, with its network, to a file that `load_plan` reads."""
        from byway.schemes.rein.plan_file import save_rein_plan

        save_rein_plan(self, pathlib.Path(path))
