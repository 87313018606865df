"""A plan for other tools: its table as CSV, and its programs as files for `ovs-ofctl`."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from byway.dataplane.openflow.ofctl import flows_text, groups_text
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import Wiring
from byway.formats.table import csv_text
from byway.forwarding.layers.plan import Plan

if TYPE_CHECKING:
    from byway.schemes.rein.plan import ReinPlan

HEADERS = ("switch", "destination", "tag", "link", "next_hop", "next_tag")


def csv_parts(plan: Plan) -> Iterator[str]:
    """The CSV text, a destination at a time. The rows of one state stand in the order that they are tried."""
    names, links = plan.network.names, plan.network.links
    header = csv_text(HEADERS, ())
    yield header
    for destination, name in enumerate(names):
        rows = (
            (names[switch], name, tag, link, links[link].other(names[switch]), next_tag)
            for (switch, tag), choices in plan.table(destination).items()
            for link, next_tag in choices
        )
        yield csv_text(HEADERS, rows).removeprefix(header)


def ofctl_files(plan: "Plan | ReinPlan", wiring: Wiring) -> Iterator[tuple[str, str]]:
    """The name and text of each switch's two files: `s7.groups` and `s7.flows` for the datapath ID 7."""
    if isinstance(plan, Plan):
        programs = compile_plan(plan, wiring)
    else:
        from byway.dataplane.openflow.mpls.compiler import standalone_programs  # It loads the solver.

        programs = standalone_programs(plan, wiring)
    for name, switch in zip(plan.network.names, wiring.switches, strict=True):
        title = f"# {json.dumps(name)}, datapath {switch.dpid:#x}\n"
        yield f"s{switch.dpid}.groups", title + groups_text(programs[switch.dpid])
        yield f"s{switch.dpid}.flows", title + flows_text(programs[switch.dpid])
