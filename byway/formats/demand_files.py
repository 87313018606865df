"""Demands and hose rates in users' files."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion
from byway.files import series_in
from byway.formats.columns import SOURCE_HEADERS, TARGET_HEADERS, given_unit, header_meanings, stated_unit
from byway.formats.detection import detect
from byway.formats.embedded_demands import by_number, demands_in_text, embedded_demands
from byway.formats.matrix import Matrix, parse_matrix
from byway.formats.table import FileTable, Row, parse_table, read_table
from byway.formats.text import folded, read_text
from byway.inputs import InputNote, change, changed, guess, tell
from byway.messages import Shown, quoted
from byway.topology.demands import Demands, Hose
from byway.topology.draft import clean_name, some
from byway.topology.network import Network
from byway.topology.units import parse_mbps, parsed

MAX_RATES = 50_000_000
MAX_MBPS = 1e15

_DEMAND_COLUMNS = {
    "source": SOURCE_HEADERS,
    "destination": TARGET_HEADERS,
    "mbps": ("demand", "demands", "rates", "traffic", "rate", "volume", "value", "bandwidth", "bw", "load"),
    "time": ("interval", "timestamp", "date", "datetime", "period"),
}
_HOSE_COLUMNS = {
    "node": ("name", "site", "router"),
    "ecr_mbps": ("ecr", "egress"),
    "icr_mbps": ("icr", "ingress"),
}
_ABILENE = (
    ("ATLA-M5", "ATLAng", "Atlanta"),
    ("ATLAng", "Atlanta"),
    ("CHINng", "Chicago"),
    ("DNVRng", "Denver"),
    ("HSTNng", "Houston"),
    ("IPLSng", "Indianapolis"),
    ("KSCYng", "Kansas City"),
    ("LOSAng", "Los Angeles"),
    ("NYCMng", "New York"),
    ("SNVAng", "Sunnyvale"),
    ("STTLng", "Seattle"),
    ("WASHng", "Washington", "Washington DC"),
)
"""The routers of the Abilene matrices in their order, each with the nodes that may stand for it."""
_ABILENE_MBPS = 800 / 300 / 1e6
"""The unit of the weekly files: 100 bytes in five minutes."""

_ABILENE_LEAST_MBPS = 10
"""Its real traffic was thousands of Mbit/s in all."""
_UNIT_CURE = "If that is wrong, give --unit demand=UNIT."
_LIKELY_LOADS = (1e-5, 10)

_Rates = NDArray[np.float64]


def read_demands(source: str | Path, network: Network) -> Demands:
    """The demands in a file, in a folder with a file for each interval, or in a `topohub:` network."""
    path = Path(source)
    is_published = str(source).lower().startswith("topohub:") and not os.path.exists(path)
    if is_published:
        demands = _alone(embedded_demands(source, network))
    else:
        demands = _read_folder(path, network) if os.path.isdir(path) else _read_file(path, network)
    if demands is None:
        raise BywayError(f"{path}: holds no demands. Give a table of source,destination,mbps or a matrix.")
    return demands if is_published else _doubted(demands, network, str(path))


def read_hose(path: str | Path, network: Network) -> Hose:
    """A table of `node`, `ecr` and `icr`. Without `icr` both are alike, and a node not listed has no VPN."""
    table = read_table(path, _HOSE_COLUMNS, ("node", "ecr_mbps"), "hose")
    if table.ignored and "icr_mbps" not in table.headers:
        raise BywayError(f"{path}: column {quoted(table.ignored[0])} is unknown. Name it icr, or remove it.")
    rates: dict[int, tuple[float, float]] = {}
    for row in table.rows:
        node = node_number(network, row.text("node"), row.place)
        if node in rates:
            raise BywayError(f"{row.place}: {network.names[node]} is listed twice. Sum its rates in one row.")
        rates[node] = (
            _rate(row, "ecr_mbps"),
            _rate(row, "icr_mbps" if "icr_mbps" in table.headers else "ecr_mbps"),
        )
    if not rates:
        raise BywayError(f"{path}: lists no node. Add a row of node,ecr,icr for each VPN site.")
    ecr, icr = zip(*(rates.get(node, (0.0, 0.0)) for node in range(len(network.nodes))), strict=True)
    return Hose(ecr, icr)


def node_number(network: Network, name: str, place: str) -> int:
    """The number of the node that a file names at `place`."""
    number = network.index.get(name, network.index.get(clean_name(name)))
    if number is None:
        cure = suggestion(name[:200], network.names)
        raise BywayError(f"{place}: {network.name} has no node {quoted(name)}. {cure}")
    return number


def _read_folder(folder: Path, network: Network) -> Demands | None:
    parts, labels, empty, found = [], list[str](), [], list[InputNote]()
    with changed(notes=found, show=lambda notes: None):
        for path in series_in(folder):
            if (part := _read_file(path, network)) is None:
                empty.append(path.name)
                continue
            parts.append(part)
            labels += [path.stem] if len(part) == 1 else [f"{path.stem} {at}" for at in part.labels]
            _check_size(len(labels), network, str(folder))
    tell(each._replace(place=str(folder)) for each in found)  # Once, and not for every interval.
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if not parts:
        return None
    if empty:
        notes.append(
            change(str(folder), f"Intervals with no demands, left out ({len(empty):,}): {some(empty)}.")
        )
    return Demands(np.concatenate([part.mbps for part in parts]), tuple(labels), tuple(notes))


def _read_file(path: Path, network: Network) -> Demands | None:
    """The demands, or None where the file lists none."""
    text, place = read_text(path, holds="demands"), str(path)
    if not re.search(r"(?m)^[^\S\n]*[^\s#]|^#[A-Z]+[/!?]", text):
        return None
    if detect(text) in ("sndlib", "repetita", "json", "pyntm"):
        return _alone(demands_in_text(text, place, network))
    if table := parse_table(text, place, _DEMAND_COLUMNS, ("source", "destination", "mbps")):
        return _from_table(table, network)
    # A matrix of nodes named A and B has the look of such a header too.
    ambiguous = header_meanings(_DEMAND_COLUMNS).keys() & set(map(folded, network.names))
    if not ambiguous and parse_table(text, place, _DEMAND_COLUMNS, ("source", "destination")):
        raise BywayError(f"{place}: no column holds the rates. Name it mbps, or like demand (Gbit/s).")
    grid = parse_matrix(text, place)
    demands = _from_grid(grid, text, place, network)
    if empty := int((np.isnan(grid.values) & (np.eye(*grid.values.shape) == 0)).sum()):
        note = change(place, f"Cells with no number ({empty}) count as 0.")
        return replace(demands, notes=(*demands.notes, note))
    return demands


def _alone(matrix: _Rates | None) -> Demands | None:
    return None if matrix is None else Demands(matrix[None], ("0",))


def _doubted(demands: Demands, network: Network, place: str) -> Demands:
    """The demands, with a warning where they are out of all proportion to the links of their nodes."""
    capacity = np.zeros((2, len(network.nodes)))
    for link, ends in zip(network.links, network.ends, strict=True):
        rates = [way.capacity_mbps or np.nan for way in link.directions]
        capacity[0, ends] += rates
        capacity[1, ends[::-1]] += rates
    traffic, known = np.array([demands.mbps.sum(axis).max(0) for axis in (2, 1)]), capacity > 0
    load = float((traffic[known] / capacity[known]).max(initial=0))
    if load >= _LIKELY_LOADS[1]:
        text = f"The demands load some node's links {load:,.0%} or more, however they are routed."
    elif 0 < load < _LIKELY_LOADS[0]:
        text = f"No node's demands reach {_LIKELY_LOADS[0]:.3%} of its links' capacity."
    else:
        return demands
    cure = "Check the units: --unit demand=UNIT, --unit capacity=UNIT."
    note = change(place, text) if given_unit("demand") else guess(place, text, cure)
    return replace(demands, notes=(*demands.notes, note))


def _from_table(table: FileTable, network: Network) -> Demands | None:
    times = list(dict.fromkeys(row.text("time") for row in table.rows))
    if not times:
        return None
    _check_size(len(times), network, table.place)
    interval = {time: number for number, time in enumerate(times)}
    mbps = np.zeros((len(times), len(network.nodes), len(network.nodes)))
    seen, repeated = set(), []
    for row in table.rows:
        if not row.text("time") and len(times) > 1:
            raise BywayError(
                f"{row.place}: column {table.headers['time']} is empty. Fill it in on every row."
            )
        ends = (node_number(network, row.text(end), row.place) for end in ("source", "destination"))
        cell = (interval[row.text("time")], *ends)
        repeated += [str(row.line)] if cell in seen else []
        seen.add(cell)
        mbps[cell] += _rate(row, "mbps")
    notes = [f"Rows that repeat a pair are added up: line {some(repeated)}."] if repeated else []
    notes += [f"Columns of the demands that were not read: {some(table.ignored)}."] if table.ignored else []
    return _demands(mbps, [time or "0" for time in times], [change(table.place, text) for text in notes])


def _from_grid(grid: Matrix, text: str, place: str, network: Network) -> Demands:
    values, nodes = np.nan_to_num(grid.values, nan=0, posinf=np.inf, neginf=-np.inf), len(network.nodes)
    if wrong := np.argwhere((values < 0) | (values > MAX_MBPS)).tolist():
        row, column = wrong[0]
        raise BywayError(
            f"{place}, line {grid.lines[row]}: {values[row, column]:g} is no rate. Give 0 or more."
        )
    unit, (rows, columns) = _unit_mbps(text, place), values.shape
    abilene = None if grid.column_names else _abilene_nodes(network)
    if abilene and columns == 144:
        layout = "Read as Abilene's weekly traffic: a 12 × 12 matrix a line"
        if unit:
            note = change(place, f"{layout}.")
        elif values.sum(axis=1).max() * _ABILENE_MBPS < _ABILENE_LEAST_MBPS:
            note = guess(place, f"{layout}, in Mbit/s: its own unit would leave next to nothing.", _UNIT_CURE)
        else:
            unit, note = (
                _ABILENE_MBPS,
                change(place, f"{layout}, in 100 bytes per five minutes. {_UNIT_CURE}"),
            )
        return _placed(values.reshape(-1, 12, 12) * (unit or 1), abilene, abilene, nodes, note)
    if abilene and values.shape == (12, 12) and not grid.row_names and (nodes != 12 or "Abilene" in text):
        note = change(place, "Read as Abilene's traffic, with its 12 routers in alphabetical order.")
        return _placed(values[None] * (unit or 1), abilene, abilene, nodes, note)
    if columns == nodes**2 and not grid.column_names:
        order, note = _order(network, place, "Each line is read as one matrix, source first,", " of nodes")
        return _placed(values.reshape(-1, nodes, nodes) * (unit or 1), order, order, nodes, note)
    if grid.row_names or grid.column_names:
        sources = _named(grid.row_names or grid.column_names or (), network, place)
        destinations = _named(grid.column_names or grid.row_names or (), network, place)
        if values.shape == (len(sources), len(destinations)):
            return _placed(values[None] * (unit or 1), sources, destinations, nodes)
    elif rows == columns == nodes:
        order, note = _order(
            network, place, "The matrix has no names, so it is read", f": {some(network.names)}"
        )
        return _placed(values[None] * (unit or 1), order, order, nodes, note)
    raise BywayError(
        f"{place}: {rows} rows of {columns} numbers do not fit the {nodes} nodes of {network.name}. Give a "
        "square matrix with the nodes' names, or a table with the header source,destination,mbps."
    )


def _order(network: Network, place: str, opening: str, detail: str) -> tuple[Sequence[int], Shown]:
    """The nodes of a matrix that names none, and the note on it."""
    if order := by_number(network):
        return order, change(
            place, f"{opening} by the nodes' numbers: {some(network.names[n] for n in order)}."
        )
    cure = "To be sure, name the nodes in the file."
    return range(len(network.nodes)), guess(place, f"{opening} in the network's order{detail}.", cure)


def _unit_mbps(text: str, place: str) -> float | None:
    """The user's unit, or else a comment's or title's: `# units = Gbytes / second`, `Traffic in Gbit/s`."""
    ends = f"{text[:4000]}\n{text[-4000:]}"
    if not given_unit("demand") and re.search(r"(?im)^#\s*units\s*=\s*Gbytes\s*/\s*second", ends):
        return 8000.0
    unit = given_unit("demand") or stated_unit(ends, "demand")
    return parsed(place, f"1 {unit}", parse_mbps) if unit else None


def _abilene_nodes(network: Network) -> list[int] | None:
    numbers = {folded(name): number for name, number in network.index.items()}
    found = [[numbers[folded(name)] for name in names if folded(name) in numbers] for names in _ABILENE]
    return [matches[0] for matches in found] if all(found) and len(network.nodes) <= 12 else None


def _named(names: Sequence[str], network: Network, place: str) -> list[int]:
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise BywayError(
            f"{place}: {quoted(twice[0])} names two rows or two columns. Keep one matrix a file."
        )
    return [node_number(network, name, place) for name in names]


def _placed(
    values: _Rates, sources: Sequence[int], destinations: Sequence[int], nodes: int, *notes: str
) -> Demands:
    identity = np.eye(nodes)
    mbps = identity[list(sources)].T @ values @ identity[list(destinations)]
    return _demands(mbps, list(map(str, range(len(mbps)))), notes)


def _demands(mbps: _Rates, labels: Sequence[str], notes: Sequence[str]) -> Demands:
    return Demands(mbps * (1 - np.eye(mbps.shape[1])), tuple(labels), tuple(notes))


def _rate(row: Row, column: str) -> float:
    mbps = row.number(column)
    if mbps is None or mbps > MAX_MBPS:
        raise BywayError(f"{row.place}: column {row.table.headers[column]} holds no rate. Give one, or 0.")
    return mbps


def _check_size(intervals: int, network: Network, place: str) -> None:
    if intervals * len(network.nodes) ** 2 > MAX_RATES:
        raise BywayError(
            f"{place}: more than the limit of {MAX_RATES:,} intervals × nodes². Use fewer intervals."
        )
