"""A run's link loads, as a table of bars."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from byway.emulation.results import LinkLoad, Results
from byway.failures.naming import link_name
from byway.report.run.tables import phase_label
from byway.topology.network import Network

_MOST_PHASES = 12
_LEAST_MBPS = 0.005
_FULL_PERCENT = 95


class Cell(NamedTuple):
    """`width` and `planned` are percentages of a full bar."""

    text: str
    width: float = 0
    over: bool = False
    planned: float | None = None


@dataclass(frozen=True)
class LoadTable:
    """A row for each direction of a link that carried anything, and a column for each settled phase."""

    results: Results
    network: Network

    @cached_property
    def relative(self) -> bool:
        """Whether bars are shares of capacity. Where every link is far from its own, those would be empty."""
        known = all(map(self._capacity, self._used))
        return known and any(_peak(load) > self._capacity(load) / 20 for load in self._used)

    @cached_property
    def planned(self) -> dict[tuple[int, str], list[float | None]]:
        """By link and sender, the loads that the scheme foresaw, where it did."""
        try:
            loads = TypeAdapter(list[LinkLoad]).validate_python(self.results.details.get("planned_loads", []))
        except ValidationError:
            return {}
        return {(load.link, load.sender): load.mbps for load in loads}

    @property
    def headings(self) -> list[str]:
        return [phase_label(self.results, number) for number in self._phases]

    @cached_property
    def rows(self) -> list[tuple[str, list[Cell]]]:
        busiest = sorted(self._used, key=lambda load: -_peak(load) / self._full(load))
        return [(self._name(load), [self._cell(load, at) for at in self._phases]) for load in busiest]

    @cached_property
    def _used(self) -> list[LinkLoad]:
        return [load for load in self.results.link_loads if _peak(load) >= _LEAST_MBPS]

    @cached_property
    def _phases(self) -> list[int]:
        return [number for number, phase in enumerate(self.results.phases) if phase.checked][:_MOST_PHASES]

    @cached_property
    def _highest(self) -> float:
        return max(map(_peak, self._used))

    def _capacity(self, load: LinkLoad) -> float:
        return load.capacity_mbps or self.network.links[load.link].leaving(load.sender).capacity_mbps or 0

    def _full(self, load: LinkLoad) -> float:
        return self._capacity(load) if self.relative else self._highest

    def _cell(self, load: LinkLoad, phase: int) -> Cell:
        if load.link in self.results.phases[phase].down_links:
            return Cell("✕ down")
        mbps, full = load.mbps[phase] or 0, self._full(load)
        planned = dict(enumerate(self.planned.get((load.link, load.sender), ()))).get(phase)
        percent = 100 * mbps / full
        text = f"{mbps:,.2f}" + (f" ({percent:.0f}%)" if self.relative else "")
        return Cell(
            text if planned is None else f"{text}, planned {planned:,.2f}",
            round(min(100, percent), 1),
            self.relative and percent >= _FULL_PERCENT,
            None if planned is None else round(min(100, 100 * planned / full), 1),
        )

    def _name(self, load: LinkLoad) -> str:
        name, neighbour = f"{load.sender} → {load.receiver}", self.network.links[load.link].neighbour
        if neighbour and f"({neighbour})" not in name:
            return f"{name} (bypass through {neighbour})"
        return f"{name} (link {load.link})" if link_name(self.network, load.link) == str(load.link) else name


def _peak(load: LinkLoad) -> float:
    return max(mbps or 0 for mbps in load.mbps)
