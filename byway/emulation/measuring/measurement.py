"""One measurement, inside a sandbox: send the probes, play the timeline, and judge what happened."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.emulation.drivers.recovery import Recovery
from byway.emulation.experiment import Experiment
from byway.emulation.measuring.attribution import menders
from byway.emulation.measuring.congestion import Congestion
from byway.emulation.measuring.judging import Judge, Window
from byway.emulation.measuring.loads import link_loads
from byway.emulation.measuring.throughput import add_throughput
from byway.emulation.measuring.verdict import left_unchecked, verdict_of
from byway.emulation.results import Phase, Results, Signal
from byway.emulation.run_folder import CAPTURE, PLAN
from byway.emulation.scenario.timeline import Step
from byway.emulation.startup import start_lab
from byway.files import hand_over
from byway.messages import note
from byway.tools.outage import EventSpan
from byway.tools.pcapng import read_frames
from byway.tools.prober import Prober, Record, Stream
from byway.tools.recorder import Recorder
from byway.tools.sightings import probe_sightings
from byway.tools.transfers import Transfer

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


@dataclass
class _Observed:
    """What one playing of the timeline left. `instants_ns` are the start, each step played, and the end."""

    probe_run: int
    instants_ns: list[int] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    uncaptured: int = 0
    interrupted: bool = False
    broken_transfers: list[str] = field(default_factory=list)


def measure(data: dict[str, Any], folder: str) -> dict[str, Any]:
    """The results of an experiment, both as JSON values. The capture and the plan are left in `folder`."""
    experiment, began_s = Experiment.from_data(data), time.monotonic()
    recorder, prober = Recorder(Path(folder, CAPTURE), experiment.network), Prober()
    lab, recovery = start_lab(experiment, recorder)
    startup_s = time.monotonic() - began_s
    recovery.save_plan(Path(folder, PLAN))
    hand_over(Path(folder, PLAN))
    observed = _observe(experiment, lab, recovery, recorder, prober)
    note("Reading the capture")
    results = _results(experiment, recovery, observed, Path(folder, CAPTURE), startup_s)
    return results.model_dump(mode="json")


def _observe(
    experiment: Experiment, lab: "Lab", recovery: Recovery, recorder: Recorder, prober: Prober
) -> _Observed:
    from byway.emulation.runtime.wires import drop_frames
    from byway.tools.injector import change

    scenario = experiment.scenario
    prober.aim(
        [
            Stream.between(
                lab.map,
                *flow.hosts,
                scenario.interval_ms(flow),
                size_bytes=flow.size,
                dscp=flow.dscp,
                senders=flow.senders,
            )
            for flow in scenario.flows
        ]
    )
    changes = [
        change(
            step.text,
            cut=step.cut - before.cut,
            silence=step.silent - before.silent,
            repair=(before.cut - step.cut) | (before.silent - step.silent - step.cut),
        )
        for before, step in pairwise([Step(0, ""), *experiment.steps])
    ]
    ends = ((flow, lab.map.host(flow.hosts[0]), lab.map.host(flow.hosts[1])) for flow in scenario.flows)
    transfers = [
        (
            flow,
            Transfer(
                n, lab.map.host_namespace(a), lab.map.host_namespace(b), lab.map.addresses[b], flow.dscp
            ),
        )
        for n, (flow, a, b) in enumerate(ends)
        if flow.protocol == "tcp"
    ]
    note(f"Probing for {experiment.duration_ms / 1000:.1f} s")
    observed = _Observed(prober.run, [prober.start()])
    try:
        for _, transfer in transfers:
            transfer.start()
        drops: Mapping[int, float] = {}
        for step, prepared in zip(experiment.steps, changes, strict=True):
            _sleep_until(observed.instants_ns[0], step.at_ms)
            for process in step.kills:
                recovery.kill(process)
            for node in step.reboots:
                recovery.reboot(lab.network.index[node])
            observed.instants_ns.append(lab.injector.apply(prepared))
            drop_frames(drops, drops := step.drops)
            note(f"  {step.at_ms / 1000:6.2f} s  {step.text}")
        _sleep_until(observed.instants_ns[0], experiment.duration_ms)
        if scenario.replan and experiment.steps:
            recovery.settle(experiment.steps[-1].down)
            over_ns = max((end_ns for _, end_ns in recovery.changes_ns()), default=0)
            _sleep_until(over_ns, 2 * experiment.transit_ms + experiment.watch_ms)
    except KeyboardInterrupt:
        observed.interrupted = True
    observed.instants_ns.append(time.time_ns())
    for flow, transfer in transfers:
        if said := transfer.stop():
            observed.broken_transfers.append(
                f"TCP from {flow.source} to {flow.destination} ended early: {said}"
            )
    observed.records = prober.stop(linger_ms=experiment.transit_ms)
    observed.uncaptured = recorder.stop()
    return observed


def _sleep_until(start_ns: int, at_ms: float) -> None:
    time.sleep(max(0.0, at_ms / 1000 - (time.time_ns() - start_ns) / 1e9))


def _windows(
    experiment: Experiment, instants_ns: Sequence[int], changes_ns: Sequence[tuple[int, int]] = ()
) -> list[Window]:
    transit_ns, ready_ns = round(experiment.transit_ms * 1e6), 0
    ends_ns = [*(instant - transit_ns for instant in instants_ns[1:-1]), instants_ns[-1]]
    windows = [Window(instants_ns[0], ends_ns[0], frozenset(), None, {})]
    for step, start_ns, end_ns in zip(experiment.steps, instants_ns[1:], ends_ns[1:], strict=False):
        killed = {**dict.fromkeys(step.kills, windows[-1].down), **windows[-1].killed}
        ready_ns = max(ready_ns, start_ns + round(experiment.settle_ms_after(step) * 1e6))
        steady_ns = max([ready_ns, *(over + transit_ns for began, over in changes_ns if began < end_ns)])
        changing_ns = ready_ns if steady_ns > ready_ns else None
        lossy = {arc: share for arc, share in step.drops.items() if share < 1}
        # A lossy link goes on costing probes until the next event.
        span = EventSpan(start_ns, max(steady_ns, end_ns + transit_ns) if lossy else steady_ns)
        windows.append(
            Window(
                steady_ns, end_ns, step.down, step.text, killed, changing_ns, lossy, span, step.silent_arcs
            )
        )
    return windows


def _results(
    experiment: Experiment, recovery: Recovery, observed: _Observed, capture: Path, startup_s: float
) -> Results:
    network, started_ns = experiment.network, observed.instants_ns[0]
    details, windows = recovery.finish(), _windows(experiment, observed.instants_ns, recovery.changes_ns())
    failures = Counter(link for one, then in pairwise(windows) for link in then.down - one.down)
    lossy = {arc // 2 for window in windows for arc in window.lossy}
    false_alarms = [str(network.links[link]) for link in recovery.false_alarms(failures) if link not in lossy]
    sightings = probe_sightings(read_frames(capture), network, observed.probe_run)
    judge = Judge(recovery, windows, sightings, started_ns)
    if congestion := Congestion(recovery, windows) if recovery.capacities_mbps else None:
        recovery.lossless, judge.may_starve = recovery.lossless and congestion.lossless, congestion.may_starve
    flows = judge.flows(observed.records)
    for number, (flow, record) in enumerate(zip(flows, observed.records, strict=True)):
        found = menders(judge, number, record, observed.instants_ns)
        for event, systems in zip(flow.events or (), found, strict=True):
            event.mended_by, event.evidence = list(systems), list(systems.values())
    disturbances = {
        f"probes ran up to {judge.latest_ms:.0f} ms late": judge.latest_ms,
        f"{judge.lost_before_failure} probes were lost before any failure": judge.lost_before_failure,
        f"{', '.join(false_alarms)} went down without having failed": false_alarms,
        f"{observed.uncaptured} frames came too fast to be captured": observed.uncaptured,
    }
    unchecked = [*left_unchecked(experiment, windows, bool(congestion)), *sorted(judge.unchecked)]
    results = Results(
        verdict=verdict_of(judge, observed.interrupted),
        name=experiment.scenario.name,
        scheme=experiment.scenario.scheme,
        differences=judge.differences,
        disturbances=[text for text, happened in disturbances.items() if happened],
        flows=flows,
        phases=[
            Phase(
                start_ms=judge.ms(a),
                end_ms=judge.ms(b),
                event=each.event,
                down_links=sorted(each.down),
                checked=bool(each),
                settled_ms=judge.ms(each.span.settled_ns if each.span else a),
            )
            for each, (a, b) in zip(windows, pairwise(observed.instants_ns), strict=True)
        ],
        link_loads=link_loads(read_frames(capture), network, windows, recovery.capacities_mbps),
        signalling=[
            Signal(at_ms=judge.ms(instant_ns), sender=sender, receiver=receiver, text=text)
            for instant_ns, sender, receiver, text in sorted(recovery.messages())
        ],
        details=details | ({"unchecked": unchecked} if unchecked else {}),
        started_ns=started_ns,
        probe_run=observed.probe_run,
        startup_s=round(startup_s, 2),
        **experiment.to_data(),
    )
    if congestion:
        congestion.review(results, [*experiment.notes, *observed.broken_transfers])
    add_throughput(results, experiment.scenario.flows, read_frames(capture), network, windows)
    facts = recovery.review(results, judge.jitter_ms)
    notes = [*results.details.get("notes", ()), *facts.get("notes", ())]
    results.details |= facts | ({"notes": notes} if notes else {})
    return results
