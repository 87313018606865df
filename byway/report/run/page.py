"""The page of a lab run."""

import os
import shlex
from pathlib import Path
from typing import Any
from urllib.parse import quote

from byway.emulation.drivers import LAB_SCHEMES
from byway.emulation.loading import shipped_scenarios
from byway.emulation.results import Results
from byway.emulation.run_folder import RESULTS
from byway.errors import BywayError
from byway.messages import counted, note
from byway.report.map_data import map_data, plan_data
from byway.report.page import PageTable, Section, write_page
from byway.report.run import tables as run_tables
from byway.report.run import timeline as run_timeline
from byway.report.run.charts import throughput_charts
from byway.report.run.loads import LoadTable
from byway.report.run.summary import (
    event_table,
    flow_name,
    load_table,
    measurement_text,
    shown_text,
    stray_text,
    throughput_table,
    verdict_text,
)
from byway.schemes.plan_files import load_plan
from byway.topology.network import Network
from byway.topology.stored import network_from_data


def write_run_page(results: Results, path: Path, folder: Path | None = None) -> None:
    """Write the page. `folder` holds the run's plan and captures, and is by default the page's own."""
    folder = folder or path.parent
    network = network_from_data(results.network, str(folder / RESULTS))
    files = [*results.captures, RESULTS, *filter(None, [results.plan])]
    whole, results = results, results.model_copy(update={"flows": results.watched})
    by_phase, by_event, tcp = load_table(results), event_table(results), throughput_table(results)
    write_page(
        path,
        "run.html",
        kind=f"Lab run · {results.scheme} on {network.name}",
        title=results.name,
        results=results,
        verdict=verdict_text(whole),
        measurement=measurement_text(results),
        description=results.scenario.get("description"),
        facts=_facts(whole, network),
        shown=shown_text(whole) if len(results.flows) < len(whole.flows) else "",
        tcp=[Section("TCP", "", [PageTable("", *tcp)], throughput_charts(whole))] if tcp else [],
        by_phase=by_phase and PageTable("", *by_phase),
        by_event=by_event and PageTable("By event", *by_event),
        stray=stray_text(whole),
        whole=run_timeline.whole_run(results),
        close_ups=run_timeline.close_ups(results),
        map=_map(results, network, folder),
        figures=run_tables.flow_figures(results),
        paths=list(run_tables.flow_paths(results, network)),
        loads=LoadTable(results, network),
        exchange=run_tables.exchange(results),
        files=[(name, _address(folder / name, path.parent)) for name in files],
        commands=_capture_commands(results, folder),
        settings=run_tables.settings(results),
    )


def _facts(results: Results, network: Network) -> dict[str, str]:
    back = [flow for flow in results.flows if flow.path_after]
    outages_ms = [flow.outage_ms for flow in results.watched if flow.path_after]
    longest = f"{max(outages_ms):,.1f} ms" if outages_ms else "–"
    sent = sum(flow.sent for flow in results.flows)
    most_down = max(len(phase.down_links) for phase in results.phases)
    of_whom = "" if len(back) == len(results.flows) else " of those"
    return {
        "Flows arriving at the end": f"{len(back):,} of {len(results.flows):,}",
        f"Longest outage{of_whom}": "not measured" if results.disturbances else longest,
        "Probes lost": f"{sent - sum(flow.received for flow in results.flows):,} of {sent:,}",
        "Most links down at once": f"{most_down} of {len(network.links)}",
        "Network": counted(len(network.nodes), "node"),
    }


def _map(results: Results, network: Network, folder: Path) -> dict[str, Any]:
    """The map opens on the longest path that a failure changed, in the last phase with most links down."""
    plan_path = folder / Path(results.plan or "").name
    predictions = _predictions(plan_path, network) if results.plan else {}
    installable = results.scenario.get("plan") or (
        "layers" in predictions and results.scheme not in LAB_SCHEMES
    )
    options = ["--plan", str(plan_path)] if installable else _scenario_options(results, network)
    options += ["--delays"] * bool(results.scenario.get("delays"))
    options += ["--replan"] * bool(results.scenario.get("replan"))
    options += ["--datapath", "linux"] * (results.scenario.get("datapath") == "linux")
    failures = [event for event in results.scenario.get("timeline", ()) if event.get("fail")]
    options += ["--silent"] * bool(failures and all(event.get("silent") for event in failures))
    phase = max(
        range(len(results.phases)),
        key=lambda at: (results.phases[at].checked, len(results.phases[at].down_links), at),
    )

    def interest(number: int) -> tuple[bool, int]:
        first, then = results.flows[number].phases[0], results.flows[number].phases[phase]
        return first.links != then.links, len(then.links or ())

    return (
        map_data(network, options)
        | predictions
        | {"measured": _measured(results, network)}
        | {"start": {"flow": max(range(len(results.flows)), key=interest), "phase": phase}}
    )


def _scenario_options(results: Results, network: Network) -> list[str]:
    """What makes `byway lab run` build this lab again, as far as the results tell."""
    source = str(results.scenario.get("network") or network.name)
    shipped = [results.name] if results.name in shipped_scenarios() else []
    beside = shipped and shipped_scenarios()[results.name].with_suffix(".csv").name == source
    return [*shipped, *(() if beside else ("--network", source)), "--scheme", results.scheme]


def _predictions(path: Path, network: Network) -> dict[str, Any]:
    """The run's plan for the map. Without it, the page still shows all that was measured."""
    try:
        plan = load_plan(path)
        return plan_data(plan, path) if plan.network == network else {}
    except BywayError as error:
        note(f"The map will show measured paths only. {error}")
        return {}


def _measured(results: Results, network: Network) -> dict[str, Any]:
    return {
        "tagged": any(any(seen.tags or ()) for flow in results.flows for seen in flow.phases),
        "phases": [
            {
                "label": f"{phase.start_ms / 1000:.2f} s: {phase.event}" if number else "Before any event",
                "down": phase.down_links,
            }
            for number, phase in enumerate(results.phases)
        ],
        "flows": [
            {
                "label": flow_name(flow),
                "source": network.number_of(flow.source),
                "destination": network.number_of(flow.destination),
                "phases": [{"links": s.links, "tags": s.tags or []} if s.sent else None for s in flow.phases],
            }
            for flow in results.flows
        ],
    }


def _address(file: Path, page_folder: Path) -> str:
    """A relative address, whatever the file is called."""
    try:
        return quote(Path(os.path.relpath(file, page_folder)).as_posix(), errors="replace")
    except ValueError:  # On Windows, another drive has no relative path.
        return file.resolve().as_uri()


def _capture_commands(results: Results, folder: Path) -> list[tuple[str, str]]:
    if not results.captures:
        return []
    capture = shlex.quote(str(folder / results.captures[0]))
    return [
        ("Follow a probe, and recompute the outage", shlex.join(["byway", "capture", str(folder)])),
        ("Open it in Wireshark", f'wireshark -X "lua_script:$(byway capture --dissector)" -r {capture}'),
    ]
