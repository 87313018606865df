import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from byway.cli._rein import is_rein_plan
from byway.dataplane.export import csv_parts, ofctl_files
from byway.dataplane.wiring_file import read_wiring, wiring_template
from byway.errors import BywayError
from byway.files import replacing, write_text
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.plan_file import load_plan
from byway.forwarding.layers.selection import Selection
from byway.messages import note
from byway.report.terminal import say

if TYPE_CHECKING:
    from byway.schemes.rein.plan import ReinPlan


class Format(StrEnum):
    CSV = "csv"
    OVS = "ovs"
    WIRING = "wiring"


def command(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A file that `byway plan` wrote.")],
    format: Annotated[
        Format,
        typer.Option(
            case_sensitive=False,
            help="csv: the forwarding table. ovs: flow and group files for ovs-ofctl. "
            "wiring: a file to edit, which maps nodes and links to your switches and ports.",
        ),
    ] = Format.CSV,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="The file, or for ovs the folder. Default: standard output.",
        ),
    ] = None,
    wiring: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For ovs: your wiring file. Default: the template.")
    ] = None,
) -> None:
    """Write a plan as a table, or as rules for Open vSwitch."""
    if wiring and format is not Format.OVS:
        raise BywayError(f"--format {format} does not use --wiring. Leave it out, or use --format ovs.")
    if format is Format.OVS and output is None:
        raise BywayError("--format ovs writes two files for each switch. Name their folder with -o.")
    if output and output.resolve() == plan_file.resolve():
        raise BywayError(f"{output}: this is the plan itself. Give -o another name.")
    plan = _load(plan_file)
    if format is Format.WIRING:
        return _write([wiring_template(plan.network)], output)
    _note_limits(plan, format)
    if format is Format.OVS and output:
        for name, text in ofctl_files(plan, read_wiring(wiring, plan.network)):
            write_text(output / name, text)
        say(f"Wrote the files of {len(plan.network.nodes)} switches to {output}. Load each, groups first:")
        say("  ovs-ofctl -O OpenFlow13 add-groups BRIDGE sDPID.groups")
        say("  ovs-ofctl -O OpenFlow13 add-flows BRIDGE sDPID.flows")
    elif isinstance(plan, Plan):
        _write(csv_parts(plan), output)
    else:
        from byway.report.plan.routing import plan_csv

        _write([plan_csv(plan)], output)


def _load(path: Path) -> "Plan | ReinPlan":
    if not is_rein_plan(path):
        return load_plan(path)
    from byway.schemes.rein.plan_file import load_rein_plan

    return load_rein_plan(path)


def _note_limits(plan: "Plan | ReinPlan", format: Format) -> None:
    if not isinstance(plan, Plan):
        if format is Format.OVS and any(len(failed) > 1 for failed in plan.scenarios):
            note("These rules mend one failed link. A REIN plan's detours for several need a controller.")
    elif plan.selection.static:
        note("This plan has static selection: it recovers only while controller/run.py picks the first tag.")
    elif plan.selection is Selection.RECOMPUTED:
        note(f"The scheme {plan.scheme} has no backup routes: this is its table with nothing down.")


def _write(parts: Iterable[str], output: Path | None) -> None:
    if output is None:
        sys.stdout.buffer.writelines(map(str.encode, parts))
        sys.stdout.buffer.flush()
    else:
        with replacing(output) as file:
            file.writelines(map(str.encode, parts))
