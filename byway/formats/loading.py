"""The one way in: whatever a user calls a network becomes a `Network`."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from byway.errors import BywayError, suggestion
from byway.files import shipped_folder
from byway.formats.detection import detect, read_network
from byway.formats.readers import caida, rocketfuel
from byway.formats.readers.mininet_script import run_script
from byway.formats.readers.objects import read_object
from byway.formats.readers.topohub import INCOMPLETE, read_topohub
from byway.formats.text import read_text
from byway.inputs import InputNote, ReadOptions, changed, current, tell
from byway.topology.draft import Draft
from byway.topology.generators import GENERATORS, generate
from byway.topology.network import Network


def load_network(source: str | Path | Network | Any, *, format: str | None = None) -> Network:
    """The network in a file, a NetworkX graph or a Mininet `Topo`, or the one with a given name.

    A name is a shipped one, `topohub:sndlib/geant`, or a generator such as `ba:100,3`. A CAIDA file
    may be followed by the AS numbers to keep: `as-rel.txt#174,1299,3356`.
    """
    if isinstance(source, Network):
        return source
    if not isinstance(source, str | os.PathLike):
        return read_object(source)
    name = os.fsdecode(source)
    if not os.path.isfile(name):
        kind, colon, rest = name.partition(":")
        if colon and kind.lower() == "topohub":
            return _as_published(lambda: read_topohub(rest))
        if colon and kind.lower() in GENERATORS:
            return generate(kind.lower(), rest)
        if listed := re.fullmatch(r"(.+)#((?:AS)?\d+(?:[, ]+(?:AS)?\d+)*)", name, re.IGNORECASE):
            return _some_systems(network_path(listed[1]), re.findall(r"\d+", listed[2]))
    path = network_path(name)
    if not os.path.isfile(name) and path.parent == shipped_folder():
        return _as_published(lambda: _read(path, format))
    return _read(path, format or current().options.format)


def _read(path: Path, format: str | None) -> Network:
    draft, options = Draft(_stem(path), str(path)), current().options
    if path.is_dir():
        rocketfuel.read_folder(path, draft)
    elif options.custom and path.suffix.lower() == ".py":
        return read_object(run_script(path, options.topo))
    else:
        read_network(read_text(path, holds="network"), draft, format)
    return draft.finish()


def _as_published(read: Callable[[], Network]) -> Network:
    """A network that comes with byway. The user's options are not for it, and its notes are plain facts."""
    with changed(options=ReadOptions(), notes=[], show=lambda notes: None):
        network = read()
    tell(InputNote("", text, "change" if text == INCOMPLETE else "fact") for text in network.notes)
    return network


def network_path(name: str) -> Path:
    """The user's file of this name, or else the shipped one."""
    shipped = {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}
    if name.lower() in shipped and not os.path.isfile(name):
        return shipped[name.lower()]
    if os.path.exists(path := os.path.expanduser(name.replace("\0", "?"))):
        return Path(path)
    if "://" in name:
        raise BywayError(f"{name}: byway opens no addresses. Download the file, then name it.")
    examples = f"Name a file, {', '.join(shipped)}, topohub:sndlib/geant, or a generator such as ba:100,3."
    nearest = suggestion(name[:200], shipped)
    cure = nearest if nearest.endswith("?") and "." not in name else examples
    raise BywayError(f"{name}: no such file or network. {cure}")


def _some_systems(path: Path, numbers: list[str]) -> Network:
    text, draft = read_text(path), Draft(_stem(path), str(path))
    if detect(text) != "caida":
        raise BywayError(f"{path}: only a CAIDA file takes a list of AS numbers. Remove the # and the list.")
    caida.read(text, draft, numbers)
    return draft.finish()


def _stem(path: Path) -> str:
    return Path(re.sub(r"\.(gz|bz2)$", "", path.name) or path.resolve().name).stem
