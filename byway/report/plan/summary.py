"""What `byway plan` and `byway view` show of a plan of any kind."""

from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from byway.forwarding.routing_plan import RoutingPlan
from byway.report.terminal import print_json

_KINDS = {
    "layers": ("layers", "layers_page:write_plan_page"),
    "paths": ("routing", "paths_page:write_rein_plan_page"),
}
"""The module with `plan_report` and `show_plan`, and the page's writer. Each is imported when needed."""


def print_plan(plan: RoutingPlan, path: Path, as_json: bool) -> bool:
    """Print the facts of the new plan at `path`, and return whether it holds what was asked."""
    module = import_module(f"{__package__}.{_KINDS[plan.kind][0]}")
    facts, holds = module.plan_report(plan, path)
    if as_json:
        print_json(facts)
    else:
        module.show_plan(plan, path, facts)
    return bool(holds)


def write_page_of(plan: RoutingPlan, plan_path: Path, page: Path) -> None:
    """Write the plan's page. The commands on it name the plan as `plan_path`."""
    resolve_name(f"{__package__}.{_KINDS[plan.kind][1]}")(plan, plan_path, page)
