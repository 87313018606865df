"""The topology file that comes with the Abilene traffic matrices: a `router` and a `link` section."""

from byway.formats.readers.lines import malformed, number, records
from byway.topology.draft import Draft
from byway.topology.network import Link

_SHAPES = {"": "router", "router": "name city latitude longitude", "link": "from to kbit/s weight"}


def read(text: str, draft: Draft) -> None:
    section = ""
    for place, line in records(text, draft.place):
        match section, line.split():
            case _, [word] if word.lower() in _SHAPES:
                section = word.lower()
            case "router", [name, city, latitude, longitude]:
                position = number(latitude, place), number(longitude, place)
                draft.add_node(name, place, position=position, attributes={"city": city})
            case "link", [a, b, kbps, weight]:
                link = Link(a, b, number(weight, place), number(kbps, place) / 1000)
                draft.add_link(link, place, one_way=True)
            case _:
                raise malformed(place, line, _SHAPES[section])
