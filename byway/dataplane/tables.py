"""Plans as CSV text."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from byway.formats.table import csv_text
from byway.forwarding.layers.plan import Plan

if TYPE_CHECKING:
    pass

HEADERS = ("switch", "destination", "tag", "link", "next_hop", "next_tag")


def layer_rows(plan: Plan) -> Iterator[str]:
    """The CSV text, a destination at a time. The rows of one state stand in the order that they are tried."""
    names, links = plan.network.names, plan.network.links
    header = csv_text(HEADERS, ())
    yield header
    for destination, name in enumerate(names):
        rows = (
            (names[switch], name, tag, link, links[link].other(names[switch]), next_tag)
            for (switch, tag), choices in plan.table(destination).items()
            for link, next_tag in choices
        )
        yield csv_text(HEADERS, rows).removeprefix(header)
