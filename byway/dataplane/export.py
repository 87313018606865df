"""A plan for other tools: its table as CSV, and its programs as files for `ovs-ofctl` or Linux routers."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, get_args

from byway.dataplane.kinds import programs_of, table_of
from byway.dataplane.linux.files import linux_files
from byway.dataplane.openflow.ofctl import flows_text, groups_text
from byway.dataplane.tables import entry_rows
from byway.dataplane.wiring import Wiring
from byway.dataplane.wiring_file import read_wiring, wiring_template
from byway.errors import BywayError, suggestion
from byway.files import File, replacing, write_text
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan

Format = Literal["csv", "entries", "ovs", "linux", "wiring"]


def export(
    plan: RoutingPlan, output: File | None = None, *, format: str = "csv", wiring: File | None = None
) -> None:
    """Write the plan as `byway export` does: to standard output, a file, or a folder of rules."""
    if format not in get_args(Format):
        raise BywayError(f'byway does not export "{format}". {suggestion(str(format), get_args(Format))}')
    if files := {"ovs": ofctl_files, "linux": linux_files}.get(format):
        if not output:
            raise BywayError(f"--format {format} writes files for each switch. Name their folder with -o.")
        for name, text in files(plan, read_wiring(Path(wiring) if wiring else None, plan.network)):
            write_text(Path(output, name), text)
        return
    if wiring:
        raise BywayError(
            f"--format {format} does not use --wiring. Leave it out, or use --format ovs or linux."
        )
    parts: Iterable[str]
    if format == "entries":
        parts = entry_rows(layer_plan(plan, "--format entries"))
    else:
        parts = table_of(plan) if format == "csv" else [wiring_template(plan.network)]
    if output:
        with replacing(Path(output)) as file:
            file.writelines(map(str.encode, parts))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.writelines(map(str.encode, parts))
        sys.stdout.buffer.flush()
    else:  # A notebook's output takes text alone.
        sys.stdout.writelines(parts)


def ofctl_files(plan: RoutingPlan, wiring: Wiring) -> Iterator[tuple[str, str]]:
    """The name and text of each switch's two files: `s7.groups` and `s7.flows` for the datapath ID 7."""
    programs = programs_of(plan, wiring)
    for name, switch in zip(plan.network.names, wiring.switches, strict=True):
        title = f"# {json.dumps(name)}, datapath {switch.dpid:#x}\n"
        yield f"s{switch.dpid}.groups", title + groups_text(programs[switch.dpid])
        yield f"s{switch.dpid}.flows", title + flows_text(programs[switch.dpid])
