"""Backup routing that survives several failures at once. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from byway.files import place_kernel_cache as _place_kernel_cache

_place_kernel_cache()

_MODULES = {
    "bypass": "api.engineering",
    "evaluate": "api.evaluating",
    "Evaluation": "analysis.delivery.results",
    "LoadEvaluation": "analysis.load.evaluation_file",
    "te": "api.engineering",
    "lab_compare": "api.lab",
    "lab_run": "api.lab",
    "LinkLoads": "analysis.load.loads_file",
    "load_demands": "api.link_loads",
    "loads": "api.link_loads",
    "export": "dataplane.export",
    "load": "api.planning",
    "plan": "api.planning",
    "protect": "api.own_mininet",
    "verify": "api.verifying",
    "BywayError": "errors",
    "InputWarning": "inputs",
    "reading": "inputs",
    "Plan": "forwarding.layers.plan",
    "RoutingPlan": "forwarding.routing_plan",
    "WeightedRoute": "forwarding.routing_plan",
    "load_plan": "schemes.plan_files",
    "register_scheme": "schemes.registry",
    "Demands": "topology.demands",
    "Link": "topology.network",
    "Network": "topology.network",
    "Node": "topology.network",
}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:
    from byway.analysis.delivery.results import Evaluation as Evaluation
    from byway.analysis.load.evaluation_file import LoadEvaluation as LoadEvaluation
    from byway.analysis.load.loads_file import LinkLoads as LinkLoads
    from byway.api.engineering import bypass as bypass
    from byway.api.engineering import te as te
    from byway.api.evaluating import evaluate as evaluate
    from byway.api.lab import lab_compare as lab_compare
    from byway.api.lab import lab_run as lab_run
    from byway.api.link_loads import load_demands as load_demands
    from byway.api.link_loads import loads as loads
    from byway.api.own_mininet import protect as protect
    from byway.api.planning import load as load
    from byway.api.planning import plan as plan
    from byway.api.verifying import verify as verify
    from byway.dataplane.export import export as export
    from byway.errors import BywayError as BywayError
    from byway.forwarding.layers.plan import Plan as Plan
    from byway.forwarding.routing_plan import RoutingPlan as RoutingPlan
    from byway.forwarding.routing_plan import WeightedRoute as WeightedRoute
    from byway.inputs import InputWarning as InputWarning
    from byway.inputs import reading as reading
    from byway.schemes.plan_files import load_plan as load_plan
    from byway.schemes.registry import register_scheme as register_scheme
    from byway.topology.demands import Demands as Demands
    from byway.topology.network import Link as Link
    from byway.topology.network import Network as Network
    from byway.topology.network import Node as Node
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that commands which need none of it start quickly.
        if name not in _MODULES:
            raise AttributeError(f"module 'byway' has no attribute '{name}'")
        return getattr(import_module(f"byway.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
