"""The options of REIN's schemes and commands. The solvers are imported only when needed."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from byway.errors import BywayError
from byway.messages import note
from byway.schemes.options import SchemeOptions, option, with_unit
from byway.topology.arcs import with_peers
from byway.topology.capacities import plannable
from byway.topology.demands import Hose
from byway.topology.network import Network
from byway.topology.units import parse_milliseconds

if TYPE_CHECKING:
    from byway.schemes.rein.te.engineering import TeOptions
    from byway.schemes.rein.te.search import SolverLimits

_FEW_LINKS = 20


def _text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _texts(value: Any) -> Any:
    """A lone name or file as a list of one."""
    return list(map(_text, value if isinstance(value, list | tuple) else [value]))


_Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class CspfOptions(SchemeOptions):
    """What every scheme with base paths takes."""

    peer: _Texts = option((), "NODE", "A node that is a neighbouring network: no transit. Repeatable.")
    report: Callable[[str], None] = Field(note, exclude=True)
    """Is told what was assumed, and how far a long solve has come."""

    def plannable(self, network: Network) -> tuple[Network, list[str]]:
        """The network with its peers marked and every capacity known, and what was assumed."""
        network, notes = plannable(with_peers(network, self.peer))
        for text in notes:
            self.report(text)
        return network, notes


class ObliviousOptions(CspfOptions):
    """What every scheme that solves linear programs takes."""

    gap: float | None = option(
        None, "G", "End a large solve within this fraction of the optimum. Default: 0.001."
    )
    time_limit: str | float | None = option(
        None, "TIME", "rein: for each solve. Default: 5min. proven: for the search."
    )

    def solver_limits(self) -> "SolverLimits":
        from byway.schemes.rein.te.search import SolverLimits
        from byway.schemes.rein.te.stored_solutions import cache_folder

        limit_ms = with_unit("--time-limit", self.time_limit, lambda text: parse_milliseconds(text, "s"))
        gap = SolverLimits.gap if self.gap is None else self.gap
        seconds = SolverLimits.seconds if limit_ms is None else limit_ms / 1000
        return SolverLimits(gap, seconds, self.report, cache_folder())


class TrafficOptions(ObliviousOptions):
    """What the schemes take that fit their paths to traffic."""

    demands: Annotated[Any, BeforeValidator(_text)] = option(
        None, "FILE", "Traffic: a table, a matrix, a folder of them, topohub:NAME or gravity."
    )
    """In Python also `Demands`, or an array of one matrix or several."""
    hose: Annotated[Any, BeforeValidator(_text)] = option(
        None, "FILE", "VPN rates to guarantee: a table of node,ecr,icr."
    )
    paths: int | None = option(None, "K", "At most K paths a pair or detour.")
    coverage: float | None = option(None, "Q", "Paths that cover this fraction of each flow. Default: 1.")
    max_delay: str | float | None = option(None, "TIME", "No path slower than this, like 40ms.")
    envelope: float | None = option(
        None, "R", "cope: the highest oblivious ratio. Default: 1.1 times the least."
    )
    heaviest: int | None = option(None, "N", "Engineer the N heaviest pairs. The rest keep shortest paths.")
    rejoin: Literal["next", "anywhere"] = option(
        "next", "WHERE", "Detours rejoin the base path at its next node (default), or anywhere further on."
    )

    def resolve(
        self, network: Network, algorithm: str, needs_demands: bool = False
    ) -> tuple[Network, "TeOptions", tuple[str, ...]]:
        """The `plannable` network, the options with their files read, and all that was assumed."""
        from byway.forwarding.paths.paths import PathLimits
        from byway.schemes.rein.te.engineering import TeOptions

        if self.paths is not None and self.coverage is not None:
            raise BywayError("--paths and --coverage both end the making of paths. Give one of them.")
        delay_ms = with_unit("--max-delay", self.max_delay, parse_milliseconds)
        limits = PathLimits(self.paths, 1.0 if self.coverage is None else self.coverage, delay_ms)
        (network, notes), algorithm, mbps = self.plannable(network), algorithm.lower(), None
        needed = needs_demands or algorithm in ("cope", "optimal") or self.heaviest is not None
        if needed or self.demands is not None:
            from byway.analysis.load.demands import demands_for

            demands = demands_for(network, self.source or "", self.demands)
            mbps = demands.mbps
            for text in demands.notes:
                self.report(text)
                notes.append(text)
        if not isinstance(hose := self.hose, Hose | None):
            from byway.formats.demand_files import read_hose

            hose = read_hose(str(hose), network)
        solving = self.solver_limits()
        options = TeOptions(algorithm, mbps, hose, self.envelope, self.heaviest, limits, solving, self.rejoin)
        return network, options, tuple(notes)


class RobustOptions(TrafficOptions):
    vpn_share: float | np.ndarray = option(
        0.0, "S", "The fraction of each demand that takes the VPN detours."
    )


class ReinOptions(TrafficOptions):
    aims_at_guarantee = True

    algorithm: str = option(
        "oblivious", "NAME", "REIN's base routing: oblivious (default), cope, optimal or ospf."
    )
    protect: _Texts = option(
        (),
        "KIND",
        "Failures that get detours: links, link-pairs, srlgs, srlg-pairs, nodes, none, a file, or a model "
        "as for evaluate. Repeatable. Default: links and link-pairs on up to 20 links, else links.",
    )

    def failures(self, network: Network) -> list[str]:
        """`protect`, and what `survive_*` ask for, as texts of the failure grammar."""
        if self.asked is None:
            few = sum(link.neighbour is None for link in network.links) <= _FEW_LINKS
            return list(self.protect or (("links", "link-pairs") if few else ("links",)))
        given = {kind: most for kind, most in vars(self.asked).items() if most}
        if len(given) > 1 or any(most > (1 if kind == "nodes" else 2) for kind, most in given.items()):
            raise BywayError(
                "rein survives up to 2 links, or 2 SRLGs, or 1 node. For other failures, list them in a file "
                "and give it to --protect."
            )
        kinds = [name for kind, most in given.items() for name in (kind, f"{kind[:-1]}-pairs")[:most]]
        return [*self.protect, *kinds] or ["none"]


class BypassOptions(ReinOptions):
    """The options of `byway bypass`. Those of the routing count only where there is a `load`."""

    offers: _Texts = option((), "FILE", "Bypasses on offer, as an edge list. Repeatable.")
    neighbour: Annotated[tuple[Any, ...], BeforeValidator(_texts)] = option(
        (), "NETWORK", "Offers between the cities shared with it. Repeatable."
    )
    connectivity: int = option(3, "C", "No fewer failures may part the ends of a link.")
    min_capacity: str | float | None = option(None, "RATE", "Leave out smaller offers.")
    max_delay: str | float | None = option(None, "TIME", "Leave out slower offers.")
    max_bypasses: int | None = option(None, "N", "Choose at most N.", ge=0)
    max_neighbours: int | None = option(None, "N", "Use at most N.", ge=0)
    load: float | None = option(None, "L", "Then buy until no failure loads a link above this fraction.")
    scheme: str | None = option(None, "NAME", "The scheme that must keep to --load. Default: rein.")
    upgrades: Annotated[str | None, BeforeValidator(_text)] = option(
        None, "FILE", "Capacity on offer: a table of a,b,capacity_mbps,cost."
    )
    upgrade_price: float | None = option(None, "COST", "Or any link's upgrade, by the step.", gt=0, le=1e11)
    upgrade_step: str | float | None = option(None, "RATE", "What a step adds. Default: the link's capacity.")
    capacity: str | float | None = option(None, "RATE", "For links that have none.")
    scale: float = option(1.0, "X", "Multiply the traffic.")
    both_directions: bool = option(False, "", "Each demand also flows back, at the same rate.")
