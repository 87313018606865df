"""The schemes that the lab can run, each as a `Recovery`."""

import re
from pkgutil import resolve_name
from typing import get_args

from byway.emulation import Datapath
from byway.emulation.drivers.recovery import Recovery
from byway.errors import BywayError, suggestion
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import quoted
from byway.schemes.registry import is_scheme, scheme_names

# Named by module and class, so that a run imports only its own driver.
LAB_SCHEMES = {
    **dict.fromkeys(("reactive", "ideal"), "reactive:ReactiveRecovery"),
    **dict.fromkeys(("ospf", "ospf-tuned", "ospf-bfd", "ospf-tuned-bfd"), "ospf:OspfRecovery"),
    "own": "own:OwnRecovery",
    "rein": "rein.driver:ReinRecovery",
    "rein-layers": "rein.driver:ReinLayersRecovery",
    "overlay-quorum": "overlay.driver:QuorumRecovery",
    "overlay-layers": "overlay.driver:LayersRecovery",
    "overlay-rein": "stacked:StackedRecovery",
}
"""The schemes that find their routes inside the lab. Any other is planned beforehand, by the registry."""
_BY_KIND = {"layers": "layers:LayerRecovery", "paths": LAB_SCHEMES["rein"]}


def split_datapath(scheme: str) -> tuple[str, Datapath | None]:
    """A scheme without the data plane that it names, as in `proven@linux`, and that data plane."""
    for datapath in get_args(Datapath):
        if (rest := re.sub(f"@{datapath}(?=:|$)", "", scheme, count=1)) != scheme:
            return rest, datapath
    if unknown := re.match(r"[\w-]+@(\w*)(:|$)", scheme):
        known = suggestion(unknown[1], get_args(Datapath))
        raise BywayError(f"{scheme}: the lab has no data plane {quoted(unknown[1])}. {known}")
    return scheme, None


def recovery_type(scheme: str, plan: RoutingPlan | None = None, datapath: str = "user") -> type[Recovery]:
    """The class that runs the plan, whatever its scheme is called, or else the scheme."""
    if plan is None:
        if scheme not in LAB_SCHEMES and not is_scheme(scheme):
            known = dict.fromkeys([*scheme_names(), *LAB_SCHEMES])
            raise BywayError(f"the lab has no scheme {quoted(scheme)}. {suggestion(scheme, known)}")
        driver = LAB_SCHEMES.get(scheme, _BY_KIND["layers"])
    elif plan.reconverges and plan.stored:
        driver = LAB_SCHEMES["reactive"]
    else:
        plan.check_runs()
        driver = _BY_KIND[plan.kind]
    if datapath == "linux" and not driver.startswith(("ospf", "overlay")):  # These have Linux routers anyway.
        if driver != _BY_KIND["layers"]:
            raise BywayError(
                f"{scheme} needs Open vSwitch, and Linux routers run plans of layers alone. "
                f"Leave out --datapath, or write {scheme}@user."
            )
        driver = "linux:LinuxRecovery"
    found: type[Recovery] = resolve_name(f"{__name__}.{driver}")
    return found
