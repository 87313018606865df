import re
import subprocess
import sys
from pathlib import Path

import pytest

import byway


def test_importing_byway_loads_nothing_heavy():
    script = "import sys, byway; print({'numpy', 'numba', 'pydantic', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_public_name_is_there_and_no_other():
    assert all(getattr(byway, name).__name__ == name and name in dir(byway) for name in byway.__all__)
    assert not hasattr(byway, "make_plan")


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[1] / "docs/reference/api.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert "Delivered to gr1.gr" in printed and "Lost by the scheme" in printed
    assert byway.load_plan("geant.plan").verify(links=2)


def test_a_budget_too_small_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="too small"):
        assert byway.plan(byway.load("abilene"), layers=2).guarantee is None
