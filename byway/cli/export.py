from pathlib import Path
from typing import Annotated

import typer

from byway.cli._plan import PlanArgument
from byway.dataplane.export import Format, export
from byway.dataplane.kinds import cautions
from byway.dataplane.linux.files import LOADERS
from byway.errors import BywayError
from byway.messages import note
from byway.report.terminal import say
from byway.schemes.plan_files import load_plan


def command(
    plan_file: PlanArgument,
    format: Annotated[
        Format,
        typer.Option(
            case_sensitive=False,
            help="csv: the forwarding table. entries: the tags that packets start with. "
            "ovs: flow and group files for ovs-ofctl. "
            "linux: files for ip and nft, and their undo. "
            "wiring: a file to edit, which maps nodes and links to your switches and ports.",
        ),
    ] = "csv",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="The file, or for ovs and linux the folder. Default: standard output.",
        ),
    ] = None,
    wiring: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For ovs and linux: your wiring file. Default: the template."),
    ] = None,
) -> None:
    """Write a plan as a table, or as rules for Open vSwitch or Linux routers."""
    if output and output.resolve() == plan_file.resolve():
        raise BywayError(f"{output}: this is the plan itself. Give -o another name.")
    plan = load_plan(plan_file)
    export(plan, output, format=format, wiring=wiring)
    for text in () if format == "wiring" else (*plan.export_notes, *cautions(plan, format)):
        note(text)
    if format == "ovs":
        say(f"Wrote the files of {len(plan.network.nodes)} switches to {output}. Load each, groups first:")
        say("  ovs-ofctl -O OpenFlow13 add-groups BRIDGE sDPID.groups")
        say("  ovs-ofctl -O OpenFlow13 add-flows BRIDGE sDPID.flows")
    if format == "linux":
        say(f"Wrote the files of {len(plan.network.nodes)} routers to {output}. On each, load those it has:")
        for kind, loader in LOADERS.items():
            say(f"  {' '.join(loader)} sDPID.{kind}")
        say("  bird -c sDPID.bird")
        say("The sDPID.undo files take the plan off again. They leave the sysctl settings as they are.")
