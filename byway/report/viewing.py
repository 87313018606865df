"""Any file that byway stores, as a page or as a picture."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from byway.analysis.delivery.results import Evaluation
from byway.analysis.load.evaluation_file import LoadEvaluation
from byway.analysis.load.loads_file import LinkLoads
from byway.documents import read_document
from byway.emulation.comparison import COMPARISON, Comparison
from byway.emulation.results import Results
from byway.emulation.run_folder import REPORT, RESULTS
from byway.errors import BywayError
from byway.records import Document
from byway.report import plots
from byway.report.evaluation import loads as compared
from byway.report.evaluation.charts import all_charts
from byway.report.evaluation.page import write_evaluation_page
from byway.report.loads.page import load_charts, write_loads_page
from byway.report.plan.page import write_plan_page
from byway.report.run.charts import run_charts
from byway.report.run.comparison import comparison_charts
from byway.report.run.comparison_page import write_comparison_page
from byway.report.run.page import write_run_page
from byway.schemes.plan_files import PLAN_VERSIONS, load_plan

_FOLDER_DOCUMENTS = (RESULTS, COMPARISON, "evaluation.json", "loads.json")
_PICTURES = (".png", ".svg", ".pdf")
_VIEWS: dict[type[Document], tuple[Callable[[Any, Path], None], Callable[[Any], Sequence[plots.Chart]]]] = {
    Results: (lambda run, page: write_run_page(run, page, run.folder), run_charts),
    Comparison: (write_comparison_page, comparison_charts),
    Evaluation: (write_evaluation_page, all_charts),
    LoadEvaluation: (compared.write_load_evaluation_page, compared.charts_of),
    LinkLoads: (write_loads_page, load_charts),
}
"""For each result, what writes its page and what gives its charts."""


def write_view(source: Path, out: Path | None) -> Path:
    """Write the page or picture of a stored file, or of the one in a folder, and return where it went."""
    path = _document_in(source) if source.is_dir() else source
    out = out or path.parent / (REPORT if path.name in _FOLDER_DOCUMENTS else f"{path.name}.html")
    ending = out.suffix.lower()
    if ending not in (".html", ".htm", *_PICTURES) or out.resolve() == path.resolve():
        raise BywayError(f"{out}: give the output a name of its own that ends in .html, .png, .svg or .pdf.")
    kinds = {kind.FORMAT: kind for kind in _VIEWS}
    stored = read_document(path, PLAN_VERSIONS | {kind.FORMAT: kind.VERSION for kind in _VIEWS})["format"]
    if kind := kinds.get(stored):
        write_page, charts = _VIEWS[kind]
        if ending in _PICTURES:
            plots.save(charts(kind.load(path)), out)
        else:
            write_page(kind.load(path), out)
    elif ending in _PICTURES:
        raise BywayError(
            f"{path}: a plan has a map and no charts. Give the output a name that ends in .html."
        )
    else:
        write_plan_page(load_plan(path), path, out)
    return out


def _document_in(folder: Path) -> Path:
    for name in _FOLDER_DOCUMENTS:
        if (folder / name).is_file():
            return folder / name
    raise BywayError(f"{folder}: holds none of {', '.join(_FOLDER_DOCUMENTS)}. Name the file to show.")
