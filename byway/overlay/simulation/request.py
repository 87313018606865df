"""A simulation as users ask for it: a source of latencies, and times and shares as text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.messages import note
from byway.overlay.settings import Settings
from byway.overlay.simulation.latencies import network_latencies
from byway.overlay.simulation.outages import Outage, lossy_links, random_outages, scripted_outages
from byway.overlay.simulation.run import check_size, default_duration_s
from byway.overlay.simulation.series import read_series
from byway.overlay.simulation.world import World
from byway.topology.units import parse_milliseconds, parse_share, parsed


def prepared(
    *,
    latencies: Sequence[Path] = (),
    slice_interval: str,
    unit: str,
    network: str | None = None,
    format: str | None = None,
    nodes: int | None = None,
    protocol: Literal["full-mesh", "quorum", "lean"],
    hops: int,
    probe_interval: str,
    routing_interval: str | None = None,
    duration: str | None = None,
    loss: str,
    link_loss: Sequence[str] = (),
    loss_cost: str,
    jitter: str,
    outages: str,
    fail: Sequence[str] = (),
    fail_node: Sequence[str] = (),
    seed: int,
) -> tuple[World, float, list[Outage]]:
    """The world, the duration in seconds and the outages, which are what `simulate` takes."""
    if latencies and not network:
        rtts = read_series(latencies, unit)
    elif network and not latencies:
        rtts = network_latencies(load_network(network, format=format))
    else:
        raise BywayError(
            "the simulator needs latencies. Give either --latencies MATRIX or --network NETWORK."
        )
    for text in rtts.notes:
        note(f"{network or latencies[0]}: {text}.")
    rtts = rtts if nodes is None else rtts.sample(nodes, seed)
    settings = Settings(
        protocol,
        _seconds("--probe-interval", probe_interval),
        _seconds("--routing-interval", routing_interval) if routing_interval else None,
        hops,
        asymmetric=rtts.asymmetric and protocol != "full-mesh",
        loss_cost_ms=1000 * _seconds("--loss-cost", loss_cost),
    )
    lost, delayed, down = _share("--loss", loss), _share("--jitter", jitter), _share("--outages", outages)
    script = scripted_outages(rtts, fail, fail_node)
    lossy, slice_s = lossy_links(rtts, link_loss), _seconds("--slice-interval", slice_interval)
    if not slice_s:
        raise BywayError("--slice-interval: a matrix cannot last 0 s. Give a time such as 30s.")
    series_s = slice_s * len(rtts.later_ms)
    duration_s = series_s or default_duration_s(settings, script, any((lost, delayed, down, lossy)))
    duration_s = _seconds("--duration", duration) if duration else duration_s
    if 0 < series_s < duration_s:
        note(f"The series ends after {series_s:g} s, and its last matrix then stays.")
    check_size(len(rtts.names), settings, duration_s)
    script += random_outages(len(rtts.names), down, duration_s, seed)
    world = World(rtts, settings, loss=lost, jitter=delayed, link_loss=lossy, slice_s=slice_s, seed=seed)
    return world, duration_s, script


def _seconds(option: str, text: str) -> float:
    """A time such as `500ms` or `2min`. A bare number is in seconds."""
    return parsed(option, text, lambda time: parse_milliseconds(time, "s")) / 1000


def _share(option: str, text: str) -> float:
    """A share such as `0.01` or `1%`."""
    value = parsed(option, text, parse_share)
    if not 0 <= value < 1:
        raise BywayError(f"{option}: {text} is not a share from 0 to below 1. Write it like 0.05 or 5%.")
    return value
