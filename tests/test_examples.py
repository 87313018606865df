import re
import runpy
from pathlib import Path

from byway.schemes import registry


def test_the_tour_runs_and_prints_what_is_known(capsys, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    runpy.run_path(str(Path(__file__).parents[1] / "examples/tour.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"ospf: .* is 73\.5% full", printed)  # NetGraph gives the same.
    ospf, oblivious = map(float, re.findall(r"([\d.]+) times the optimum", printed))
    assert ospf > oblivious > 1 and "Lost by the scheme" in printed
    none, downhill, proven = map(float, re.findall(r"delivers ([\d.]+)%", printed))
    assert none < downhill < proven == 100
