"""The options that the lab's commands share."""

from pathlib import Path
from typing import Annotated

import typer

from byway.emulation import Datapath

ScenarioArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A YAML file or a shipped name. Default: abilene-two-cuts.",
        show_default=False,
    ),
]
NetworkOption = Annotated[
    str | None, typer.Option("--network", metavar="NETWORK", help="A file, or a name as for `byway info`.")
]
SchemeOption = Annotated[
    str | None, typer.Option("--scheme", metavar="NAME", help="Or NAME:KEY=VALUE. Default: proven.")
]
PlanOption = Annotated[
    Path | None, typer.Option("--plan", metavar="PLAN", help="Install this plan, on its own network.")
]
FailOption = Annotated[
    list[str] | None, typer.Option("--fail", metavar="A:B", help="A link to cut, by its ends or its number.")
]
FailNodeOption = Annotated[
    list[str] | None, typer.Option("--fail-node", metavar="NODE", help="A node to fail.")
]
FailSrlgOption = Annotated[
    list[str] | None, typer.Option("--fail-srlg", metavar="SRLG", help="An SRLG to fail.")
]
SilentOption = Annotated[bool, typer.Option("--silent", help="Fail without carrier loss, for BFD to find.")]
FlowOption = Annotated[list[str] | None, typer.Option("--flow", metavar="A:B", help="A flow to measure.")]
DelaysOption = Annotated[
    bool | None,
    typer.Option("--delays/--no-delays", help="Give each link the delay that the network states."),
]
DatapathOption = Annotated[
    Datapath | None,
    typer.Option(
        "--datapath", help="Open vSwitch's user or kernel datapath, or Linux routers. Default: user."
    ),
]
ReplanOption = Annotated[
    bool | None,
    typer.Option(
        "--replan/--no-replan", help="After each recovery, move to a plan for the network that is left."
    ),
]
CapacitiesOption = Annotated[
    bool | None,
    typer.Option("--capacities/--no-capacities", help="Hold each link to its capacity, scaled down to fit."),
]
DemandsOption = Annotated[
    str | None,
    typer.Option("--demands", metavar="FILE", help="Send this traffic, scaled with the capacities."),
]
ScaleOption = Annotated[float | None, typer.Option("--scale", metavar="X", help="Multiply the traffic.")]
BothDirectionsOption = Annotated[
    bool, typer.Option("--both-directions", help="Each demand also flows back, at the same rate.")
]
CapacityOption = Annotated[
    str | None, typer.Option("--capacity", metavar="RATE", help="For links that have none, like 100G.")
]
IntervalOption = Annotated[
    str | None,
    typer.Option("--interval", metavar="NAME", help="Of a series of demands. Default: the busiest."),
]
ProbeIntervalOption = Annotated[
    str | None,
    typer.Option(
        "--probe-interval",
        metavar="TIME",
        help="Such as 10ms. Default: as in the scenario.",
    ),
]
AttemptsOption = Annotated[
    int,
    typer.Option("--attempts", min=1, max=100, help="How often to try a run that a busy machine disturbs."),
]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Default: a new folder under results/.")
]
LabOption = Annotated[
    int | None, typer.Option("--lab", metavar="ID", help="Which lab, where several are running.")
]


def print_stored(path: Path) -> None:
    """Print a document that the command has stored, as its `--json` output."""
    print(path.read_text(encoding="utf-8"), end="")
