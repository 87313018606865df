"""NetBox's cables, as its list exports them or its import form takes them."""

import re
from collections import defaultdict
from dataclasses import replace

from byway.errors import BywayError
from byway.formats.columns import LINK_COLUMNS
from byway.formats.readers.edge_list import add_row, note_columns
from byway.formats.table import Row, parse_table
from byway.topology.draft import Draft

_COLUMNS = {
    **LINK_COLUMNS,
    **{end: (f"device {end}", f"side {end} device", f"side {end}") for end in "ab"},
    **{f"port {end}": (f"termination {end}", f"side {end} name") for end in "ab"},
    **{f"site {end}": (f"side {end} site",) for end in "ab"},
    **{f"kind {end}": (f"side {end} type",) for end in "ab"},
    **dict.fromkeys(("id", "status", "type"), ()),
}
_End = tuple[Row, str]


def read(text: str, draft: Draft) -> None:
    table = parse_table(text, draft.place, _COLUMNS, ("port a", "port b"), filled=False)
    if table is None or not {"a", "b"} <= table.headers.keys():
        raise BywayError(
            f"{draft.place}: these NetBox cables name no devices. Add Device A and Device B under "
            "Configure Table, and export the current view."
        )
    circuits: dict[str, list[_End]] = defaultdict(list)
    for row in table.rows:
        shown = "–".join(row.text(end) or row.text(f"port {end}") for end in "ab")
        if row.text("status").lower() not in ("", "connected", "true"):
            draft.remark("Cables that are not connected, left out", shown)
        elif re.search(r"(?i)power|console", " ".join(map(row.text, ("type", "kind a", "kind b")))) or any(
            re.match(r"(?i)(console|con|psu?|power)[\s\d-]*$", row.text(f"port {end}")) for end in "ab"
        ):
            draft.remark("Power and console cables, left out", shown)
        elif row.text("a") and row.text("b") and not any(_circuit(row, end) for end in "ab"):
            _add((row, "a"), (row, "b"), draft)
        elif ends := [(end, far) for end, far in ("ab", "ba") if _circuit(row, far) and row.text(end)]:
            circuits[_circuit(row, ends[0][1])].append((row, ends[0][0]))
        else:
            draft.remark(
                "Cables that end at no device, left out", shown, "Name the devices, or remove the rows."
            )
    for name, sides in circuits.items():
        if len(sides) == 2:
            _add(sides[0], sides[1], draft)
            draft.remark("Circuits, each made one link of its two cables", name)
        else:
            draft.remark("Circuits that do not join two devices, left out", name)
    note_columns(table, draft)


def _circuit(row: Row, end: str) -> str:
    """The circuit in a termination such as `CID-7: Termination Z`."""
    found = re.fullmatch(r"(.+): Termination [AZ]", row.text(f"port {end}"))
    return found[1] if found else ""


def _add(one: _End, other: _End, draft: Draft) -> None:
    keys = []
    for row, end in (one, other):
        name, site = row.text(end), row.text(f"site {end}")
        keys.append(key := f"{name} at {site}" if site else name)  # A name is unique only within its site.
        if key not in draft.nodes:
            draft.add_node(key, row.place, name, attributes={"site": site} if site else {})
        if re.search(r"(?i)front|rear", row.text(f"kind {end}") + row.text(f"port {end}")):
            what = "Patch panels, kept as nodes that could switch between their ports"
            draft.remark(what, name, "List the links between the devices behind them.")
    add_row(replace(one[0], cells={**one[0].cells, "a": keys[0], "b": keys[1]}), draft)
