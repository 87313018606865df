"""Holds the loads and the loss on rate-limited links against the forecast."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from byway.emulation.drivers.recovery import Recovery
from byway.emulation.measuring.forecast import Forecast, forecast
from byway.emulation.measuring.judging import Window
from byway.emulation.results import LinkLoad, Results
from byway.messages import counted

BUSY = 0.2
"""`worst_load_error` is over the links that should carry this part of their capacity."""
_CROWDED = 0.8
"""From this load on, a link may drop probes."""
_SIGMAS = 4
_BFD_BITS = 800


class Congestion:
    """The forecast of each window. It is None where the scheme or TCP leaves the loads open."""

    def __init__(self, recovery: Recovery, windows: Sequence[Window]) -> None:
        self._recovery, self._windows, self._scenario = recovery, windows, recovery.scenario
        flows = self._scenario.flows
        self._mbps = np.array([self._scenario.mbps(flow) for flow in flows])
        self._per_s = np.array([1000 / self._scenario.interval_ms(flow) for flow in flows])
        self._first = [flow.dscp == recovery.first_dscp for flow in flows]
        self._forecasts: list[Forecast | None] = []
        self._unsure: list[list[int]] = []
        """By window, the flows with one sender that a hash or a full queue may treat in any way."""
        for window in windows:
            ways = [recovery.ways(flow, window.conditions()) for flow in flows]
            foreseen = not (self._scenario.sends_tcp or window.lossy)
            found = forecast(self._mbps.tolist(), ways, self._first) if foreseen and all(ways) else None
            open_ = (n for n, each in enumerate(ways) if found and (len(each) > 1 or n in found.crowded))
            self._forecasts.append(found)
            self._unsure.append([n for n in open_ if flows[n].senders == 1 < len(flows) * len(ways[n])])

    @property
    def lossless(self) -> bool:
        """Whether every probe must arrive. Under `capacities`, `review` judges the loss."""
        calm = all(each and each.worst_load < _CROWDED for each in self._forecasts)
        return calm and not self._scenario.capacities

    def may_starve(self, flow: int, window: Window) -> bool:
        """Whether a full link may drop all of the flow's probes."""
        found = next(
            each
            for at, each in zip(self._windows, self._forecasts, strict=True)
            if at.end_ns >= window.end_ns
        )
        return bool(self._scenario.capacities and found and flow in found.crowded)

    def review(self, results: Results, notes: Sequence[str]) -> None:
        """Add the facts to the results, and under `capacities` the differences and what was not checked."""
        results.details |= self._facts(results)
        if self._scenario.capacities:
            unchecked = [*results.details.get("unchecked", ()), *self._unchecked()]
            results.details |= {"notes": [self._scale_text(), *notes], "unchecked": unchecked}
            results.differences += self._differences(results)
            if results.differences and results.verdict != "interrupted":
                results.verdict = "failed"

    def _facts(self, results: Results) -> dict[str, Any]:
        """For each phase, the forecast beside what was measured."""
        loads, errors = results.link_loads, []
        planned = [load.model_copy(update={"mbps": self._planned(load)}) for load in loads]
        for load, foreseen in zip(loads, planned, strict=True):
            errors += [
                abs(measured / wanted - 1)
                for measured, wanted in zip(load.mbps, foreseen.mbps, strict=True)
                if measured is not None and wanted and wanted >= BUSY * (load.capacity_mbps or math.inf)
            ]
        split = any(flow.senders > 1 for flow in self._scenario.flows) or not any(self._unsure)
        everyone, first = np.ones(len(self._first), bool), np.array(self._first)
        facts: dict[str, Any] = {
            "planned_worst_load": [each and round(each.worst_load, 3) for each in self._forecasts],
            "measured_worst_load": [
                round(max((e.mbps[at] or 0) / (e.capacity_mbps or math.inf) for e in loads), 3) if w else None
                for at, w in enumerate(self._windows)
            ],
            "predicted_loss": [
                each and _loss(_counts(results, at)[0], _counts(results, at)[0] * each.delivered)
                for at, each in enumerate(self._forecasts)
            ],
            "worst_load_error": round(max(errors), 4) if errors and split else None,
        }
        kinds = {"measured": everyone} | ({"vpn": first, "other": ~first} if first.any() else {})
        for kind, chosen in kinds.items():
            facts[f"{kind}_loss"] = [
                _loss(*_counts(results, at)[:, chosen]) for at in range(len(self._windows))
            ]
        if split and any(self._forecasts):
            facts["planned_loads"] = [load.model_dump(exclude={"capacity_mbps"}) for load in planned]
        return facts

    def _differences(self, results: Results) -> Iterator[str]:
        """The loads and losses that chance and the queues do not explain. `details` must hold the facts."""
        # BFD takes a part of each link that the forecast leaves out.
        bfd_mbps = _BFD_BITS / 1000 / (self._scenario.bfd_ms or math.inf)
        least_mbps = min(self._recovery.capacities_mbps)
        for at, (window, found) in enumerate(zip(self._windows, self._forecasts, strict=True)):
            if not (window and found):
                continue
            seconds, unsure = (window.end_ns - window.start_ns) / 1e9, self._unsure[at]
            packet_mbps = self._mbps / self._per_s / seconds
            for load in results.link_loads:
                parts = self._parts(found, load)
                wanted, measured, capacity = parts @ self._mbps, load.mbps[at] or 0, load.capacity_mbps or 0
                # Each packet is hashed and dropped by chance, and one may fall either side of the window.
                chance = self._per_s * seconds * parts * np.abs(1 - parts) + parts / 2
                allowed = _SIGMAS * math.sqrt(chance @ packet_mbps**2) + 2 * packet_mbps.max()
                allowed += 0.03 * wanted + 0.01 * capacity + bfd_mbps + self._mbps[unsure].sum()
                if abs(measured - wanted) > allowed:
                    yield (
                        f"Link {load.sender} to {load.receiver}, {window.when}: it carried {measured:.3f} "
                        f"Mbit/s, and the prediction was {wanted:.3f} ± {allowed:.3f}."
                    )
            sent = _counts(results, at)[0]
            wanted, measured = (results.details[f"{kind}_loss"][at] for kind in ("predicted", "measured"))
            if sent.any():
                allowed = 0.005 + 0.15 * wanted + sent[unsure].sum() / sent.sum()
                if found.worst_load >= _CROWDED:
                    allowed += _SIGMAS * math.sqrt(0.25 / sent.sum()) / 2 + bfd_mbps / least_mbps
                if abs(measured - wanted) > allowed:
                    yield (
                        f"All flows, {window.when}: {measured:.1%} of the packets were lost, "
                        f"and the prediction was {wanted:.1%} ± {allowed:.1%}."
                    )

    def _scale_text(self) -> str:
        """What was done to the rates."""
        rates, factor = self._recovery.capacities_mbps, self._scenario.rate_scale
        least, most = min(rates), max(filter(math.isfinite, rates))
        carry = f"{least:.3g}" if least == most else f"{least:.3g} to {most:.3g}"
        scaled = "Capacities and demands" if self._scenario.sends_demands else "Capacities"
        how = "as stated" if factor == 1 else f"scaled by {factor:g}"
        return f"{scaled} are {how}: links are held to {carry} Mbit/s."

    def _unchecked(self) -> Iterator[str]:
        """What `_differences` cannot tell."""
        if open_ := [w for w, found in zip(self._windows, self._forecasts, strict=True) if not (w and found)]:
            when = "" if len(open_) == len(self._windows) else " " + " and ".join(w.when for w in open_[:3])
            short = not any(open_)
            why = (
                "TCP takes what it can get"
                if self._scenario.sends_tcp
                else "the phase is too short"
                if short
                else "there is no prediction of them"
            )
            yield f"Loads and loss were not checked{when}: {why}."
        if unsure := set[int]().union(*self._unsure):
            yield (
                f"The load and loss of {counted(len(unsure), 'flow')} with one sender were not checked: "
                "a hash or a full queue may treat those in any way."
            )

    def _planned(self, load: LinkLoad) -> list[float | None]:
        return [each and round(float(self._parts(each, load) @ self._mbps), 4) for each in self._forecasts]

    def _parts(self, found: Forecast, load: LinkLoad) -> np.ndarray:
        arc = 2 * load.link + (load.sender == self._recovery.network.links[load.link].b)
        return np.array([parts.get(arc, 0.0) for parts in found.parts])


def _counts(results: Results, phase: int) -> np.ndarray:
    """The packets sent and received, by flow."""
    return np.array([(flow.phases[phase].sent, flow.phases[phase].received) for flow in results.flows]).T


def _loss(sent: np.ndarray, arrived: np.ndarray) -> float | None:
    return round(abs(1 - float(arrived.sum() / sent.sum())), 4) if sent.any() else None
