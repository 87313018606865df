"""Any file that byway stores, as a page or as a picture."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from byway.analysis.delivery import results as evaluation
from byway.analysis.load import evaluation_file, loads_file
from byway.documents import read_document
from byway.emulation import comparison, results
from byway.emulation.run_folder import REPORT, RESULTS
from byway.errors import BywayError
from byway.report import plots
from byway.report.evaluation import loads as compared
from byway.report.evaluation.charts import charts_of
from byway.report.evaluation.page import write_evaluation_page
from byway.report.loads.page import load_charts, write_loads_page
from byway.report.plan.summary import write_page_of
from byway.report.run.charts import run_charts
from byway.report.run.comparison import comparison_charts
from byway.report.run.comparison_page import write_comparison_page
from byway.report.run.page import write_run_page
from byway.report.run.stored import load_run
from byway.schemes.plan_files import PLAN_VERSIONS, load_plan

_FOLDER_DOCUMENTS = (RESULTS, comparison.COMPARISON, "evaluation.json", "loads.json")
_PICTURES = (".png", ".svg", ".pdf")


class _Kind(NamedTuple):
    """How to show one format. Both functions take the stored file's path."""

    version: int
    write_page: Callable[[Path, Path], None]
    charts: Callable[[Path], Sequence[plots.Chart]] | None = None


def _evaluation_charts(path: Path) -> list[plots.Chart]:
    loaded = evaluation.load_evaluation(path)
    return [chart for model in loaded.models for chart in charts_of(loaded, model)]


def _write_plan_page(path: Path, page: Path) -> None:
    write_page_of(load_plan(path), path, page)


_KINDS = {
    **{name: _Kind(version, _write_plan_page) for name, version in PLAN_VERSIONS.items()},
    results.RESULTS_FORMAT: _Kind(
        results.RESULTS_VERSION,
        lambda path, page: write_run_page(load_run(path), page, path.parent),
        lambda path: run_charts(load_run(path)),
    ),
    comparison.COMPARISON_FORMAT: _Kind(
        comparison.COMPARISON_VERSION,
        lambda path, page: write_comparison_page(comparison.load_comparison(path), page),
        lambda path: comparison_charts(comparison.load_comparison(path)),
    ),
    evaluation.FORMAT: _Kind(
        evaluation.VERSION,
        lambda path, page: write_evaluation_page(evaluation.load_evaluation(path), page),
        _evaluation_charts,
    ),
    evaluation_file.FORMAT: _Kind(
        evaluation_file.VERSION,
        lambda path, page: compared.write_load_evaluation_page(
            evaluation_file.read_load_evaluation(path), page
        ),
        lambda path: compared.charts_of(evaluation_file.read_load_evaluation(path)),
    ),
    loads_file.FORMAT: _Kind(
        loads_file.VERSION,
        lambda path, page: write_loads_page(loads_file.read_link_loads(path), page),
        lambda path: load_charts(loads_file.read_link_loads(path)),
    ),
}


def write_view(source: Path, out: Path | None) -> Path:
    """Write the page or picture of a stored file, or of the one in a folder, and return where it went."""
    path = _document_in(source) if source.is_dir() else source
    out = out or path.parent / (REPORT if path.name in _FOLDER_DOCUMENTS else f"{path.name}.html")
    ending = out.suffix.lower()
    if ending not in (".html", ".htm", *_PICTURES) or out.resolve() == path.resolve():
        raise BywayError(f"{out}: give the output a name of its own that ends in .html, .png, .svg or .pdf.")
    kind = _KINDS[read_document(path, {name: each.version for name, each in _KINDS.items()})["format"]]
    if ending not in _PICTURES:
        kind.write_page(path, out)
    elif kind.charts:
        plots.save(kind.charts(path), out)
    else:
        raise BywayError(
            f"{path}: a plan has a map and no charts. Give the output a name that ends in .html."
        )
    return out


def _document_in(folder: Path) -> Path:
    for name in _FOLDER_DOCUMENTS:
        if (folder / name).is_file():
            return folder / name
    raise BywayError(f"{folder}: holds none of {', '.join(_FOLDER_DOCUMENTS)}. Name the file to show.")
