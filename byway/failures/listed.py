"""Failures that users list in a file."""

from byway.errors import BywayError, errors_at
from byway.failures.models import Failure
from byway.failures.naming import links_down
from byway.formats.table import read_table
from byway.inputs import change
from byway.topology.draft import some
from byway.topology.network import Network

_COLUMNS = {
    "scenario": ("name", "failure", "event"),
    "link": ("links",),
    "node": ("nodes",),
    "srlg": ("srlgs",),
}


def read_failures(network: Network, path: str) -> list[Failure]:
    """The failures in a table with a row for each link, node or SRLG. Rows of one name add up."""
    table = read_table(path, _COLUMNS, ("scenario",), "failures")
    if table.ignored:
        change(path, f"Columns that were not read: {some(table.ignored, 12)}.")
    listed: dict[str, Failure] = {}
    for row in table.rows:
        parts = [[row.text(column)] if row.text(column) else [] for column in ("link", "node", "srlg")]
        if not any(parts):
            raise BywayError(f"{row.place}: nothing fails. Fill in a column link (as A:B), node or srlg.")
        with errors_at(row.place):
            down = links_down(network, *parts)
        key = row.text("scenario").casefold().rstrip(".")
        links, nodes, name = listed.get(key, Failure((), (), row.text("scenario")))
        failed = {*nodes, *map(network.number_of, parts[1])}
        listed[key] = Failure(tuple(sorted(down.union(links))), tuple(sorted(failed)), name)
    if not listed:
        raise BywayError(f"{path}: lists no scenario. Add a row for each link, node or SRLG that fails.")
    return list(listed.values())
