"""How each kind of plan is shown. Its module has `plan_report`, `show_plan`, `about` and `map_data`."""

from importlib import import_module
from pathlib import Path
from typing import Any

from byway.forwarding.routing_plan import RoutingPlan
from byway.report.terminal import print_json

_MODULES = {"layers": "layers", "paths": "routing"}
"""Imported when needed, since plans of paths load the solver."""


def shown_by(plan: RoutingPlan) -> Any:
    return import_module(f"{__package__}.plan.{_MODULES[plan.kind]}")


def print_plan(plan: RoutingPlan, path: Path, as_json: bool) -> bool:
    """Print the facts of the new plan at `path`, and return whether it holds what was asked."""
    facts, holds = shown_by(plan).plan_report(plan, path)
    if as_json:
        print_json(facts)
    else:
        shown_by(plan).show_plan(plan, path, facts)
    return bool(holds)
