"""CAIDA's AS relationships, `as-rel` and `as-rel2`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from byway.errors import BywayError
from byway.formats.readers.lines import malformed, records
from byway.topology.draft import Draft, some
from byway.topology.network import Link

_ROW = re.compile(r"(\d+)\|(\d+)\|(-1|0)(\|.*)?", re.ASCII)


def read(text: str, draft: Draft, only: Sequence[str] = ()) -> None:
    """All ASes, or `only` those with these numbers. Each has its providers as an attribute."""
    wanted = set(only)
    seen: set[str] = set()
    providers = defaultdict(list)
    draft.ensure_nodes(draft.place, *only)
    for place, line in records(text, draft.place):
        if not (row := _ROW.fullmatch(line)):
            raise malformed(place, line, "provider|customer|-1, or peer|peer|0")
        a, b = row[1], row[2]
        seen.update((a, b))
        if not wanted or (a in wanted and b in wanted):
            draft.ensure_nodes(place, a, b)
            draft.add_link(Link(a, b), place)
            if row[3] == "-1":
                providers[b].append(a)
    if absent := [number for number in only if number not in seen]:
        raise BywayError(f"{draft.place}: has no AS {some(absent)}. Remove it from the list.")
    for customer, numbers in providers.items():
        draft.nodes[customer] = replace(draft.nodes[customer], attributes={"providers": " ".join(numbers)})
    if wanted:
        draft.notes.append(f"Of {len(seen):,} ASes, only the {len(wanted):,} that were listed are kept.")
    draft.notes.append("Each relationship is a link. Routes over them do not follow BGP's export rules.")
    draft.note_no_weights()
