"""A lab run as charts, for a picture file."""

from byway.emulation.results import Results
from byway.report.plots import Chart, Series
from byway.report.run.summary import flow_name
from byway.report.run.tables import phase_label

_MOST_BARS = 10


def run_charts(results: Results) -> list[Chart]:
    """The flows' outage where it was measured, their loss, and the loads of the busiest links."""
    flows = sorted(results.watched, key=lambda flow: flow.received - flow.sent)[:_MOST_BARS]
    back = [flow for flow in flows if flow.path_after and not results.disturbances]
    outage = Series("", [flow_name(flow) for flow in back], [flow.outage_ms for flow in back])
    loss = Series("", [flow_name(flow) for flow in flows], [flow.sent - flow.received for flow in flows])
    busiest = sorted(results.link_loads, key=lambda load: -max(mbps or 0 for mbps in load.mbps))[:_MOST_BARS]
    names = [f"{load.sender} → {load.receiver} ({load.link})" for load in busiest]
    phases = sorted({0, max(range(len(results.phases)), key=lambda at: len(results.phases[at].down_links))})
    loads = [Series(phase_label(results, at), names, [load.mbps[at] for load in busiest]) for at in phases]
    charts = [
        Chart("Outage of the flows that recovered", "", "ms", [outage], "bars"),
        Chart("Probes lost", "", "probes", [loss], "bars"),
        Chart("The busiest links", "", "Mbit/s", loads, "bars"),
    ]
    return [*throughput_charts(results), *(chart for chart in charts if chart.series[0].x)]


def throughput_charts(results: Results) -> list[Chart]:
    """The TCP flows over time, with a dotted line at each event."""
    series = [
        Series(
            flow_name(flow), [at / 1000 for at, _ in flow.throughput], [mbps for _, mbps in flow.throughput]
        )
        for flow in results.flows
        if flow.throughput
    ]
    top = max((mbps or 0 for each in series for mbps in each.y), default=0)
    times = [phase.start_ms / 1000 for phase in results.phases[1:] for _ in range(3)]
    events = [Series("Event", times, [0, top, None] * (len(times) // 3), reference=True)] * bool(times)
    return [Chart("TCP throughput", "s", "Mbit/s", [*series, *events], y_range=(0, None))] * bool(series)
