"""Fails or repairs what a user names, in a lab that is running."""

from collections.abc import Sequence

from byway.errors import BywayError
from byway.failures.naming import links_down
from byway.tools.lab_map import LabMap


def inject(
    lab: LabMap, action: str, links: Sequence[str], nodes: Sequence[str], srlgs: Sequence[str], silent: bool
) -> tuple[int, str]:
    """The instant of a `fail` or a `repair`, and its words. A repair of nothing named repairs every link."""
    from byway.tools.injector import Injector  # It needs Linux.

    injector, named = Injector(lab), links_down(lab.network, links, nodes, srlgs)
    if action == "repair":
        return injector.by_hand("repair", named if links or nodes or srlgs else injector.down())
    if not named:
        raise BywayError("nothing is named to fail. Give a link as A:B, or --node NAME, or --srlg NAME.")
    return injector.by_hand("silence" if silent else "cut", named)
