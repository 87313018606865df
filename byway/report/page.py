"""Self-contained HTML pages: the templates, styles and scripts in `html/`, joined into one file."""

import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from byway.files import write_text
from byway.inputs import told
from byway.report import plots

_FOLDER = Path(__file__).parent / "html"
_SCRIPTS = ("graph.js", "layers.js", "rein.js", "geometry.js", "map.js", "account.js", "explorer.js")
_FIGURE = re.compile(r"[-–]?|[-+−–]? ?(→ )?\d[\d,.]*([ %×].{0,18})?|– → –|not \w+|cut off")
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class PageTable:
    """Cells are shown as text."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures, which are set to the right."""
        columns = ([str(row[at]) for row in self.rows] for at in range(len(self.headers)))
        return [
            at > 0 and any(cells) and all(map(_FIGURE.fullmatch, cells)) for at, cells in enumerate(columns)
        ]


@dataclass(frozen=True)
class Section:
    """A heading with a sentence, charts and tables under it."""

    title: str
    text: str = ""
    tables: Sequence[PageTable] = ()
    charts: Sequence[plots.Chart] = ()


def write_page(
    path: Path, template: str = "base.html", scripts: Sequence[str] = _SCRIPTS, **values: Any
) -> None:
    """Fill a template. Every value is escaped, and the page may run no script but its own.

    Every page has a `kind` and a `title`, and may have a `summary`, `facts`, a `map` and `sections`.
    """
    script = "\n".join(map(_source, scripts))
    values |= {
        "style": _source("page.css") + _source("map.css"),
        "script": script,
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
        "input_notes": told(facts=True),
    }
    page = _templates().get_template(template).render({"facts": None, "map": None} | values)
    write_text(path, _SURROGATE.sub("\ufffd", page))


def _source(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@cache
def _templates() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined  # Tables for the terminal need none.

    templates = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters["svg"] = plots.svg
    return templates
