"""Replacing a plan under traffic, on any data plane, so that every packet follows one plan from end to end.

This is the two-phase update of Reitblatt and others (SIGCOMM 2012), done twice: hosts' packets move to a
copy of the new plan in spare tags, and back once the usual tags hold the new plan too. So the tags on the
wire are again the plan's own, and nothing has to remember which range is in use.
"""

from collections.abc import Mapping
from typing import NamedTuple

from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan


class Stage(NamedTuple):
    """What the switches hold at one time."""

    plans: Mapping[int, Plan]
    """Each plan, under the tag on the wire that stands for its tag 0."""
    entering: int = 0
    """The key of the plan that the hosts' packets enter."""


def stages(old: Plan, new: Plan, most_tags: int) -> list[Stage]:
    """The stages to install in order. The new plan carries the traffic from the second on.

    Within a stage the switches may change in any order. Before the next, all must have confirmed, and the
    packets that were under way must have left the network.
    """
    if old.network.names != new.network.names or old.network.ends.tolist() != new.network.ends.tolist():
        raise BywayError(
            "The new plan has other nodes or links than the installed one, or has them in another order. "
            "Start the controller again with it."
        )
    spare = max(old.layers, new.layers)
    if spare + new.layers > most_tags:
        raise BywayError(
            f"Changing plans under traffic needs {spare + new.layers} tags, and the switches have "
            f"{most_tags}. Plan with fewer --layers, or start the controller again with the new plan."
        )
    before, after = {0: old, spare: new}, {0: new, spare: new}
    return [Stage(before), Stage(before, spare), Stage(after, spare), Stage(after), Stage({0: new})]
