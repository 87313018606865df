import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import byway
from byway import Link
from byway.schemes.rein.te import search
from byway.schemes.rein.te.stored_solutions import solution_file
from byway.topology.arcs import Arcs
from tests.brute_force import network_of

NETWORK = network_of(*(Link(*ends, capacity_mbps=100) for ends in ("ab", "bc", "cd", "da", "ac")))


@pytest.fixture
def solves(tmp_path, monkeypatch):
    """Gives how many searches a call takes, with the cache in `tmp_path`."""
    monkeypatch.setenv("BYWAY_CACHE", str(tmp_path))
    runs, run = [], search.Search.run
    monkeypatch.setattr(search.Search, "run", lambda self: runs.append(self) or run(self))

    def count(call, *arguments, **options):
        runs.clear()
        count.result = call(*arguments, **options)
        return len(runs)

    return count


def test_every_command_reuses_the_solution(solves, tmp_path):
    assert solves(byway.te, NETWORK) == 1
    first = solves.result
    assert solves(byway.te, NETWORK) == 0
    assert (solves.result.path_data(), solves.result.facts()) == (first.path_data(), first.facts())
    (tmp_path / "offers").write_text("a,b\nb,d\n")
    assert solves(byway.plan, NETWORK, scheme="rein", protect="none", bypasses=tmp_path / "offers") == 0
    assert solves(byway.bypass, NETWORK, offers=tmp_path / "offers", load=2, protect="none") == 0
    assert solves(byway.evaluate, NETWORK, schemes="oblivious", demands="gravity", failures="none") == 0


def test_another_problem_is_solved_anew(solves, monkeypatch):
    solves(byway.te, NETWORK)
    for change in ({"capacity_mbps": 50}, {"reverse_capacity_mbps": 50}, {"weight": 2}, {"b": "d"}):
        assert solves(
            byway.te, replace(NETWORK, links=(replace(NETWORK.links[0], **change), *NETWORK.links[1:]))
        )
    for options in ({"gap": 0.1}, {"peer": "b"}, {"heaviest": 2}):
        assert solves(byway.te, NETWORK, **options)
    monkeypatch.setenv("BYWAY_CACHE", "off")
    assert solves(byway.te, NETWORK)


def test_a_damaged_file_or_an_unwritable_folder_costs_only_a_solve(solves, tmp_path, monkeypatch):
    ratio = byway.te(NETWORK).oblivious_ratio
    (file,) = tmp_path.iterdir()
    text = file.read_text()
    for damaged in (text[:99], text.replace("[[[0], ", "[[[2], "), text.replace('"paths"', '"ways"')):
        assert damaged != text
        file.write_text(damaged)
        assert (solves(byway.te, NETWORK), solves.result.oblivious_ratio) == (1, ratio)
    monkeypatch.setenv("BYWAY_CACHE", str(file / "below a file"))
    assert (solves(byway.te, NETWORK), solves.result.oblivious_ratio) == (1, ratio)


def test_quick_schemes_are_printed_first_and_the_table_keeps_its_order(capsys):
    found = byway.evaluate(NETWORK, schemes=["oblivious", "ospf"], demands="gravity", failures="links")
    printed = capsys.readouterr().err
    assert 0 < printed.index("ospf: ") < printed.index("oblivious: ")
    assert [each.scheme for each in found.series[:2]] == ["oblivious", "ospf"]


def test_the_stored_sample_is_reused(solves, tmp_path):
    sample = Path(__file__).parents[2] / "stored" / "oblivious-routing-1.json"
    shutil.copy(sample, solution_file(tmp_path, Arcs(NETWORK), 0.001))
    assert solves(byway.te, NETWORK) == 0
    assert solves.result.facts()["gap"] == pytest.approx(0, abs=1e-4)
