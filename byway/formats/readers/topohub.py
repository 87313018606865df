"""The networks in the `topohub` package."""

from importlib.resources import files
from pathlib import Path

from byway.errors import BywayError, suggestion
from byway.formats.readers import node_link
from byway.formats.text import read_text
from byway.messages import quoted
from byway.topology.draft import Draft
from byway.topology.network import Network

INCOMPLETE = "TopoHub's copy leaves out the Topology Zoo's nodes that have no coordinates."


def topohub_text(key: str) -> str:
    """The node-link JSON of a key such as `sndlib/geant`, in any letter case."""
    folder = Path(str(files("topohub"))) / "data"
    paths = {path.relative_to(folder).as_posix()[:-5]: path for path in sorted(folder.rglob("*.json"))}
    path = {name.casefold(): path for name, path in paths.items()}.get(key.casefold())
    if path is None:
        alike = [name for name in paths if name.casefold().endswith("/" + key.casefold())]
        cure = f"Did you mean {' or '.join(f'topohub:{name}' for name in alike[:3])}?"
        raise BywayError(f"TopoHub has no network {quoted(key)}. {cure if alike else suggestion(key, paths)}")
    return read_text(path)


def read_topohub(key: str) -> Network:
    """The network, with its nodes in TopoHub's order."""
    draft = Draft(key, f"topohub:{key}")
    node_link.read(topohub_text(key), draft)
    draft.name = key
    if key.lower().startswith("topozoo"):
        draft.notes.append(INCOMPLETE)
    return draft.finish()
