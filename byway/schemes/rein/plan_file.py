"""Reads REIN plans. `docs/reference/plan-file.md` describes the format."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from byway.documents import validated
from byway.errors import BywayError
from byway.forwarding.paths.diversion import Break, Detours, Rejoin, Reroute, breaks_of
from byway.forwarding.paths.paths import Path, PathLimits, Paths
from byway.schemes.rein.plan import ReinPlan
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable
from byway.topology.demands import Hose
from byway.topology.network import Network
from byway.topology.stored import network_from_data

_COMMAND = "byway plan --scheme rein"

_Link = Annotated[int, Field(ge=0, strict=True)]
_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class _Path(BaseModel):
    links: Annotated[list[_Link], Field(min_length=1)]
    share: Annotated[float, Field(gt=0, le=1)]


class _Pair(BaseModel):
    source: str
    destination: str
    paths: list[_Path]


class _Detour(_Pair):
    failed_link: _Link


class _Failure(BaseModel):
    name: str
    failed_links: list[_Link]
    detours: list[_Detour]
    vpn_detours: list[_Detour] | None
    ratio: _Amount | None
    lower_bound: _Amount | None
    vpn_ratio: _Amount | None
    hose_load: _Amount | None


class _Hose(BaseModel):
    ecr_mbps: tuple[_Amount, ...]
    icr_mbps: tuple[_Amount, ...]


class _Limits(BaseModel):
    count: Annotated[int, Field(ge=1)] | None
    coverage: Annotated[float, Field(gt=0, le=1)]
    delay_ms: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None


class _Plan(BaseModel):
    algorithm: str
    ratio: _Amount
    hose: _Hose | None
    hose_load: _Amount | None
    limits: _Limits
    expected_mbps: list[list[_Amount]] | None
    pairs: list[_Pair]
    scenarios: list[_Failure]
    details: dict[str, Any] = {}
    rejoin: Rejoin = "next"


def rein_plan_from_document(document: Mapping[str, Any], place: str) -> ReinPlan:
    """The plan in a document, with every path checked against the network. `place` names it in errors."""
    network = plannable(network_from_data(document.get("network"), place))[0]
    stored = validated(_Plan, document, place, _COMMAND)
    try:
        return _plan(stored, network)
    except ValueError as error:
        raise BywayError(f"{place}: {error}. Make the file anew with `{_COMMAND}`.") from error


def _plan(stored: _Plan, network: Network) -> ReinPlan:
    own, nodes = Arcs(network).own(), len(network.nodes)
    paths = {_ends(network, pair): _paths(own, pair) for pair in stored.pairs}
    if len(paths) != own.joined.sum():
        raise ValueError("some pairs have no base path")
    rows = [*(stored.expected_mbps or []), *(dict(stored.hose).values() if stored.hose else [])]
    if any(len(row) != nodes for row in rows) or len(stored.expected_mbps or own.joined) != nodes:
        raise ValueError("its rates do not match its nodes")
    reroutes = {frozenset(failure.failed_links): _reroute(network, failure) for failure in stored.scenarios}
    plan = ReinPlan(
        network=network,
        algorithm=stored.algorithm,
        paths=paths,
        rejoin=stored.rejoin,
        failure_names={frozenset(failure.failed_links): failure.name for failure in stored.scenarios},
        reroutes=reroutes,
        ratio=stored.ratio,
        hose=Hose(**dict(stored.hose)) if stored.hose else None,
        hose_load=stored.hose_load,
        limits=PathLimits(**dict(stored.limits)),
        expected_mbps=np.array(stored.expected_mbps) if stored.expected_mbps else None,
    )
    for links, reroute in reroutes.items():
        breaks = breaks_of(Arcs(network, links), paths, plan.rejoin)
        if any(breaks - set(reroute.detours_for(vpn)) for vpn in (False, True)):
            raise ValueError(f"the failure {plan.failure_names[links]} lacks a detour")
    return plan.amended(details=stored.details)


def _reroute(network: Network, stored: _Failure) -> Reroute:
    if max(stored.failed_links, default=0) >= len(network.links):
        raise ValueError(f"the failure {stored.name} names an unknown link")
    arcs = Arcs(network, frozenset(stored.failed_links))
    vpn_detours = None if stored.vpn_detours is None else _detours(arcs.own(), stored.vpn_detours)
    figures = (stored.ratio, stored.lower_bound, stored.vpn_ratio, stored.hose_load)
    return Reroute(_detours(arcs, stored.detours), vpn_detours, *figures)


def _detours(usable: Arcs, stored: list[_Detour]) -> Detours:
    found = {}
    for detour in stored:
        start, merge = _ends(usable.network, detour)
        found[Break(_arc(usable, detour.failed_link, start), merge)] = _paths(usable, detour)
    return found


def _paths(usable: Arcs, pair: _Pair) -> Paths:
    source, destination = _ends(usable.network, pair)
    paths, what = [], f"the paths from {pair.source} to {pair.destination}"
    for stored in pair.paths:
        way, visited = [], [source]
        for link in stored.links:
            way.append(_arc(usable, link, visited[-1]))
            visited.append(int(usable.head[way[-1]]))
        if visited[-1] != destination or len(set(visited)) < len(visited):
            raise ValueError(f"{what} do not lead straight there")
        if not usable.open_to[source, way].all():
            raise ValueError(f"{what} take a link that is down or closed to them")
        paths.append(Path(tuple(way), stored.share))
    if abs(sum(path.share for path in paths) - 1) > 1e-6:
        raise ValueError(f"the shares of {what} do not sum to 1")
    return tuple(paths)


def _arc(arcs: Arcs, link: int, tail: int) -> int:
    for arc in (2 * link, 2 * link + 1):
        if arc < arcs.count and arcs.tail[arc] == tail:
            return arc
    raise ValueError(f"a path leaves {arcs.network.names[tail]} by link {link}, which does not end there")


def _ends(network: Network, pair: _Pair) -> tuple[int, int]:
    if pair.source not in network.index or pair.destination not in network.index:
        raise ValueError(f"the paths from {pair.source} to {pair.destination} name an unknown node")
    return network.index[pair.source], network.index[pair.destination]
