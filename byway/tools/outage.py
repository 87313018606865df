"""Outage, loss, reordering and duplicates, from the send and arrival times of numbered probes."""

from bisect import bisect_right
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import nlargest
from typing import NamedTuple

OUTAGE_DEFINITION = "Outage is the longest gap between arrivals less one probe interval."
EVENT_OUTAGE_DEFINITION = (
    "Outage is the longest gap between arrivals in which an event cost probes or changed the path, "
    "less one probe interval."
)
_MAX_GAPS = 100
_RECENT_PROBES = 20  # A flow of many senders has several routes at once, so one probe is not enough.
_SLACK_NS = 3_000_000  # A gap seems to begin this much early where the probe before it was quick.


class EventSpan(NamedTuple):
    """When an event happened, and by when the network must have settled after it."""

    at_ns: int
    settled_ns: int


class _Gap(NamedTuple):
    """The time from one arrival to the next. `due_ns` is when the next probe should have come."""

    start_ns: int
    end_ns: int
    due_ns: int
    lost: int
    rerouted: bool = False
    first: bool = False
    last: bool = False


@dataclass(frozen=True)
class Gaps:
    """Some of a flow's gaps between arrivals."""

    longest_ms: float
    """Less one probe interval, which is also its resolution."""
    lost: int
    spans_ns: tuple[tuple[int, int], ...]
    """The start and end of the longest of over 2.5 intervals or with a lost probe, in order of time."""


@dataclass(frozen=True)
class Delivery:
    """How one flow's probes fared. Each gap is in one of `events`, `stray` and `jitter`."""

    sent: int
    received: int
    duplicates: int
    reordered: int
    """Probes that arrived after one that was sent later."""
    outage_ms: float
    gaps_ns: tuple[tuple[int, int], ...]
    """The start and end of the longest gaps of more than 2.5 intervals, in order of time."""
    events: tuple[Gaps, ...]
    stray: Gaps
    """Those with lost probes that belong to no event."""
    jitter: Gaps


def delivery(
    sent_ns: Sequence[int],
    sequences: Sequence[int],
    arrived_ns: Sequence[int],
    interval_ms: float,
    events: Sequence[EventSpan] | None = None,
    routes: Sequence[Hashable] | None = None,
) -> Delivery:
    """The figures for probes sent at `sent_ns`, of which `sequences` arrived at `arrived_ns` over `routes`.

    A gap is outage where it meets an event's span, and probes were lost in it or the route changed. With
    `events` unknown, every gap is. A flow that never recovers has an outage that lasts until the probes stop.

    >>> ms = 1_000_000
    >>> delivery([0, ms, 2 * ms, 3 * ms, 4 * ms], [0, 3, 4], [0, 3 * ms, 4 * ms], 1).outage_ms
    2.0
    """
    step_ns = round(interval_ms * 1e6)
    arrivals: dict[int, tuple[int, Hashable]] = {}
    highest, reordered = -1, 0
    for sequence, instant, route in zip(sequences, arrived_ns, routes or [0] * len(sequences), strict=True):
        if sequence not in arrivals:
            arrivals[sequence] = instant, route
            reordered += sequence < highest
            highest = max(highest, sequence)
    gaps = list(_gaps(sent_ns, arrivals, step_ns))
    by_event, stray, jitter = [list[_Gap]() for _ in events or ()], list[_Gap](), list[_Gap]()
    for gap in gaps:
        number = _event_of(gap, events) if events and (gap.lost or gap.rerouted) else None
        (by_event[number] if number is not None else stray if gap.lost else jitter).append(gap)
    endless = [gap for gap in stray if gap.last]
    outages = gaps if events is None else [*(gap for each in by_event for gap in each), *endless]
    long = (gap for gap in gaps if gap.end_ns - gap.start_ns > 2.5 * step_ns)
    return Delivery(
        sent=len(sent_ns),
        received=len(arrivals),
        duplicates=len(sequences) - len(arrivals),
        reordered=reordered,
        outage_ms=_summed(outages, step_ns).longest_ms,
        gaps_ns=_summed(long, step_ns).spans_ns,
        events=tuple(_summed(each, step_ns) for each in by_event),
        stray=_summed(stray, step_ns),
        jitter=_summed(jitter, step_ns),
    )


def _gaps(sent_ns: Sequence[int], arrivals: dict[int, tuple[int, Hashable]], step_ns: int) -> Iterator[_Gap]:
    """A lost probe is in the gap that ends when the first later probe arrives."""
    if not arrivals:
        if sent_ns:
            start_ns, end_ns = sent_ns[0] - step_ns, sent_ns[-1] + step_ns
            yield _Gap(start_ns, end_ns, sent_ns[0], len(sent_ns), first=True, last=True)
        return
    in_order = sorted(arrivals.items(), key=lambda arrival: arrival[1][0])
    before_ns = in_order[0][1][0] - (sent_ns[min(arrivals)] - sent_ns[0]) - step_ns
    highest, recent = -1, deque[Hashable](maxlen=_RECENT_PROBES)

    def due_ns() -> int:
        return before_ns + (sent_ns[highest + 1] - sent_ns[highest] if 0 <= highest < final else step_ns)

    final = len(sent_ns) - 1
    for sequence, (instant, route) in in_order:
        lost = sum(skipped not in arrivals for skipped in range(highest + 1, sequence))
        yield _Gap(before_ns, instant, due_ns(), lost, bool(recent) and route not in recent, first=not recent)
        before_ns, highest = instant, max(highest, sequence)
        recent.append(route)
    if lost := final - highest:
        yield _Gap(before_ns, before_ns + sent_ns[-1] - sent_ns[highest] + step_ns, due_ns(), lost, last=True)


def _event_of(gap: _Gap, events: Sequence[EventSpan]) -> int | None:
    """The event that began the gap. Loss that runs on into an event counts for that one, to hide nothing."""
    began_ns = min(gap.due_ns + _SLACK_NS, gap.end_ns)
    later = bisect_right(events, began_ns, key=lambda event: event.at_ns)
    if later and gap.start_ns <= events[later - 1].settled_ns:
        return later - 1
    if gap.lost and not gap.first and later < len(events) and events[later].at_ns < gap.end_ns:
        return later
    return later - 1 if later and gap.last else None


def _summed(gaps: Iterable[_Gap], step_ns: int) -> Gaps:
    lengths = [(gap.end_ns - gap.start_ns, gap.start_ns, gap.lost) for gap in gaps]
    longest = nlargest(_MAX_GAPS, lengths)
    return Gaps(
        longest_ms=round(max(0, longest[0][0] - step_ns) / 1e6, 3) if longest else 0.0,
        lost=sum(lost for _, _, lost in lengths),
        spans_ns=tuple(sorted((at, at + ns) for ns, at, lost in longest if lost or ns > 2.5 * step_ns)),
    )


def sending_lag_ms(sent_ns: Sequence[int], interval_ms: float) -> float:
    """The most that a probe was sent behind its schedule."""
    lags = ((sent - sent_ns[0]) / 1e6 - position * interval_ms for position, sent in enumerate(sent_ns))
    return max(lags, default=0.0)


def tolerated_lag_ms(interval_ms: float) -> float:
    """The lateness past which a stall of the machine could pass for an outage."""
    return 5 * max(1.0, interval_ms)
