"""Plans on disk. `docs/reference/plan-file.md` describes the format."""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field

from byway.documents import damaged, validated, write_document
from byway.errors import BywayError
from byway.failures.guarantee import Guarantee
from byway.failures.limits import MAX_LAYERS
from byway.forwarding.layers.entries import Entry
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Isolation, Lanes, Selection
from byway.forwarding.layers.table import LayerTable
from byway.topology.network import Network
from byway.topology.stored import network_from_data, network_to_data, stored_version

FORMAT = "byway-plan"
_COMMAND = "byway plan"

_Plan = TypeVar("_Plan", bound=LayerTable)
_Count = Annotated[int, Field(ge=0, strict=True)]


class _StoredGuarantee(BaseModel):
    links: _Count
    nodes: _Count
    srlgs: _Count


class _StoredIsolation(BaseModel):
    nodes: list[_Count]
    links: list[_Count]


class _StoredLanes(BaseModel):
    depth: Annotated[int, Field(ge=1, le=MAX_LAYERS, strict=True)] = 1
    shared: _Count = 0


class _StoredPlan(BaseModel):
    scheme: str
    selection: Selection
    guarantee: _StoredGuarantee | None
    details: dict[str, Any]
    isolation: list[_StoredIsolation]
    routes: list[str]
    entries: list[tuple[_Count, _Count, list[tuple[_Count, _Count]]]] = []
    lanes: _StoredLanes = _StoredLanes()


def save_plan(plan: LayerTable, path: Path) -> None:
    """Write `plan` to `path`. The same plan always gives the same bytes."""
    body: dict[str, Any] = {
        "scheme": plan.scheme,
        "selection": plan.selection.value,
        "guarantee": asdict(plan.guarantee) if plan.guarantee else None,
        "details": dict(plan.details),
        "network": network_to_data(plan.network),
        "isolation": [
            {"nodes": sorted(map(int, i.nodes)), "links": sorted(map(int, i.links))} for i in plan.isolation
        ],
        "routes": [b64encode(packed).decode() for packed in plan.routes.packed],
    }
    if split := plan.entries or plan.lanes.shared:
        body["lanes"] = plan.lanes._asdict()
        body["entries"] = [[*pair, listed] for pair, listed in sorted(plan.entries.items())]
    overlay = plan.details.get("overlay")
    underlay = [network_from_data(overlay["underlay"], str(path))] if overlay else []
    write_document(path, FORMAT, 2 if split else stored_version(plan.network, *underlay), body)


def plan_from_document(kind: type[_Plan], document: Mapping[str, Any], place: str) -> _Plan:
    """The plan in a document, checked so that every number in it is in range. `place` names it in errors."""
    network = network_from_data(document.get("network"), place)
    stored = validated(_StoredPlan, document, place, _COMMAND)
    guarantee = Guarantee(**stored.guarantee.model_dump()) if stored.guarantee else None
    routes, isolation = _routes(stored, network, place), _isolation(stored, network, place)
    entries = {(a, b): tuple(map(Entry._make, listed)) for a, b, listed in stored.entries}
    try:
        return kind(
            network,
            stored.scheme,
            routes,
            stored.selection,
            isolation,
            guarantee,
            stored.details,
            entries,
            Lanes(**vars(stored.lanes)),
        )
    except ValueError as error:
        raise BywayError(f"{place}: {error}. Make the file anew with `byway plan`.") from error


def _routes(stored: _StoredPlan, network: Network, place: str) -> Routes:
    routes = Routes(network)
    for number, text in enumerate(stored.routes):
        try:
            routes.append_packed(b64decode(text, validate=True))
        except ValueError as error:
            raise damaged(place, f"routes.{number}", _COMMAND) from error
    return routes


def _isolation(stored: _StoredPlan, network: Network, place: str) -> tuple[Isolation, ...]:
    nodes, links = len(network.nodes), len(network.links)
    for number, layer in enumerate(stored.isolation):
        if max(layer.nodes, default=-1) >= nodes or max(layer.links, default=-1) >= links:
            raise damaged(place, f"isolation.{number}", _COMMAND)
    return tuple(Isolation(frozenset(layer.nodes), frozenset(layer.links)) for layer in stored.isolation)
