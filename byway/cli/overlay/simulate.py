from typing import Any

from byway.api.simulating import SimulationOptions, simulate_overlay
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.report.overlay import print_simulation
from byway.report.terminal import print_json, progress_bar


@with_flags(SimulationOptions)
def command(format: FormatOption = None, as_json: JsonOption = False, **options: Any) -> None:
    """Run the protocol under a virtual clock, and measure it."""
    from byway.overlay.simulation.summary import figures, route_rows

    run = simulate_overlay(format, progress_bar, **options)
    if as_json:
        print_json({**figures(run), "routes": list(route_rows(run))})
    else:
        print_simulation(figures(run))
