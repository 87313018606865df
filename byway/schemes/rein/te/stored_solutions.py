"""Oblivious routings that were solved before. A file that is missing, damaged or unwritable costs a solve."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from byway.documents import read_document, write_document
from byway.errors import BywayError
from byway.forwarding.paths import paths
from byway.schemes.rein.te.search import SearchOutcome
from byway.topology.arcs import Arcs

FORMAT, VERSION = "byway-oblivious-routing", 1
"""The version is part of a file's name. Raise it when the solver's answers change."""
MAX_FILES = 100


def cache_folder() -> Path | None:
    """`$BYWAY_CACHE`, or else `byway` in the user's cache folder. None where that is `off`."""
    if named := os.environ.get("BYWAY_CACHE"):
        return None if named.lower() in ("off", "0", "no", "false") else Path(named)
    with suppress(RuntimeError):  # The user may have no home.
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "byway"
    return None


def solution_file(folder: Path, arcs: Arcs, gap: float) -> Path:
    """Named by all that the problem is made of. Node names, and links that are not up, play no part."""
    values = (arcs.tail, arcs.head, arcs.capacity_mbps, arcs.weight, arcs.length)
    problem = [gap, arcs.network.peers.tolist(), arcs.up.nonzero()[0].tolist()]
    return (
        folder
        / f"oblivious-{VERSION}-{_digest([*problem, *(each[arcs.up].tolist() for each in values)])}.json"
    )


def read_solution(file: Path) -> SearchOutcome | None:
    """The routing and its lower bound, with nothing measured."""
    with suppress(BywayError, LookupError, TypeError, ValueError):
        stored = read_document(file, {FORMAT: VERSION})
        if stored["sha256"] == _digest([file.name, stored["lower_bound"], stored["paths"]]):
            routing = {
                (a, b): tuple(paths.Path(tuple(arcs), share) for arcs, share in ways)
                for a, b, ways in stored["paths"]
            }
            return SearchOutcome(routing, {}, stored["lower_bound"])
    return None


def store_solution(file: Path, found: SearchOutcome) -> None:
    """Keep a solve that was finished, and remove the oldest files past `MAX_FILES`."""
    listed = [
        [int(a), int(b), [[list(map(int, way.arcs)), float(way.share)] for way in ways]]
        for (a, b), ways in found.routing.items()
    ]
    bound = float(found.lower_bound)
    with suppress(BywayError, OSError):
        body = {"lower_bound": bound, "paths": listed, "sha256": _digest([file.name, bound, listed])}
        write_document(file, FORMAT, VERSION, body)
        kept = file.parent.glob(f"oblivious-*-{'[0-9a-f]' * 64}.json")
        for old in sorted(kept, key=os.path.getmtime)[:-MAX_FILES]:
            old.unlink()


def _digest(values: Any) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()
