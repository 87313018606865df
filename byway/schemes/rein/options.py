"""The options of REIN's schemes, named as the flags are. The solvers are imported only when needed."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self

from byway.errors import BywayError
from byway.topology.network import Network
from byway.topology.units import parse_milliseconds

if TYPE_CHECKING:
    from byway.schemes.rein.te.engineering import TeOptions
    from byway.schemes.rein.te.search import SolverLimits
    from byway.topology.demands import Demands, Hose

_FEW_LINKS = 20
_WHOLE = ("paths", "heaviest", "survive_links", "survive_nodes", "survive_srlgs")


@dataclass(frozen=True, kw_only=True)
class RoutingOptions:
    """What is asked of the base routing. `docs/guides/rein-planning.md` says what each option does."""

    algorithm: str | None = None
    demands: "str | os.PathLike[str] | Demands | None" = None
    hose: "str | os.PathLike[str] | Hose | None" = None
    paths: int | None = None
    coverage: float | None = None
    max_delay: str | float | None = None
    """A text like `40ms`, or milliseconds."""
    envelope: float | None = None
    heaviest: int | None = None
    peer: Sequence[str] = ()
    gap: float | None = None
    time_limit: str | float | None = None
    """A text like `5min`, or seconds."""
    source: str = ""
    """Where the network was read from. Its own demands are used where some are needed and none are named."""
    report: Callable[[str], None] = field(default=lambda text: None, compare=False, repr=False)
    """Is told what was assumed, and how far a long solve has come."""

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if name in ("peer", "protect"):
                listed = [value] if isinstance(value, str | os.PathLike) else value or ()
                object.__setattr__(self, name, tuple(map(str, listed)))
            elif value is not None and name in (*_WHOLE, "coverage", "envelope", "gap"):
                kind, words = (Integral, "whole number") if name in _WHOLE else (Real, "number")
                if not isinstance(value, kind):
                    raise BywayError(f"--{name.replace('_', '-')} is {value!r}. Give a {words}.")
                object.__setattr__(self, name, int(value) if name in _WHOLE else float(value))

    @classmethod
    def checked(cls, command: str, options: dict[str, Any]) -> Self:
        return cls(**{name: value for name, value in options.items() if value is not None})

    def given(self) -> set[str]:
        return {name for name, value in vars(self).items() if value not in (None, ())} - {"source", "report"}

    def plannable(self, network: Network) -> tuple[Network, list[str]]:
        """The network with its peers marked and every capacity known, and what was assumed."""
        from byway.topology.arcs import with_peers
        from byway.topology.capacities import plannable

        return plannable(with_peers(network, self.peer))

    def solver_limits(self) -> "SolverLimits":
        from byway.schemes.rein.te.search import SolverLimits

        limit_ms = parsed("--time-limit", self.time_limit, lambda text: parse_milliseconds(text, "s"))
        gap = SolverLimits.gap if self.gap is None else self.gap
        return SolverLimits(gap, SolverLimits.seconds if limit_ms is None else limit_ms / 1000, self.report)

    def resolve(
        self, network: Network, needs_demands: bool = False
    ) -> tuple[Network, "TeOptions", tuple[str, ...]]:
        """The network with its peers and capacities, the options with their files read, and the notes."""
        from byway.analysis.load.demands import demands_for
        from byway.formats.demand_files import read_hose
        from byway.forwarding.paths.paths import PathLimits
        from byway.schemes.rein.te.engineering import TeOptions
        from byway.topology.demands import Demands

        network, notes = self.plannable(network)
        if self.paths is not None and self.coverage is not None:
            raise BywayError("--paths and --coverage both end the making of paths. Give one of them.")
        delay_ms = parsed("--max-delay", self.max_delay, parse_milliseconds)
        limits = PathLimits(self.paths, 1.0 if self.coverage is None else self.coverage, delay_ms)
        algorithm, demands = str(self.algorithm or "oblivious").lower(), self.demands
        needed = needs_demands or algorithm in ("cope", "optimal") or self.heaviest is not None
        if not isinstance(demands, Demands | str | os.PathLike | None):
            raise BywayError("`demands` is neither a file nor a result of `byway.load_demands`. Give one.")
        if not isinstance(demands, Demands) and (needed or demands):
            demands = demands_for(network, self.source, os.fspath(demands) if demands else None)
            notes += demands.notes
        mbps = demands.mbps if isinstance(demands, Demands) else None
        hose = (
            read_hose(os.fspath(self.hose), network)
            if isinstance(self.hose, str | os.PathLike)
            else self.hose
        )
        options = TeOptions(algorithm, mbps, hose, self.envelope, self.heaviest, limits, self.solver_limits())
        for text in notes:
            self.report(text)
        return network, options, tuple(notes)


@dataclass(frozen=True, kw_only=True)
class OnDemandOptions(RoutingOptions):
    """The options of `robust`, `oblivious` and `cspf`, which store no detours."""

    vpn_share: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ReinOptions(RoutingOptions):
    """The options of `rein`: those of the base routing, and the failures that get detours in advance."""

    protect: Sequence[str] = ()
    survive_links: int | None = None
    survive_nodes: int | None = None
    survive_srlgs: int | None = None

    def failures(self, network: Network) -> Sequence[str]:
        """`protect`, and what the `survive` options ask for. By default links, and pairs of them if few."""
        asked = {"link": self.survive_links, "node": self.survive_nodes, "srlg": self.survive_srlgs}
        given = {kind: most for kind, most in asked.items() if most}
        kinds = [name for kind, most in given.items() for name in (f"{kind}s", f"{kind}-pairs")[:most]]
        if len(given) > 1 or "node-pairs" in kinds or any(most not in (1, 2) for most in given.values()):
            raise BywayError(
                "rein survives up to 2 links, or 2 SRLGs, or 1 node. For other failures, list them in a file "
                "and give it to --protect."
            )
        if self.protect or any(most is not None for most in asked.values()):
            return [*self.protect, *kinds] or ["none"]
        few = sum(link.neighbour is None for link in network.links) <= _FEW_LINKS
        return ("links", "link-pairs") if few else ("links",)


def parsed(flag: str, value: str | float | None, parse: Callable[[str], float]) -> float | None:
    """The value of an option that has a unit."""
    try:
        return None if value is None else parse(str(value))
    except ValueError as error:
        raise BywayError(f"{flag}: {error}") from error
