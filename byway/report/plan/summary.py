"""What `byway plan` shows of a plan of any kind."""

from importlib import import_module
from pathlib import Path

from byway.forwarding.routing_plan import RoutingPlan
from byway.report.terminal import print_json

_KINDS = {"layers": "layers", "paths": "routing"}
"""The module with `plan_report` and `show_plan`. It is imported when needed."""


def print_plan(plan: RoutingPlan, path: Path, as_json: bool) -> bool:
    """Print the facts of the new plan at `path`, and return whether it holds what was asked."""
    module = import_module(f"{__package__}.{_KINDS[plan.kind]}")
    facts, holds = module.plan_report(plan, path)
    if as_json:
        print_json(facts)
    else:
        module.show_plan(plan, path, facts)
    return bool(holds)
