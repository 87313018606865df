"""Holding a stored plan to its claims, by the primal worst-case LPs and by walking its paths."""

from collections.abc import Iterable

from byway.arrays import Floats
from byway.failures.guarantee import Witness
from byway.forwarding.paths.diversion import Break, pieces
from byway.forwarding.paths.plan import PathPlan
from byway.schemes.rein.te.worst_case import Adversary, worst_case
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose

_TOLERANCE = 1e-4


def first_unprotected(plan: PathPlan, failures: Iterable[frozenset[int]]) -> Witness | None:
    """A pair that has a path left under one of these failures, but loses traffic until detours are found."""
    for failed in failures:
        arcs = Arcs(plan.network, failed)
        stored = plan.reroutes.get(failed)
        for pair, paths in plan.paths.items():
            for path in paths:
                if failed.isdisjoint(path.links) or not arcs.joined[pair]:
                    continue
                mended = pieces(arcs, path, plan.rejoin)
                breaks = [piece for piece in mended or () if isinstance(piece, Break)]
                if mended is None or stored is None or any(key not in stored.detours for key in breaks):
                    source, destination = (plan.network.names[end] for end in pair)
                    return Witness(source=source, destination=destination, failed_links=tuple(sorted(failed)))
    return None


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
