"""A network while it is being read. Every reader's repairs and assumptions are made and noted here."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from byway.errors import BywayError, suggestion
from byway.inputs import InputNote, current, tell
from byway.messages import quoted
from byway.topology.directions import all_mirrored, opposites, reversing
from byway.topology.network import Direction, Link, Network, Node

MAX_NODES = 200_000
MAX_LINKS = 1_000_000
MAX_NAME_LENGTH = 200
FIBRE_KM_PER_MS = 200.0
START_KEY = "forward_from"
"""The attribute that names a link's end `a` in an undirected graph, which does not keep the ends' order."""
SHEET_ERROR = re.compile(
    r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|WERT!|BEZUG!|NV)|Err:5\d\d"
)
NO_WEIGHTS = "No weights are given. Every link has the weight 1."
_PAIRED = "The file lists each direction. Two opposite entries are one two-way link."
EARTH_RADIUS_KM = 6371.0
_LIGHT_KM_PER_MS = 300.0
_LIKELY_MOST = {"capacity": (2e6, "Capacities of over 2 Tbit/s"), "delay": (2e3, "Delays of over 2 s")}


class Draft:
    """Collects nodes and links. A node has a key, by which the file's links name it, and a distinct name."""

    def __init__(self, name: str, place: str) -> None:
        self.name, self.place = name, place
        self.nodes: dict[Hashable, Node] = {}
        self.links: list[Link] = []
        self.notes: list[str] = []
        """All notes. One that is added here directly is a plain fact, which only `info` and pages show."""
        self.told: dict[str, str] = {}
        """The notes on changes and guesses. A guess has a cure."""
        self.ends: Literal["links", "rows", "directions"] = "links"
        """Whether an entry is a link by its format's word, is a mere row, or has a source and a target."""
        self.takes_zero_weights = True
        self.bare: set[str] = set()
        """`capacity` and `delay`, where their unit is assumed."""
        self._arcs: list[tuple[Link, Hashable]] = []
        self._remarks: dict[tuple[str, str], list[str]] = defaultdict(list)

    def add_node(
        self,
        key: Hashable,
        place: str,
        label: str = "",
        position: tuple[float | None, float | None] = (None, None),
        attributes: Mapping[str, str] | None = None,
    ) -> None:
        """Add a node named `label`, or else `key`, at the `position` (latitude, longitude)."""
        name = clean_name(label) or clean_name(str(key))
        if key in self.nodes:
            raise BywayError(f"{place}: the node {quoted(key)} is listed twice. Rename or remove one.")
        if not 0 < len(name) <= MAX_NAME_LENGTH:
            raise BywayError(f"{place}: {quoted(name)} cannot name a node. Use 1 to 200 characters.")
        if SHEET_ERROR.fullmatch(name):
            raise BywayError(f"{place}: {name} is a spreadsheet's error, and no node. Mend its formula.")
        if len(self.nodes) == MAX_NODES:
            raise BywayError(
                f"{place}: more than the limit of {MAX_NODES:,} nodes. Use a part of the network."
            )
        latitude, longitude = position
        if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
            if position != (None, None):
                self.remark("Coordinates that are no place on Earth, left out", name)
            latitude = longitude = None
        self.nodes[key] = Node(name, latitude, longitude, dict(attributes or {}))

    def ensure_nodes(self, place: str, *keys: str) -> None:
        """Add those nodes that are new, for formats that list only links."""
        for key in keys:
            if key not in self.nodes:
                self.add_node(key, place)

    def add_link(self, link: Link, place: str, *, one_way: bool = False, circuit: Hashable = None) -> None:
        """Add a link whose ends are node keys. Two opposite `one_way` links become one link.

        Among parallel ones, the `circuit` tells which two.
        """
        self.check_node(link.a, place)
        self.check_node(link.b, place)
        if link.a == link.b:
            self.remark("Self-loops left out", self.nodes[link.a].name)
            return
        for weight in (link.weight, link.reverse_weight):
            if weight is not None and not (
                0 < weight < math.inf or (weight == 0 and self.takes_zero_weights)
            ):
                raise BywayError(
                    f"{place}: link {self.shown(link)} has the weight {weight:g}. Give a number above 0."
                )
        for what, value in (
            ("capacity", link.capacity_mbps),
            ("delay", link.delay_ms),
            ("cost", link.cost),
            ("reverse capacity", link.reverse_capacity_mbps),
            ("reverse delay", link.reverse_delay_ms),
        ):
            if value is not None and not 0 <= value < math.inf:
                raise BywayError(
                    f"{place}: link {self.shown(link)} has the {what} {value:g}. Give 0 or more."
                )
        if 0 in (link.capacity_mbps, link.reverse_capacity_mbps):
            self.remark("Capacities of 0, taken as unknown", self.shown(link))
            there, back = link.capacity_mbps or None, link.reverse_capacity_mbps or None
            link = replace(link, capacity_mbps=there, reverse_capacity_mbps=back)
        if (link.reverse_weight, link.reverse_capacity_mbps, link.reverse_delay_ms) != (None, None, None):
            link = self._with_way_back(link, link.directions[1])
        if len(self.links) + len(self._arcs) / 2 >= MAX_LINKS:
            raise BywayError(
                f"{place}: more than the limit of {MAX_LINKS:,} links. Use a part of the network."
            )
        if one_way:
            self._arcs.append((link, circuit))
        else:
            self.links.append(link)

    def check_node(self, key: str, place: str) -> None:
        """Refuse a link's end that is no node."""
        if key not in self.nodes:
            cure = suggestion(key[:MAX_NAME_LENGTH], list(map(str, self.nodes))[:5000])
            raise BywayError(f"{place}: this link names an unknown node, {quoted(key)}. {cure}")

    def note_no_weights(self) -> None:
        self.tell(NO_WEIGHTS)

    def tell(self, text: str, cure: str = "") -> None:
        """Note a change, which every command shows. With a `cure` it is a guess, which `--strict` refuses."""
        self.notes.append(text)
        self.told[text] = cure

    def remark(self, what: str, example: str, cure: str = "") -> None:
        """Count one more case of `what`. All its cases are told as one note."""
        self._remarks[what, cure].append(example)

    def finish(self) -> Network:
        """The network, with distinct names, and delays from coordinates where the file gave none."""
        if not self.nodes:
            raise BywayError(f"{self.place}: holds no nodes or links. Check that it is the right file.")
        links = self._without_zero_weights(self._two_way_links())
        self._doubt_values(links)
        links = self._with_delays(links)
        names = self._distinct_names()
        nodes = tuple(replace(node, name=names[key]) for key, node in self.nodes.items())
        if any(key != name for key, name in names.items()):
            links = [replace(link, a=names[link.a], b=names[link.b]) for link in links]
        for (what, cure), cases in self._remarks.items():
            self.tell(f"{what} ({len(cases):,}): {some(cases)}.", cure)
        network = Network(
            clean_name(self.name) or "network",
            nodes,
            tuple(links),
            tuple(dict.fromkeys(map(clean_name, self.notes))),
        )
        tell(self._note(text) for text in self.notes)
        return network

    def _note(self, text: str) -> InputNote:
        cure = self.told.get(text)
        kind: Any = "fact" if cure is None else "guess" if cure else "change"
        return InputNote(self.place, clean_name(text), kind, cure or "")

    def shown(self, link: Link) -> str:
        """The link with its ends' names in place of their keys."""
        return f"{self.nodes[link.a].name}–{self.nodes[link.b].name}"

    def _two_way_links(self) -> list[Link]:
        links, arcs, asked = self.links, self._arcs, current().options.directions
        if asked == "separate":
            return links + [arc for arc, _ in arcs]
        # An entry with values for the way back is a whole link.
        plain = all(link.directions[0] == link.directions[1] for link in links)
        is_mirrored = plain and all_mirrored(links)
        if asked == "paired" and not plain:
            raise BywayError(f"{self.place}: gives the way back in each link. Leave out --directions paired.")
        if asked == "paired" or (is_mirrored and self.ends == "directions"):
            links, arcs = [], arcs + [(link, None) for link in links]
        elif self.ends != "links" or (is_mirrored and len(links) > 2):
            for link in reversing(links):
                cure = (
                    "If they are the way back, give --directions paired, and if not, --directions separate."
                )
                self.remark(
                    "Rows that reverse an earlier row, kept as parallel links", self.shown(link), cure
                )
        pairs = opposites(arcs)
        if len(pairs) < len(arcs) and len(arcs) > len(self._arcs) and not asked:
            self.tell(
                _PAIRED, "If so, --directions paired says it; for parallel links give --directions separate."
            )
        elif len(pairs) < len(arcs):
            self.notes.append(_PAIRED)
        for there in (there for there, back in pairs if back is None):
            cure = "" if asked else "Add the way back, or give --directions paired."
            self.remark("Links listed in one direction, taken as two-way", self.shown(there), cure)
        return links + [self.joined(there, back) if back else there for there, back in pairs]

    def _without_zero_weights(self, links: list[Link]) -> list[Link]:
        zeros = [at for at, link in enumerate(links) if 0 in (link.weight, link.reverse_weight)]
        weights = (way.weight for link in links for way in link.directions if way.weight)
        small = max(min(weights, default=1000.0) / 1000, 1e-300) if zeros else 0
        for at in zeros:
            self.remark(f"Weights of 0, raised to {small:g} so that no path loops", self.shown(links[at]))
            ways = (way._replace(weight=way.weight or small) for way in links[at].directions)
            links[at] = links[at].with_directions(*ways)
        return links

    def _doubt_values(self, links: list[Link]) -> None:
        for link in links:
            for kind, value in (("capacity", link.capacity_mbps), ("delay", link.delay_ms)):
                if value and kind in self.bare and value > _LIKELY_MOST[kind][0]:
                    self.remark(
                        _LIKELY_MOST[kind][1], self.shown(link), f"Check the unit: --unit {kind}=UNIT."
                    )
            km = link.delay_ms and distance_km(self.nodes[link.a], self.nodes[link.b])
            # Coordinates are often those of a city's centre.
            if km and (link.delay_ms or 0) < (km - 50) / _LIGHT_KM_PER_MS:
                cure = "Check the coordinates, and the unit: --unit delay=UNIT."
                self.remark("Delays shorter than light takes between the ends", self.shown(link), cure)

    def joined(self, there: Link, back: Link) -> Link:
        """The two-way link with these directions. It is in the SRLGs of both."""
        if there.cost != back.cost:
            self.remark("Links whose directions differ in cost, given the higher", self.shown(there))
            there = replace(there, cost=max(there.cost or 0.0, back.cost or 0.0))
        if back.srlgs:
            there = replace(there, srlgs=tuple(dict.fromkeys(there.srlgs + back.srlgs)))
        return self._with_way_back(there, back.directions[0])

    def _with_way_back(self, link: Link, back: Direction) -> Link:
        """The link with a reverse value just where both directions have a value and the two differ."""
        changes: dict[str, Any] = {}
        for name, value in zip(Direction._fields, back, strict=True):
            forward, reverse = getattr(link, name), None
            if (forward is None) != (value is None):
                self.remark(f"Links with {name} in one direction, given it in both", self.shown(link))
                changes[name] = value if forward is None else forward
            elif forward != value:
                reverse = value
            if reverse != getattr(link, f"reverse_{name}"):
                changes[f"reverse_{name}"] = reverse
        return replace(link, **changes) if changes else link

    def _with_delays(self, links: list[Link]) -> list[Link]:
        derived = 0
        for number, link in enumerate(links):
            if (
                link.delay_ms is None
                and (km := distance_km(self.nodes[link.a], self.nodes[link.b])) is not None
            ):
                links[number] = replace(link, delay_ms=fibre_delay_ms(km))
                derived += 1
        if derived:
            self.tell(
                f"The delay of {derived:,} of {len(links):,} links comes from coordinates, at 200 km a ms."
            )
        return links

    def _distinct_names(self) -> dict[Hashable, str]:
        """The first node with a label keeps it, and later ones become `label (2)`, `label (3)`."""
        labels = {node.name for node in self.nodes.values()}
        uses: dict[str, int] = defaultdict(int)
        names = {}
        for key, node in self.nodes.items():
            name = node.name
            uses[node.name] += 1
            if uses[node.name] > 1:
                while (name := f"{node.name} ({uses[node.name]})") in labels:
                    uses[node.name] += 1
                self.remark("Repeated labels, given distinct names", name)
            names[key] = name
        return names


def clean_name(text: str) -> str:
    """The name on one line, with single spaces and no control characters."""
    name = " ".join(text.split())
    if not name.isprintable():
        name = "".join(sign for sign in name if unicodedata.category(sign) not in ("Cc", "Cs"))
        name = " ".join(name.replace("\ufffe", "").replace("\uffff", "").split())
    return unicodedata.normalize("NFC", name)


def some(names: Iterable[str], shown: int = 5) -> str:
    """The first few names, for a note."""
    distinct: Sequence[str] = list(dict.fromkeys(names))
    return ", ".join(distinct[:shown]) + (", ..." if len(distinct) > shown else "")


def are_degrees(points: Sequence[Sequence[float]]) -> bool:
    """Whether these (x, y) can be longitudes and latitudes. Many whole numbers are a drawing's grid."""
    is_grid = len(points) >= 10 and all(x == int(x) and y == int(y) for x, y in points)
    return not is_grid and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)


def distance_km(a: Node, b: Node) -> float | None:
    """The great-circle distance, where both nodes have coordinates."""
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return None
    north, east = math.radians(b.latitude - a.latitude), math.radians(b.longitude - a.longitude)
    narrowing = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))


def fibre_delay_ms(km: float) -> float:
    """The time that light takes through this length of fibre, to the microsecond."""
    return round(km / FIBRE_KM_PER_MS, 3)
