from pathlib import Path
from typing import Annotated, Literal

import typer

from byway.cli._network import FormatOption, JsonOption, given_flags


def _time(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="TIME", help=text)
    return option


def command(
    latencies: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="MATRIX", help="A square matrix of round-trip times. Several, or a folder, are a series."
        ),
    ] = None,
    slice_interval: Annotated[str, _time("How long each matrix of a series lasts.")] = "30s",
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
    link_loss: Annotated[
        list[str] | None, typer.Option(metavar="A:B=SHARE", help="One link's loss. Repeatable.")
    ] = None,
    loss_cost: Annotated[str, _time("What a lost packet costs a route.")] = "0s",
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
    flags = given_flags(locals())
    from byway.overlay.simulation.request import prepared
    from byway.overlay.simulation.run import simulate
    from byway.overlay.simulation.summary import figures, route_rows
    from byway.report.overlay import print_simulation
    from byway.report.terminal import print_json, progress_bar

    world, duration_s, script = prepared(**flags)
    with progress_bar("Simulating") as progress:
        run = simulate(world, duration_s, script, progress)
    if as_json:
        print_json({**figures(run), "routes": list(route_rows(run))})
    else:
        print_simulation(figures(run))
