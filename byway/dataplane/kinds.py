"""How each kind of plan becomes a table and switch programs."""

from collections.abc import Iterable
from pkgutil import resolve_name
from typing import Any

from byway.dataplane.openflow.program import SwitchProgram
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import Wiring
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan, only_analysed

_KINDS = {
    "layers": {
        "table": "tables:layer_rows",
        "programs": "kinds:layer_programs",
        "size": "openflow.size:fullest_switch",
        "cautions": "cautions:of_layers",
    },
    "paths": {
        "table": "tables:path_rows",
        "programs": "openflow.mpls.compiler:standalone_programs",
        "cautions": "cautions:of_paths",
    },
}
"""Imported when needed, since plans of paths load the solver."""


def table_of(plan: RoutingPlan) -> Iterable[str]:
    """The plan as CSV text, in parts."""
    parts: Iterable[str] = _function(plan, "table")(plan)
    return parts


def programs_of(plan: RoutingPlan, wiring: Wiring) -> dict[int, SwitchProgram]:
    """Each switch's program by datapath ID, with nothing down and no controller."""
    programs: dict[int, SwitchProgram] = _function(plan, "programs")(plan, wiring)
    return programs


def table_size(plan: RoutingPlan) -> tuple[int, int] | None:
    """The flows and groups of the fullest switch, where they can be counted without compiling."""
    return _function(plan, "size")(plan) if "size" in _KINDS.get(plan.kind, ()) else None


def cautions(plan: RoutingPlan, format: str = "ovs") -> list[str]:
    """What to tell whoever installs the plan from that format of export."""
    return _function(plan, "cautions")(plan, format) if format in ("ovs", "linux") else []


def layer_programs(plan: Plan, wiring: Wiring) -> dict[int, SwitchProgram]:
    plan.refuse_loops(allow_loops=True)
    return compile_plan(plan, wiring)


def _function(plan: RoutingPlan, job: str) -> Any:
    if plan.kind not in _KINDS or not plan.stored:
        raise only_analysed(plan.scheme, "exported")
    return resolve_name(f"{__package__}.{_KINDS[plan.kind][job]}")
