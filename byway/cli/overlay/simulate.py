"""`byway overlay simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from byway.cli._network import FormatOption, JsonOption
from byway.cli.overlay._values import seconds, share
from byway.errors import BywayError


def _time(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="TIME", help=text)
    return option


def command(
    latencies: Annotated[
        Path | None, typer.Option(metavar="MATRIX", help="A square matrix of round-trip times.")
    ] = None,
    unit: Annotated[Literal["us", "ms", "s"], typer.Option(help="The matrix's unit.")] = "ms",
    network: Annotated[
        str | None, typer.Option("--network", metavar="NETWORK", help="In place of a matrix: the underlay.")
    ] = None,
    format: FormatOption = None,
    nodes: Annotated[int | None, typer.Option(metavar="N", help="Use N nodes, drawn at random.")] = None,
    protocol: Literal["full-mesh", "quorum", "lean"] = "quorum",
    hops: Annotated[int, typer.Option(metavar="2|4|8|16", help="Find the best routes of so many links.")] = 2,
    probe_interval: Annotated[str, _time("Between probes of a link.")] = "30s",
    routing_interval: Annotated[str | None, _time("Default: 15s, and 30s for full-mesh.")] = None,
    duration: Annotated[str | None, _time("After the warm-up. Default: until the routes settle.")] = None,
    loss: Annotated[str, typer.Option(metavar="SHARE", help="Of packets, such as 0.01 or 1%.")] = "0",
    jitter: Annotated[str, typer.Option(metavar="SHARE", help="Mean extra delay, of the path's.")] = "0",
    outages: Annotated[str, typer.Option(metavar="SHARE", help="Of links, down at random.")] = "0",
    fail: Annotated[
        list[str] | None, typer.Option(metavar="A:B[@FROM[-UNTIL]]", help="A link to fail. Repeatable.")
    ] = None,
    fail_node: Annotated[
        list[str] | None, typer.Option(metavar="NODE[@FROM[-UNTIL]]", help="A node to cut off. Repeatable.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Run the protocol under a virtual clock, and measure it."""
    from byway.formats.loading import load_network
    from byway.messages import note
    from byway.overlay.settings import Settings
    from byway.overlay.simulation.latencies import network_latencies, read_latencies
    from byway.overlay.simulation.outages import random_outages, scripted_outages
    from byway.overlay.simulation.run import check_size, default_duration_s, simulate
    from byway.overlay.simulation.summary import figures, route_rows
    from byway.overlay.simulation.world import World
    from byway.report.overlay import print_simulation
    from byway.report.terminal import print_json, progress_bar

    if latencies and not network:
        rtts = read_latencies(latencies, unit)
    elif network and not latencies:
        rtts = network_latencies(load_network(network, format=format))
    else:
        raise BywayError(
            "the simulator needs latencies. Give either --latencies MATRIX or --network NETWORK."
        )
    for text in rtts.notes:
        note(f"{latencies or network}: {text}.")
    rtts = rtts if nodes is None else rtts.sample(nodes, seed)
    settings = Settings(
        protocol,
        seconds("--probe-interval", probe_interval),
        seconds("--routing-interval", routing_interval) if routing_interval else None,
        hops,
        asymmetric=rtts.asymmetric and protocol != "full-mesh",
    )
    lost, delayed, down = share("--loss", loss), share("--jitter", jitter), share("--outages", outages)
    script = scripted_outages(rtts, fail or (), fail_node or ())
    noisy = any((lost, delayed, down))
    duration_s = seconds("--duration", duration) if duration else default_duration_s(settings, script, noisy)
    check_size(len(rtts.names), settings, duration_s)
    script += random_outages(len(rtts.names), down, duration_s, seed)
    with progress_bar("Simulating") as progress:
        world = World(rtts, settings, loss=lost, jitter=delayed, seed=seed)
        run = simulate(world, duration_s, script, progress)
    if as_json:
        print_json({**figures(run), "routes": list(route_rows(run))})
    else:
        print_simulation(figures(run))
