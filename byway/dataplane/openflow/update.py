"""Replacing a plan under traffic, so that every packet follows one plan from end to end.

This is the two-phase update of Reitblatt and others (SIGCOMM 2012), done twice: hosts' packets move to a
copy of the new plan in spare VLANs, and back once the usual VLANs hold the new plan too. So the tags on the
wire are again the plan's own, and nothing has to remember which range is in use.
"""

from collections.abc import Collection

from byway.dataplane.openflow.program import MAX_VLAN, SwitchProgram
from byway.dataplane.openflow.vlan import admitting, forwarding
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan


def update_steps(
    old: Plan, new: Plan, wiring: Wiring, down: Collection[int] = ()
) -> list[dict[int, SwitchProgram]]:
    """The programs to install in order. The last is `compile_plan(new, wiring, down)`.

    Within a step the switches may change in any order. Before the next, all must have confirmed, and the
    packets that were under way must have left the network.
    """
    if old.network.names != new.network.names or old.network.ends.tolist() != new.network.ends.tolist():
        raise BywayError(
            "The new plan has other nodes or links than the installed one, or has them in another order. "
            "Start the controller again with it."
        )
    spare = max(old.layers, new.layers)
    if spare + new.layers > MAX_VLAN + 1:
        raise BywayError(
            f"Changing plans under traffic needs {spare + new.layers} tags, and VLAN IDs can name "
            f"{MAX_VLAN + 1}. Plan with fewer --layers, or start the controller again with the new plan."
        )
    old_and_copy = forwarding(wiring, {0: old, spare: new})
    new_and_copy = forwarding(wiring, {0: new, spare: new})
    old_tag, new_tag = old.ingress_tag(down), new.ingress_tag(down)
    return [
        admitting(old_and_copy, wiring, old_tag),
        admitting(old_and_copy, wiring, spare + new_tag),
        admitting(new_and_copy, wiring, spare + new_tag),
        admitting(new_and_copy, wiring, new_tag),
        admitting(forwarding(wiring, {0: new}), wiring, new_tag),
    ]
