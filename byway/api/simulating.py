"""`byway overlay simulate`: a source of latencies, and times and shares as users write them."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from byway.api.options import Options, Texts, checked
from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.messages import Bar, note
from byway.overlay.settings import Settings
from byway.schemes.options import flag, option
from byway.topology.units import parse_milliseconds, parse_share, parsed

if TYPE_CHECKING:
    from byway.overlay.simulation.run import Run


class SimulationOptions(Options):
    latencies: tuple[Path, ...] = option(
        (), "MATRIX", "A square matrix of round-trip times. Several, or a folder, are a series."
    )
    slice_interval: str = option("30s", "TIME", "How long each matrix of a series lasts.")
    unit: Literal["us", "ms", "s"] = option("ms", "us|ms|s", "The matrix's unit.")
    network: str | None = option(None, "NETWORK", "In place of a matrix: the underlay.")
    nodes: int | None = option(None, "N", "Use N nodes, drawn at random.")
    protocol: Literal["full-mesh", "quorum", "lean"] = option("quorum", "NAME", "full-mesh, quorum or lean.")
    hops: int = option(2, "2|4|8|16", "Find the best routes of so many links.")
    probe_interval: str = option("30s", "TIME", "Between probes of a link.")
    routing_interval: str | None = option(None, "TIME", "Default: 15s, and 30s for full-mesh.")
    duration: str | None = option(None, "TIME", "After the warm-up. Default: until the routes settle.")
    loss: str = option("0", "SHARE", "Of packets, such as 0.01 or 1%.")
    link_loss: Texts = option((), "A:B=SHARE", "One link's loss. Repeatable.")
    loss_cost: str = option("0s", "TIME", "What a lost packet costs a route.")
    jitter: str = option("0", "SHARE", "Mean extra delay, of the path's.")
    outages: str = option("0", "SHARE", "Of links, down at random.")
    fail: Texts = option((), "A:B[@FROM[-UNTIL]]", "A link to fail. Repeatable.")
    fail_node: Texts = option((), "NODE[@FROM[-UNTIL]]", "A node to cut off. Repeatable.")
    seed: int = option(0, "S", "The same seed gives the same run.", ge=0)

    def seconds(self, name: str) -> float:
        """A time such as `500ms` or `2min`. A bare number is in seconds."""
        return parsed(flag(name), getattr(self, name), lambda time: parse_milliseconds(time, "s")) / 1000

    def share(self, name: str) -> float:
        """A share such as `0.01` or `1%`."""
        value = parsed(flag(name), text := getattr(self, name), parse_share)
        if not 0 <= value < 1:
            raise BywayError(
                f"{flag(name)}: {text} is not a share from 0 to below 1. Write it like 0.05 or 5%."
            )
        return value


def simulate_overlay(format: str | None, bar: Bar, **options: Any) -> "Run":
    """Run the protocol under a virtual clock. `format` is that of the option `network`."""
    from byway.overlay.simulation.latencies import network_latencies, read_series
    from byway.overlay.simulation.outages import lossy_links, random_outages, scripted_outages
    from byway.overlay.simulation.run import check_size, default_duration_s, simulate
    from byway.overlay.simulation.world import World

    asked = checked("overlay simulate", SimulationOptions, options)
    latencies, network, seed = asked.latencies, asked.network, asked.seed
    if latencies and not network:
        rtts = read_series(latencies, asked.unit)
    elif network and not latencies:
        rtts = network_latencies(load_network(network, format=format))
    else:
        raise BywayError(
            "the simulator needs latencies. Give either --latencies MATRIX or --network NETWORK."
        )
    for text in rtts.notes:
        note(f"{network or latencies[0]}: {text}.")
    rtts = rtts if asked.nodes is None else rtts.sample(asked.nodes, seed)
    settings = Settings(
        asked.protocol,
        asked.seconds("probe_interval"),
        asked.seconds("routing_interval") if asked.routing_interval else None,
        asked.hops,
        asymmetric=rtts.asymmetric and asked.protocol != "full-mesh",
        loss_cost_ms=1000 * asked.seconds("loss_cost"),
    )
    lost, delayed, down = map(asked.share, ("loss", "jitter", "outages"))
    script = scripted_outages(rtts, asked.fail, asked.fail_node)
    lossy, slice_s = lossy_links(rtts, asked.link_loss), asked.seconds("slice_interval")
    if not slice_s:
        raise BywayError("--slice-interval: a matrix cannot last 0 s. Give a time such as 30s.")
    series_s = slice_s * len(rtts.later_ms)
    duration_s = series_s or default_duration_s(settings, script, any((lost, delayed, down, lossy)))
    duration_s = asked.seconds("duration") if asked.duration else duration_s
    if 0 < series_s < duration_s:
        note(f"The series ends after {series_s:g} s, and its last matrix then stays.")
    check_size(len(rtts.names), settings, duration_s)
    script += random_outages(len(rtts.names), down, duration_s, seed)
    world = World(rtts, settings, loss=lost, jitter=delayed, link_loss=lossy, slice_s=slice_s, seed=seed)
    with bar("Simulating") as progress:
        return simulate(world, duration_s, script, progress)
