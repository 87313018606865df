"""The options that the REIN commands share. The solvers are imported only once they are needed."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from byway.errors import BywayError
from byway.messages import note
from byway.topology.network import Network
from byway.topology.units import parse_milliseconds

if TYPE_CHECKING:
    from byway.schemes.rein.te.engineering import TeOptions
    from byway.schemes.rein.te.search import SolverLimits


def option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, **more)


AlgorithmOption = Annotated[
    str | None,
    option("--algorithm", "NAME", "REIN's base routing: oblivious (default), cope, optimal or ospf."),
]
DemandsOption = Annotated[
    str | None,
    option("--demands", "FILE", "Traffic: a table, a matrix, a folder of them, topohub:NAME or gravity."),
]
HoseOption = Annotated[
    Path | None, option("--hose", "FILE", "VPN rates to guarantee: a table of node,ecr,icr.")
]
PathsOption = Annotated[int | None, option("--paths", "K", "At most K paths a pair or detour.")]
CoverageOption = Annotated[
    float | None, option("--coverage", "Q", "Paths that cover this fraction of each flow. Default: 1.")
]
MaxDelayOption = Annotated[str | None, option("--max-delay", "TIME", "No path slower than this, like 40ms.")]
EnvelopeOption = Annotated[
    float | None,
    option("--envelope", "R", "cope: the highest oblivious ratio. Default: 1.1 times the least."),
]
HeaviestOption = Annotated[
    int | None, option("--heaviest", "N", "Engineer the N heaviest pairs. The rest keep shortest paths.")
]
PeerOption = Annotated[
    list[str] | None,
    option("--peer", "NODE", "A node that is a neighbouring network: no transit. Repeatable."),
]
GapOption = Annotated[
    float | None,
    option("--gap", "G", "End a large solve within this fraction of the optimum. Default: 0.001."),
]
TimeLimitOption = Annotated[str | None, option("--time-limit", "TIME", "For each solve. Default: 5min.")]
BypassesOption = Annotated[
    Path | None, option("--bypasses", "FILE", "Bypasses to add to the network, as an edge list.")
]
TrainOption = Annotated[
    str | None, option("--train", "FILE", "Earlier traffic for robust. Default: the first half of --demands.")
]
VpnShareOption = Annotated[
    float | None, option("--vpn-share", "S", "The fraction of each demand that takes the VPN detours.")
]
ProtectOption = Annotated[
    list[str] | None,
    option(
        "--protect",
        "KIND",
        "Failures that get detours: links, link-pairs, srlgs, srlg-pairs, nodes, none, or a file. "
        "Repeatable. Default: links and link-pairs on up to 20 links, else links.",
    ),
]
_FEW_LINKS = 20


@dataclass(frozen=True)
class ReinOptions:
    """The values of the options above, as typed."""

    algorithm: str | None = None
    demands: str | None = None
    hose: Path | None = None
    paths: int | None = None
    coverage: float | None = None
    max_delay: str | None = None
    envelope: float | None = None
    heaviest: int | None = None
    peer: Sequence[str] | None = None
    gap: float | None = None
    time_limit: str | None = None
    protect: Sequence[str] | None = None

    def refuse(self, unless: str) -> None:
        """For a command that was not asked for what these options steer."""
        for name, value in vars(self).items():
            if value not in (None, [], ()):
                raise BywayError(
                    f"--{name.replace('_', '-')} has no effect here. Leave it out, or give {unless}."
                )

    def surviving(self, links: int | None, nodes: int | None, srlgs: int | None) -> "ReinOptions":
        """The options with what `--survive-links` and its like ask for added to `protect`."""
        given = {kind: most for kind, most in (("link", links), ("node", nodes), ("srlg", srlgs)) if most}
        kinds = [name for kind, most in given.items() for name in (f"{kind}s", f"{kind}-pairs")[:most]]
        if len(given) > 1 or "node-pairs" in kinds or any(most not in (1, 2) for most in given.values()):
            raise BywayError(
                "rein survives up to 2 links, or 2 SRLGs, or 1 node. For other failures, list them in a file "
                "and give it to --protect."
            )
        unasked = (links, nodes, srlgs) == (None, None, None)
        return self if unasked else replace(self, protect=[*(self.protect or ()), *kinds] or ["none"])

    def network(self, network: Network) -> tuple[Network, list[str]]:
        """The network with its peers marked and every capacity known, and what was assumed."""
        from byway.topology.arcs import with_peers
        from byway.topology.capacities import plannable

        return plannable(with_peers(network, self.peer or ()))

    def effort(self) -> "SolverLimits":
        from byway.schemes.rein.te.search import SolverLimits

        limit_ms = parsed("--time-limit", self.time_limit, lambda text: parse_milliseconds(text, "s"))
        gap = SolverLimits.gap if self.gap is None else self.gap
        return SolverLimits(gap, SolverLimits.seconds if limit_ms is None else limit_ms / 1000, note)

    def failures(self, network: Network) -> Sequence[str]:
        few = sum(link.neighbour is None for link in network.links) <= _FEW_LINKS
        return self.protect or (("links", "link-pairs") if few else ("links",))

    def wishes(
        self, network: Network, source: str, needs_demands: bool = False
    ) -> tuple["TeOptions", list[str]]:
        """What is asked of the routing, and what was assumed about the demands."""
        from byway.analysis.load.demands import demands_for
        from byway.formats.demand_files import read_hose
        from byway.forwarding.paths.paths import PathLimits
        from byway.schemes.rein.te.engineering import TeOptions

        if self.paths is not None and self.coverage is not None:
            raise BywayError("--paths and --coverage both end the making of paths. Give one of them.")
        delay_ms = parsed("--max-delay", self.max_delay, parse_milliseconds)
        limits = PathLimits(self.paths, 1.0 if self.coverage is None else self.coverage, delay_ms)
        algorithm = (self.algorithm or "oblivious").lower()
        needed = needs_demands or algorithm in ("cope", "optimal") or self.heaviest is not None
        demands = demands_for(network, source, self.demands) if needed or self.demands else None
        hose = read_hose(self.hose, network) if self.hose else None
        mbps = demands.mbps if demands else None
        wishes = TeOptions(algorithm, mbps, hose, self.envelope, self.heaviest, limits, self.effort())
        return wishes, list(demands.notes if demands else ())


def with_bypasses(network: Network, path: Path | None) -> Network:
    """The network and the bypasses of `--bypasses`, for any scheme."""
    if path is None:
        return network
    from byway.schemes.rein.bypasses.offers import augmented, read_offers

    return augmented(network, read_offers(path, network))


def is_rein_plan(path: str | Path) -> bool:
    """Whether the file is a REIN plan, for commands that take layer plans too."""
    if os.path.isfile(path):
        with (
            suppress(OSError, ValueError),
            open(path, "rb") as file,
            mmap(file.fileno(), 0, access=ACCESS_READ) as content,
        ):
            return bool(re.search(rb'"format"\s*:\s*"byway-rein-plan"', content))
    return False


def compares_loads(source: str, demands: str | None, schemes: Iterable[str]) -> bool:
    """Whether `byway evaluate` is asked about link loads, and not about layers."""
    return bool(demands or {"rein", "robust", "oblivious", "cspf"} & set(schemes)) or is_rein_plan(source)


def parsed(flag: str, text: str | None, parse: Callable[[str], float]) -> float | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise BywayError(f"{flag}: {error}") from error


def tell(notes: Iterable[str]) -> None:
    for text in notes:
        note(text)
