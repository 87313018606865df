import json
from pathlib import Path

import pytest

import byway
from byway.schemes.plan_files import is_plan_file

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("name", "scheme"), [("plan-v1.json", "proven"), ("rein-plan-1.json", "rein")])
def test_a_plan_is_known_however_an_editor_rewrote_it(tmp_path, name, scheme, encoding):
    document = json.loads((STORED / name).read_text(encoding="utf-8"))
    for sort_keys in (False, True):
        (tmp_path / "p").write_text(json.dumps(document, indent=4, sort_keys=sort_keys), encoding=encoding)
        assert is_plan_file(tmp_path / "p") and byway.load_plan(tmp_path / "p").scheme == scheme


def test_nothing_else_is_taken_for_a_plan(tmp_path):
    (tmp_path / "graph").write_text('{"nodes": [], "graph": {"format": "byway-plan"}}')
    (tmp_path / "empty").write_text("")
    others = (*tmp_path.iterdir(), tmp_path, STORED / "evaluation-1.json", "abilene", "x" * 5000, "a\0", None)
    assert not any(map(is_plan_file, others))
