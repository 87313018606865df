"""Reads a stored plan of any kind."""

import os
from pathlib import Path
from pkgutil import resolve_name

from byway.documents import read_document, stored_format
from byway.files import File
from byway.forwarding.routing_plan import RoutingPlan

_FORMATS = {
    "byway-plan": (2, "byway.forwarding.layers.plan:Plan.from_document"),
    "byway-rein-plan": (2, "byway.schemes.rein.plan_file:rein_plan_from_document"),
}
"""Each format's newest version, and its reader, which is imported only for such a file."""
PLAN_VERSIONS = {name: version for name, (version, _) in _FORMATS.items()}


def load_plan(path: File) -> RoutingPlan:
    """The plan that `save` or `byway plan` wrote to `path`."""
    return plan_from_document(read_document(Path(path), PLAN_VERSIONS), str(path))


def plan_from_document(document: dict[str, object], place: str) -> RoutingPlan:
    """The plan in a document of one of the `PLAN_VERSIONS`. `place` names it in errors."""
    plan: RoutingPlan = resolve_name(_FORMATS[str(document["format"])][1])(document, place)
    return plan


def is_plan_file(source: object) -> bool:
    """Whether `source` names a plan, where it could as well name a network."""
    return isinstance(source, str | os.PathLike) and stored_format(Path(source)) in _FORMATS
