"""Holds what the probes did against what the scheme predicted."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.results import FlowEvent, FlowPhase, FlowResult
from byway.emulation.scenario.model import Flow
from byway.tools.outage import EventSpan, delivery, sending_lag_ms, tolerated_lag_ms
from byway.tools.prober import Record
from byway.tools.sightings import Sighting
from byway.topology.structure import components


@dataclass(frozen=True)
class Window:
    """The part of a phase in which the network has settled. It is empty where the phase is too short."""

    start_ns: int
    end_ns: int
    down: frozenset[int]
    event: str | None
    killed: Mapping[str, frozenset[int]]
    """The processes killed so far, each with the links that were down just before."""
    changing_ns: int | None = None
    """From when the switches have recovered alone, where a change of plans puts `start_ns` later."""
    lossy: Mapping[int, float] = field(default_factory=dict)
    """The share of frames that each lossy arc drops."""
    span: EventSpan | None = None
    """The time in which a gap between arrivals may belong to the event."""
    silent: frozenset[int] = frozenset()
    """The arcs that drop every frame, though they keep their carrier."""

    @property
    def when(self) -> str:
        return f"after {self.event!r}" if self.event else "before any event"

    def conditions(self, jitter_ms: float = 0.0) -> Conditions:
        return Conditions(self.down, self.killed, jitter_ms, (self.start_ns, self.end_ns), self.silent)

    def __bool__(self) -> bool:
        return self.start_ns < self.end_ns


@dataclass
class Judge:
    """Turns each flow's record into its result, and collects what was wrong."""

    recovery: Recovery
    windows: Sequence[Window]
    sightings: Mapping[tuple[int, int], Sequence[Sighting]]
    started_ns: int
    may_starve: Callable[[int, Window], bool] = lambda flow, window: False
    """Whether a full link may drop all that the flow of this number sends in the window."""
    differences: list[str] = field(default_factory=list)
    unchecked: set[str] = field(default_factory=set)
    lost_before_failure: int = 0
    latest_ms: float = 0.0
    """The most that a probe was sent or delivered late, where that is enough to bend an outage."""
    jitter_ms: float = 0.0

    def flows(self, records: Sequence[Record]) -> list[FlowResult]:
        """The result of each of the scenario's flows."""
        numbered = list(enumerate(zip(self.recovery.scenario.flows, records, strict=True)))
        self.jitter_ms = max(self._jitter_ms(number, *each) for number, each in numbered)
        return [self._flow(number, *each) for number, each in numbered]

    def ms(self, instant_ns: int) -> float:
        """The time since the first probe."""
        return round((instant_ns - self.started_ns) / 1e6, 3)

    def _spans_ms(self, spans_ns: Sequence[tuple[int, int]]) -> list[tuple[float, float]]:
        return [(self.ms(start), self.ms(end)) for start, end in spans_ns]

    def _jitter_ms(self, number: int, flow: Flow, record: Record) -> float:
        """The most that a probe was sent late, or took longer than another over the same route."""
        transits_ns = defaultdict(list)
        for probe, arrived_ns in zip(record.sequences, record.arrived_ns, strict=True):
            route = route_of(self.sightings.get((number, probe), ()))
            transits_ns[route].append(arrived_ns - record.sent_ns[probe])
        spread_ns = max((max(times) - min(times) for times in transits_ns.values()), default=0)
        return max(spread_ns / 1e6, sending_lag_ms(record.sent_ns, self.recovery.scenario.interval_ms(flow)))

    def _flow(self, number: int, flow: Flow, record: Record) -> FlowResult:
        interval_ms = self.recovery.scenario.interval_ms(flow)
        events = [window.span for window in self.windows if window.span]
        routes = [
            tuple(sorted(each.crossing.link for each in self.sightings.get((number, probe), ())))
            for probe in record.sequences
        ]
        figures = delivery(record.sent_ns, record.sequences, record.arrived_ns, interval_ms, events, routes)
        arrivals = dict(zip(record.sequences, record.arrived_ns, strict=True))
        phases = [self._phase(number, flow, record.sent_ns, arrivals, window) for window in self.windows]
        checked = [phase for phase in phases if phase.sent] or phases
        self._note_lateness(sending_lag_ms(record.sent_ns, interval_ms), interval_ms)
        return FlowResult(
            source=flow.source,
            destination=flow.destination,
            sent=figures.sent,
            received=figures.received,
            reordered=figures.reordered,
            duplicates=figures.duplicates,
            outage_ms=figures.outage_ms,
            resolution_ms=interval_ms,
            gaps_ms=self._spans_ms(figures.gaps_ns),
            path_before=checked[0].path,
            path_after=checked[-1].path,
            predicted_path_before=checked[0].predicted_path,
            predicted_path_after=checked[-1].predicted_path,
            phases=phases,
            source_host=flow.source_host,
            destination_host=flow.destination_host,
            demand=flow.demand,
            events=[
                FlowEvent(outage_ms=each.longest_ms, lost=each.lost, gaps_ms=self._spans_ms(each.spans_ns))
                for each in figures.events
            ],
            stray_lost=figures.stray.lost,
            stray_gaps_ms=self._spans_ms(figures.stray.spans_ns),
            jitter_ms=figures.jitter.longest_ms,
        )

    def _phase(
        self, number: int, flow: Flow, sent_ns: Sequence[int], arrivals: Mapping[int, int], window: Window
    ) -> FlowPhase:
        network = self.recovery.network
        ends = {network.index[flow.source], network.index[flow.destination]}
        connected = any(ends <= set(part) for part in components(network, window.down))
        if window.changing_ns is not None:
            end_ns = min(window.start_ns, window.end_ns)
            during = replace(window, start_ns=window.changing_ns, end_ns=end_ns, changing_ns=None)
            self._check_routes(number, flow, _sent_in(during, sent_ns), arrivals, during, "while replanning ")
        if not (probes := _sent_in(window, sent_ns)):
            return FlowPhase(connected=connected)
        transits_ms = [(arrivals[probe] - sent_ns[probe]) / 1e6 for probe in probes if probe in arrivals]
        routes = self._check_routes(number, flow, probes, arrivals, window)
        seen = routes.most_common(1)[0][0]
        predicted = self.recovery.predict(flow, window.conditions(self.jitter_ms), seen)
        if transits_ms and self.recovery.lossless:
            self._note_lateness(
                max(transits_ms) - median(transits_ms), self.recovery.scenario.interval_ms(flow)
            )
            self.lost_before_failure += routes[None] if window.event is None else 0
        walks = (self.sightings.get((number, probe), ()) for probe in probes if seen and probe in arrivals)
        return FlowPhase(
            relays=relays_of(next((walk for walk in walks if route_of(walk) == seen), ())),
            path=seen.nodes(network, flow.source) if seen else None,
            links=list(seen.links) if seen else None,
            tags=list(seen.tags) if seen else None,
            predicted_path=predicted.nodes(network, flow.source) if predicted else None,
            connected=connected,
            sent=len(probes),
            received=len(transits_ms),
            latency_ms=round(median(transits_ms), 3) if transits_ms else None,
        )

    def _check_routes(
        self,
        number: int,
        flow: Flow,
        probes: range,
        arrivals: Mapping[int, int],
        window: Window,
        when: str = "",
    ) -> Counter[LabRoute | None]:
        """How many of the probes took each route. A route that was not predicted is a difference."""
        arrived = [probe for probe in probes if probe in arrivals]
        copied_to = None if self.recovery.predicts else flow.destination
        routes = Counter(
            route_of(self.sightings.get((number, probe), ()), copied_to) if probe in arrivals else None
            for probe in (probes if (self.recovery.lossless and not window.lossy) or not arrived else arrived)
        )
        if not self.recovery.predicts:
            return routes
        if window.lossy and (self.recovery.greets or self.recovery.scenario.bfd_ms):
            self.unchecked.add(f"Paths {window.when} were not checked: the scheme may give up a lossy link.")
            return routes
        if window.lossy and (
            route := self.recovery.predict(flow, window.conditions(), next(iter(routes), None))
        ):
            self._check_loss(flow, route, window, len(probes), len(arrived))
            if not arrived:
                return routes
        # A lone lost probe says nothing where links drop some.
        by_chance = not self.recovery.lossless and (len(probes) < 5 or self.may_starve(number, window))
        unnoticed = window.silent and not self.recovery.notices_silence(self.recovery.scenario)
        for route, count in routes.items() if arrived or not by_chance else ():
            if route != (predicted := self.recovery.predict(flow, window.conditions(self.jitter_ms), route)):
                self.differences.append(
                    f"{flow.source} to {flow.destination}, "
                    f"{when}{window.when}: {count} of "
                    f"{len(probes)} probes {describe(self.recovery, flow, route, predicted)}."
                    + (" With bfd: 0, no switch notices a silent failure." if unnoticed else "")
                )
        return routes

    def _check_loss(self, flow: Flow, route: LabRoute, window: Window, sent: int, arrived: int) -> None:
        """Each lossy arc of the route drops its share, within four standard deviations."""
        if not self.recovery.lossless or flow.senders > 1:
            self.unchecked.add(f"The loss {window.when} was not checked for every flow.")
            return
        kept = math.prod(
            1 - window.lossy.get(arc, 0) for arc in route.arcs(self.recovery.network, flow.source)
        )
        if abs(arrived - sent * kept) > 4 * math.sqrt(sent * kept * (1 - kept)) + 2 * (kept < 1):
            self.differences.append(
                f"{flow.source} to {flow.destination}, {window.when}: {sent - arrived} of {sent} probes were "
                f"lost, and the prediction was {1 - kept:.0%}."
            )

    def _note_lateness(self, late_ms: float, interval_ms: float) -> None:
        if late_ms > tolerated_lag_ms(interval_ms):
            self.latest_ms = max(self.latest_ms, late_ms)


def _sent_in(window: Window, sent_ns: Sequence[int]) -> range:
    return range(bisect_left(sent_ns, window.start_ns), bisect_left(sent_ns, window.end_ns))


def route_of(sightings: Sequence[Sighting], destination: str | None = None) -> LabRoute:
    """The probe's walk. Where a switch made copies of it, that of the first to reach `destination`."""
    ends = [each.crossing.receiver for each in sightings]
    if destination and ends and ends != [*(each.crossing.sender for each in sightings[1:]), destination]:
        copies, sightings, source = sightings, [], sightings[0].crossing.sender
        while destination != source and destination in ends:
            at = ends.index(destination)
            sightings, destination, ends = [copies[at], *sightings], copies[at].crossing.sender, ends[:at]
    return LabRoute(tuple(each.crossing.link for each in sightings), tuple(each.tag for each in sightings))


def relays_of(sightings: Sequence[Sighting]) -> list[str]:
    return [each.crossing.sender for each in sightings if each.relayed]


def describe(recovery: Recovery, flow: Flow, seen: LabRoute | None, predicted: LabRoute | None) -> str:
    """How a route differs from the prediction, to follow the word "probes"."""

    def words(route: LabRoute) -> str:
        return f"{route.describe(recovery.network, flow.source)} (links {list(route.links)})"

    happened = f"took {words(seen)}" if seen else "were lost"
    return f"{happened}, and the prediction was {words(predicted) if predicted else 'that they are lost'}"
