"""A sheet of an Excel or OpenDocument workbook, as the text of a table."""

import json
import re
import subprocess
import sys
from pathlib import Path

from byway.errors import BywayError, suggestion
from byway.inputs import change, current, follow, guess
from byway.messages import quoted
from byway.topology.draft import some

MAX_SECONDS = 120
_SHEET_NAMES = {
    "network": "link|edge|network|topolog|cable|circuit",
    "demands": "demand|traffic",
    "offers": "offer|bypass",
    "upgrades": "upgrade",
    "hose": "hose|vpn",
    "failures": "failure|scenario",
    "latencies": "latenc|rtt|delay",
}


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"PK\x03\x04"):
        return b"xl/workbook." in content or b"opendocument.spreadsheet" in content[:200]
    return content.startswith(b"\xd0\xcf\x11\xe0")


def sheet_text(content: bytes, place: str, holds: str) -> str:
    """The sheet that `holds` a network, demands or the like, as lines with tabs between the cells."""
    sheets = _sheets(content, place)
    if not content.startswith(b"PK") or b"xl/workbook.bin" in content:
        change(place, "In this binary format an error such as #DIV/0! reads as an empty cell. Prefer .xlsx.")
    # A name with no key is for the first workbook that is read, which is the network's if that is one.
    is_first = current().used.get(("sheet", ""), holds) == holds
    name = follow("sheet", holds) or (follow("sheet", "", holds) if is_first else None)
    if name:
        if found := [text for title, text, _ in sheets if title.strip().casefold() == name.casefold()]:
            return found[0]
        raise BywayError(f"{place}: has no sheet {quoted(name)}. {suggestion(name, (s[0] for s in sheets))}")
    filled = {title: text for title, text, visible in sheets if visible and text.strip()}
    if not filled:
        raise BywayError(f"{place}: no visible sheet holds anything. Check that it is the right file.")
    named = [title for title in filled if re.search(_SHEET_NAMES[holds], title, re.IGNORECASE)]
    title = (named or [title for title, text in filled.items() if re.search(r"\S\t+\S", text)] or [*filled])[
        0
    ]
    if others := [other for other in filled if other != title]:
        text = f"The {holds} sheet is taken to be {quoted(title)}, and not {some(others)}."
        if len(named) == 1:
            change(place, text)
        else:
            guess(place, text, f"Name it with --sheet {holds}=NAME.")
    return filled[title]


def _sheets(content: bytes, place: str) -> list[tuple[str, str, bool]]:
    """Each sheet's name, its text, and whether it is visible.

    The library makes room for every cell up to the last, and ends its process where it cannot. So it runs in
    a process of its own.
    """
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_sheets.py")), *sys.path]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=MAX_SECONDS, check=True)
    except (subprocess.SubprocessError, OSError) as error:
        raise BywayError(
            f"{place}: this is no workbook that can be read. It is damaged, has a password, or is beyond the "
            "limit of 5,000,000 cells, the empty ones before the last included. Save the sheet as CSV."
        ) from error
    return list(map(tuple, json.loads(done.stdout)))
