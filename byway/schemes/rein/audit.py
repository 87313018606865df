"""Holding a stored plan to its claims, by the primal worst-case LPs and by walking its paths."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, combinations, product

from byway.arrays import Floats
from byway.errors import BywayError
from byway.failures.naming import links_down
from byway.forwarding.paths.diversion import Break, pieces
from byway.messages import Progress
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.worst_case import Adversary, worst_case
from byway.topology.arcs import Arcs

MAX_FAILURE_SETS = 200_000
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Unprotected:
    """A pair that has a path left under `failed_links`, but loses traffic until detours are computed."""

    source: str
    destination: str
    failed_links: tuple[int, ...]


def first_unprotected(plan: ReinPlan, failures: Iterable[frozenset[int]]) -> Unprotected | None:
    """The first of these failures that the stored detours do not cover."""
    for failed in failures:
        arcs = Arcs(plan.network, failed)
        stored = plan.reroutes.get(failed)
        for (source, destination), paths in plan.paths.items():
            for path in paths:
                if failed.isdisjoint(path.links) or not arcs.joined[source, destination]:
                    continue
                mended = pieces(arcs, path)
                breaks = [piece for piece in mended or () if isinstance(piece, Break)]
                if mended is None or stored is None or any(key not in stored.detours for key in breaks):
                    names = plan.network.names
                    return Unprotected(names[source], names[destination], tuple(sorted(failed)))
    return None


def failures_up_to(plan: ReinPlan, links: int, nodes: int, srlgs: int) -> Iterator[frozenset[int]]:
    """Every failure of up to that many own links, nodes and SRLGs at once."""
    network = plan.network
    own = [number for number in range(len(network.links)) if number not in plan.bypasses]
    kinds = (
        ([frozenset([link]) for link in own], links),
        ([links_down(network, nodes=[name]) for name in network.names], nodes),
        ([frozenset(group) for group in network.srlgs.values()], srlgs),
    )
    sizes = [range(min(most, len(parts)) + 1) for parts, most in kinds]
    counts = (
        sum(math.comb(len(parts), size) for size in each)
        for (parts, _), each in zip(kinds, sizes, strict=True)
    )
    if math.prod(counts) > MAX_FAILURE_SETS:
        raise BywayError(f"That is more than the limit of {MAX_FAILURE_SETS:,} failures. Check smaller ones.")
    choices = [
        [chosen for size in each for chosen in combinations(parts, size)]
        for (parts, _), each in zip(kinds, sizes, strict=True)
    ]
    return (frozenset(chain.from_iterable(chain(*chosen))) for chosen in product(*choices))


def false_claims(plan: ReinPlan, progress: Progress) -> list[str]:
    """A sentence for each stored ratio or hose load that is lower than the one measured now."""
    found = _understated(
        plan, "the base paths", Arcs(plan.network).own(), plan.diversion(()).rest, plan.ratio, plan.hose_load
    )
    for done, (failed, reroute) in enumerate(plan.reroutes.items(), 1):
        diversion, name = plan.diversion(failed), plan.scenarios[failed]
        found += _understated(
            plan, name, diversion.arcs, diversion.flows(reroute.detours), reroute.ratio, None
        )
        vpn_ratio = None if reroute.vpn_detours == reroute.detours else reroute.vpn_ratio
        vpn_flows = diversion.flows(reroute.detours_for(vpn=True))
        found += _understated(
            plan, f"{name}, for VPNs", diversion.arcs, vpn_flows, vpn_ratio, reroute.hose_load
        )
        progress(done, len(plan.reroutes))
    return found


def _understated(
    plan: ReinPlan, name: str, arcs: Arcs, flows: Floats, ratio: float | None, hose_load: float | None
) -> list[str]:
    claims = [("oblivious ratio", ratio, Adversary.routable(arcs))] if ratio is not None else []
    if plan.hose and hose_load is not None:
        claims.append(("load by VPN traffic", hose_load, Adversary.within_hose(arcs, plan.hose)))
    found = []
    for what, claimed, adversary in claims:
        worst = worst_case(adversary, arcs, flows)
        if worst.load > claimed * (1 + _TOLERANCE):
            found.append(
                f"With {name}, the {what} is {worst.load:.4f} at {arcs.name(worst.arc)}, not {claimed:.4f}."
            )
    return found
