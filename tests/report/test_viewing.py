import json
import random
from pathlib import Path

import pytest

from byway.analysis.delivery.results import Evaluation
from byway.documents import write_document
from byway.emulation.comparison import ComparedLabScheme, Comparison, LabTrial
from byway.report.evaluation.tables import figure_text
from byway.report.page import PageTable
from tests.report.made_run import recovery_frames, write_run

STORED = Path(__file__).parents[1] / "stored"


def cells(tab, title):
    rows = tab.page.get_by_role("region", name=title).first.locator("tr").all()
    return [row.locator("th, td").all_inner_texts() for row in rows]


def test_an_evaluation_has_its_schemes_side_by_side(tab, cli, tmp_path):
    evaluation = Evaluation.load(STORED / "evaluation-1.json")
    assert cli("view", STORED / "evaluation-1.json", "-o", tmp_path / "page.html").returncode == 0
    tab.open(tmp_path / "page.html")
    headers, *rows = cells(tab, "Delivered, of all pairs")
    shown = {
        (row[0], scheme): text for row in rows for scheme, text in zip(headers[1:], row[1:], strict=True)
    }
    results = [each for each in evaluation.results if each.model == evaluation.models[0]]
    assert shown == {(str(each.size), each.scheme): figure_text(each, "reachability") for each in results}
    assert tab.page.locator("figure svg").count() >= 4
    assert not tab.overflows(340)


def test_a_comparison_hides_the_outage_of_disturbed_runs(tab, cli, tmp_path):
    calm = LabTrial(outage_ms=12.5, lost=3, unrecovered=0, differences=[], disturbances=[])
    busy = calm.model_copy(update={"outage_ms": 777.0, "disturbances": ["late"]})
    rivals = [ComparedLabScheme(scheme="<b>proven</b>", delays=False, trials=[calm, busy])]
    comparison = Comparison(name="c", events=["fail A–B"], flows=1, resolution_ms=1, contestants=rivals)
    write_document(tmp_path / "comparison.json", "byway-comparison", 1, comparison.model_dump())
    assert cli("view", tmp_path).returncode == 0
    tab.open(tmp_path / "report.html")
    assert cells(tab, "Table")[1][:4] == ["<b>proven</b>", "none", "1", "12.5"]
    assert "777" not in tab.text()


@pytest.mark.parametrize(("ending", "sign"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_a_runs_charts_save_as_pictures(ending, sign, cli, tmp_path):
    assert cli("view", write_run(tmp_path), "-o", tmp_path / f"run.{ending}").returncode == 0
    assert sign in (tmp_path / f"run.{ending}").read_bytes()[:400]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["missing.json"], "cannot be read"),
        (["empty"], "Name the file to show"),
        (["plan.json", "-o", "map.png"], "ends in .html"),
        (["plan.json", "-o", "results.json"], "a name of its own"),
    ],
)
def test_bad_arguments_get_a_message(words, cure, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(write_run(tmp_path))
    (tmp_path / "empty").mkdir()
    done = cli("view", *words)
    assert done.returncode == 2 and cure in done.stderr


def leaves(value):
    for key, each in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(each, dict | list):
            yield from leaves(each)


def test_damaged_results_never_give_a_traceback(cli, tmp_path):
    path = write_run(tmp_path, frames=recovery_frames()) / "results.json"
    clean, draw, statuses = path.read_text(), random.Random(0), set()
    for _ in range(80):
        document = json.loads(clean)
        holder, key = draw.choice(list(leaves(document)))
        holder[key] = draw.choice([None, [], "x", -1, 0, 99, 1e308, float("nan"), 10**30, "\ud800"])
        path.write_text(json.dumps(document))
        statuses |= {cli("view", path).returncode, cli("capture", tmp_path, "--json").returncode}
    assert {0, 2} <= statuses <= {0, 1, 2}


def test_only_columns_of_figures_are_set_to_the_right():
    row = ["7", "1,200", "9.1 ms", "99.2% ±0.3", "–", "not measured", "12–34, 5–6", "7018.r0", ""]
    assert PageTable("", row, [row]).numeric == [False, True, True, True, True, True, False, False, False]
