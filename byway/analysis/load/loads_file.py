"""One plan's link loads, as a result and as a stored document. A load of 1 is a full link."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, PlainSerializer, computed_field

from byway.failures.models import Failure
from byway.records import Document, Frozen
from byway.topology.network import Network
from byway.topology.stored import network_to_data

LISTED = 1_000
_MARGIN = 1 + 1e-9

_Packed = Annotated[
    bytes,
    BeforeValidator(lambda value: b64decode(value) if isinstance(value, str) else value),
    PlainSerializer(lambda value: b64encode(value).decode()),
]


class DirectionLoad(Frozen):
    """One direction of a link. `worst` is over the failures that do not split the network."""

    link: int
    source: str
    destination: str
    capacity_mbps: float
    normal: float
    worst: float
    failure: str
    """The first failure that causes `worst`. It does so in `interval`."""
    failed_links: list[int]
    failed_nodes: list[str]
    interval: str


class FailureLoad(Frozen):
    """One failure. Each figure is the highest over the intervals."""

    failure: str
    failed_links: list[int]
    failed_nodes: list[str]
    load: float
    """That of the fullest `link`, from `source` to `destination`, in `interval`."""
    link: int
    source: str
    destination: str
    interval: str
    splits: bool
    cut_off_mbps: float
    """Traffic between living nodes that has no path."""
    dropped_mbps: float
    """Traffic that has a path, and that the scheme does not deliver."""


class OptimalLoad(Frozen):
    """The peak if all traffic were routed anew, in the best way, for each failure and interval."""

    peak: float
    failure: str
    failed_links: list[int]
    interval: str
    solved: int
    """The failures that needed a linear program. The others are known to be no worse."""


class FailureColumns(Frozen):
    """The fields of `FailureLoad` for every failure, by numbers. The first failure is none."""

    failures: list[Failure]
    load: list[float]
    arc: list[int]
    interval: list[int]
    splits: list[bool]
    cut_off_mbps: list[float]
    dropped_mbps: list[float]


class LeftOut(Frozen):
    """The failures that were checked and are not in the columns, and how many of them split or drop."""

    failures: int = 0
    splits: int = 0
    drops: int = 0


class MapLoads(Frozen):
    """For some of the `failures`, each arc's load in its busiest interval, as little-endian float32."""

    failures: list[int]
    loads: _Packed


class LinkLoads(Frozen, Document):
    """How full each link gets. It is true where none goes over `max_load`."""

    FORMAT, COMMAND = "byway-link-loads", "byway loads --out"

    network: Annotated[Network, PlainSerializer(network_to_data)]
    scheme: str
    checked: list[str]
    """The failures that were asked for, in words."""
    sampled: bool
    assumed_capacities: int
    """The links whose capacity neither the network nor the user gave."""
    intervals: list[str]
    max_load: float
    links: list[DirectionLoad]
    optimum: OptimalLoad | None
    notes: list[str]
    columns: FailureColumns
    left_out: LeftOut = LeftOut()
    map: MapLoads

    def __repr__(self) -> str:
        return f"<LinkLoads of {self.network.name} under {self.scheme}: peak {self.peak:.1%}>"

    __str__ = __repr__

    def __bool__(self) -> bool:
        return self.holds

    @computed_field  # type: ignore[prop-decorator]
    @property
    def peak(self) -> float:
        """The highest load, over no failure and those that do not split the network."""
        return max(each.worst for each in self.links)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def holds(self) -> bool:
        """Whether `peak` is at most `max_load`. See `delivers` too: traffic that is dropped fills no link."""
        return not self.over(self.peak)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def delivers(self) -> bool:
        """Whether all traffic that has a path arrives, under every failure."""
        return not any(self.columns.dropped_mbps)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def failure_count(self) -> int:
        return len(self.columns.load) - 1 + self.left_out.failures

    @computed_field  # type: ignore[prop-decorator]
    @property
    def split_count(self) -> int:
        return sum(self.columns.splits) + self.left_out.splits

    @computed_field  # type: ignore[prop-decorator]
    @property
    def drop_count(self) -> int:
        return sum(map(bool, self.columns.dropped_mbps)) + self.left_out.drops

    @property
    def worst_failures(self) -> list[FailureLoad]:
        """The 20 failures with the highest loads, of those that do not split the network."""
        return self._highest(self.columns.load, np.logical_not(self.columns.splits), 20)

    @property
    def splits(self) -> list[FailureLoad]:
        """Up to 1,000 failures that split the network, those that cut most traffic off first."""
        return self._highest(self.columns.cut_off_mbps, self.columns.splits, LISTED)

    @property
    def drops(self) -> list[FailureLoad]:
        """Up to 1,000 failures under which the scheme drops traffic that has a path, the most first."""
        return self._highest(self.columns.dropped_mbps, self.columns.dropped_mbps, LISTED)

    def over(self, load: float) -> bool:
        """Whether a load is over `max_load` by more than rounding."""
        return load > self.max_load * _MARGIN

    def rows(self) -> list[dict[str, Any]]:
        """A row for each direction of each link."""
        return _flat(self.links)

    def failure_rows(self) -> list[dict[str, Any]]:
        """A row for each failure that is not `left_out`."""
        return _flat(map(self._failure, range(len(self.columns.load))))

    def summary(self) -> dict[str, Any]:
        """What `byway loads --json` prints."""
        listed = {"worst_failures": self.worst_failures, "splits": self.splits, "drops": self.drops}
        return {
            "network": self.network.name,
            **self.model_dump(exclude={"network", "columns", "left_out", "map"}),
            **{name: [each.model_dump() for each in failures] for name, failures in listed.items()},
        }

    def _checks(self, place: str) -> Iterator[tuple[str, bool]]:
        columns, arcs, rows = self.columns, 2 * len(self.network.links), len(self.columns.failures)
        nodes = [node for each in columns.failures for node in each.nodes]
        numbers = {
            "columns.arc": (columns.arc, arcs),
            "columns.interval": (columns.interval, len(self.intervals)),
            "columns.failures": ([link for each in columns.failures for link in each.links], arcs // 2),
            "columns.failures' nodes": (nodes, len(self.network.nodes)),
            "map.failures": (self.map.failures, rows),
        }
        for field, (listed, count) in numbers.items():
            yield field, all(0 <= each < count for each in listed)
        yield "links", len(self.links) == arcs > 0
        yield "columns", rows > 0 and all(len(column) == rows for _, column in columns)
        yield "map", len(self.map.loads) == 4 * arcs * len(self.map.failures) > 0

    def _highest(self, values: list[float], among: Any, most: int) -> list[FailureLoad]:
        return [self._failure(row) for row in highest(values, among, most)]

    def _failure(self, row: int) -> FailureLoad:
        columns, names = self.columns, self.network.names
        failure, way = columns.failures[row], self.links[columns.arc[row]]
        return FailureLoad(
            failure=failure.label(self.network),
            failed_links=list(failure.links),
            failed_nodes=[names[node] for node in failure.nodes],
            load=columns.load[row],
            link=way.link,
            source=way.source,
            destination=way.destination,
            interval=self.intervals[columns.interval[row]],
            splits=columns.splits[row],
            cut_off_mbps=columns.cut_off_mbps[row],
            dropped_mbps=columns.dropped_mbps[row],
        )


def highest(values: Any, among: Any, most: int) -> list[int]:
    """The places of the `most` highest values where `among` is true. Of equal ones, the first come first."""
    rows = np.flatnonzero(among)
    return list(rows[np.argsort(-np.asarray(values)[rows].round(9), kind="stable")[:most]].tolist())


def _flat(parts: Iterable[BaseModel]) -> list[dict[str, Any]]:
    """Lists become text, with a space between link numbers and a semicolon between names."""
    signs = {"failed_links": " ", "failed_nodes": ";"}
    return [
        {name: signs[name].join(map(str, value)) if name in signs else value for name, value in part}
        for part in parts
    ]
